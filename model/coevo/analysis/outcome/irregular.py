"""Tell chaos from quasiperiodic motion, by the largest Lyapunov exponent."""

import numpy as np

from coevo.analysis.outcome import hazards, periodic
from coevo.analysis.outcome.verdicts import CHAOS, QUASIPERIODIC, UNDECIDED, Remark
from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

#: Returns in a stretch that show whether they wander, and that make its ranges and frequency worth trusting.
_TO_WANDER, _FEWEST_CROSSINGS = 10, 40
#: Two moves between returns are in opposite directions if their product is below this, clear of rounding.
_REVERSAL = -1e-12
#: A torus's returns spread wider than the first, in units of the swing. The rest are shares of that width:
#: how far two stretches' widths may differ; their nearest points, which are close but not one; and the
#: least spacing of neighbours, below which the returns cluster as on a cycle.
_WIDE, _SAME_WIDTH, _CLOSE, _DISTINCT, _SPREAD = 1e-3, 0.05, 0.01, 1e-6, 1e-3
#: The frequency holds still within this factor from one stretch to the next.
_SAME_FREQUENCY = 1.25
#: A survivor's highest log density moves by less than this share of its extent, and this much in all; its
#: lowest, which rare events set, by less than the third share. The fourth is allowed to a still level.
_TOP_SHARE, _TOP_MOST, _BOTTOM_SHARE, _STILL = 0.2, 1.5, 0.5, 1e-3
#: A dying species' highest and lowest log density both fall by this much from one stretch to the next.
_DYING = 5
#: A trait travels if its extents in two stretches add up to less than this times their joint extent.
_OVERLAP = 1.2
#: A running trait covers this distance and this share of its extent, at a speed steady within the third.
_FAR, _ONE_WAY, _SAME_SPEED = 5, 0.9, 0.2
#: In chaos the log of the twins' distance gains the first from each of the `_PARTS` of their run to the
#: next, and the second in all. The gains differ by less than the third factor, unlike those of a transient.
_PARTS, _EACH_PART, _IN_ALL, _UNEVEN = 4, 2, 18, 4
#: On a torus neighbours part in proportion to time at most, so the log grows by less than this.
_LINEAR = 4


def start_twins(watch: Watch, cells: Array) -> None:
    """Give twins to the cases whose returns wander, unlike those of a slow spiral."""
    now = watch.now
    cells = cells[(now.crossings[cells] >= _TO_WANDER) & (watch.twins.pieces[cells] == 0)]
    moves = np.diff(now.points[:, :, cells], axis=1)
    watch.twins.start(cells[(moves[:, 1:] * moves[:, :-1] < _REVERSAL).any(axis=(0, 1))])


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
        width > _WIDE
        and abs(old.max() - width) < _SAME_WIDTH * width
        and _DISTINCT * width < across.min() < _CLOSE * width
        and neighbours > _SPREAD * width
    )


def _holds_still(watch: Watch, cell: int, gone: Array) -> bool:
    """Whether the last two stretches have the same frequency and ranges, but for species that are dying."""
    now, before, count = watch.now, watch.before, watch.levels
    frequency = (now.crossings[cell] / now.duration[cell]) / (before.crossings[cell] / before.duration[cell])
    extent, earlier = (stretch.extent[:count, cell] for stretch in (now, before))
    rise, sink = (now.high - before.high)[:count, cell], (before.low - now.low)[:count, cell]
    lasting = np.abs(rise) < np.minimum(_TOP_SHARE * extent, _TOP_MOST) + _STILL
    lasting &= np.abs(sink) < _BOTTOM_SHARE * earlier + _STILL
    dying = ((rise < -_DYING) & (sink > _DYING)) | ~watch.present[:, cell]
    return bool(1 / _SAME_FREQUENCY < frequency < _SAME_FREQUENCY and np.where(gone, dying, lasting).all())


def _nothing_looms(watch: Watch, cell: int, gone: Array, running: Array) -> bool:
    """Whether no trait is on its way to a term that is hidden so far."""
    now, before, cells = watch.now, watch.before, np.array([cell])
    nearest, formerly = (watch.flow.closeness(cells, s.trail[:, :, cells]).max(1) for s in (now, before))
    joint = np.maximum(now.high, before.high) - np.minimum(now.low, before.low)
    travels = (now.extent + before.extent < _OVERLAP * joint)[:, cell]
    hidden = watch.relevant(cells, gone[:, None]) & (nearest < hazards.HIDDEN)
    if np.any(hidden & (nearest > formerly) & (watch.involves @ travels)[:, None]):
        return False
    return bool(running.any()) or not (
        hazards.skip_the_wait(watch, cell, now.trail[:, :, cell], gone)
        or hazards.out_of_sight(watch, cells, nearest, gone[:, None]).any()
    )


def _kind(watch: Watch, cell: int, gone: Array, running: Array) -> tuple[int, float]:
    """The kind of motion, and the exponent."""
    growth, duration = np.array(watch.twins.growth[cell]).T
    # What came before the last two stretches may have been a transient.
    recent = np.cumsum(duration[::-1])[::-1] <= watch.now.duration[cell] + watch.before.duration[cell]
    growth, duration = growth[recent], duration[recent]
    exponent = growth.sum() / duration.sum()
    if not (_holds_still(watch, cell, gone) and _nothing_looms(watch, cell, gone, running)):
        return UNDECIDED, exponent
    # Within a turn the distance swells and shrinks, so each part is judged by the mean of its log.
    levels = [part.mean() for part in np.array_split(np.cumsum(growth), _PARTS)]
    gains = np.sort(np.diff(levels))
    if gains[0] > _EACH_PART and growth.sum() > _IN_ALL and gains[-1] < _UNEVEN * gains[0]:
        return CHAOS, exponent
    # The first legs only turn the twins' distance into the direction that grows most.
    later, taken = (part[len(part) // _PARTS :].sum() for part in (growth, duration))
    on_a_torus = abs(later) < _LINEAR and _fills_a_curve(watch, cell, gone)
    return QUASIPERIODIC if on_a_torus else UNDECIDED, later / taken


def judge(watch: Watch, cells: Array) -> None:
    now, before = watch.now, watch.before
    carried = np.array([len(watch.twins.growth[cell]) >= _PARTS for cell in cells])
    cells = cells[carried & (now.crossings[cells] >= _FEWEST_CROSSINGS)]
    if not cells.size:
        return
    gone = watch.low(now.high[:, cells], cells)
    travel = watch.state[:, cells] - now.first[:, cells]
    velocity = travel / now.duration[cells]
    earlier = (now.first - before.first)[:, cells] / before.duration[cells]
    running = (np.abs(travel) > np.maximum(_FAR, _ONE_WAY * now.extent[:, cells])) & ~gone[watch.owner]
    running &= watch.is_trait & (np.abs(velocity - earlier) < _SAME_SPEED * np.abs(velocity))
    kind, exponent = np.transpose([_kind(watch, c, gone[:, k], running[:, k]) for k, c in enumerate(cells)])
    low, high = np.minimum(now.low, before.low)[:, cells], np.maximum(now.high, before.high)[:, cells]
    watch.decide(
        cells,
        kind != UNDECIDED,
        gone,
        kind=kind,
        remark=np.full(len(cells), Remark.NONE),
        velocity=np.where(running.any(axis=0), watch.lead_velocity(velocity * running, gone), np.nan),
        lyapunov=exponent,
        final=watch.state[:, cells],
        low=np.where(running, np.nan, low),
        high=np.where(running, np.nan, high),
        free=running,
    )
