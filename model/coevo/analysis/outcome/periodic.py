"""Recognise a cycle, or an arms race whose densities cycle, from its returns to the section."""

import numpy as np

from coevo.analysis.outcome import hazards, section, turn
from coevo.analysis.outcome.verdicts import ARMS_RACE, CYCLE, Remark
from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

#: Gaps between returns, relative to the swing: closed, as closed as integration can tell, and open.
_CLOSED, _NOISE, _OPEN = 2e-6, 1e-7, 2e-3
_NUDGE = 1e-6


def fingerprints(watch: Watch, cells: Array, points: Array, gone: Array) -> Array:
    """What must recur, in units of its own swing: the survivors' densities and everyone's rates.

    Traits may run away and still repeat their pattern, so they count through their velocities.
    """
    count, now = watch.species, watch.now
    swing = np.where(gone, 0, (now.high - now.low)[:count, cells]).max(axis=0)
    matters = watch.present[:, cells][watch.owner][:, None]
    rates = watch.ensemble.rates(cells, np.concatenate([points, now.trail[:, :, cells]], axis=1)) * matters
    parts = [np.where(gone[:, None], 0, points[:count]) / swing]
    floor = 1e-2 * swing * now.crossings[cells] / now.duration[cells]
    for group in (rates[:count], rates[count:]):
        scale = np.fmax.reduce(np.abs(group), axis=(0, 1), initial=0)
        parts.append(group[:, : points.shape[1]] / np.maximum(scale, floor))
    return np.concatenate(parts)


def judge(watch: Watch, cells: Array) -> None:
    now, count = watch.now, watch.species
    swing = (now.high - now.low)[now.marker[cells], cells]
    cells = cells[(now.crossings[cells] >= 3) & (swing > 1e-5)]
    if not cells.size:
        return
    points, times = section.crossings(watch, cells)
    gone = watch.low(now.high[:, cells], cells)
    marks = fingerprints(watch, cells, points, gone)
    returns, apart = np.zeros(len(cells), int), np.ones(len(cells), bool)
    for turns in range(1, (now.keep + 1) // 2):
        gap, earlier = (np.abs(marks[:, k] - marks[:, k + turns]).max(axis=0) for k in (0, turns))
        period = times[0] - times[turns]
        on_time = np.abs(times[turns] - times[2 * turns] - period) < 1e-4 * period
        closed = (gap < _CLOSED) & (earlier < 100 * _CLOSED) & ((gap < earlier) | (gap < _NOISE))
        returns[apart & closed & on_time] = turns
        # A shorter return that nearly closes may yet close, and the period would then be a multiple.
        apart &= gap > _OPEN
    if (k := np.flatnonzero(returns)).size:
        start, last, second = (points[:, n * returns[k], k] for n in range(3))
        shift = start - last
        gone = gone[:, k] & ((shift[:count] < -1e-4) | ~watch.present[:, cells[k]])
        level = np.where(gone, 0, np.abs(shift[:count]) / (now.high - now.low)[:count, cells[k]].max(axis=0))
        period = times[0, k] - times[returns[k], k]
        # A rare species on its way back, or a slow loser, is not yet part of any cycle.
        ok = (level.max(axis=0) < _CLOSED) & (np.where(gone, 0, np.abs(shift[:count])).max(axis=0) < 1e-2)
        ok &= ~(~gone & watch.low(now.high[:, cells[k]], cells[k]) & (np.abs(shift[:count]) > 1e-7)).any(0)
        if ok.any():
            found = (start, shift, last - second, period, gone)
            _confirm(watch, cells[k][ok], *(array[..., ok] for array in found))


def _return_map(watch: Watch, cells: Array, start: Array, period: Array, gone: Array) -> Array:
    """The Jacobian of the return map among the survivors, by differences: (cells, states, states)."""
    size, every = watch.size, np.arange(len(cells))
    nudged = start[:, None] + _NUDGE * np.eye(size, size + 1)[:, :, None]
    ends = watch.ensemble.trace(
        np.tile(cells, size + 1), nudged.reshape(size, -1), np.tile(period, size + 1), 1
    )
    ends = ends[-1].reshape(size, size + 1, -1)
    rates, marker = watch.ensemble.rates(cells, ends[:, -1]), watch.now.marker[cells]
    change = (ends[:, :-1] - ends[:, -1:]) / _NUDGE
    change -= rates[:, None] * change[marker, :, every].T / rates[marker, every]
    counted = ~gone[watch.owner]
    return np.moveaxis(np.where(counted[:, None] & counted[None], change, 0), -1, 0)


def _drift_is_harmless(watch: Watch, cell: int, samples: Array, drift: Array, gone: Array) -> bool:
    """Whether the traits can go on moving by `drift` without meeting anything or changing any fitness."""
    cells, samples = np.array([cell]), samples[:, :, None]
    relevant = watch.relevant(cells, gone[:, None])
    heading = (drift / np.abs(drift).max())[:, None, None]

    def view(distance: float) -> tuple[Array, Array]:
        moved = samples + distance * heading
        growth = watch.ensemble.rates(cells, moved, gone[:, None])[: watch.species]
        return hazards.closeness(watch, cells, moved).max(axis=1), growth

    nearest, growth = view(0)
    for distance in (0.01, 0.1, 1.0, 5.0):
        later, changed = view(distance)
        if np.any(relevant & (later > nearest + 0.02)):
            return False
        if np.abs(changed - growth)[~gone].max() > 0.01 * np.abs(growth[~gone]).max():
            return False
        if np.any(changed[gone].mean(axis=1) > 0.9 * growth[gone].mean(axis=1)):
            return False
    return True


def _confirm(
    watch: Watch, cells: Array, start: Array, shift: Array, earlier_shift: Array, period: Array, gone: Array
) -> None:
    count, now = watch.species, watch.now
    rows = turn.samples(watch, cells, start, period)
    matrix = _return_map(watch, cells, start, period, gone)
    accepted = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(rows[-1]).all(axis=0)
    matrix[~accepted], rows[:, :, ~accepted] = 0, start[:, ~accepted]
    samples = rows[: -1 : len(rows) // 32].swapaxes(0, 1)

    extent = np.ptp(rows, axis=0)
    is_trait = (np.arange(watch.size) >= count)[:, None] & watch.present[:, cells][watch.owner]
    faint = watch.ensemble.rates(cells, samples, gone).mean(axis=1) * period
    moves = is_trait & (extent > 1e-9) & (np.abs(shift) > 1e-3 * extent)
    drift = np.where(moves.any(axis=0), shift, np.where(extent > 1e-9, 0, faint)) * is_trait
    lead, earlier_lead = (watch.lead_velocity(s * moves, gone) for s in (shift, earlier_shift))
    racing = np.abs(lead - earlier_lead) * watch.time[cells] < 0.02 * np.abs(lead) * period
    nearest = hazards.closeness(watch, cells, samples).max(axis=1)
    fades = (watch.relevant(cells, gone) & (nearest < hazards.HIDDEN)).any(axis=0)
    accepted &= racing | fades | (lead == 0)
    lost = hazards.out_of_sight(watch, cells, nearest, gone).any(axis=0) & ~racing
    for k in np.flatnonzero(accepted & (drift.any(axis=0) | lost)):
        if lost[k] or not _drift_is_harmless(watch, cells[k], samples[:, :, k], drift[:, k], gone[:, k]):
            accepted[k] = False
            if not racing[k]:
                hazards.skip_the_wait(watch, cells[k], samples[:, :, k], gone[:, k])

    multipliers, modes = np.linalg.eig(matrix)
    growth = np.log(np.abs(multipliers).max(axis=1))
    # A cycle that has come back from two nudges is stable, whatever the differences say.
    unstable = (growth > 0.01) & (watch.nudges[cells] < 2)
    accepted &= ~unstable | (growth * now.duration[cells] / period > 50)
    for k in np.flatnonzero(accepted & unstable):
        accepted[k] = hazards.is_balanced(watch, cells[k], start[:, k], matrix[k], is_map=True)

    neutral = np.abs(multipliers - 1) < 2e-4
    free = ((np.abs(modes) > 1e-3) & neutral[:, None]).any(axis=2).T
    family = (free[:count] & ~gone).any(axis=0)
    low, high, lag = turn.extremes(watch, cells, rows, period, gone)
    watch.decide(
        cells,
        accepted,
        gone,
        kind=np.where(racing, ARMS_RACE, CYCLE),
        remark=np.select(
            [unstable, family, (lead != 0) & ~racing], [Remark.BALANCED, Remark.NEUTRAL, Remark.DRIFTING]
        ),
        period=period,
        lag=lag,
        velocity=np.where(racing, lead / period, np.nan),
        lyapunov=np.where(unstable, growth / period, 0),
        final=start,
        low=np.where(moves, np.nan, low),
        high=np.where(moves, np.nan, high),
        free=free | family,
    )
