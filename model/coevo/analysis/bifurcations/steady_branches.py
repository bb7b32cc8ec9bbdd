"""Every branch of equilibria that can be reached from a few searches along the range."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coevo.analysis.bifurcations.curve import Point, axis
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.steady import SteadyCurve
from coevo.analysis.bifurcations.tracing import trace_both_ways
from coevo.analysis.equilibria import exact_equilibria, search_each
from coevo.arrays import Array

PASSES = "this point of the line stops showing its stable part"

_MAX_STEPS = 600
#: Several searches feed each diagram, and branches lead to each other, so each can be a light one.
_EFFORT = 0.5
#: A little more than one step.
_BEYOND = 0.03
#: The most that a branch bows away from a chord, as a share of its length.
_SAG = SteadyCurve.max_turn / 8
# Not round numbers, at which symmetries and special points tend to lie.
_SEARCHED = (0.4871, 0.0213, 0.9817, 0.2437, 0.7559)


class Seed(NamedTuple):
    """A guess at an equilibrium, to be corrected in the plane with this `normal` (by default, in place)."""

    state: Array
    position: float
    normal: Array | None = None
    stable: bool = False
    #: Whether it is a stable point of a line that is unstable elsewhere.
    in_part: bool = False


@dataclass(eq=False)
class SteadyBranch:
    curve: SteadyCurve
    points: list[Point]
    ends: tuple[str, str]
    in_part: bool = False

    def stable_at(self, position: float) -> bool:
        return any(
            (first.position - position) * (second.position - position) <= 0
            and {first.stability, second.stability} in ({"stable"}, {"stable", "neutral"})
            for first, second in pairwise(self.points)
        )

    @cached_property
    def _vectors(self) -> Array:
        return np.array([point.vector for point in self.points])

    def _nearest(self, vector: Array, weights: Array) -> tuple[int, Array, Array]:
        """Which chord between two points is nearest to `vector`, that chord, and its nearest place."""
        starts, chords = self._vectors[:-1], np.diff(self._vectors, axis=0)
        along = np.clip((vector - starts) * chords @ weights / (chords**2 @ weights + 1e-300), 0, 1)
        feet = starts + along[:, None] * chords
        k = int(np.argmin((feet - vector) ** 2 @ weights))
        return k, chords[k], feet[k]

    def attracts(self, seed: Seed) -> bool:
        """Whether a run that ended at `seed` has plainly come to rest on this branch."""
        curve = self.curve
        if curve.pinned or not np.array_equal(curve.present, seed.state[: curve.field.count] > 0):
            return False
        vector = np.append(seed.state[curve.moving], seed.position)
        k, chord, foot = self._nearest(vector, weights := curve.weights(vector))
        near = (foot - vector) ** 2 @ weights < _SAG**2 * (chord**2 @ weights)
        return bool(near) and all(point.stability == "stable" for point in self.points[k : k + 2])

    def holds(self, other: SteadyCurve, vector: Array) -> bool:
        """Whether the equilibrium `vector`, or another member of its family, lies on this branch."""
        curve = self.curve
        if not np.array_equal(curve.present, other.present):
            return False
        weights = curve.weights(vector) * ~(curve.varies | other.varies)
        k, chord, foot = self._nearest(vector, weights)
        gap, length = (foot - vector) ** 2 @ weights, chord**2 @ weights + 1e-300
        if gap < 1e-12 or gap > 0.1 * length:
            return bool(gap < 1e-12)
        normal = weights * chord
        guess = foot + chord * (normal @ (vector - foot)) / length
        found = curve.correct(guess, normal, self.points[k])
        return found is None or bool((found.vector - vector) ** 2 @ weights < 1e-12)


def _mark_invasion_at(start: Point, points: list[Point]) -> None:
    """A branch reached where a species falls to zero starts right on that point, so no step crosses it."""
    k = points.index(start)
    if not 0 < k < len(points) - 1:
        return
    for group in range(1, len(start.spectra)):
        before, at, after = (point.spectra[group][0].real for point in points[k - 1 : k + 2])
        if abs(at) <= start.noise < min(abs(before), abs(after)) and before * after < 0:
            start.event, start.group = "transcritical", group


def _uncovered(
    start: Point, points: list[Point], ends: tuple[str, str], line: list[SteadyBranch]
) -> tuple[list[Point], tuple[str, str]]:
    """The stretch around `start` that is stable where the members of the `line` followed so far are not."""
    adds = [p.stability != "unstable" and not any(b.stable_at(p.position) for b in line) for p in points]
    first = last = points.index(start)
    while first > 0 and adds[first - 1]:
        first -= 1
    while last + 1 < len(points) and adds[last + 1]:
        last += 1
    return points[first : last + 1], (PASSES if first else ends[0], PASSES if points[last + 1 :] else ends[1])


class SteadyBranches:
    """Follows each new seed, and then whatever crosses its branch."""

    def __init__(self, field: Field, tick: Callable[[], None]) -> None:
        self.field, self.tick = field, tick
        self.branches: list[SteadyBranch] = []
        self.limit = 80 if field.size <= 12 else 200 // field.size
        self.complete = True

    def searched_seeds(self) -> list[Seed]:
        """The stable equilibria first, then those with the most species."""
        size = self.field.size
        positions = _SEARCHED[: 5 if size <= 6 else 3 if size <= 16 else 1]
        seeds = self._seeds_at(positions)
        return sorted(seeds, key=lambda s: (not s.stable, -np.count_nonzero(s.state[: self.field.count])))

    def _seeds_at(self, positions: Sequence[float]) -> list[Seed]:
        field = self.field
        found = {at: exact_equilibria(field.scenario_at(at)) or [] for at in positions}
        if unknown := [at for at in positions if not found[at]]:
            searched = search_each([field.scenario_at(at) for at in unknown], self.tick, effort=_EFFORT)
            found.update(zip(unknown, searched, strict=True))
        return [
            Seed(field.anchored(rest._vector, at), at, None, rest.stability == "stable", rest._partly)
            for at, rests in found.items()
            for rest in rests
        ]

    def _further_members(self, branch: SteadyBranch) -> list[Seed]:
        """Just beyond where this point of a line stops being stable, another point of it may still be."""
        stable = [point.position for point in branch.points if point.stability == "stable"]
        beyond = [min(stable) - _BEYOND, max(stable) + _BEYOND] if branch.in_part and stable else []
        line = [other for other in self.branches if np.array_equal(other.curve.present, branch.curve.present)]
        unknown = [at for at in beyond if 0 < at < 1 and not any(other.stable_at(at) for other in line)]
        return [seed for seed in self._seeds_at(unknown) if seed.in_part]

    def follow(self, seeds: list[Seed], on_stable: Callable[[], None] = lambda: None) -> None:
        """Each call may add up to `limit` branches, so that later seeds have their turn."""
        waiting, allowed = deque(seeds), len(self.branches) + self.limit
        while waiting:
            if len(self.branches) >= allowed:
                self.complete = False
                return
            self.tick()
            if branch := self._traced(waiting.popleft()):
                self.branches.append(branch)
                # What meets a stable branch matters most, should the limit be reached.
                stable = any(point.stability == "stable" for point in branch.points)
                (waiting.extendleft if stable else waiting.extend)(self._crossing(branch))
                waiting.extend(self._further_members(branch))
                if stable:
                    on_stable()

    def _traced(self, seed: Seed) -> SteadyBranch | None:
        curve = SteadyCurve(self.field, seed.state[: self.field.count] > 0)
        entries = np.r_[curve.moving, -1]
        normal = axis(len(entries)) if seed.normal is None else seed.normal[entries]
        vector = curve.settle(np.r_[seed.state, seed.position][entries], normal)
        if vector is None:
            return None
        curve.pin(vector)
        start = curve.start(vector, normal)
        holding = [branch for branch in self.branches if branch.holds(curve, vector)]
        on_stable_part = bool(curve.pinned) and start is not None and start.stability == "stable"
        # Another member of the family is no stand-in for this one where it is not stable itself.
        covering = [branch for branch in holding if not on_stable_part or branch.stable_at(vector[-1])]
        in_part = on_stable_part and (seed.in_part or holding != covering)
        for branch in covering:
            branch.in_part |= in_part
        if covering:
            return None
        # A vertical branch is a family of equilibria that exists at one value only.
        if start is None or abs(start.slope) < curve.least_slope:
            return None
        points, ends = trace_both_ways(curve, start, _MAX_STEPS, self.tick)
        if holding:
            points, ends = _uncovered(start, points, ends, holding)
        _mark_invasion_at(start, points)
        for point in points:
            if point.event == "branch-point" and curve.drifts(point):
                point.event = "drift"
            elif point.event == "branch-point" and curve.selection_has_faded(point):
                # The eigenvalue of such a trait is rounding error, and so is its change of sign.
                point.event = ""
        moves = np.ptp([point.position for point in points]) > 1e-5
        return SteadyBranch(curve, points, ends, in_part) if moves else None

    def _crossing(self, branch: SteadyBranch) -> list[Seed]:
        curve, seeds = branch.curve, []
        for point in branch.points:
            if point.event == "transcritical" and not point.group:
                seeds.append(Seed(curve.state(point), point.position))
            elif point.event == "transcritical":
                state, invader = curve.state(point), curve.absent[point.group - 1]
                state[invader] = 1e-4 * (state[: self.field.count].max(initial=0) or 1.0)
                seeds.append(Seed(state, point.position, axis(len(state) + 1, invader)))
            elif point.event in ("branch-point", "drift"):
                across = curve.crossing_direction(point)
                guess = Point(point.vector + 2e-3 * across, across, point.weights)
                normal = np.zeros(self.field.size + 1)
                normal[np.r_[curve.moving, -1]] = point.weights * across
                seeds.append(Seed(curve.state(guess), guess.position, normal))
        return seeds
