"""What happens in the long run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from coevo.analysis.outcome.classifier import classify, default_budget
from coevo.analysis.outcome.verdicts import KINDS, UNDECIDED, WORDS, Remark, Verdicts
from coevo.errors import InputError, quoted
from coevo.integration import choose_engine
from coevo.scenario import Scenario, model_of, require_scenario, values_of

Progress = Callable[[float], object]


@dataclass(frozen=True, repr=False)
class Outcome:
    """Where a scenario ends up. A number that does not apply is None.

    `kind` is "equilibrium", "cycle", "arms-race", "quasiperiodic", "chaos" or "undecided". `reason` says
    why it is undecided, or what is unusual about the verdict; mostly it is empty.
    """

    kind: str
    #: The species that persist; empty if undecided.
    survivors: tuple[str, ...]
    period: float | None
    #: How fast the first surviving predator's trait runs away.
    speed: float | None
    #: The largest Lyapunov exponent. At steady densities it is the slowest rate of approach.
    lyapunov: float | None
    #: In a cycle, the time from the first surviving prey's highest peak to the first predator's next.
    lag: float | None
    #: The lowest and highest long-run value of each state, except traits that run or drift away.
    ranges: Mapping[str, tuple[float, float]]
    #: A state on the attractor; if undecided, the last state reached.
    final: Mapping[str, float]
    #: How much time was simulated.
    time: float
    reason: str

    def __repr__(self) -> str:
        if self.kind == "undecided":
            return f"<Outcome: undecided at t={self.time:.3g}. {self.reason}>"
        shown = {"period": self.period, "speed": self.speed}
        if self.kind == "chaos":
            shown["Lyapunov exponent"] = self.lyapunov
        numbers = "".join(f", {name} {value:.6g}" for name, value in shown.items() if value is not None)
        remark = f". {self.reason}" if self.reason else ""
        return f"<Outcome: {self.kind}{numbers}; survivors: {', '.join(self.survivors) or 'none'}{remark}>"


def outcome(scenario: Scenario, *, progress: Progress | None = None, max_steps: int | None = None) -> Outcome:
    """Follow a scenario, whatever its `t_end`, until its fate is clear or about `max_steps` are spent.

    `progress` is called often with the share of the budget spent, and may raise to cancel.
    """
    engine = choose_engine()
    budget = checked_budget(scenario, engine, max_steps)
    verdicts = classify(scenario, values_of(scenario)[:, None], engine, budget, progress or (lambda _: None))
    return outcome_of(scenario, verdicts, 0)


def checked_budget(scenario: Scenario, engine: str, max_steps: int | None) -> int:
    require_scenario(scenario)
    if max_steps is None:
        return default_budget(scenario, engine)
    if not isinstance(max_steps, Integral) or not 256 <= max_steps <= 10**9:
        raise InputError(
            f"max_steps = {quoted(max_steps)} is not allowed. Give a whole number from 256 to 1,000,000,000."
        )
    return int(max_steps)


def outcome_of(scenario: Scenario, verdicts: Verdicts, cell: int) -> Outcome:
    found = verdicts.take(np.array(cell))

    def number(value: float) -> float | None:
        return float(value) if np.isfinite(value) else None

    limits = zip(scenario.states, found.low.tolist(), found.high.tolist(), strict=True)
    alive = zip(model_of(scenario).populations, found.survivors, strict=True)
    return Outcome(
        kind=KINDS[found.kind],
        survivors=tuple(name for name, here in alive if here and found.kind != UNDECIDED),
        period=number(float(found.period)),
        speed=number(abs(float(found.velocity))),
        lyapunov=number(float(found.lyapunov)),
        lag=number(float(found.lag)),
        ranges={name: (low, high) for name, low, high in limits if np.isfinite(low + high)},
        final=dict(zip(scenario.states, found.final.tolist(), strict=True)),
        time=float(found.time),
        reason=WORDS[Remark(int(found.remark))],
    )
