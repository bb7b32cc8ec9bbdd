"""Tell chaos from quasiperiodic motion, by the largest Lyapunov exponent (Benettin et al. 1980)."""

import numpy as np

from coevo.analysis.outcome import hazards, periodic
from coevo.analysis.outcome.verdicts import CHAOS, QUASIPERIODIC, UNDECIDED, Remark
from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

_FEWEST_CROSSINGS = 40


def start_tangents(watch: Watch, cells: Array) -> None:
    """Add the variational equations to the cases whose returns wander, unlike those of a slow spiral."""
    now = watch.now
    cells = cells[(now.crossings[cells] >= 10) & ~watch.tangent[:, cells].any(axis=0)]
    moves = np.diff(now.points[:, :, cells], axis=1)
    turns = (moves[:, 1:] * moves[:, :-1] < -1e-12).sum(axis=1).max(axis=0)
    cells = cells[turns > 0]
    # Any direction will do that no symmetry singles out.
    tangent = np.cos(1 + 2 * np.arange(watch.size))[:, None] * watch.present[:, cells][watch.owner]
    watch.tangent[:, cells] = tangent / np.linalg.norm(tangent, axis=0)


def _fills_a_curve(watch: Watch, cell: int, gone: Array) -> bool:
    """Whether the returns of the last two stretches spread over one and the same closed curve."""
    now, before, cells = watch.now, watch.before, np.array([cell])
    if (now.marker[cell], now.level[cell]) != (before.marker[cell], before.level[cell]):
        return False
    points = np.concatenate([now.points[:, :, cells], before.points[:, :, cells]], axis=1)
    marks = periodic.fingerprints(watch, cells, points, gone[:, None])[:, :, 0]
    gaps = np.abs(marks[:, :, None] - marks[:, None]).max(axis=0)
    new, old, across = (
        gaps[: now.keep, : now.keep],
        gaps[now.keep :, now.keep :],
        gaps[: now.keep, now.keep :],
    )
    width, neighbours = new.max(), np.median(np.sort(new, axis=1)[:, 1])
    return bool(
        width > 1e-3
        and abs(old.max() - width) < 0.05 * width
        and 1e-6 * width < across.min() < 0.01 * width
        and neighbours > 1e-3 * width
    )


def _kind(watch: Watch, cell: int, gone: Array, running: Array) -> int:
    now, before, count = watch.now, watch.before, watch.species
    cells = np.array([cell])
    frequency = (now.crossings[cell] / now.duration[cell]) / (before.crossings[cell] / before.duration[cell])
    extent, earlier = ((s.high - s.low)[:count, cell] for s in (now, before))
    rise, sink = (now.high - before.high)[:count, cell], (before.low - now.low)[:count, cell]
    lasting = (np.abs(rise) < np.minimum(0.2 * extent, 1.5) + 1e-3) & (np.abs(sink) < 0.5 * earlier + 1e-3)
    dying = ((rise < -5) & (sink > 5)) | ~watch.present[:, cell]
    if not (0.8 < frequency < 1.25 and np.where(gone, dying, lasting).all()):
        return UNDECIDED

    nearest, formerly = (hazards.closeness(watch, cells, s.trail[:, :, cells]).max(1) for s in (now, before))
    # Traits whose ranges in the two stretches do not overlap are going somewhere.
    travels = (now.high - now.low + before.high - before.low)[:, cell] < 1.2 * (
        np.maximum(now.high, before.high) - np.minimum(now.low, before.low)
    )[:, cell]
    hidden = watch.relevant(cells, gone[:, None]) & (nearest < hazards.HIDDEN)
    if np.any(hidden & (nearest > formerly) & (watch.involves @ travels)[:, None]):
        return UNDECIDED
    if not running.any():
        if hazards.skip_the_wait(watch, cell, now.trail[:, :, cell], gone):
            return UNDECIDED
        if hazards.out_of_sight(watch, cells, nearest, gone[:, None]).any():
            return UNDECIDED

    growth = np.array([leg[cell] for leg in now.growth])
    quarters = [part.sum() for part in np.array_split(growth, 4)]
    if min(quarters) > 3 and growth.sum() > 30 and max(quarters) < 4 * min(quarters):
        return CHAOS
    # On a torus, neighbours part in proportion to time at most.
    return QUASIPERIODIC if abs(growth.sum()) < 4 and _fills_a_curve(watch, cell, gone) else UNDECIDED


def judge(watch: Watch, cells: Array) -> None:
    now, before = watch.now, watch.before
    earlier_growth = np.sum(before.growth, axis=0)
    cells = cells[(earlier_growth[cells] != 0) & (now.crossings[cells] >= _FEWEST_CROSSINGS)]
    if not cells.size:
        return
    gone = watch.low(now.high[:, cells], cells)
    travel = watch.state[:, cells] - now.first[:, cells]
    velocity = travel / now.duration[cells]
    earlier = (now.first - before.first)[:, cells] / before.duration[cells]
    running = (np.abs(travel) > np.maximum(5, 0.9 * (now.high - now.low)[:, cells])) & ~gone[watch.owner]
    running &= np.abs(velocity - earlier) < 0.2 * np.abs(velocity)
    running[: watch.species] = False
    kind = np.array([_kind(watch, cell, gone[:, k], running[:, k]) for k, cell in enumerate(cells)])
    growth = np.sum(now.growth, axis=0) + earlier_growth
    low, high = np.minimum(now.low, before.low)[:, cells], np.maximum(now.high, before.high)[:, cells]
    watch.decide(
        cells,
        kind != UNDECIDED,
        gone,
        kind=kind,
        remark=np.full(len(cells), Remark.NONE),
        velocity=np.where(running.any(axis=0), watch.lead_velocity(velocity * running, gone), np.nan),
        lyapunov=(growth / (now.duration + before.duration))[cells],
        final=watch.state[:, cells],
        low=np.where(running, np.nan, low),
        high=np.where(running, np.nan, high),
        free=running,
    )
