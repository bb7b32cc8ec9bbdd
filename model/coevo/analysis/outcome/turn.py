"""One turn of a cycle: each state's extremes, and the predator's lag."""

import numpy as np

from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

_FEWEST, _MOST, _ZOOM = 256, 2048, 16


def samples(watch: Watch, cells: Array, start: Array, period: Array) -> Array:
    """Even samples of shape (samples + 1, states, cells)."""
    steps = np.median(period * watch.now.steps[cells] / watch.now.duration[cells])
    return watch.ensemble.trace(cells, start, period, int(np.clip(2 * steps, _FEWEST, _MOST)))


def extremes(watch: Watch, cells: Array, rows: Array, period: Array, gone: Array) -> list[Array]:
    """Each state's lowest and highest value, and the time from the prey's peak to the predator's next."""
    times = np.linspace(0, period, len(rows))
    found = _extremes(watch, cells, rows, times, gone)
    # A long cycle may do all its moving between two samples.
    for k in np.flatnonzero(_rough(watch, cells, rows, times, gone).any(axis=0)):
        one = slice(k, k + 1)
        finer = _filled_in(watch, cells[one], rows[..., one], times[:, one], gone[:, one])
        for whole, part in zip(found, _extremes(watch, cells[one], *finer, gone[:, one]), strict=True):
            whole[..., one] = part
    return found


def _rough(watch: Watch, cells: Array, rows: Array, times: Array, gone: Array) -> Array:
    """The intervals over which some survivor's state is far from a straight line."""
    states, interval = rows.swapaxes(0, 1), np.diff(times, axis=0)
    rates, change = watch.ensemble.rates(cells, states), np.diff(states, axis=1)
    bend = np.maximum(np.abs(rates[:, :-1] * interval - change), np.abs(rates[:, 1:] * interval - change))
    bend[watch.species :] *= 10
    return ((bend > 0.3) & ~gone[watch.owner][:, None]).any(axis=0)


def _filled_in(watch: Watch, cells: Array, rows: Array, times: Array, gone: Array) -> tuple[Array, Array]:
    """For one case: further samples, until no interval is rough."""
    for _ in range(8):
        k = np.flatnonzero(_rough(watch, cells, rows, times, gone))[:_MOST]
        if not k.size:
            break
        start, interval = times[k, 0], times[k + 1, 0] - times[k, 0]
        inner = watch.ensemble.trace(cells.repeat(len(k)), rows[k, :, 0].T, interval, _ZOOM)[1:-1]
        rows = np.concatenate([rows, inner.swapaxes(1, 2).reshape(-1, watch.size, 1)])
        times = np.vstack([times, np.linspace(start, start + interval, _ZOOM + 1)[1:-1].reshape(-1, 1)])
        order = np.argsort(times[:, 0])
        order = order[np.isfinite(rows[order]).all(axis=(1, 2))]
        rows, times = rows[order], times[order]
    return rows, times


def _extremes(watch: Watch, cells: Array, rows: Array, times: Array, gone: Array) -> list[Array]:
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
    value, time = _summits(watch, cells, rows, times, row, variable, sign)
    lag = (time[-1] - time[size + prey, every]) % times[-1]
    paired = (predator < watch.predators) & ~gone[prey, every]
    return [value[:size], value[size:-1], np.where(paired, lag, np.nan)]


def _summits(
    watch: Watch, cells: Array, rows: Array, times: Array, row: Array, variable: Array, sign: Array
) -> tuple[Array, Array]:
    """The value and time of the peak of `sign` × `variable` beside each sample `row`.

    The last three arguments and the results have the shape (peaks, cells).
    """
    shape, intervals = row.shape, np.diff(times, axis=0)
    case = np.broadcast_to(np.arange(len(cells)), shape).ravel()
    row, variable, sign, own = row.ravel(), variable.ravel(), sign.ravel(), np.arange(row.size)
    before = (row - 1) % len(intervals)
    span = intervals[before, case] + intervals[row, case]
    heights = watch.ensemble.trace(cells[case], rows[before, :, case].T, span, _ZOOM)[:, variable, own] * sign
    best = np.clip(np.nan_to_num(heights, nan=-np.inf).argmax(axis=0), 1, _ZOOM - 1)
    left, middle, right = (heights[best + side, own] for side in (-1, 0, 1))
    shift = np.clip(np.nan_to_num((right - left) / (2 * (2 * middle - left - right))), -1, 1)
    value = np.fmax(middle + shift * (right - left) / 4, rows[row, variable, case] * sign) * sign
    return value.reshape(shape), (times[before, case] + span * (best + shift) / _ZOOM).reshape(shape)
