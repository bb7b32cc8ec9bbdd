"""Recognise a cycle, or an arms race whose densities cycle, from its returns to the section."""

import numpy as np

from coevo.analysis.outcome import closing, hazards, section, turn
from coevo.analysis.outcome.steady import FREE, STUCK_FOR
from coevo.analysis.outcome.verdicts import ARMS_RACE, CYCLE, Remark
from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

#: Gaps between returns, relative to the swing: closed, as closed as integration can tell, and open.
_CLOSED, _NOISE, _OPEN = 2e-6, 1e-7, 2e-3
#: A run may be closing in on a cycle of the fewest turns whose gap is below this.
_NEARING = 0.05
#: A gap that shrinks by a factor above this is less than the distance that is left to the cycle.
_CREEPING = 0.5
#: The return before the last may be this many times further from closing.
_EARLIER = 100
#: Two turns take the same time if they agree to this share.
_ON_TIME = 1e-4
#: Returns needed to see two turns, and the least swing that is an oscillation and not an error.
FEWEST_RETURNS, _LEAST_SWING = 3, 1e-5
#: Rates are measured against at least this share of the swing per turn, lest noise in a still one count.
_LEAST_RATE = 1e-2
#: Changes of log density in one turn: a rare species on its way out falls by the first; a survivor changes
#: by less than the second; a rare species that is part of the cycle changes by less than the third.
_FALL, _LEVEL, _RARE_LEVEL = 1e-4, 1e-2, 1e-7
#: How far drifting traits are carried ahead: from less than any Gaussian's width to beyond them all.
_DISTANCES = (0.01, 0.1, 1.0, 5.0)
#: A harmless drift adds less than the first to any exponent, changes survivors' growth by less than the
#: second share, and leaves a dying species the third share of its decline.
_APPROACH, _SAME_GROWTH, _STILL_DYING = 0.02, 0.01, 0.9
#: States at which the rates are averaged over one turn.
_MEAN_OF = 32
#: A trait with a smaller extent is still. One that gains less than the second share of it a turn repeats.
_STILL, _REPEATS = 1e-9, 1e-3
#: An arms race would lose less than this share of its speed in as long again as the time so far.
_KEEPS_PACE = 0.02
#: What differences can tell of a multiplier: its log is positive above the first; it is 1 within the second.
_UNSTABLE, _NEUTRAL = 0.01, 2e-4
#: A cycle that has come back from this many nudges is stable, whatever the differences say.
_MOST_NUDGES = 2


def fingerprints(watch: Watch, cells: Array, points: Array, gone: Array) -> Array:
    """What must recur, in units of its own swing: the survivors' densities and everyone's rates.

    Traits may run away and still repeat their pattern, so they count through their velocities.
    """
    count, now = watch.levels, watch.now
    swing = np.where(gone, 0, now.extent[:count, cells]).max(axis=0)
    matters = watch.present[:, cells][watch.owner][:, None]
    rates = watch.flow.rates(cells, np.concatenate([points, now.trail[:, :, cells]], axis=1)) * matters
    parts = [np.where(gone[:, None], 0, points[:count]) / swing]
    floor = _LEAST_RATE * swing * now.crossings[cells] / now.duration[cells]
    for group in (rates[:count], rates[count:]):
        scale = np.fmax.reduce(np.abs(group), axis=(0, 1), initial=0)
        parts.append(group[:, : points.shape[1]] / np.maximum(scale, floor))
    return np.concatenate(parts)


def judge(watch: Watch, cells: Array) -> None:
    now, count = watch.now, watch.levels
    swing = now.extent[now.marker[cells], cells]
    cells = cells[(now.crossings[cells] >= FEWEST_RETURNS) & (swing > _LEAST_SWING)]
    if not cells.size:
        return
    gone = watch.low(now.high[:, cells], cells)
    points, times = section.crossings(watch, cells)
    marks = fingerprints(watch, cells, points, gone)
    returns, apart = np.zeros(len(cells), int), np.ones(len(cells), bool)
    nearest, creeping = np.zeros(len(cells), int), np.zeros(len(cells), bool)
    for turns in range(1, (now.keep + 1) // 2):
        gap, earlier = (np.abs(marks[:, k] - marks[:, k + turns]).max(axis=0) for k in (0, turns))
        period = times[0] - times[turns]
        on_time = np.abs(times[turns] - times[2 * turns] - period) < _ON_TIME * period
        closed = (gap < _CLOSED) & (earlier < _EARLIER * _CLOSED) & ((gap < earlier) | (gap < _NOISE))
        returns[apart & closed & on_time] = turns
        creeping |= (returns == turns) & (gap > _NOISE) & (gap > _CREEPING * earlier)
        nearest[(nearest == 0) & (gap < _NEARING)] = turns
        # A shorter return that nearly closes may yet close, and the period would then be a multiple.
        apart &= gap > _OPEN
    for turns in range(1, (now.keep - 1) // (closing.RETURNS - 1) + 1):
        if (k := np.flatnonzero(((returns == 0) | creeping) & (nearest == turns))).size:
            _judge_ahead(watch, cells[k], points[:, ::turns, k], times[::turns, k], gone[:, k])
    if (k := np.flatnonzero(returns * watch.open[cells])).size:
        start, last, second = (points[:, n * returns[k], k] for n in range(3))
        shift = start - last
        gone = gone[:, k] & ((shift[:count] < -_FALL) | ~watch.present[:, cells[k]])
        level = np.where(gone, 0, np.abs(shift[:count]) / now.extent[:count, cells[k]].max(axis=0))
        period = times[0, k] - times[returns[k], k]
        # A rare species on its way back, or a slow loser, is not yet part of any cycle.
        ok = (level.max(axis=0) < _CLOSED) & (np.where(gone, 0, np.abs(shift[:count])).max(axis=0) < _LEVEL)
        ok &= ~(
            ~gone & watch.low(now.high[:, cells[k]], cells[k]) & (np.abs(shift[:count]) > _RARE_LEVEL)
        ).any(0)
        if ok.any():
            found = (start, shift, last - second, period, gone)
            _confirm(watch, cells[k][ok], *(array[..., ok] for array in found))


def _judge_ahead(watch: Watch, cells: Array, points: Array, times: Array, gone: Array) -> None:
    if closed := closing.foresee(watch, cells, points, times, gone):
        cells, still = cells[closed.chosen], np.zeros_like(closed.start)
        _confirm(
            watch, cells, closed.start, still, still, closed.period, gone[:, closed.chosen], closed.matrix
        )
        watch.verdicts.time[cells] += np.where(watch.open[cells], 0, closed.wait)


def _drift_is_harmless(watch: Watch, cell: int, samples: Array, drift: Array, gone: Array) -> bool:
    """Whether the traits can go on moving by `drift` without meeting anything or changing any fitness."""
    cells, samples = np.array([cell]), samples[:, :, None]
    relevant = watch.relevant(cells, gone[:, None])
    heading = (drift / np.abs(drift).max())[:, None, None]

    def view(distance: float) -> tuple[Array, Array]:
        moved = samples + distance * heading
        growth = watch.flow.rates(cells, moved, gone[:, None])[: watch.levels]
        return watch.flow.closeness(cells, moved).max(axis=1), growth

    nearest, growth = view(0)
    for distance in _DISTANCES:
        later, changed = view(distance)
        if np.any(relevant & (later > nearest + _APPROACH)):
            return False
        if np.abs(changed - growth)[~gone].max() > _SAME_GROWTH * np.abs(growth[~gone]).max():
            return False
        if np.any(changed[gone].mean(axis=1) > _STILL_DYING * growth[gone].mean(axis=1)):
            return False
    return True


def _confirm(
    watch: Watch,
    cells: Array,
    start: Array,
    shift: Array,
    earlier_shift: Array,
    period: Array,
    gone: Array,
    matrix: Array | None = None,
) -> None:
    count, now = watch.levels, watch.now
    rows = turn.samples(watch, cells, start, period)
    if matrix is None:
        matrix = closing.return_map(watch, cells, start, period, gone)[1]
    accepted = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(rows[-1]).all(axis=0)
    matrix[~accepted], rows[:, :, ~accepted] = 0, start[:, ~accepted]
    samples = rows[: -1 : len(rows) // _MEAN_OF].swapaxes(0, 1)

    extent = np.ptp(rows, axis=0)
    is_trait = watch.is_trait & watch.present[:, cells][watch.owner]
    faint = watch.flow.rates(cells, samples, gone).mean(axis=1) * period
    moves = is_trait & (extent > _STILL) & (np.abs(shift) > _REPEATS * extent)
    drift = np.where(moves.any(axis=0), shift, np.where(extent > _STILL, 0, faint)) * is_trait
    lead, earlier_lead = (watch.lead_velocity(s * moves, gone) for s in (shift, earlier_shift))
    racing = np.abs(lead - earlier_lead) * watch.time[cells] < _KEEPS_PACE * np.abs(lead) * period
    nearest = watch.flow.closeness(cells, samples).max(axis=1)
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
    unstable = (growth > _UNSTABLE) & (watch.nudges[cells] < _MOST_NUDGES)
    accepted &= ~unstable | (growth * now.duration[cells] / period > STUCK_FOR)
    for k in np.flatnonzero(accepted & unstable):
        accepted[k] = hazards.is_balanced(watch, cells[k], start[:, k], matrix[k], is_map=True)

    neutral = np.abs(multipliers - 1) < _NEUTRAL
    free = ((np.abs(modes) > FREE) & neutral[:, None]).any(axis=2).T
    family = (free[:count] & ~gone).any(axis=0)
    # Each frozen trait has a multiplier of 1, but acts as a parameter does.
    frozen = (watch.is_trait & ~watch.evolves[:, cells] & ~gone[watch.owner]).sum(axis=0)
    loose = family & (neutral.sum(axis=1) > frozen)
    low, high, lag = turn.extremes(watch, cells, rows, period, gone)
    watch.decide(
        cells,
        accepted,
        gone,
        kind=np.where(racing, ARMS_RACE, CYCLE),
        remark=np.select(
            [unstable, loose, (lead != 0) & ~racing], [Remark.BALANCED, Remark.NEUTRAL, Remark.DRIFTING]
        ),
        period=period,
        lag=lag,
        peaks=turn.peaks(watch, rows),
        velocity=np.where(racing, lead / period, np.nan),
        lyapunov=np.where(unstable, growth / period, 0),
        final=start,
        low=np.where(moves, np.nan, low),
        high=np.where(moves, np.nan, high),
        free=free | family,
    )
