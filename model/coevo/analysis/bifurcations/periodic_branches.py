"""Branches of cycles, from Hopf points and from cycles that a simulation has found."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coevo.analysis.bifurcations import mesh as meshes
from coevo.analysis.bifurcations.curve import Point, axis
from coevo.analysis.bifurcations.extrema import Sample
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.periodic import (
    AT_REST,
    DIES_OUT,
    HALVES,
    SHRINKS,
    TOO_LONG,
    TOO_SHARP,
    PeriodicCurve,
)
from coevo.analysis.bifurcations.steady import SteadyCurve
from coevo.analysis.bifurcations.tracing import LOST, OUT_OF_STEPS, trace, trace_both_ways
from coevo.arrays import Array
from coevo.integration import SimulationError, simulate

BORN = "it is born at a Hopf point"
DOUBLES = "it branches off a cycle of half the period"
JOINS = "it joins another branch"
_MAX_STEPS = 400
#: The simulations show the rest of a cascade.
_MAX_DOUBLINGS = 2
#: A branch that ends within this `_gap` of a special point has reached it.
_BESIDE = 0.3
#: In intervals solved, each weighted by its cost. One stretch may take a quarter.
_BUDGET = 640_000


@dataclass(eq=False)
class PeriodicBranch:
    curve: PeriodicCurve
    points: list[Point]
    ends: tuple[str, str]
    #: The number of period doublings that it was reached through.
    doublings: int = 0

    def __post_init__(self) -> None:
        self.summaries = np.array([self.curve.summary(point) for point in self.points])

    @property
    def unfinished(self) -> bool:
        return not {LOST, OUT_OF_STEPS, TOO_LONG, TOO_SHARP}.isdisjoint(self.ends)

    def holds(self, present: Array, position: float, summary: Array) -> bool:
        if not np.array_equal(present, self.curve.present):
            return False
        offsets = np.array([point.position - position for point in self.points])
        for k in np.flatnonzero(offsets[:-1] * offsets[1:] <= 0):
            before, after = self.summaries[k : k + 2]
            slack = 0.7 * np.abs(after - before) + 0.01 * (1 + np.abs(summary))
            if np.all(np.abs(summary - (before + after) / 2) < slack):
                return True
        return False


class Doubling(NamedTuple):
    parent: PeriodicBranch
    point: Point


@dataclass(eq=False)
class Hopf:
    """A Hopf point as a cycle of no size, whose tangent is the way in which it grows."""

    curve: PeriodicCurve
    point: Point
    used: bool = False

    def repeats(self, other: "Hopf") -> bool:
        """Whether the two differ only in the traits of absent species, and so give the same cycles."""
        field, present = self.curve.field, self.curve.present
        if not np.array_equal(present, other.curve.present):
            return False
        resident = np.r_[np.ones(field.first_trait, bool), present[field.carriers]][self.curve.moving]
        gaps = self.point.vector - other.point.vector
        return bool(np.abs(np.r_[gaps[: self.curve.size][resident], gaps[-2:]]).max() < 1e-6)

    @classmethod
    def at(cls, steady: SteadyCurve, rest: Point) -> "Hopf":
        values, vectors = np.linalg.eig(steady.jacobian(rest.vector, steady.linearised(rest.vector)[1]))
        critical = int(np.argmin(np.where(values.imag > 0, np.abs(values.real / values), np.inf)))
        period = 2 * np.pi / values[critical].imag
        curve, count = PeriodicCurve(steady.field, steady.present, period), steady.residents
        units = np.r_[rest.vector[:count], curve.units[count:]]
        centre = np.r_[np.log(rest.vector[:count]), (rest.vector[:-1] / units)[count:]]
        mesh = np.linspace(0, 1, meshes.MIN_INTERVALS + 1)
        wave = (vectors[:, critical] / units * np.exp(2j * np.pi * meshes.times(mesh))[..., None]).real
        vector = np.r_[np.broadcast_to(centre, wave.shape).ravel(), np.log(period), rest.position]
        point = curve.point(mesh, vector, np.r_[wave.ravel(), 0, 0])
        point.spectra = [
            np.r_[np.delete(values, critical), 0] * period,
            *(s * period for s in rest.spectra[1:]),
        ]
        point.noise, point.event = 1e-6, ""
        return cls(curve, point)


class PeriodicBranches:
    def __init__(self, field: Field, tick: Callable[[], None]) -> None:
        self.field, self.tick = field, tick
        self.branches: list[PeriodicBranch] = []
        self.hopfs: list[Hopf] = []
        self.work = 0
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

    def _from_hopf(self, hopf: Hopf) -> bool:
        """Whether a cycle could be found beside the Hopf point."""
        hopf.used = True
        self._limit(hopf.curve, hopf.curve.longest_period)
        return self._from_origin(hopf.curve, hopf.point, BORN)

    def _from_origin(self, curve: PeriodicCurve, origin: Point, birth: str, doublings: int = 0) -> bool:
        for size in (2e-3, 3e-4):
            guess = origin.vector + size * origin.tangent
            start = curve.correct(guess, origin.weights * origin.tangent, origin)
            if start is not None and 0 <= start.position <= 1:
                points, end = trace(curve, start, _MAX_STEPS, self.tick)
                self._add(curve, [origin, *points], (birth, end), doublings)
                return True
        return False

    def _from_doubling(self, parent: PeriodicBranch, point: Point) -> bool:
        """Whether a cycle of twice the period, not yet on a branch, could be found beside this point."""
        curve = PeriodicCurve(self.field, parent.curve.present, 2 * np.exp(point.vector[-2]))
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
        self._limit(curve, 10 * curve.first_period)
        return self._from_origin(curve, origin, DOUBLES, parent.doublings + 1)

    def _from_sample(self, sample: Sample) -> bool:
        """Whether the simulation ended on a cycle that is not yet on a branch."""
        if sample.period is None:
            return False
        curve = PeriodicCurve(self.field, sample.present, sample.period)
        guess = self._simulated(curve, sample)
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
        changes = [np.abs(curve.shift_change(start.mesh, start.vector, 1 / k)).max() for k in (2, 3, 5, 7)]
        if min(changes) < 2e-3 * swing or np.any(np.abs(start.spectra[0]) < 1e-4):
            return False
        self._limit(curve, 10 * sample.period)
        self._add(curve, *trace_both_ways(curve, start, _MAX_STEPS, self.tick))
        return True

    def _count(self, curve: PeriodicCurve) -> None:
        """Move a curve's work to the total, which renews its own allowance."""
        self.work, curve.work = self.work + curve.work * curve.cost, 0

    def _limit(self, curve: PeriodicCurve, period: float) -> None:
        unfinished = [branch for branch in self.branches if branch.unfinished]

        def stop(point: Point) -> str:
            if curve.work * curve.cost > _BUDGET / 4:
                self._count(curve)
                return OUT_OF_STEPS
            met = (b.holds(curve.present, point.position, curve.summary(point)) for b in unfinished)
            return JOINS if any(met) else ""

        curve.longest_period, curve.stop = max(period, 1.5 * self.longest_seen), stop

    def _known(self, curve: PeriodicCurve, point: Point) -> bool:
        summary = curve.summary(point)
        return any(branch.holds(curve.present, point.position, summary) for branch in self.branches)

    def _simulated(self, curve: PeriodicCurve, sample: Sample) -> Point | None:
        """One more turn of the simulation, on a mesh that suits it."""
        mesh, period, field = np.linspace(0, 1, 101), curve.first_period, self.field
        start = dict(zip(field.model.states, sample.onward.tolist(), strict=True))
        onward = field.scenario_at(sample.position).replace(start)
        for attempt in range(3):
            self.tick()
            try:
                run = simulate(onward, times=period * np.r_[meshes.times(mesh).ravel(), 1])
            except SimulationError:
                return None
            rows = [run.log10(name) * np.log(10) for name in field.model.populations]
            rows += [run[name] for name in field.model.states[field.count :]]
            orbit = field.scaled(np.array(rows), sample.position)[curve.moving].T
            # Spread the gap between the two ends over the whole turn.
            nodes = orbit[:-1] - meshes.times(mesh).reshape(-1, 1) * (orbit[-1] - orbit[0])
            vector = np.r_[nodes.ravel(), np.log(period), sample.position]
            guess = curve.point(mesh, vector, axis(len(vector)))
            mesh = meshes.adapted(mesh, curve.nodes(vector))
            if len(mesh) > 400 or (attempt == 0 and self._known(curve, guess)):
                return None
        return guess

    def _add(
        self, curve: PeriodicCurve, points: list[Point], ends: tuple[str, str], doublings: int = 0
    ) -> None:
        self._count(curve)
        for k in (0, -1):
            # The cycle without that species is met at one value only if the parameter has come to rest.
            if ends[k].endswith(DIES_OUT) and abs(points[k].slope) < AT_REST:
                points[k].event = "cycle-transcritical"
        first, last = (self._hopf_beside(curve, points[k]) if ends[k] == SHRINKS else [] for k in (0, -1))
        self.branches.append(PeriodicBranch(curve, first + points + last, ends, doublings))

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
