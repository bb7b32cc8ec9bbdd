"""A curve of cycles on which one set of species is present."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from coevo.analysis.bifurcations import collocation
from coevo.analysis.bifurcations import mesh as meshes
from coevo.analysis.bifurcations.curve import Point
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.mesh import DEGREE, GAUSS, GAUSS_WEIGHTS, SLOPES, VALUES
from coevo.arrays import Array

SHRINKS = "it shrinks to a Hopf point"
HALVES = "it joins a cycle of half the period"
STALLS = "its period grows while the parameter stands still, as near a homoclinic or heteroclinic orbit"
TOO_LONG = "its period has grown too long to follow"
TOO_SHARP = "it has become too sharp to resolve"

_MAX_INTERVALS = 300
_MAX_FLOQUET_INTERVALS = 500
_RESOLVED_UP_TO = np.log(1e8)
_VANISHED = np.log(1e7)
_EVEN_TIMES = np.arange(128) / 128


class PeriodicCurve:
    """A vector holds the orbit's nodes, the logarithm of its period, and the position.

    The nodes are log densities, and traits in units of the field's width. Time runs from 0 to 1.
    """

    max_step, careful_step, max_turn = 0.05, 0.01, 0.4
    precision, least_slope = 1e-9, 0.0

    def __init__(self, field: Field, present: Array, period: float) -> None:
        self.field, self.present, self.first_period = field, present, period
        self.moving = field.moving(present)
        self.residents, self.size = int(present.sum()), len(self.moving)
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
        plain = scaled * self.field.width
        plain[..., : self.residents] = np.exp(scaled[..., : self.residents])
        return plain

    def point(self, mesh: Array, vector: Array, tangent: Array) -> Point:
        """A point with its weights and a unit tangent. A wide swing makes a given change count for less."""
        nodes = self.nodes(vector)
        peaks = nodes.max(axis=(0, 1))
        scale = np.maximum(1, (peaks - nodes.min(axis=(0, 1))) / 2)
        rarity = peaks[: self.residents].max() - peaks[: self.residents]
        scale[: self.residents] = np.maximum(scale[: self.residents], rarity - 3)
        weights = np.diff(mesh)[:, None, None] / DEGREE * np.broadcast_to((0.15 / scale) ** 2, nodes.shape)
        point = Point(vector, tangent, np.r_[weights.ravel(), 0.15**2, 1], mesh=mesh)
        point.tangent = tangent / point.length(tangent)
        return point

    def _linearised(self, scaled: Array, position: float) -> tuple[Array, Array, Array]:
        """Velocities, their slopes (the last in the position), and the absent species' growth."""
        plain = self.plain(scaled).reshape(-1, self.size)
        rates, slopes = self.field.linearised(plain, self.moving, position)
        velocities, slopes = rates[:, self.moving], slopes[:, self.moving]
        slopes[:, :, : self.residents] *= plain[:, None, : self.residents]
        slopes[:, :, self.residents : -1] *= self.field.width
        slopes[:, self.residents :] /= self.field.width
        velocities[:, self.residents :] /= self.field.width
        invasion = rates[:, self.absent].reshape(*scaled.shape[:-1], len(self.absent))
        return velocities.reshape(scaled.shape), slopes.reshape(*scaled.shape, -1), invasion

    def correct(self, guess: Array, normal: Array, like: Point, max_error: float = 50) -> Point | None:
        mesh, vector = like.mesh, guess.copy()
        widths = np.diff(mesh)[:, None, None]
        # The phase condition: no shift in time relative to the guess.
        phase = (VALUES.T * GAUSS_WEIGHTS) @ SLOPES @ meshes.closed(self.nodes(guess))
        phase[:, 0] += np.roll(phase[:, -1], 1, axis=0)
        phase = phase[:, :-1] * self.nodes(like.weights)[0, 0]
        conditions = np.array([np.r_[phase.ravel(), 0, 0], normal])
        previous = np.inf
        try:
            for iteration in range(9):
                self.work += len(widths)
                nodes, durations = meshes.closed(self.nodes(vector)), widths * np.exp(vector[-2])
                velocities, slopes, _ = self._linearised(VALUES @ nodes, vector[-1])
                moved, slopes = durations * velocities, durations[..., None] * slopes
                borders = -np.stack([moved, slopes[..., -1]], axis=-1)
                residuals = SLOPES @ nodes - moved
                step, tangent = collocation.solve(slopes[..., :-1], borders, residuals, conditions)
                vector += step
                change = np.abs(step).max()
                if change < 1e-6:
                    break
                if not change < (2 * previous if iteration > 1 else 1e3):
                    return None
                previous = change
            if not change < 1e-6 or meshes.errors(self.nodes(vector)).max() > max_error:
                return None
            point = self.point(mesh, vector, tangent * np.sign(like.weights @ (like.tangent * tangent)))
            multipliers = self._log_multipliers(point, slopes[:, DEGREE // 2, :, :-1])
        except np.linalg.LinAlgError:
            return None
        point.spectra, point.noise = [multipliers, *self._invasion(point)[:, None].astype(complex)], 1e-6
        point.resolved = multipliers.real.max() < _RESOLVED_UP_TO
        return point

    def _invasion(self, point: Point) -> Array:
        """The logarithm of the factor by which each absent species would multiply in one period."""
        if not len(self.absent):
            return np.empty(0)
        growth = self._linearised(VALUES @ meshes.closed(self.nodes(point.vector)), point.position)[2]
        return np.exp(point.vector[-2]) * np.diff(point.mesh) @ (GAUSS_WEIGHTS @ growth)

    def _log_multipliers(self, point: Point, jacobians: Array) -> Array:
        """A disturbance can change much faster than the orbit does, so it needs a finer mesh."""
        pieces = np.abs(np.linalg.eigvals(jacobians)).max(axis=1) / 5
        pieces *= min(1, _MAX_FLOQUET_INTERVALS / (pieces.sum() + 1))
        mesh = meshes.subdivided(point.mesh, np.maximum(np.ceil(pieces), 1).astype(int))
        orbit = meshes.evaluate(point.mesh, self.nodes(point.vector), meshes.times(mesh, np.r_[0, GAUSS]))
        velocities, slopes, _ = self._linearised(orbit, point.position)
        durations = np.diff(mesh)[:, None, None, None] * np.exp(point.vector[-2])
        self.work += len(durations) // 2
        carried = collocation.transfers(durations * slopes[:, 1:, :, :-1])
        return collocation.log_multipliers(carried, velocities[:, 0])

    def refreshed(self, point: Point) -> Point:
        mesh = meshes.adapted(point.mesh, self.nodes(point.vector))
        vector, tangent = (
            np.r_[meshes.evaluate(point.mesh, self.nodes(old), meshes.times(mesh)).ravel(), old[-2:]]
            for old in (point.vector, point.tangent)
        )
        moved = self.point(mesh, vector, tangent)
        return replace(moved, spectra=point.spectra, noise=point.noise, resolved=point.resolved)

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
        peaks, next_peaks = (self.nodes(v).max(axis=(0, 1))[: self.residents] for v in (point.vector, guess))
        rarest = int(np.argmin(peaks))
        if np.ptp(peaks) > _VANISHED and next_peaks[rarest] < peaks[rarest]:
            return [], f"{self.field.model.populations[self.moving[rarest]]} dies out of it"
        # The two halves of the orbit become equal both at a Hopf point and at a period doubling.
        now, ahead = (self.shift_change(point.mesh, vector, 0.5) for vector in (point.vector, guess))
        difference, swing = np.abs(now).max(), np.ptp(nodes, axis=(0, 1)).max()
        if now @ ahead < now @ now and difference < 0.02 * swing:
            return [], HALVES
        if now @ ahead > 0.25 * (now @ now):
            return False
        return ([], SHRINKS) if swing < 0.04 else True

    def name(self, point: Point, group: int, critical: complex) -> str:
        if group:
            return "cycle-transcritical"
        if abs(critical.imag) < 1e-6:
            return "cycle-branch-point"
        return "period-doubling" if abs(critical.imag) > np.pi - 1e-6 else "torus"

    def name_turn(self, point: Point, folds: bool) -> str:
        return "cycle-fold" if folds else "cycle-branch-point"

    def summary(self, point: Point) -> Array:
        """The logarithm of the period, then the least and the greatest value of each state."""
        return np.concatenate([point.vector[-2:-1], *meshes.extremes(point.mesh, self.nodes(point.vector))])
