"""One turn of a cycle: each state's extremes, and the predator's lag."""

import numpy as np

from coevo.analysis.outcome.summits import ZOOM, summits
from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

#: A turn gets this many samples for each step that it takes, within these bounds.
_SAMPLES_A_STEP, _FEWEST, _MOST = 2, 256, 2048
#: An interval is rough if its slopes miss its change by more than this: in a log density, and in a trait.
_ROUGH_LEVEL, _ROUGH_TRAIT = 0.3, 0.03
#: Rounds of filling in, each of which shortens the rough intervals `ZOOM` times.
_MOST_ROUNDS = 8
#: The top and the bottom of a range are this share of it.
_PART_OF_RANGE = 0.4


def samples(watch: Watch, cells: Array, start: Array, period: Array) -> Array:
    """Even samples of shape (samples + 1, states, cells)."""
    steps = np.median(period * watch.now.steps[cells] / watch.now.duration[cells])
    return watch.flow.trace(cells, start, period, int(np.clip(_SAMPLES_A_STEP * steps, _FEWEST, _MOST)))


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


def peaks(watch: Watch, rows: Array) -> Array:
    """How often each level rises from the bottom of its range to the top, as a plot shows it."""
    shown = rows[:-1, : watch.levels].copy()
    shown[:, : watch.species] = np.exp(shown[:, : watch.species])
    height = (shown - shown.min(axis=0)) / np.ptp(shown, axis=0)
    side = (height > 1 - _PART_OF_RANGE).astype(np.int8) - (height < _PART_OF_RANGE)
    # In the order of time, the samples of each level of each case that are at its top or its bottom.
    level, case, row = np.nonzero(np.moveaxis(side, 0, -1))
    sides, curve = side[row, level, case], level * rows.shape[2] + case
    turns = np.bincount(curve[1:][(np.diff(sides) != 0) & (np.diff(curve) == 0)], minlength=rows[0].size)
    return np.minimum((turns + 1) // 2, np.iinfo(np.int8).max).reshape(rows.shape[1:])


def _rough(watch: Watch, cells: Array, rows: Array, times: Array, gone: Array) -> Array:
    """The intervals over which some survivor's state is far from a straight line."""
    states, interval = rows.swapaxes(0, 1), np.diff(times, axis=0)
    rates, change = watch.flow.rates(cells, states), np.diff(states, axis=1)
    bend = np.maximum(np.abs(rates[:, :-1] * interval - change), np.abs(rates[:, 1:] * interval - change))
    limit = np.where(watch.is_trait, _ROUGH_TRAIT, _ROUGH_LEVEL)[:, None]
    return ((bend > limit) & ~gone[watch.owner][:, None]).any(axis=0)


def _filled_in(watch: Watch, cells: Array, rows: Array, times: Array, gone: Array) -> tuple[Array, Array]:
    """For one case: further samples, until no interval is rough."""
    for _ in range(_MOST_ROUNDS):
        k = np.flatnonzero(_rough(watch, cells, rows, times, gone))[:_MOST]
        if not k.size:
            break
        start, interval = times[k, 0], times[k + 1, 0] - times[k, 0]
        inner = watch.flow.trace(cells.repeat(len(k)), rows[k, :, 0].T, interval, ZOOM)[1:-1]
        rows = np.concatenate([rows, inner.swapaxes(1, 2).reshape(-1, watch.size, 1)])
        times = np.vstack([times, np.linspace(start, start + interval, ZOOM + 1)[1:-1].reshape(-1, 1)])
        order = np.argsort(times[:, 0])
        order = order[np.isfinite(rows[order]).all(axis=(1, 2))]
        rows, times = rows[order], times[order]
    return rows, times


def _extremes(watch: Watch, cells: Array, rows: Array, times: Array, gone: Array) -> list[Array]:
    size, every, turn = watch.size, np.arange(len(cells)), rows[:-1]
    eaters, eaten = ((kind & ~gone)[: max(watch.species, 1)] for kind in (watch.consumers, ~watch.consumers))
    predator, prey = eaters.argmax(axis=0), eaten.argmax(axis=0)
    highest = turn.argmax(axis=0)
    curve = turn[:, predator, every]
    tops = (curve >= np.roll(curve, 1, axis=0)) & (curve > np.roll(curve, -1, axis=0))
    wait = (np.arange(len(turn))[:, None] - highest[prey, every]) % len(turn)
    row = np.vstack([turn.argmin(axis=0), highest, np.where(tops, wait, len(turn)).argmin(axis=0)])
    variable = np.vstack([np.tile(np.arange(size)[:, None], (2, len(cells))), predator])
    sign = np.ones(row.shape)
    sign[:size] = -1
    value, time = _summits(watch, cells, rows, times, row, variable, sign)
    lag = (time[-1] - time[size + prey, every]) % times[-1]
    return [value[:size], value[size:-1], np.where(eaters.any(axis=0) & eaten.any(axis=0), lag, np.nan)]


def _summits(
    watch: Watch, cells: Array, rows: Array, times: Array, row: Array, variable: Array, sign: Array
) -> tuple[Array, Array]:
    """The value and time of the peak of `sign` × `variable` beside each sample `row`.

    The last three arguments and the results have the shape (peaks, cells).
    """
    shape, intervals = row.shape, np.diff(times, axis=0)
    case = np.broadcast_to(np.arange(len(cells)), shape).ravel()
    row, variable, sign = row.ravel(), variable.ravel(), sign.ravel()
    before = (row - 1) % len(intervals)
    span = intervals[before, case] + intervals[row, case]
    value, wait = summits(watch.flow.trace, cells[case], rows[before, :, case].T, span, variable, sign)
    value = np.fmax(value * sign, rows[row, variable, case] * sign) * sign
    return value.reshape(shape), (times[before, case] + wait).reshape(shape)
