"""A bifurcation diagram, as users get it."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from coevo.analysis.bifurcations.tracing import LEFT_RANGE
from coevo.arrays import Array
from coevo.scenario import Scenario

#: Each type of special point, and what happens there, whichever way the parameter moves.
_MEANINGS = {
    "hopf": "A steady state meets a cycle of no size.",
    "fold": "Two equilibria meet.",
    "transcritical": "A species enters or leaves.",
    "drift": "A steady state meets an arms race.",
    "branch-point": "Equilibria cross, as when a symmetry breaks.",
    "cycle-fold": "Two cycles meet.",
    "period-doubling": "A cycle meets one of twice the period.",
    "torus": "A second rhythm starts or ends on top of the cycle.",
    "cycle-transcritical": "A species enters or leaves the cycle.",
    "cycle-branch-point": "Cycles cross, as when a symmetry breaks.",
}
_APART = 1e-5
#: The kind of branch that leaves such a point, its name, and what it does above and below the point.
_OFFSHOOTS = {
    "hopf": ("cycle", "cycle", "is born", "shrinks to nothing"),
    "drift": ("arms-race", "arms race", "begins", "comes to a halt"),
    "period-doubling": ("cycle", "cycle of twice the period", "branches off", "ends"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """A curve of equilibria, arms races or cycles. Each array has one entry per point, in order along it.

    `minimum` and `maximum` map each state to its extremes, which are equal except on a cycle.
    `multiplier` is the modulus of a cycle's largest Floquet multiplier, the trivial one left out.
    `ends` says why the branch stops at its first and at its last point. A branch `in_part` follows one point
    of a line of equilibria: where it is stable, other points of that line need not be.
    """

    kind: Literal["equilibrium", "arms-race", "cycle"]
    species: tuple[str, ...]
    values: Array
    minimum: Mapping[str, Array]
    maximum: Mapping[str, Array]
    stability: Array
    ends: tuple[str, str]
    period: Array | None = None
    multiplier: Array | None = None
    speed: Array | None = None
    in_part: bool = False

    def __repr__(self) -> str:
        stability = " and ".join(sorted(set(self.stability.tolist()) - {"neutral"})) or "neutral"
        span = f"from {self.values.min():.6g} to {self.values.max():.6g}"
        return f"<Branch: {self.kind} of {', '.join(self.species) or 'no species'}, {stability}, {span}>"


class Stretch(NamedTuple):
    """The points `first` to `last` of a branch, inclusive, between which stability does not change."""

    stability: str
    first: int
    last: int


def stretches(branch: Branch) -> list[Stretch]:
    """A special point is neutral itself, and belongs to the stretches on both of its sides."""
    found: list[Stretch] = []
    labels = branch.stability.tolist()
    for k in range(len(labels) - 1):
        stability = next(word for word in ("unstable", "stable", "neutral") if word in labels[k : k + 2])
        if found and stability == "neutral" and math.isclose(branch.values[k], branch.values[k + 1]):
            stability = found[-1].stability
        first = found.pop().first if found and found[-1].stability == stability else k
        found.append(Stretch(stability, first, k + 1))
    return found


def description(branch: Branch, word: Callable[[str], str] = str) -> tuple[str, str, str]:
    """In words: what the branch is, where it is stable, and why it ends inside the range."""
    species = ", ".join(map(word, branch.species)) or "no species"
    title = f"{branch.kind.replace('-', ' ').capitalize()} of {species}"
    if branch.period is not None:
        title += f", period {branch.period.min():.6g} to {branch.period.max():.6g}"
    parts = []
    for stability, first, last in stretches(branch):
        along = branch.values[first : last + 1]
        stability += " in part" * (branch.in_part and stability == "stable")
        parts.append(f"{stability} between {along.min():.6g} and {along.max():.6g}")
    told = (" ".join(word(w) if w in branch.species else w for w in end.split()) for end in branch.ends)
    reasons = zip(branch.values[[0, -1]].tolist(), told, strict=True)
    ends = dict.fromkeys(f"At {value:.6g} {reason}." for value, reason in reasons if reason != LEFT_RANGE)
    return title, ("; ".join(parts) or str(branch.stability[0])).capitalize() + ".", " ".join(ends)


@dataclass(frozen=True, eq=False, repr=False)
class SpecialPoint:
    """A bifurcation. On a cycle, `state` is one point of the orbit.

    `borders_stable` says whether something stable starts or ends here. `places` lists each
    (branch, entry) at which it lies, mirror images included; `state` is that of the first.
    """

    type: str
    value: float
    state: Mapping[str, float]
    period: float | None
    borders_stable: bool
    places: tuple[tuple[int, int], ...]

    def __repr__(self) -> str:
        period = f", period {self.period:.6g}" if self.period else ""
        return f"<SpecialPoint: {self.type} at {self.value:.8g}{period}>"


def meaning(diagram: "Diagram", point: SpecialPoint) -> str:
    """What happens at the point. Where the branches show on which side, it is told for a rising value."""
    branch, entry = diagram.branches[point.places[0][0]], point.places[0][1]
    if point.type in ("fold", "cycle-fold") and 0 < entry < len(branch.values) - 1:
        pair = "cycles" if branch.kind == "cycle" else "equilibria"
        above = branch.values[entry - 1] + branch.values[entry + 1] > 2 * point.value
        return f"As the value rises, two {pair} {'appear together' if above else 'meet and vanish'}."
    if point.type not in _OFFSHOOTS:
        return _MEANINGS[point.type]
    kind, name, starts, ends = _OFFSHOOTS[point.type]
    width, period = diagram.high - diagram.low, (point.period or 0) * (1 + (point.type == "period-doubling"))
    for other in diagram.branches:
        away = np.abs(other.values - point.value) / width
        meets = away < 1e-7
        if other.period is not None:
            meets &= np.isclose(other.period, period, rtol=1e-2)
        if other.kind == kind and other.species == branch.species and meets.any() and away.max() > _APART:
            # The nearest point along it that is clear of the rounding in this one.
            clear = np.flatnonzero(away > _APART)
            beside = clear[np.argmin(np.abs(clear - np.argmax(meets)))]
            what = (
                f"{'an' if other.stability[beside] == 'unstable' else 'a'} {other.stability[beside]} {name}"
            )
            return f"As the value rises, {what} {starts if other.values[beside] > point.value else ends}."
    return _MEANINGS[point.type]


class Extrema(NamedTuple):
    """Simulated peaks and troughs of one state: `heights[k]` occurs at the parameter's `values[k]`."""

    values: Array
    heights: Array


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """What `bifurcations` returns. `points` are in order of value; `notes` say what is left out."""

    scenario: Scenario
    name: str
    low: float
    high: float
    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]
    extrema: Mapping[str, Extrema]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        kinds = Counter(branch.kind for branch in self.branches)
        lines = [
            f"<Bifurcations of {self.scenario.model} in {self.name} from {self.low:g} to {self.high:g}",
            "branches: " + (", ".join(f"{count} {kind}" for kind, count in kinds.items()) or "none"),
            *(f"{point.type} at {point.value:.8g}" for point in self.points),
            *self.notes,
        ]
        return "\n  ".join(lines) + ">"
