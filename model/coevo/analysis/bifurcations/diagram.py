"""A bifurcation diagram, as users get it."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from coevo.analysis.bifurcations.tracing import LEFT_RANGE
from coevo.arrays import Array
from coevo.scenario import Scenario

#: Each type of special point, and what happens there.
MEANINGS = {
    "hopf": "A cycle is born.",
    "fold": "Two equilibria meet and vanish.",
    "transcritical": "A species enters or leaves.",
    "drift": "The traits start to run: an arms race begins.",
    "branch-point": "Equilibria cross, as when a symmetry breaks.",
    "cycle-fold": "Two cycles meet and vanish.",
    "period-doubling": "A cycle of twice the period branches off.",
    "torus": "A second rhythm appears on top of the cycle.",
    "cycle-transcritical": "A species enters or leaves the cycle.",
    "cycle-branch-point": "Cycles cross, as when a symmetry breaks.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """A curve of equilibria, arms races or cycles. Each array has one entry per point, in order along it.

    `minimum` and `maximum` map each state to its extremes, which are equal except on a cycle.
    `multiplier` is the modulus of a cycle's largest Floquet multiplier, the trivial one left out.
    `ends` says why the branch stops at its first and at its last point.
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


def description(branch: Branch) -> tuple[str, str, str]:
    """In words: what the branch is, where it is stable, and why it ends inside the range."""
    title = f"{branch.kind.replace('-', ' ').capitalize()} of {', '.join(branch.species) or 'no species'}"
    if branch.period is not None:
        title += f", period {branch.period.min():.6g} to {branch.period.max():.6g}"
    parts = []
    for stability, first, last in stretches(branch):
        along = branch.values[first : last + 1]
        parts.append(f"{stability} between {along.min():.6g} and {along.max():.6g}")
    reasons = zip(branch.values[[0, -1]].tolist(), branch.ends, strict=True)
    ends = dict.fromkeys(f"At {value:.6g} {reason}." for value, reason in reasons if reason != LEFT_RANGE)
    return title, ("; ".join(parts) or str(branch.stability[0])).capitalize() + ".", " ".join(ends)


@dataclass(frozen=True, eq=False, repr=False)
class SpecialPoint:
    """A bifurcation. On a cycle, `state` holds the maxima.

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
