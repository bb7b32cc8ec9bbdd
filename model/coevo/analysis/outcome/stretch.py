"""A summary of fixed size, kept in place of a stretch of the runs."""

import numpy as np

from coevo.arrays import Array
from coevo.integration import Leg

#: States kept from the latest leg: enough to sample a cycle, and few enough to evaluate for every case.
TRAIL = 64


class Stretch:
    """What each case did during one stretch. Only the columns of the cases that ran mean anything.

    The section is where the level `marker` rises through `level`. Of its last `keep` crossings, `brackets`
    holds the sample before: state, time, and the interval and rise to the next.
    """

    def __init__(self, state: Array, marker: Array, level: Array, keep: int) -> None:
        size, cases = state.shape
        self.marker, self.level, self.keep = marker, level, keep
        self.first, self.low, self.high = state.copy(), state.copy(), state.copy()
        #: The integral of the state, and its extent over the last few samples.
        self.area, self.recent = np.zeros_like(state), np.zeros_like(state)
        self.duration, self.steps = np.zeros(cases), np.zeros(cases)
        self.crossings = np.zeros(cases, int)
        self.brackets = np.full((size + 3, keep, cases), np.nan)
        self.points = np.full((size, keep, cases), np.nan)
        # Each case's trail lies together, which makes it quick to write.
        self.trail = np.zeros((cases, TRAIL, size)).T

    @property
    def extent(self) -> Array:
        return self.high - self.low

    def add(self, cells: Array, rows: Array, low: Array, leg: Leg, interval: Array) -> None:
        """Take in the `rows` of a leg, whose minimum is `low`."""
        self.low[:, cells] = np.minimum(self.low[:, cells], low)
        self.high[:, cells] = np.maximum(self.high[:, cells], rows.max(axis=0))
        self.area[:, cells] += rows.mean(axis=0) * leg.duration
        self.recent[:, cells] = np.ptp(rows[-TRAIL // 2 :], axis=0)
        self.trail[:, :, cells] = rows[1 :: (len(rows) - 1) // TRAIL][:TRAIL].swapaxes(0, 1)

        height = rows[:, self.marker[cells], np.arange(len(cells))] - self.level[cells]
        case, row = np.nonzero(((height[:-1] < 0) & (height[1:] >= 0)).T)
        counts = np.bincount(case, minlength=len(cells))
        from_end = np.cumsum(counts)[case] - np.arange(len(case))
        kept = from_end <= self.keep
        case, row, cell = case[kept], row[kept], cells[case[kept]]
        self.crossings[cells] += counts
        slot = (self.crossings[cell] - from_end[kept]) % self.keep
        time, rise = self.duration[cell] + row * interval[case], height[row + 1, case] - height[row, case]
        self.brackets[:, slot, cell] = np.vstack([rows[row, :, case].T, time, interval[case], rise])
        self.duration[cells] += leg.duration
        self.steps[cells] += leg.steps
