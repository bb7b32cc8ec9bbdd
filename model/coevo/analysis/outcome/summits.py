"""The top of a peak that lies between two samples."""

from collections.abc import Callable

import numpy as np

from coevo.arrays import Array

#: Samples across a peak. A parabola through the best three is then good to about six digits.
ZOOM = 16
Trace = Callable[[Array, Array, Array, int], Array]


def summits(
    trace: Trace, cells: Array, start: Array, span: Array, variable: Array, sign: Array
) -> tuple[Array, Array]:
    """For each case, the value of `variable` where `sign` × it is highest within `span`, and when."""
    own = np.arange(len(cells))
    heights = trace(cells, start, span, ZOOM)[:, variable, own] * sign
    best = np.clip(np.nan_to_num(heights, nan=-np.inf).argmax(axis=0), 1, ZOOM - 1)
    left, middle, right = (heights[best + side, own] for side in (-1, 0, 1))
    shift = np.clip(np.nan_to_num((right - left) / (2 * (2 * middle - left - right))), -1, 1)
    top = np.where(
        middle >= np.maximum(left, right), middle + shift * (right - left) / 4, np.fmax(left, right)
    )
    return top * sign, span * (best + shift) / ZOOM
