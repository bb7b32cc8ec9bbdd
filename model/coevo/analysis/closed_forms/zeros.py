"""Every zero of a smooth function of one variable, including pairs too close for a plain grid."""

from collections.abc import Callable

import numpy as np

from coevo.arrays import Array

_FINER = np.linspace(0, 1, 17)
_MOST_CELLS = 64


def zeros(function: Callable[[Array], Array], low: float, high: float, noise: float) -> Array:
    """The sign changes of a vectorised function, in rising order. `noise` is its rounding error.

    A cell is cut finer for as long as the function bends enough there to hide a pair of zeros.
    """
    grid = np.linspace(low, high, 513)[None]
    brackets = []
    while len(grid):
        values = function(grid)
        left, right = values[:, :-1], values[:, 1:]
        bend = np.abs(np.diff(values, 2))
        bend = np.maximum(np.hstack([bend[:, :1], bend]), np.hstack([bend, bend[:, -1:]]))
        crosses = (left > 0) != (right > 0)
        near = crosses | (np.minimum(np.abs(left), np.abs(right)) < bend)
        doubtful = near & (np.abs(right - left) < 4 * bend) & (bend > noise)
        if grid[0, 1] - grid[0, 0] < 1e-12 * (high - low) or doubtful.sum() > _MOST_CELLS:
            doubtful[:] = False
        brackets.append(np.array([grid[:, :-1], grid[:, 1:], left, right])[:, crosses & ~doubtful])
        starts, ends = grid[:, :-1][doubtful, None], grid[:, 1:][doubtful, None]
        grid = starts * (1 - _FINER) + ends * _FINER
    return np.sort(_polished(function, *np.hstack(brackets)))


def _polished(
    function: Callable[[Array], Array], old: Array, new: Array, at_old: Array, at_new: Array
) -> Array:
    """Secant steps, which cannot go astray in cells where the function is nearly straight."""
    low, high = old, new
    for _ in range(12):
        rise = at_new - at_old
        step = at_new * (new - old) / np.where(rise == 0, np.inf, rise)
        old, at_old, new = new, at_new, np.minimum(np.maximum(new - step, low), high)
        if np.abs(step).max(initial=0) < 1e-12:
            break
        at_new = function(new)
    return new
