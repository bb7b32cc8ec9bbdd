"""The lowest density that each species passes through."""

import numpy as np

from coevo.analysis.outcome.summits import summits
from coevo.arrays import Array
from coevo.integration import Ensemble, Leg


class Dips:
    """`lowest` is in log densities, and −∞ once a species has been at zero.

    The true low lies between two samples. Finding it waits for `refine`, since most records are soon broken.
    """

    def __init__(self, ensemble: Ensemble) -> None:
        self.ensemble, problem = ensemble, ensemble.problem
        self.lowest = np.where(problem.present, problem.start[: ensemble.species], -np.inf)
        #: For each record: the state a sample before it, and the time to a sample after it.
        self._before = np.zeros((len(problem.start), *self.lowest.shape))
        self._span = np.zeros(self.lowest.shape)

    def add(self, cells: Array, rows: Array, low: Array, interval: Array, unit: Array) -> None:
        """Note the `rows` of a leg, which are in units of `unit`, and whose minimum is `low`."""
        lower = (low[: len(self.lowest)] < self.lowest[:, cells]) & self.ensemble.problem.present[:, cells]
        species, case = np.nonzero(lower)
        row, cell = rows[:, species, case].argmin(axis=0), cells[case]
        self.lowest[species, cell] = low[species, case]
        self._before[:, species, cell] = rows[np.maximum(row - 1, 0), :, case].T * unit[:, cell]
        self._span[species, cell] = 2 * interval[case]

    def add_in_an_experiment(self, cells: Array, leg: Leg) -> None:
        """Note a leg after which the equations may change, so that nothing beyond it can be looked at."""
        low, samples = leg.rows.min(axis=0), len(leg.rows) - 1
        self.add(cells, leg.rows, low, leg.duration / samples, np.ones_like(self._before[:, 0]))
        self._span[:, cells] *= (low < leg.rows[-1])[: len(self.lowest)]
        self.refine(but=cells[leg.lost.any(axis=0)])
        self.lowest[~self.ensemble.problem.present] = -np.inf

    def refine(self, but: Array | None = None) -> None:
        """Find the lows between samples, `but` for the cases whose community has just changed."""
        if but is not None:
            self._span[:, but] = 0
        species, cell = np.nonzero(self._span)
        if cell.size:
            start, span = self._before[:, species, cell], self._span[species, cell]
            depth = summits(self.ensemble.trace, cell, start, span, species, -np.ones(len(cell)))[0]
            self.lowest[species, cell] = np.fmin(self.lowest[species, cell], depth)
            self._span[:] = 0
