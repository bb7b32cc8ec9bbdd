"""The equations as the long-run tests see them: every state in units in which 1 is a large change."""

import numpy as np

from coevo.arrays import Array
from coevo.integration import Ensemble, Leg

#: The trial run that finds the size of plain variables: its legs, their samples, and how they lengthen.
_TRIAL_LEGS, _TRIAL_SAMPLES, _TRIAL_GROWTH = 6, 32, 8


class Flow:
    """An `Ensemble` whose plain variables are divided by their usual size.

    Log densities and variables together are the `levels`: what must settle or repeat. The tests treat a
    variable as a population that is always present and never rare, so masks have one row for each level.
    """

    def __init__(self, ensemble: Ensemble, start: Array) -> None:
        self.ensemble, self.model = ensemble, ensemble.model
        self.species, self.levels = ensemble.species, self.model.first_trait
        self.unit = np.ones_like(start)
        if self.model.variables:
            self.unit[self.species : self.levels] = self._sizes(start)[self.species : self.levels]
        self.start = start / self.unit

    def _sizes(self, state: Array) -> Array:
        cells, sizes = np.arange(state.shape[1]), np.abs(state)
        span = np.ones(len(cells))
        for _ in range(_TRIAL_LEGS):
            leg = self.ensemble.sample(cells, state, span, _TRIAL_SAMPLES, _TRIAL_SAMPLES)
            state, sizes = leg.rows[-1], np.fmax(sizes, np.abs(leg.rows).max(axis=0))
            span = np.where(leg.duration < span, span / _TRIAL_GROWTH, span * _TRIAL_GROWTH)
        return np.where(sizes > 0, sizes, 1)

    @property
    def present(self) -> Array:
        present = self.ensemble.problem.present
        if not self.model.variables:
            return present
        return np.pad(present, ((0, self.levels - self.species), (0, 0)), constant_values=True)

    def _units(self, cells: Array, like: Array) -> Array:
        """The units of `like`, which has the shape (states, ..., cells)."""
        return self.unit[:, cells].reshape(len(like), *(1,) * (like.ndim - 2), len(cells))

    def logged(self, cells: Array, state: Array) -> Array:
        """`state` in the ensemble's own units."""
        return state * self._units(cells, state) if self.model.variables else state

    def _scaled(self, cells: Array, logged: Array) -> Array:
        return logged / self._units(cells, logged) if self.model.variables else logged

    def _scaled_rows(self, cells: Array, rows: Array) -> Array:
        return rows / self._units(cells, rows[0]) if self.model.variables else rows

    def advance(self, cells: Array, start: Array, span: Array, count: int, max_steps: int) -> Leg:
        leg = self.ensemble.advance(cells, self.logged(cells, start), span, count, max_steps)
        return leg._replace(rows=self._scaled_rows(cells, leg.rows))

    def trace(self, cells: Array, start: Array, span: Array, count: int) -> Array:
        return self._scaled_rows(cells, self.ensemble.trace(cells, self.logged(cells, start), span, count))

    def rates(self, cells: Array, state: Array, without: Array | None = None) -> Array:
        without = None if without is None else without[: self.species]
        return self._scaled(cells, self.ensemble.rates(cells, self.logged(cells, state), without))

    def slopes(self, cells: Array, state: Array, without: Array | None = None) -> Array:
        without = None if without is None else without[: self.species]
        slopes = self.ensemble.slopes(cells, self.logged(cells, state), without)
        unit = self.unit[:, cells].T
        return slopes * unit[:, None] / unit[:, :, None] if self.model.variables else slopes

    def closeness(self, cells: Array, state: Array) -> Array:
        """How near each exponent is to zero, where a Gaussian peaks and a sigmoid turns."""
        return -np.abs(self.ensemble.exponents(cells, self.logged(cells, state)))

    def plain(self, cells: Array, state: Array, gone: Array) -> Array:
        """`state` in plain densities, with the species that are `gone` at zero."""
        logged, count = self.logged(cells, state), self.species
        return np.concatenate([np.where(gone[:count], 0, np.exp(logged[:count])), logged[count:]])
