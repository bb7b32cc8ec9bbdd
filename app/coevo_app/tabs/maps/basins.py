"""Names for the attractors of a map of basins, which say what each is and how it differs from the rest."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coevo.analysis.maps import Sweep
from coevo.analysis.outcome import Outcome, Remark
from coevo.scenario import model_of
from coevo_app.figures.style import state_name
from coevo_app.page.words import listing, number

KIND_NAMES = {
    "equilibrium": "steady state",
    "cycle": "cycles",
    "arms-race": "arms race",
    "quasiperiodic": "quasiperiodic",
    "chaos": "chaos",
}
#: A description lists the levels of this many species or variables.
_MOST_LISTED = 4
#: As a scale for `number`, this shows as 0 what is a thousandth of the other attractors' values.
_AS_ZERO = 1e9


class Attractor(NamedTuple):
    """The outcome in one cell of a basin, and the velocity of its traits, with its sign."""

    outcome: Outcome
    velocity: float


def share(cells: float) -> str:
    """As a percentage that never rounds to none or all."""
    return "under 1%" if cells < 0.005 else "over 99%" if 0.995 <= cells < 1 else f"{cells:.0%}"


def _attractors(result: Sweep, most: int) -> list[Attractor]:
    numbers = result.attractor
    assert numbers is not None
    cells = [int(np.argmax(numbers == k)) for k in range(1, min(numbers.max(), most) + 1)]
    return [
        Attractor(result.outcome(*divmod(c, numbers.shape[1])), result._verdicts.velocity[c]) for c in cells
    ]


def _fate(result: Sweep, found: Outcome) -> str:
    scenario = result.scenario
    lost = [name for name in model_of(scenario).populations if name not in found.survivors]
    kind = KIND_NAMES[found.kind]
    if not lost:
        return kind
    if not found.survivors:
        return "all lost"
    alone = len(found.survivors) == 1
    names = listing(state_name(name, scenario) for name in (found.survivors if alone else lost))
    who = f"{names} alone" if alone else f"{names} lost"
    return who if found.kind == "equilibrium" else f"{kind}, {who}"


def _heading(attractor: Attractor) -> str:
    return f"traits {'rising' if attractor.velocity > 0 else 'falling'}" if attractor.outcome.speed else ""


def _period(attractor: Attractor) -> str:
    return f"period {number(attractor.outcome.period, 4)}" if attractor.outcome.period else ""


def _level(result: Sweep, alike: list[Attractor]) -> Callable[[Attractor], str]:
    """The middle of the range of the state that best tells these attractors apart."""

    def middle(attractor: Attractor, state: str) -> float:
        return float(np.mean(attractor.outcome.ranges.get(state, np.nan)))

    def separation(state: str) -> float:
        middles = np.sort([middle(attractor, state) for attractor in alike])
        return float(np.diff(middles).min() / np.abs(middles).max()) if np.ptp(middles) > 0 else 0.0

    state = max(result.scenario.states, key=separation)
    name = state_name(state, result.scenario)
    scale = _AS_ZERO * max(abs(middle(attractor, state)) for attractor in alike)
    return lambda one: (
        f"{name} near {number(middle(one, state), 2, scale=scale)}" if separation(state) else ""
    )


def names(result: Sweep, most: int) -> list[str]:
    """For the first `most` attractors: the fate, and where that is shared, what sets each apart."""
    found = _attractors(result, most)
    named = [_fate(result, attractor.outcome) for attractor in found]
    for name in [name for name, count in Counter(named).items() if count > 1]:
        group = [k for k, other in enumerate(named) if other == name]
        alike = [found[k] for k in group]
        choices = ([tell(one) for one in alike] for tell in (_heading, _period, _level(result, alike)))
        apart = next((words for words in choices if all(words) and len(set(words)) == len(group)), None)
        for rank, k in enumerate(group):
            named[k] = f"{name}, {apart[rank]}" if apart else f"{name} {rank + 1}"
    return named


def descriptions(result: Sweep, most: int) -> list[str]:
    """What each attractor is like, after its name."""
    scenario, described = result.scenario, []
    for k, (name, attractor) in enumerate(
        zip(names(result, most), _attractors(result, most), strict=True), 1
    ):
        found = attractor.outcome
        parts = [words for words in (_period(attractor), _heading(attractor)) if words not in name]
        for state in (*found.survivors, *model_of(scenario).variables)[:_MOST_LISTED]:
            ends = dict.fromkeys(number(end, scale=1) for end in found.ranges[state])
            parts.append(f"{state_name(state, scenario)} at {' to '.join(ends)}")
        if found._remark == Remark.NEUTRAL:
            parts = ["neutral, so that each start has its own"]
        cells = f"{share(float(np.mean(result.attractor == k)))} of the cells"
        described.append(f"{name} ({cells}){': ' * bool(parts)}{', '.join(parts)}.")
    return described
