"""A curve of cycles on which one set of species is present."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from coevo.analysis.bifurcations import collocation
from coevo.analysis.bifurcations import mesh as meshes
from coevo.analysis.bifurcations.curve import Point, axis
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.mesh import DEGREE, GAUSS, GAUSS_WEIGHTS, SLOPES, VALUES
from coevo.arrays import Array

SHRINKS = "it shrinks to a Hopf point"
HALVES = "it joins a cycle of half the period"
STALLS = "its period grows while the parameter stands still, as near a homoclinic or heteroclinic orbit"
DIES_OUT = "dies out of it"
TOO_LONG = "its period has grown too long to follow"
TOO_SHARP = "it has become too sharp to resolve"

_MAX_INTERVALS = 300
_MAX_FLOQUET_INTERVALS = 500
#: The most e-foldings of a disturbance that one interval may span.
_FLOQUET_STRIDE = 5
#: A Newton step this small ends the search.
_SETTLED = 1e-6
#: A tangent's slope is trusted if it is this many times the last Newton step.
_CLEAR_SLOPE = 30
_RESOLVED_UP_TO = np.log(1e8)
_FADING, _VANISHED = np.log(1e4), np.log(1e7)
#: With a species that rare, a slope below this leaves the position right to five digits.
AT_REST = 1e-3
_EVEN_TIMES = np.arange(128) / 128


class PeriodicCurve:
    """A vector holds the orbit's nodes, the logarithm of its period, and the position.

    The nodes are log densities, and the other states in the field's units. Time runs from 0 to 1.
    """

    max_step, careful_step, max_turn = 0.05, 0.01, 0.4
    precision, least_slope = 1e-9, 0.0

    def __init__(self, field: Field, present: Array, period: float) -> None:
        self.field, self.present, self.first_period = field, present, period
        self.moving, self._slopes = field.moving(present), field.slopes(present)
        self.residents, self.size = int(present.sum()), len(self.moving)
        self.units = field.units[self.moving]
        self.absent = np.flatnonzero(~present)
        #: Intervals solved so far: a measure of work that does not depend on the machine.
        self.work = 0
        self.cost = self.size * (1 + self.size // 10)
        self.longest_period = 50 * period
        #: Gives a further reason to stop at a point, or "".
        self.stop: Callable[[Point], str] = lambda point: ""

    def nodes(self, vector: Array) -> Array:
        return vector[:-2].reshape(-1, DEGREE, self.size)

    def plain(self, scaled: Array) -> Array:
        """The moving states in their own units, along the last axis."""
        plain = scaled * self.units
        plain[..., : self.residents] = np.exp(scaled[..., : self.residents])
        return plain

    def point(self, mesh: Array, vector: Array, tangent: Array) -> Point:
        """A point with its weights and a unit tangent. A wide swing makes a given change count for less."""
        nodes = self.nodes(vector)
        peaks = nodes.max(axis=(0, 1))
        scale = np.maximum(1, (peaks - nodes.min(axis=(0, 1))) / 2)
        rarity = peaks[: self.residents].max(initial=-np.inf) - peaks[: self.residents]
        scale[: self.residents] = np.maximum(scale[: self.residents], rarity - 3)
        weights = np.diff(mesh)[:, None, None] / DEGREE * np.broadcast_to((0.15 / scale) ** 2, nodes.shape)
        point = Point(vector, tangent, np.r_[weights.ravel(), 0.15**2, 1], mesh=mesh)
        point.tangent = tangent / point.length(tangent)
        return point

    def _linearised(self, scaled: Array, position: float) -> tuple[Array, Array, Array]:
        """Velocities, their slopes (the last in the position), and the absent species' growth."""
        plain = self.plain(scaled).reshape(-1, self.size).T.copy()
        whole = self.field.linearised(plain, self._slopes, position)
        table = whole[self.moving]
        table[:, 1 : self.residents + 1] *= plain[: self.residents]
        table[:, 1:-1] *= self.units[:, None]
        table /= self.units[:, None, None]
        table = table.transpose(2, 0, 1).reshape(*scaled.shape, -1)
        return (
            table[..., 0],
            table[..., 1:],
            whole[self.absent, 0].T.reshape(*scaled.shape[:-1], len(self.absent)),
        )

    def _equations(self, mesh: Array, vector: Array) -> tuple[Array, Array, Array]:
        """The Jacobians, borders and residuals that `collocation.solve` takes."""
        nodes, durations = (
            meshes.closed(self.nodes(vector)),
            np.diff(mesh)[:, None, None] * np.exp(vector[-2]),
        )
        self.work += len(nodes)
        velocities, slopes, _ = self._linearised(VALUES @ nodes, vector[-1])
        moved, slopes = durations * velocities, durations[..., None] * slopes
        return slopes[..., :-1], -np.stack([moved, slopes[..., -1]], axis=-1), SLOPES @ nodes - moved

    def _conditions(self, like: Point, guess: Array, normal: Array) -> Array:
        """No shift in time relative to the guess, and no move along the normal."""
        phase = (VALUES.T * GAUSS_WEIGHTS) @ SLOPES @ meshes.closed(self.nodes(guess))
        phase[:, 0] += np.roll(phase[:, -1], 1, axis=0)
        phase = phase[:, :-1] * self.nodes(like.weights)[0, 0]
        return np.array([np.append(phase, [0, 0]), normal])

    def correct(self, guess: Array, normal: Array, like: Point, max_error: float = 50) -> Point | None:
        mesh, vector, previous = like.mesh, guess.copy(), np.inf
        conditions = self._conditions(like, guess, normal)
        try:
            for iteration in range(9):
                jacobians, borders, residuals = self._equations(mesh, vector)
                step, tangent = collocation.solve(jacobians, borders, residuals, conditions)
                vector += step
                change = np.abs(step).max()
                # Newton's next step would be about change³/previous². The tangent is one step old, so
                # near a fold, where the sign of its slope matters, that shortcut is not taken.
                steep = abs(tangent[-1]) < _CLEAR_SLOPE * change * like.length(tangent)
                if converged := change < _SETTLED or (
                    iteration > 0 and change**3 < 0.1 * _SETTLED * previous**2 and not steep
                ):
                    break
                if not change < (2 * previous if iteration > 1 else 1e3):
                    return None
                previous = change
            if not converged or meshes.errors(self.nodes(vector)).max() > max_error:
                return None
            point = self.point(mesh, vector, tangent * np.sign(like.weights @ (like.tangent * tangent)))
            point.spectra = self._spectra(point, jacobians[:, DEGREE // 2])
        except np.linalg.LinAlgError:
            return None
        point.noise, point.resolved = 1e-6, point.spectra[0].real.max() < _RESOLVED_UP_TO
        return point

    def _spectra(self, point: Point, jacobians: Array) -> list[Array]:
        """The log multipliers, then each absent species' growth in logs over one period.

        A disturbance can change much faster than the orbit does, so it needs a finer mesh.
        """
        pieces = collocation.spectral_radii(jacobians) / _FLOQUET_STRIDE
        pieces *= min(1, _MAX_FLOQUET_INTERVALS / (pieces.sum() + 1))
        mesh = meshes.subdivided(point.mesh, np.maximum(np.ceil(pieces), 1).astype(int))
        orbit = meshes.evaluate(point.mesh, self.nodes(point.vector), meshes.times(mesh, np.r_[0, GAUSS]))
        velocities, slopes, growth = self._linearised(orbit, point.position)
        durations = np.diff(mesh) * np.exp(point.vector[-2])
        self.work += len(durations) // 2
        carried = collocation.transfers(durations[:, None, None, None] * slopes[:, 1:, :, :-1])
        invasion = durations @ (GAUSS_WEIGHTS @ growth[:, 1:])
        return [collocation.log_multipliers(carried, velocities[:, 0]), *invasion[:, None].astype(complex)]

    def refreshed(self, point: Point) -> Point:
        mesh = meshes.adapted(point.mesh, self.nodes(point.vector))
        olds = np.stack([point.vector, point.tangent, point.bend + 0 * point.vector])
        together = np.concatenate([self.nodes(old) for old in olds], axis=2)
        nodes = np.split(meshes.evaluate(point.mesh, together, meshes.times(mesh)), len(olds), axis=2)
        vector, tangent, bend = (np.append(new, old[-2:]) for new, old in zip(nodes, olds, strict=True))
        moved = self.point(mesh, vector, tangent)
        return replace(
            point, vector=vector, tangent=moved.tangent, weights=moved.weights, mesh=mesh, bend=bend
        )

    def doubled(self, point: Point) -> Point:
        """A cycle at its period doubling, gone round twice, heading the way in which its turns part."""
        mesh, nodes = np.r_[point.mesh[:-1], point.mesh + 1] / 2, np.tile(self.nodes(point.vector), (2, 1, 1))
        vector = np.r_[nodes.ravel(), point.vector[-2] + np.log(2), point.position]
        twice = self.point(mesh, vector, axis(len(vector)))
        # Newton's matrix is singular in that direction, so almost any residual is answered along it.
        push = np.random.default_rng(0).normal(size=self.nodes(point.vector).shape)
        jacobians, borders, _ = self._equations(mesh, vector)
        conditions = self._conditions(twice, vector, twice.tangent)
        answer = collocation.solve(jacobians, borders, np.concatenate([push, -push]), conditions)[0]
        first, second = np.split(answer[:-2], 2)
        return self.point(mesh, vector, np.r_[first - second, second - first, 0, 0])

    def state(self, point: Point) -> Array:
        """One point on the orbit: the end of the interval that is nearest to the first state's peak."""
        ends = self.nodes(point.vector)[:, 0]
        return self.field.whole(self.plain(ends[np.argmax(ends[:, 0])]), self.moving, point.position)

    def shift_change(self, mesh: Array, vector: Array, fraction: float) -> Array:
        """How the orbit differs from itself a `fraction` of a period later."""
        now, later = meshes.evaluate(mesh, self.nodes(vector), _EVEN_TIMES + np.array([[0], [fraction]]))
        return (later - now).ravel()

    def ending(self, point: Point, guess: Array) -> tuple[list[Point], str] | bool:
        nodes, growth = self.nodes(point.vector), point.tangent[-2]
        if reason := self.stop(point):
            return [], reason
        if len(nodes) > _MAX_INTERVALS:
            return [], TOO_SHARP
        period = np.exp(point.vector[-2])
        if period > 1.5 * self.first_period and abs(point.slope) < 1e-5 * growth:
            return [], STALLS
        if period > self.longest_period and growth > 0:
            return [], TOO_LONG
        if (rarest := self._vanishing(point, _VANISHED)) is not None:
            before, after = (self.nodes(v)[..., rarest].max() for v in (point.vector, guess))
            if after < before:
                return [], f"{self.field.model.populations[self.moving[rarest]]} {DIES_OUT}"
        # The two halves of the orbit become equal both at a Hopf point and at a period doubling.
        now, ahead = (self.shift_change(point.mesh, vector, 0.5) for vector in (point.vector, guess))
        difference, swing = np.abs(now).max(), np.ptp(nodes, axis=(0, 1)).max()
        if now @ ahead < now @ now and difference < 0.02 * swing:
            return [], HALVES
        if now @ ahead > 0.25 * (now @ now):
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
            extremes = meshes.extremes(self.nodes(point.vector))
            point.summary = np.concatenate([point.vector[-2:-1], *extremes])
        return point.summary
