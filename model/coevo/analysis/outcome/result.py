"""What happens in the long run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from numbers import Integral

import numpy as np

from coevo.analysis.constancy import require_constant
from coevo.analysis.outcome.classifier import FIRST_STRETCH, classify, default_budget
from coevo.analysis.outcome.verdicts import KINDS, UNFINISHED, WORDS, Remark, Verdicts
from coevo.arrays import Array
from coevo.errors import InputError, quoted
from coevo.integration import Engine, Progress, get_engine
from coevo.scenario import Scenario, model_of, require_scenario, values_of

_LARGEST_BUDGET = 10**9
#: A smaller swing, as a share of the highest value, does not show in a plot.
_VISIBLE = 1e-3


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
    #: By species, the log10 of its lowest density from the start on; None if it is ever exactly 0.
    lowest_log10: Mapping[str, float | None] = field(default_factory=dict)
    _remark: Remark = Remark.NONE
    #: Species left far from all the others, whose growth has all but stopped.
    _stranded: tuple[str, ...] = ()
    #: If undecided: who was present of late, and the mean time between swings.
    _seen: tuple[str, ...] = ()
    _pace: float | None = None
    #: In a cycle: how many times each density or plain variable that swings peaks in a period.
    _peaks: Mapping[str, int] = field(default_factory=dict)

    @property
    def _peak_spacing(self) -> tuple[tuple[str, ...], float] | None:
        """Where a plot shows several peaks to a period: the states that do, and the mean time apart."""
        if not (self.period and self._peaks):
            return None
        count = self._peaks[max(self._peaks, key=lambda name: np.ptp(self.ranges[name]))]
        names = tuple(name for name, peaks in self._peaks.items() if peaks == count)
        return (names, self.period / count) if count > 1 else None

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
    engine = get_engine()
    budget = checked_budget(scenario, engine, max_steps)
    require_constant(scenario, "A long-run outcome")
    verdicts = classify(scenario, values_of(scenario)[:, None], engine, budget, progress or (lambda _: None))
    return outcome_of(scenario, verdicts, 0)


def checked_budget(scenario: Scenario, engine: Engine, max_steps: int | None) -> int:
    require_scenario(scenario)
    if max_steps is None:
        return default_budget(scenario, engine)
    if not isinstance(max_steps, Integral) or not FIRST_STRETCH <= max_steps <= _LARGEST_BUDGET:
        raise InputError(
            f"max_steps = {quoted(max_steps)} is not allowed. "
            f"Give a whole number from {FIRST_STRETCH} to {_LARGEST_BUDGET:,}."
        )
    return int(max_steps)


def outcome_of(scenario: Scenario, verdicts: Verdicts, cell: int) -> Outcome:
    found, model = verdicts.take(np.array(cell)), model_of(scenario)

    def number(value: float) -> float | None:
        return float(value) if np.isfinite(value) else None

    def species(marked: Array) -> tuple[str, ...]:
        return tuple(compress(model.populations, marked))

    order = [model.states.index(name) for name in model.shown]
    limits = zip(model.shown, found.low[order].tolist(), found.high[order].tolist(), strict=True)
    result = Outcome(
        kind=KINDS[found.kind],
        survivors=species(found.survivors),
        period=number(float(found.period)),
        speed=number(abs(float(found.velocity))),
        lyapunov=number(float(found.lyapunov)),
        lag=number(float(found.lag)),
        ranges={name: (low, high) for name, low, high in limits if np.isfinite(low + high)},
        final=dict(zip(model.shown, found.final[order].tolist(), strict=True)),
        time=float(found.time),
        reason="",
        lowest_log10=dict(zip(model.populations, map(number, found.lowest), strict=True)),
        _remark=Remark(int(found.remark)),
        _stranded=species(found.stranded),
        _seen=species(found.seen),
        _pace=number(float(found.pace)),
        _peaks={
            name: peaks
            for name, peaks, low, high in zip(
                model.states, found.peaks.tolist(), found.low, found.high, strict=True
            )
            if peaks and high - low > _VISIBLE * abs(high) and name not in species(found.stranded)
        },
    )
    return replace(result, reason=" ".join(filter(None, _reasons(result))))


def _reasons(found: Outcome) -> Iterator[str]:
    yield WORDS[found._remark]
    for name in found._stranded:
        yield (
            f"{name} is stranded near a density of {found.final[name]:.3g}: its trait has crept so far from "
            "the others that it hardly grows or declines."
        )
    if found._remark in UNFINISHED:
        if found.lowest_log10:
            yield f"Present of late: {', '.join(found._seen) or 'no species'}."
        if found._pace:
            yield f"It oscillates, with a swing about every {found._pace:.3g} time units."
        elif found._remark != Remark.SLOWING:
            yield "It was not oscillating."
