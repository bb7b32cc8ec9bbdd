"""A curve of equilibria at which one set of species is present."""

from dataclasses import replace

import numpy as np

from coevo.analysis.bifurcations.curve import Point, axis
from coevo.analysis.bifurcations.field import Field
from coevo.arrays import Array

FADES = "a trait moves beyond the reach of selection"

_SINGULAR = 1e-8
# Weights at the nodes 1, 2, 3, 4 that extrapolate to 0.
_CUBIC, _QUADRATIC = np.array([4, -6, 4, -1]), np.array([3, -3, 1, 0])


class SteadyCurve:
    """Per-capita growth is zero for the species present, and every trait is at rest.

    Absent species are not in the equations, so a transcritical point is no singularity. Where the
    equilibria form a family, `pin` swaps each redundant equation for a rule that picks one member.
    """

    max_step, careful_step, max_turn = 0.025, 2e-4, 0.2
    precision, turn_precision, least_slope, blurs_branch_points = 1e-12, 1e-10, 1e-5, False

    def __init__(self, field: Field, present: Array) -> None:
        self.field, self.present = field, present
        self.moving, self._slopes = field.moving(present), field.slopes(present)
        self.residents = int(present.sum())
        self._units = field.units[self.moving]
        self._plain = slice(self.residents, self.residents + field.first_trait - field.count)
        self.absent = np.flatnonzero(~present)
        self.pinned: list[int] = []
        self._rules = np.empty((0, len(self.moving) + 1))
        self._targets = np.empty(0)
        #: Which entries of a vector differ between members of the family.
        self.varies = np.zeros(len(self.moving) + 1, bool)

    def state(self, point: Point) -> Array:
        return self.field.whole(point.vector[:-1], self.moving, point.position)

    def scale(self, vector: Array) -> Array:
        """The change in each entry that counts as large."""
        scale = np.append(self._units, 1.0)
        scale[self._plain] += np.abs(vector[self._plain])
        densities = np.abs(vector[: self.residents])
        scale[: self.residents] = densities + 0.01 * densities.max(initial=0) + 1e-300
        return scale

    def weights(self, vector: Array) -> Array:
        weights = (0.1 / self.scale(vector)) ** 2
        weights[-1] = 1
        return weights

    def linearised(self, vector: Array) -> tuple[Array, Array]:
        table = self.field.linearised(vector[:-1], self._slopes, vector[-1])
        return table[:, 0], table[:, 1:]

    def jacobian(self, vector: Array, slopes: Array) -> Array:
        """In plain densities, for the moving states."""
        jacobian = slopes[self.moving, :-1]
        jacobian[: self.residents] *= vector[: self.residents, None]
        return jacobian

    def _balanced(self, vector: Array) -> tuple[Array, Array]:
        """Residuals and slopes of order one: a faint gradient counts, but rounding error does not."""
        rates, slopes = self.linearised(vector)
        slopes = slopes * self.scale(vector)
        size = np.abs(slopes[:, :-1]).max(axis=1, initial=0)
        field, first = self.field, self.field.first_trait
        speeds = np.r_[field.units[:first], field.genetic_variances(vector[-1]) / field.width]
        typical = (np.maximum(size, np.abs(rates))[:first] / speeds[:first]).max()
        size = np.maximum(size, 1e-5 * typical * speeds + 1e-300)[self.moving]
        return rates[self.moving] / size, slopes[self.moving] / size[:, None]

    def settle(self, guess: Array, normal: Array) -> Array | None:
        """The nearest equilibrium in a plane, by least squares, which a family does not trouble."""
        vector = guess.copy()
        for _ in range(15):
            residuals, slopes = self._balanced(vector)
            scale = self.scale(vector)
            matrix = np.vstack([slopes, normal * scale / np.abs(normal * scale).max()])
            if not (np.isfinite(matrix).all() and np.isfinite(residuals).all()):
                return None
            step = np.linalg.lstsq(matrix, np.r_[-residuals, 0], rcond=1e-10)[0]
            vector += scale * step / max(1, np.abs(step).max())
            if np.abs(step).max() < 1e-9:
                feasible = np.all(vector[: self.residents] > 0) and 0 <= vector[-1] <= 1
                return vector if feasible and np.abs(residuals).max(initial=0) < 1e-8 else None
        return None

    def pin(self, vector: Array) -> None:
        """Find the family through this equilibrium, if there is one, and hold on to this member."""
        slopes = self._balanced(vector)[1][:, :-1]

        def nullity(without: list[int]) -> int:
            rest = np.delete(np.delete(slopes, without, 0), without, 1)
            return int(np.sum(np.linalg.svd(rest, compute_uv=False) < _SINGULAR))

        free = nullity([])
        if not free:
            return
        self.varies[:-1] = np.abs(np.linalg.svd(slopes)[2][-free:]).max(axis=0) > 1e-6
        for index in np.flatnonzero(self.varies)[::-1].tolist():
            if len(self.pinned) < free and nullity([*self.pinned, index]) == free - len(self.pinned) - 1:
                self.pinned.append(index)
        self._rules = np.eye(len(vector))[self.pinned]
        sharing = np.flatnonzero(self.varies[: self.residents])
        for rule, index in zip(self._rules, self.pinned, strict=True):
            if index in sharing and len(sharing) > len(set(sharing.tolist()) & set(self.pinned)):
                # Interchangeable species keep their shares, so that none runs out before the others.
                rule[sharing] -= vector[index] / vector[sharing].sum()
        self._targets = self._rules @ vector

    def start(self, vector: Array, normal: Array) -> Point | None:
        weights = self.weights(vector)
        return self.correct(vector, normal, Point(vector, normal / weights, weights))

    def _system(self, vector: Array, rates: Array, slopes: Array, normal: Array) -> tuple[Array, Array]:
        matrix, sides = np.empty((len(vector), len(vector))), np.zeros((len(vector), 2))
        matrix[:-1], matrix[-1] = slopes[self.moving], normal
        sides[:-1, 0], sides[-1, 1] = -rates[self.moving], 1
        if self.pinned:
            matrix[self.pinned], sides[self.pinned, 0] = self._rules, self._targets - self._rules @ vector
        return matrix, sides

    def correct(self, guess: Array, normal: Array, like: Point) -> Point | None:
        vector, scale = guess.copy(), self.scale(guess)
        for _ in range(9):
            rates, slopes = self.linearised(vector)
            matrix, sides = self._system(vector, rates, slopes, normal)
            matrix *= scale
            size = np.abs(matrix).max(axis=1, keepdims=True)
            try:
                step, tangent = np.linalg.solve(matrix / size, sides / size).T
            except np.linalg.LinAlgError:
                return None
            change = np.abs(step).max()
            if not change < 2:
                return None
            # Near a singular point the steps stall at rounding error, but the residuals still vanish.
            if change < 1e-12 or (change < 1e-7 and np.abs(sides[:, 0] / size[:, 0]).max() < 1e-14):
                return self._assessed(vector, tangent * scale, rates, slopes, like)
            vector += step * scale
        return None

    def _assessed(
        self, vector: Array, tangent: Array, rates: Array, slopes: Array, like: Point
    ) -> Point | None:
        if (vector[: self.residents] <= 0).any() or not np.isfinite(slopes.sum() + rates.sum()):
            return None
        if self.pinned and np.abs(self._balanced(vector)[0]).max() > 1e-8:
            return None
        eigenvalues = np.linalg.eigvals(self.jacobian(vector, slopes)).astype(complex)
        eigenvalues = eigenvalues[np.argsort(np.abs(eigenvalues))[len(self.pinned) :]]
        spectra = [eigenvalues, *rates[self.absent, None].astype(complex)]
        point = Point(vector, tangent, self.weights(vector), spectra)
        point.noise = 1e-11 * float(np.abs(np.concatenate(spectra)).max(initial=0))
        point.tangent = tangent / np.copysign(point.length(tangent), like.weights @ (like.tangent * tangent))
        return point

    def refreshed(self, point: Point) -> Point:
        return point

    def ending(self, point: Point, guess: Array) -> tuple[list[Point], str] | bool:
        """Where a density reaches zero, the equations can be singular: so extrapolate to that point."""
        if (guess[: self.residents] > 0).all():
            return ([], FADES) if self.selection_has_faded(point) else False
        index = int(np.argmin(guess[: self.residents] / point.vector[: self.residents]))
        density, rate = point.vector[index], point.tangent[index]
        gap = min(density / 4, 1e-4 * abs(rate))
        near = []
        for multiple in (1, 2, 3, 4):
            trial = point.vector + point.tangent * (multiple * gap - density) / rate
            found = self.correct(trial, axis(len(trial), index), point)
            if found is None or point.length(found.vector - trial) > self.max_turn * abs(density / rate):
                return True
            near.append(found)
        vectors = np.array([found.vector for found in near])
        end = _CUBIC @ vectors
        if not 0 <= end[-1] <= 1 or point.length(end - _QUADRATIC @ vectors) > 1e-8:
            return True
        gone = np.flatnonzero(end[: self.residents] < 1e-3 * vectors[0, : self.residents])
        end[gone] = 0
        names = " and ".join(self.field.model.populations[k] for k in self.moving[gone])
        last = replace(near[0], vector=end, event="transcritical")
        return [near[0], last], f"{names} {'falls' if len(gone) == 1 else 'fall'} to zero"

    def selection_has_faded(self, point: Point) -> bool:
        if np.abs(point.spectra[0]).min(initial=np.inf) > 1e3 * point.noise:
            return False
        strengths = np.abs(self._balanced(point.vector)[1][:, :-1]).max(axis=1)
        strengths[self.pinned] = 1
        return bool(strengths[self._plain.stop :].min(initial=1) < 1e-5)

    def speed(self, point: Point) -> float:
        """How fast all the traits run together: zero except in an arms race."""
        if self.field.reference is None:
            return 0.0
        speed = float(self.linearised(point.vector)[0][self.field.reference])
        return speed if abs(speed) > 100 * point.noise * self.field.width else 0.0

    def crossing_direction(self, point: Point) -> Array:
        """At a branch point, the direction across this curve in which the other one leaves."""
        root = np.sqrt(point.weights)
        slopes = self._balanced(point.vector)[1] / (self.scale(point.vector) * root)
        slopes[self.pinned] = self._rules / root
        return np.linalg.svd(np.vstack([slopes, root * point.tangent]))[2][-1] / root

    def _starts_drift(self, point: Point, direction: Array) -> bool:
        if self.field.reference is None:
            return False
        rates, slopes = self.linearised(point.vector)
        row = slopes[self.field.reference]
        size = np.abs(row * self.scale(point.vector)).max()
        return bool(abs(rates[self.field.reference]) < 1e-3 * size < abs(row @ direction))

    def name(self, point: Point, group: int, critical: complex) -> str:
        if group:
            return "" if self._invasion_varies(point, self.absent[group - 1]) else "transcritical"
        # On a family, rounding error splits a double zero into a tiny complex pair.
        return "hopf" if abs(critical.imag) > (1e6 if self.pinned else 1e3) * point.noise else "branch-point"

    def name_turn(self, point: Point, folds: bool) -> str:
        return "fold" if folds else "branch-point"

    def drifts(self, point: Point) -> bool:
        """Whether an arms race starts at this branch point."""
        return any(self._starts_drift(point, way) for way in (point.tangent, self.crossing_direction(point)))

    def _invasion_varies(self, point: Point, species: int) -> bool:
        """Whether other members of the family are invaded at other values, so that this one is arbitrary."""
        if not self.pinned:
            return False
        null = np.linalg.svd(self._balanced(point.vector)[1][:, :-1])[2][-len(self.pinned) :]
        gradient = (self.linearised(point.vector)[1][species] * self.scale(point.vector))[:-1]
        return bool(np.abs(null @ gradient).max() > 1e-6 * np.abs(gradient).max())

    def summary(self, point: Point) -> Array:
        rest = point.vector[self.residents :] / np.append(self._units[self.residents :], 1)
        return np.r_[np.log(point.vector[: self.residents]), rest]
