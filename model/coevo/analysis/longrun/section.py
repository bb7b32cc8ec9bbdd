"""Exact points on the Poincaré section, and the extremes of a cycle."""

import numpy as np

from coevo.analysis.longrun.watch import Watch
from coevo.arrays import Array

_SAMPLES = 256
_ZOOM = 16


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
    guess = (level - start[marker, np.arange(len(cell))]) / rise * interval
    k = np.flatnonzero(np.isfinite(time))
    # Newton's method, kept inside the bracket by bisection.
    for _ in range(12):
        if not k.size:
            break
        state = watch.ensemble.trace(cell[k], start[:, k], np.maximum(guess[k], 1e-12 * interval[k]), 1)[-1]
        rates, own = watch.ensemble.rates(cell[k], state), (marker[k], np.arange(len(k)))
        miss = state[own] - level[k]
        shift = -miss / rates[own]
        early[k], late[k] = np.where(miss < 0, guess[k], early[k]), np.where(miss < 0, late[k], guess[k])
        guess[k] += shift
        done = np.abs(shift) < 1e-3 * interval[k]
        # A last midpoint step covers the little that is left.
        middle = watch.ensemble.rates(cell[k], state + shift / 2 * rates)
        points[:, k[done]] = (state - miss / middle[own] * middle)[:, done]
        guess[k[done]] += (-miss / middle[own] - shift)[done]
        k = k[~done]
        guess[k] = np.where((early[k] < guess[k]) & (guess[k] < late[k]), guess[k], (early[k] + late[k]) / 2)
    now.points[:, :, cells] = points.reshape(watch.size, now.keep, -1)
    return now.points[:, :, cells], (time + guess).reshape(now.keep, -1)


def one_turn(watch: Watch, cells: Array, start: Array, period: Array) -> Array:
    """Even samples of shape (samples + 1, states, cells)."""
    steps = (period * watch.now.steps[cells] / watch.now.duration[cells]).max()
    return watch.ensemble.trace(cells, start, period, int(np.clip(2 * steps, _SAMPLES, 16 * _SAMPLES)))


def summit(
    watch: Watch, cells: Array, rows: Array, period: Array, row: Array, variable: Array, sign: Array
) -> tuple[Array, Array]:
    """The value and time of the peak of `sign` × `variable` beside each sample `row`.

    The last three arguments and the results have the shape (peaks, cells).
    """
    shape, count = row.shape, len(rows) - 1
    case = np.broadcast_to(np.arange(len(cells)), shape).ravel()
    variable, sign, own = variable.ravel(), sign.ravel(), np.arange(row.size)
    before = (row.ravel() - 1) % count
    interval = period[case] / count
    zoomed = watch.ensemble.trace(cells[case], rows[before, :, case].T, 2 * interval, _ZOOM)
    heights = zoomed[:, variable, own] * sign
    best = np.clip(np.nan_to_num(heights, nan=-np.inf).argmax(axis=0), 1, _ZOOM - 1)
    left, middle, right = (heights[best + side, own] for side in (-1, 0, 1))
    shift = np.clip(np.nan_to_num((right - left) / (2 * (2 * middle - left - right))), -1, 1)
    value = (middle + shift * (right - left) / 4) * sign
    return value.reshape(shape), ((before + 2 * (best + shift) / _ZOOM) * interval).reshape(shape)


def extremes(watch: Watch, cells: Array, rows: Array, period: Array, gone: Array) -> tuple[Array, ...]:
    """Each state's lowest and highest value, and the time from the prey's peak to the predator's next."""
    size, every, turn = watch.size, np.arange(len(cells)), rows[:-1]
    predator = (~gone).argmax(axis=0)
    prey = watch.predators + (~gone[watch.predators :]).argmax(axis=0)
    highest = turn.argmax(axis=0)
    curve = turn[:, predator, every]
    peaks = (curve >= np.roll(curve, 1, axis=0)) & (curve > np.roll(curve, -1, axis=0))
    wait = (np.arange(len(turn))[:, None] - highest[prey, every]) % len(turn)
    row = np.vstack([turn.argmin(axis=0), highest, np.where(peaks, wait, len(turn)).argmin(axis=0)])
    variable = np.vstack([np.tile(np.arange(size)[:, None], (2, len(cells))), predator])
    sign = np.ones(row.shape)
    sign[:size] = -1
    value, time = summit(watch, cells, rows, period, row, variable, sign)
    lag = (time[-1] - time[size + prey, every]) % period
    paired = (predator < watch.predators) & ~gone[prey, every]
    return value[:size], value[size:-1], np.where(paired, lag, np.nan)
