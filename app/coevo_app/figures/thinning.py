"""Fewer points to draw, with the same peaks."""

import numpy as np

from coevo.arrays import Array


def peaks_kept(*series: Array, bins: int = 500) -> Array:
    """Sorted indices of the ends, and of each series' extremes in each of `bins` stretches."""
    count = len(series[0])
    if count <= 2 * bins * len(series) + 1:
        return np.arange(count)
    width = -(-count // bins)
    starts = np.arange(0, count, width)
    kept = np.zeros(count, bool)
    kept[[0, -1]] = True
    for values in series:
        stretches = np.concatenate([values, np.full(-count % width, values[-1])]).reshape(-1, width)
        kept[starts + stretches.argmin(axis=1)] = kept[starts + stretches.argmax(axis=1)] = True
    return np.flatnonzero(kept)
