"""A curve of cycles on which one set of species is present."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coevo.analysis.bifurcations import collocation, floquet
from coevo.analysis.bifurcations import mesh as meshes
from coevo.analysis.bifurcations.curve import Point, axis
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.mesh import DEGREE, GAUSS_WEIGHTS, SLOPES, VALUES
from coevo.analysis.bifurcations.orbit import MovingMesh, Parts, on_a_still_mesh, stretched_evenly
from coevo.analysis.bifurcations.steady import FADES
from coevo.arrays import Array

SHRINKS = "it shrinks to a Hopf point"
HALVES = "it joins a cycle of half the period"
STALLS = "its period grows while the parameter stands still, as near a homoclinic or heteroclinic orbit"
DIES_OUT = "dies out of it"
TOO_LONG = "its period has grown too long to follow"
TOO_SHARP = "it has become too sharp to resolve"

_MAX_INTERVALS = 300
#: The distance that a change of 1 counts for, where the whole range of the parameter counts for 1.
_PER_UNIT = 0.15
_MOST_ITERATIONS = 9
#: Sizes of Newton's step: easy for a first one; far from the solution; and so small that the slopes before it
#: give the multipliers.
_EASY, _FAR, _FRESH = 1.0, 0.02, 3e-5
#: A Newton step this small ends the search, and so does a foreseen one.
_SETTLED = 1e-6
#: A tangent's slope is trusted if it is this many times the last Newton step.
_CLEAR_SLOPE = 30
_RESOLVED_UP_TO = np.log(1e8)
#: Work on a cycle more unstable than that counts this many times, since little can be learnt from it.
_WILD_COST = 4
#: Two multipliers this near −1, in logs, can make a narrow tongue between two period doublings.
_NEAR_DOUBLING = 0.4
#: A multiplier this near 1 is that of a trait on which selection has fallen to rounding error.
_UNSELECTED = 1e-10
#: A size goes as the root of the distance to where it vanishes, so to halve it on paper is to get there.
_SHRINKAGE = 0.55
_FADING, _VANISHED, _LONG_GONE = np.log(1e4), np.log(1e7), np.log(1e9)
#: With a species that rare, a slope below this leaves the position right to five digits.
AT_REST = 1e-3
_EVEN_TIMES = np.arange(128) / 128
_START_AND_VALUES = np.vstack([np.eye(1, DEGREE + 1), VALUES])
_PHASE = (VALUES.T * GAUSS_WEIGHTS) @ SLOPES


class _Slopes(NamedTuple):
    #: As `collocation` takes it.
    table: Array
    #: The velocity at the start of each interval.
    flow: Array
    #: Each absent species' growth in logs over one period.
    growth: Array


class PeriodicCurve:
    """A vector holds the orbit's nodes, the logarithm of its period, and the position.

    The nodes are log densities, and the other states in the field's units. Time runs from 0 to 1.
    """

    max_step, careful_step, max_turn = 0.05, 0.01, 0.5
    precision, turn_precision, least_slope, blurs_branch_points = 1e-8, 1e-4, 0.0, True

    def __init__(self, field: Field, present: Array, period: float) -> None:
        self.field, self.present, self.first_period = field, present, period
        self.moving, self._slopes = field.moving(present), field.slopes(present)
        self.residents, self.size = int(present.sum()), len(self.moving)
        self.units = field.units[self.moving]
        self.absent = np.flatnonzero(~present)
        self._has_absent_traits = bool(np.any(~present[field.carriers] & ~field.held[field.first_trait :]))
        #: Intervals solved so far: a measure of work that does not depend on the machine.
        self.work = 0.0
        self.cost = self.size * max(1, self.size / 10)
        self.longest_period = np.inf

    def parts(self, vector: Array) -> Parts:
        return Parts.of(vector, self.size)

    def nodes(self, vector: Array) -> Array:
        return self.parts(vector).nodes

    def plain(self, scaled: Array) -> Array:
        """The moving states in their own units, along the last axis."""
        plain = scaled * self.units
        plain[..., : self.residents] = np.exp(scaled[..., : self.residents])
        return plain

    def _weights(self, orbit: Parts) -> Parts:
        """A wide swing makes a given change count for less."""
        nodes, widths = orbit.nodes, orbit.widths
        peaks = nodes.max(axis=(0, 1))
        scale = np.maximum(1, (peaks - nodes.min(axis=(0, 1))) / 2)
        rarity = peaks[: self.residents].max(initial=-np.inf) - peaks[: self.residents]
        scale[: self.residents] = np.maximum(scale[: self.residents], rarity - 3)
        shares = (widths + 1 / len(widths)) / 2 * _PER_UNIT**2
        return Parts(np.repeat(shares[:, None, None] / (DEGREE * scale**2), DEGREE, axis=1), shares, 1.0)

    def point(self, orbit: Parts, tangent: Array) -> Point:
        """A point with its weights and a unit tangent."""
        point = Point(orbit.vector, tangent, self._weights(orbit).vector)
        point.tangent = tangent / point.length(tangent)
        return point

    def rates(self, scaled: Array, position: float) -> Array:
        """The table of `Field.linearised` at states of the shape (count, moving)."""
        return self.field.linearised(self.plain(scaled).T.copy(), self._slopes, position)

    def _linearised(self, orbit: Parts) -> _Slopes:
        size, durations = self.size, np.exp(orbit.log_durations)
        plain = self.plain(_START_AND_VALUES @ meshes.closed(orbit.nodes)).reshape(-1, size).T.copy()
        whole = self.field.linearised(plain, self._slopes, orbit.position)
        across = np.ones((size + 2, plain.shape[1]))
        across[1 : self.residents + 1] = plain[: self.residents]
        across[self.residents + 1 : -1] = self.units[self.residents :, None]
        table = whole[self.moving] * (across * np.repeat(durations, DEGREE + 1))
        table = table.reshape(size, size + 2, -1, DEGREE + 1)
        table /= self.units[:, None, None, None]
        growth = whole[self.absent, 0].reshape(-1, len(durations), DEGREE + 1)[..., 1:] @ GAUSS_WEIGHTS
        return _Slopes(table[..., 1:].transpose(2, 1, 0, 3).copy(), table[:, 0, :, 0].T, growth @ durations)

    def _conditions(self, like: Point, guess: Array, normal: Array) -> Array:
        """No shift in time relative to the guess, and no move along the normal."""
        phase = _PHASE @ meshes.closed(self.nodes(guess))
        phase[:, 0] += phase[np.arange(len(phase)) - 1, -1]
        phase, across = phase[:, :-1] * self.nodes(like.weights)[0, 0], self.parts(normal)
        rows = [phase.ravel(), [0, 0], across.nodes.ravel(), [across.log_durations.sum(), across.position]]
        return np.concatenate(rows).reshape(2, -1)

    def correct(self, guess: Array, normal: Array, like: Point, max_error: float = 50) -> Point | None:
        vector, changes = guess.copy(), list[float]()
        conditions, scales = self._conditions(like, guess, normal), self.parts(like.weights)
        orbit = self.parts(vector)
        try:
            for _ in range(_MOST_ITERATIONS):
                orbit = self.parts(vector)
                self.work += len(orbit.nodes) * (1 if like.resolved else _WILD_COST)
                slopes = self._linearised(orbit)
                residuals = SLOPES @ meshes.closed(orbit.nodes) - slopes.table[:, 0].mT
                step, heading, carried = collocation.solve(slopes.table, residuals, conditions)
                changes.append(np.abs(step).max())
                # Far from the solution, a shift in time is again better left to the mesh.
                move = self._change(step)
                vector += MovingMesh(orbit, scales)(move) if changes[-1] > _FAR else move.vector
                if _has_converged(changes, abs(heading[-1]) / like.length(self._change(heading).vector)):
                    break
                if not changes[-1] < (2 * changes[-2] if len(changes) > 2 else 1e3):
                    return None
            else:
                return None
            orbit = self.parts(vector)
            if meshes.errors(orbit.nodes).max() > max_error:
                return None
            spectra = self._spectra(orbit, slopes, carried if changes[-1] < _FRESH else None)
        except np.linalg.LinAlgError:
            return None
        weights = self._weights(orbit)
        point = Point(
            vector, MovingMesh(orbit, weights)(self._change(heading)), weights.vector, spectra, 1e-6
        )
        point.tangent /= np.copysign(
            point.length(point.tangent), like.weights @ (like.tangent * point.tangent)
        )
        point.resolved, point.strain = spectra[0].real.max() < _RESOLVED_UP_TO, changes[0] / _EASY
        point.delicate = (
            np.sum(np.hypot(spectra[0].real, np.pi - np.abs(spectra[0].imag)) < _NEAR_DOUBLING) > 1
        )
        return point

    def _change(self, answer: Array) -> Parts:
        return stretched_evenly(answer[:-2].reshape(-1, DEGREE, self.size), answer[-2], answer[-1])

    def _spectra(self, orbit: Parts, slopes: _Slopes, carried: Array | None) -> list[Array]:
        """The log multipliers, then each absent species' growth in logs over one period.

        `carried` are Newton's last transfers, if those are near enough to the solution's.
        """
        pieces = floquet.pieces(slopes.table[:, 1:-1, :, DEGREE // 2])
        if carried is None or pieces.max() > 1:
            slopes, old, whole = self._linearised(_subdivided(orbit, pieces)), carried, pieces == 1
            if old is None:
                carried = collocation.transfers(slopes.table)
            else:
                carried, kept = np.empty((pieces.sum(), self.size, self.size)), np.repeat(whole, pieces)
                carried[kept], carried[~kept] = old[whole], collocation.transfers(slopes.table[~kept])
            self.work += len(carried) // 2
        return [floquet.log_multipliers(carried, slopes.flow), *slopes.growth[:, None].astype(complex)]

    def refreshed(self, point: Point) -> Point:
        """The point on a mesh that is made for it."""
        old = self.parts(point.vector)
        ends, bend = old.mesh, point.bend + 0 * point.vector
        olds = [old, *(on_a_still_mesh(old, self.parts(change)) for change in (point.tangent, bend))]
        mesh, together = (
            meshes.adapted(ends, old.nodes),
            np.concatenate([part.nodes for part in olds], axis=2),
        )
        nodes = meshes.evaluate(ends, together, meshes.times(mesh)).reshape(-1, DEGREE, len(olds), self.size)
        orbit = Parts.on(mesh, nodes[:, :, 0], old.period, old.position)
        weights = self._weights(orbit)
        moving = MovingMesh(orbit, weights)
        tangent, bend = (
            moving(stretched_evenly(nodes[:, :, k], olds[k].log_durations[0], olds[k].position))
            for k in (1, 2)
        )
        moved = replace(point, vector=orbit.vector, weights=weights.vector, bend=bend)
        moved.tangent = tangent / moved.length(tangent)
        return moved

    def doubled(self, point: Point) -> Point:
        """A cycle at its period doubling, gone round twice, heading the way in which its turns part."""
        once = self.parts(point.vector)
        orbit = Parts(np.tile(once.nodes, (2, 1, 1)), np.tile(once.log_durations, 2), once.position)
        twice = self.point(orbit, axis(len(orbit.vector)))
        # Newton's matrix is singular in that direction, so almost any residual is answered along it.
        push = np.random.default_rng(0).normal(size=once.nodes.shape)
        conditions = self._conditions(twice, twice.vector, twice.tangent)
        answer = collocation.solve(self._linearised(orbit).table, np.concatenate([push, -push]), conditions)[
            0
        ]
        first, second = answer[:-2].reshape(2, *once.nodes.shape)
        parting = Parts(np.concatenate([first - second, second - first]), 0 * orbit.log_durations, 0.0)
        return self.point(orbit, MovingMesh(orbit, self.parts(twice.weights))(parting))

    def state(self, point: Point) -> Array:
        """One point on the orbit: the end of the interval that is nearest to the first state's peak."""
        ends = self.nodes(point.vector)[:, 0]
        return self.field.whole(self.plain(ends[np.argmax(ends[:, 0])]), self.moving, point.position)

    def shift_change(self, vector: Array, fraction: float) -> Array:
        """How the orbit differs from itself a `fraction` of a period later."""
        orbit = self.parts(vector)
        now, later = meshes.evaluate(orbit.mesh, orbit.nodes, _EVEN_TIMES + np.array([[0], [fraction]]))
        return (later - now).ravel()

    def ending(self, point: Point, guess: Array) -> tuple[list[Point], str] | bool:
        orbit = self.parts(point.vector)
        nodes, period, growth = (
            orbit.nodes,
            orbit.period,
            orbit.widths @ self.parts(point.tangent).log_durations,
        )
        if len(nodes) > _MAX_INTERVALS:
            return [], TOO_SHARP
        if period > 1.5 * self.first_period and abs(point.slope) < 1e-5 * growth:
            return [], STALLS
        if period > self.longest_period and growth > 0:
            return [], TOO_LONG
        if (
            rarest := self._vanishing(point, _VANISHED if abs(point.slope) < AT_REST else _LONG_GONE)
        ) is not None:
            before, after = (self.nodes(v)[..., rarest].max() for v in (point.vector, guess))
            if after < before:
                return [], f"{self.field.model.populations[self.moving[rarest]]} {DIES_OUT}"
        if self._has_absent_traits and np.abs(point.spectra[0]).min() < _UNSELECTED:
            return [], FADES
        # The two halves of the orbit become equal both at a Hopf point and at a period doubling.
        now, ahead = (self.shift_change(vector, 0.5) for vector in (point.vector, guess))
        difference, swing = np.abs(now).max(), np.ptp(nodes, axis=(0, 1)).max()
        if now @ ahead < now @ now and difference < 0.02 * swing:
            return [], HALVES
        if now @ ahead > _SHRINKAGE * (now @ now):
            return False
        return ([], SHRINKS) if swing < 0.04 else True

    def _vanishing(self, point: Point, gap: float) -> int | None:
        """The rarest resident, if even its peak is `gap` below another's, in logs."""
        peaks = self.nodes(point.vector)[..., : self.residents].max(axis=(0, 1))
        return int(np.argmin(peaks)) if self.residents and np.ptp(peaks) > gap else None

    def name(self, point: Point, group: int, critical: complex) -> str:
        if group:
            return "cycle-transcritical"
        if abs(critical.imag) < 1e-6:
            return self.name_turn(point, folds=False)
        return "period-doubling" if abs(critical.imag) > np.pi - 1e-6 else "torus"

    def name_turn(self, point: Point, folds: bool) -> str:
        # As a species dies out, its multiplier and the curve's slope both fade into rounding error.
        if abs(point.slope) < AT_REST and self._vanishing(point, _FADING) is not None and not folds:
            return ""
        return "cycle-fold" if folds else "cycle-branch-point"

    def summary(self, point: Point) -> Array:
        """The logarithm of the period, then the least and the greatest value of each state."""
        if point.summary is None:
            orbit = self.parts(point.vector)
            point.summary = np.concatenate([[np.log(orbit.period)], *meshes.extremes(orbit.nodes)])
        return point.summary


def _has_converged(changes: list[float], slope: float) -> bool:
    """Newton's next step would be about last³/previous².

    The tangent is one step old, so near a fold, where the sign of its `slope` matters, that is not enough.
    """
    last = changes[-1]
    foreseen = len(changes) > 1 and last**3 < _SETTLED * changes[-2] ** 2 and slope > _CLEAR_SLOPE * last
    return last < _SETTLED or foreseen


def _subdivided(orbit: Parts, pieces: Array) -> Parts:
    if pieces.max() == 1:
        return orbit
    mesh = meshes.subdivided(orbit.mesh, pieces)
    return Parts.on(
        mesh, meshes.evaluate(orbit.mesh, orbit.nodes, meshes.times(mesh)), orbit.period, orbit.position
    )
