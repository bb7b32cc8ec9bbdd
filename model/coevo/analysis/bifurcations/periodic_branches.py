"""Branches of cycles, from Hopf points and from cycles that a simulation has found."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from coevo.analysis.bifurcations.curve import Point, axis
from coevo.analysis.bifurcations.extrema import Sample
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.mirrors import Mirror, mirror_between
from coevo.analysis.bifurcations.periodic import (
    AT_REST,
    DIES_OUT,
    HALVES,
    SHRINKS,
    TOO_LONG,
    TOO_SHARP,
    PeriodicCurve,
)
from coevo.analysis.bifurcations.periodic_starts import Hopf, simulated_turn
from coevo.analysis.bifurcations.tracing import LOST, OUT_OF_STEPS, Stop, trace, trace_both_ways
from coevo.arrays import Array

BORN = "it is born at a Hopf point"
DOUBLES = "it branches off a cycle of half the period"
JOINS = "it joins another branch"
MIRRORED = "it meets its mirror image"
_ORIGINS = {BORN: SHRINKS, DOUBLES: HALVES}
_MAX_STEPS = 400
#: The points after a pitchfork at which an image is looked for. The first may be too blurred to match.
_BEYOND_A_PITCHFORK = 5
#: The simulations show the rest of a cascade.
_MAX_DOUBLINGS = 2
#: A branch that ends within this `_gap` of a special point has reached it.
_BESIDE = 0.3
#: In intervals solved, each weighted by its cost. One stretch may take a third.
_BUDGET = 330_000


@dataclass(eq=False)
class PeriodicBranch:
    curve: PeriodicCurve
    points: list[Point]
    #: The points without those of other curves, such as Hopf points, at which it was found to end.
    followed: list[Point]
    ends: tuple[str, str]
    #: The number of period doublings that it was reached through.
    doublings: int = 0

    def __post_init__(self) -> None:
        self.positions = np.array([point.position for point in self.points])
        self.summaries = np.array([self.curve.summary(point) for point in self.points])

    @property
    def unfinished(self) -> bool:
        return not {LOST, OUT_OF_STEPS, TOO_LONG, TOO_SHARP}.isdisjoint(self.ends)

    def _passing(self, position: float, summary: Array) -> Iterator[int]:
        """The steps that pass this position with this summary, or with this start of one."""
        offsets = self.positions - position
        for k in np.flatnonzero(offsets[:-1] * offsets[1:] <= 0).tolist():
            before, after = self.summaries[k : k + 2, : len(summary)]
            slack = 0.7 * np.abs(after - before) + 0.01 * (1 + np.abs(summary))
            if np.all(np.abs(summary - (before + after) / 2) < slack):
                yield k

    def holds(self, present: Array, position: float, summary: Array) -> bool:
        return np.array_equal(present, self.curve.present) and bool(list(self._passing(position, summary)))

    def mirror_onto(self, curve: PeriodicCurve, other: Point) -> Mirror | None:
        """A symmetry that takes one of this branch's cycles to `other`."""
        if curve.size != self.curve.size:
            return None
        for k in self._passing(other.position, curve.summary(other)[:1]):
            near = min(self.points[k : k + 2], key=lambda point: abs(point.position - other.position))
            guess = near.vector + (other.position - near.position) / (near.slope or np.inf) * near.tangent
            guess[-1] = other.position
            twin = self.curve.correct(guess, axis(len(guess)), near)
            if twin and (mirror := mirror_between(self.curve, twin, curve, other)):
                return mirror
        return None


class Doubling(NamedTuple):
    parent: PeriodicBranch
    point: Point


class PeriodicBranches:
    def __init__(self, field: Field, tick: Callable[[], None]) -> None:
        self.field, self.tick = field, tick
        self.branches: list[PeriodicBranch] = []
        self.hopfs: list[Hopf] = []
        #: For a curve that has turned into its own image: the symmetry.
        self._mirrors: dict[PeriodicCurve, Mirror] = {}
        #: The two sides of each such pitchfork, by each other.
        self._beyond: dict[PeriodicBranch, PeriodicBranch] = {}
        self.work = 0.0
        #: Branches are followed to beyond the longest period that a simulation has shown.
        self.longest_seen = 0.0

    @property
    def spent(self) -> bool:
        return self.work > _BUDGET

    def doublings(self) -> Iterator[Doubling]:
        """Where a stable cycle doubles, on the branches so far and on those added meanwhile."""
        for branch in self.branches:
            points = branch.points if branch.doublings < _MAX_DOUBLINGS else []
            for k, point in enumerate(points):
                stable = any(near.stability == "stable" for near in points[max(k - 1, 0) : k + 2])
                if point.event == "period-doubling" and stable:
                    yield Doubling(branch, point)

    def follow(self, start: Hopf | Doubling | Sample) -> bool:
        """Whether this start gave a new branch."""
        if isinstance(start, Hopf):
            return self._from_hopf(start)
        return self._from_doubling(*start) if isinstance(start, Doubling) else self._from_sample(start)

    def reflect(self, hopf: Hopf) -> bool:
        """Whether its branch could be added as the mirror image of another."""
        hopf.used = self._reflect(hopf.curve, hopf.point, BORN, 0)
        return hopf.used

    def _reflect(self, curve: PeriodicCurve, origin: Point, birth: str, doublings: int) -> bool:
        for branch in (branch for branch in self.branches if branch.ends[0] == birth):
            if mirror := mirror_between(branch.curve, branch.points[0], curve, origin):
                images = [origin, *map(mirror.point, branch.followed[1:])]
                self._add(curve, images, (birth, mirror.reason(branch.ends[1])), doublings)
                if beyond := self._beyond.get(branch):
                    self._add_image(curve, beyond, mirror)
                return True
        return False

    def _from_hopf(self, hopf: Hopf) -> bool:
        """Whether a cycle could be found beside the Hopf point."""
        hopf.used = True
        return self._from_origin(hopf.curve, hopf.point, BORN, 50)

    def _from_origin(
        self, curve: PeriodicCurve, origin: Point, birth: str, reach: float, doublings: int = 0
    ) -> bool:
        if self._reflect(curve, origin, birth, doublings):
            return True
        for size in (2e-3, 3e-4):
            guess = origin.vector + size * origin.tangent
            start = curve.correct(guess, origin.weights * origin.tangent, origin)
            if start is not None and 0 <= start.position <= 1:
                points, end = trace(curve, start, _MAX_STEPS, self.tick, self._stop(curve, reach))
                self._add(curve, [origin, *points], (birth, end), doublings)
                return True
        return False

    def _from_doubling(self, parent: PeriodicBranch, point: Point) -> bool:
        """Whether a cycle of twice the period, not yet on a branch, could be found beside this point."""
        curve = PeriodicCurve(self.field, parent.curve.present, 2 * parent.curve.parts(point.vector).period)
        try:
            origin = curve.doubled(point)
        except np.linalg.LinAlgError:
            return False
        # The multiplier of −1 becomes 1.
        origin.spectra, origin.noise, origin.event = [2 * s.real + 0j for s in point.spectra], point.noise, ""
        for k, branch in enumerate(self.branches):
            for end in (0, -1):
                if (
                    branch.ends[end] == HALVES
                    and _gap(branch.curve, branch.points[end], curve, origin) < _BESIDE
                ):
                    # A simulation led to this cycle, which was followed back to just short of here.
                    points = [origin, *branch.points] if end == 0 else [*branch.points, origin]
                    self.branches[k] = replace(branch, points=points, doublings=parent.doublings + 1)
                    return False
        return self._from_origin(curve, origin, DOUBLES, 10, parent.doublings + 1)

    def _from_sample(self, sample: Sample) -> bool:
        """Whether the simulation ended on a cycle that is not yet on a branch."""
        if sample.period is None:
            return False
        curve = PeriodicCurve(self.field, sample.present, sample.period)
        guess = simulated_turn(curve, sample, partial(self._known, curve), self.tick)
        if guess is None or self._known(curve, guess):
            return False
        swing = np.ptp(curve.nodes(guess.vector), axis=(0, 1)).max()
        # The mesh was made for the guess, so solve roughly first and then on a mesh made for the answer.
        start = curve.correct(guess.vector, axis(len(guess.vector)), guess, max_error=1e4)
        if start is not None:
            guess = curve.refreshed(start)
            start = curve.correct(guess.vector, axis(len(guess.vector)), guess)
        self._count(curve)
        if start is None or self._known(curve, start):
            return False
        # A slow spiral collapses to its equilibrium, and a slow approach may go round several times.
        changes = [np.abs(curve.shift_change(start.vector, 1 / k)).max() for k in (2, 3, 5, 7)]
        if min(changes) < 2e-3 * swing or np.any(np.abs(start.spectra[0]) < 1e-4):
            return False
        for branch in self.branches:
            if mirror := branch.mirror_onto(curve, start):
                self._add_image(curve, branch, mirror)
                if beyond := self._beyond.get(branch):
                    self._add_image(curve, beyond, mirror)
                return True
        self._add(curve, *trace_both_ways(curve, start, _MAX_STEPS, self.tick, self._stop(curve, 10)))
        return True

    def _count(self, curve: PeriodicCurve) -> None:
        """Move a curve's work to the total, which renews its own allowance."""
        self.work, curve.work = self.work + curve.work * curve.cost, 0

    def _stop(self, curve: PeriodicCurve, reach: float) -> Stop:
        """`reach` is how many times its first period a cycle may grow to."""
        unfinished = [branch for branch in self.branches if branch.unfinished]
        curve.longest_period = max(reach * curve.first_period, 1.5 * self.longest_seen)

        def stop(points: list[Point]) -> str:
            if curve.work * curve.cost > min(_BUDGET / 3, _BUDGET - self.work):
                self._count(curve)
                return OUT_OF_STEPS
            if any(
                b.holds(curve.present, points[-1].position, curve.summary(points[-1])) for b in unfinished
            ):
                return JOINS
            return MIRRORED if self._turns_into_its_image(curve, points) else ""

        return stop

    def _turns_into_its_image(self, curve: PeriodicCurve, points: list[Point]) -> bool:
        """If it has just done so, at a pitchfork, the `points` after that are dropped."""
        for k in range(max(len(points) - _BEYOND_A_PITCHFORK, 2), len(points) - 1):
            if points[k].event == "cycle-branch-point" and points[k - 1].slope * points[k + 1].slope < 0:
                before = points[max(k - 2 * _BEYOND_A_PITCHFORK, 0) : k]
                if mirror := PeriodicBranch(curve, before, before, ("", "")).mirror_onto(curve, points[-1]):
                    self._mirrors[curve] = mirror
                    del points[k + 1 :]
                    return True
        return False

    def _known(self, curve: PeriodicCurve, point: Point) -> bool:
        summary = curve.summary(point)
        return any(branch.holds(curve.present, point.position, summary) for branch in self.branches)

    def _add(
        self, curve: PeriodicCurve, points: list[Point], ends: tuple[str, str], doublings: int = 0
    ) -> None:
        self._count(curve)
        for k in (0, -1):
            # The cycle without that species is met at one value only if the parameter has come to rest.
            if ends[k].endswith(DIES_OUT) and abs(points[k].slope) < AT_REST:
                points[k].event = "cycle-transcritical"
        first, last = (self._hopf_beside(curve, points[k]) if ends[k] == SHRINKS else [] for k in (0, -1))
        self.branches.append(PeriodicBranch(curve, first + points + last, points, ends, doublings))
        if mirror := self._mirrors.pop(curve, None):
            branch = self.branches[-1]
            self._add_image(curve, branch, mirror)
            self._beyond |= {branch: self.branches[-1], self.branches[-1]: branch}

    def _add_image(self, curve: PeriodicCurve, branch: PeriodicBranch, mirror: Mirror) -> None:
        # The image of an origin is met as if by following the branch back to it.
        points = branch.followed[branch.ends[0] in _ORIGINS :]
        first, last = (mirror.reason(_ORIGINS.get(end, end)) for end in branch.ends)
        self._add(curve, [mirror.point(point) for point in points], (first, last), branch.doublings)

    def _hopf_beside(self, curve: PeriodicCurve, point: Point) -> list[Point]:
        """The Hopf point to which a branch has shrunk, which then needs no branch of its own."""
        nearest = min(self.hopfs, key=lambda hopf: _gap(curve, point, hopf.curve, hopf.point), default=None)
        if nearest is None or _gap(curve, point, nearest.curve, nearest.point) > _BESIDE:
            return []
        nearest.used = True
        return [nearest.point]


def _gap(curve: PeriodicCurve, point: Point, other_curve: PeriodicCurve, other: Point) -> float:
    if not np.array_equal(curve.present, other_curve.present):
        return np.inf
    apart = np.abs(curve.summary(point) - other_curve.summary(other)).max()
    return float(apart + 10 * abs(point.position - other.position))
