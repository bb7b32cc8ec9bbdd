"""The cycle that a run is closing in on, found before the run has quite got there.

Once returns to the section near a limit by a steady factor, the rest of the approach is linear. Newton's
method then finds the cycle, as it finds a rest state. The run itself is left as it is.
"""

from typing import NamedTuple

import numpy as np

from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

RETURNS = 4
#: The difference from which the return map's slopes come: far above the error of integration.
_NUDGE = 1e-6
#: The last two moves are in line within the first share. The factor's drift, kept up all the way, would
#: change the distance left by less than the second, which leaves no room for another cycle on the way.
_IN_LINE, _STEADY = 0.05, 0.25
#: The most distance left, as a share of the swing.
_NEAR = 0.1
#: Every multiplier is at least this far below 1, which is well beyond their error.
_DAMPED = 0.001
_ITERATIONS, _CONVERGED = 7, 2e-7


class Closed(NamedTuple):
    """`chosen` indexes the cases given. `wait` is how long each run needs to come as near as Newton has."""

    chosen: Array
    start: Array
    period: Array
    matrix: Array
    wait: Array


def return_map(watch: Watch, cells: Array, start: Array, period: Array, gone: Array) -> tuple[Array, Array]:
    """The state a `period` later, and the return map's Jacobian among the survivors, by differences."""
    size, every = watch.size, np.arange(len(cells))
    nudged = start[:, None] + _NUDGE * np.eye(size, size + 1)[:, :, None]
    # A case's copies go side by side, since a batch takes as long as its longest period.
    starts = nudged.swapaxes(1, 2).reshape(size, -1)
    ends = watch.flow.trace(cells.repeat(size + 1), starts, period.repeat(size + 1), 1)
    ends = ends[-1].reshape(size, -1, size + 1).swapaxes(1, 2)
    rates, marker = watch.flow.rates(cells, ends[:, -1]), watch.now.marker[cells]
    change = (ends[:, :-1] - ends[:, -1:]) / _NUDGE
    change -= rates[:, None] * change[marker, :, every].T / rates[marker, every]
    counted = ~gone[watch.owner]
    return ends[:, -1], np.moveaxis(np.where(counted[:, None] & counted[None], change, 0), -1, 0)


def foresee(watch: Watch, cells: Array, points: Array, times: Array, gone: Array) -> Closed | None:
    """From the latest `RETURNS` returns. Only where no species is rare, since its fate may come first."""
    moves, periods = -np.diff(points[:, :RETURNS], axis=1), -np.diff(times[:RETURNS], axis=0)
    factor, earlier = (moves[:, :-1] * moves[:, 1:]).sum(axis=0) / (moves[:, 1:] ** 2).sum(axis=0)
    last, ahead = np.abs(moves[:, 0]).max(axis=0), factor / (1 - factor)
    swing = np.where(gone, 0, watch.now.extent[: watch.levels, cells]).max(axis=0)
    linear = (factor > 0) & (factor < 1 - _DAMPED) & (np.abs(factor - earlier) < _STEADY * (1 - factor) ** 2)
    linear &= np.abs(moves[:, 0] - factor * moves[:, 1]).max(axis=0) < _IN_LINE * last
    linear &= (last * ahead < _NEAR * swing) & ~(gone & watch.present[:, cells]).any(axis=0)
    if not (k := np.flatnonzero(linear)).size:
        return None
    guess = (points[:, 0] + ahead * moves[:, 0])[:, k]
    period = (periods[0] + ahead * (periods[0] - periods[1]))[k]
    start, period, matrix, found = _newton(watch, cells[k], guess, period, gone[:, k])
    found &= np.abs(start - guess).max(axis=0) < (last * np.maximum(ahead, 1))[k] / 2
    wait = period * np.maximum(np.log(_CONVERGED / last[k]) / np.log(factor[k]), 0)
    return (
        Closed(k[found], start[:, found], period[found], matrix[found], wait[found]) if found.any() else None
    )


def _newton(watch: Watch, cells: Array, guess: Array, period: Array, gone: Array) -> tuple[Array, ...]:
    """The cycle's point on the section, its period and Jacobian, and whether it was found and is stable."""
    start, period, found = guess.copy(), np.abs(period), np.zeros(len(cells), bool)
    end, matrix = return_map(watch, cells, start, period, gone)
    moving = (~gone[watch.owner] & (watch.evolves[:, cells] | ~watch.is_trait)).T
    among = np.where(moving[:, :, None] & moving[:, None], np.nan_to_num(matrix, nan=np.inf), 0)
    k = np.flatnonzero(np.isfinite(among).all(axis=(1, 2)))
    k = k[np.abs(np.linalg.eigvals(among[k])).max(axis=1, initial=0) < 1 - _DAMPED]
    end = end[:, k]
    for iteration in range(_ITERATIONS):
        if not k.size:
            break
        if iteration:
            end = watch.flow.trace(cells[k], start[:, k], period[k], 1)[-1]
        own, rates = (watch.now.marker[cells[k]], np.arange(len(k))), watch.flow.rates(cells[k], end)
        miss = (start[:, k] - end)[own]
        # One midpoint step to the section.
        rates = watch.flow.rates(cells[k], end + miss / rates[own] / 2 * rates)
        gap = end + miss / rates[own] * rates - start[:, k]
        step = np.linalg.solve(np.eye(watch.size) - among[k], (gap.T * moving[k])[..., None])[..., 0].T
        start[:, k] += step
        period[k] += (delay := miss / rates[own])
        # An absent species' trait has no say in the cycle, but must have come to repeat too.
        found[k] = (
            np.maximum(np.abs(np.vstack([step, gap])).max(axis=0), np.abs(delay / period[k])) < _CONVERGED
        )
        k = k[~found[k] & (np.abs(delay) < _NEAR * period[k]) & (np.abs(step).max(axis=0) < 1)]
    return start, period, matrix, found
