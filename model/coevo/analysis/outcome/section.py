"""Exact points on the Poincaré section."""

import numpy as np

from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

_MOST_ITERATIONS = 12
#: As shares of a sample's interval: the shortest flow, and the miss that one midpoint step can cover.
_SHORTEST, _NEARLY_THERE = 1e-12, 1e-3


def _on_a_parabola(height: Array, slope: Array) -> Array:
    """Where the parabola from (0, 0), with `slope` there, to (1, 1) rises through `height`."""
    return 2 * height / (slope + np.sqrt(slope**2 + 4 * (1 - slope) * height))


def crossings(watch: Watch, cells: Array) -> tuple[Array, Array]:
    """The latest crossings, newest first: states (states, keep, cells) and times; NaN where too few."""
    now = watch.now
    slots = (now.crossings[cells] - 1 - np.arange(now.keep)[:, None]) % now.keep
    brackets = now.brackets[:, slots, cells].reshape(watch.size + 3, -1)
    start, (time, interval, rise) = brackets[: watch.size], brackets[watch.size :]
    cell = np.tile(cells, now.keep)
    marker, level = now.marker[cell], now.level[cell]
    points = np.full_like(start, np.nan)
    early, late = np.zeros_like(time), interval.copy()
    k, guess = np.flatnonzero(np.isfinite(time)), np.full_like(time, np.nan)
    own = (marker[k], np.arange(len(k)))
    pace = watch.flow.rates(cell[k], start[:, k])[own] * interval[k] / rise[k]
    guess[k] = interval[k] * _on_a_parabola((level[k] - start[:, k][own]) / rise[k], pace)
    # Newton's method, kept inside the bracket by bisection.
    for _ in range(_MOST_ITERATIONS):
        if not k.size:
            break
        state = watch.flow.trace(cell[k], start[:, k], np.maximum(guess[k], _SHORTEST * interval[k]), 1)[-1]
        rates, own = watch.flow.rates(cell[k], state), (marker[k], np.arange(len(k)))
        miss = state[own] - level[k]
        shift = -miss / rates[own]
        early[k], late[k] = np.where(miss < 0, guess[k], early[k]), np.where(miss < 0, late[k], guess[k])
        guess[k] += shift
        done = np.abs(shift) < _NEARLY_THERE * interval[k]
        # A last midpoint step covers the little that is left.
        middle = watch.flow.rates(cell[k], state + shift / 2 * rates)
        points[:, k[done]] = (state - miss / middle[own] * middle)[:, done]
        guess[k[done]] += (-miss / middle[own] - shift)[done]
        k = k[~done]
        guess[k] = np.where((early[k] < guess[k]) & (guess[k] < late[k]), guess[k], (early[k] + late[k]) / 2)
    now.points[:, :, cells] = points.reshape(watch.size, now.keep, -1)
    return now.points[:, :, cells], (time + guess).reshape(now.keep, -1)
