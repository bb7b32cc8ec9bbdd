"""The peaks and troughs of a long simulation, which show attractors that continuation cannot follow."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from coevo.analysis.bifurcations.field import Field
from coevo.arrays import Array
from coevo.integration import HUGE_LOG, Ensemble, Problem, get_engine
from coevo.limits import MAX_T_END

#: A window has the first number of samples if it should take fewer steps than the third, and else the second.
_COARSE, _FINE, _FEW_STEPS = 500, 3000, 125
_TURNS_PER_WINDOW = 80
_WINDOWS = 10
#: A window cut short before this many intervals shows nothing, so a shorter one is tried.
_FEWEST_INTERVALS = 50
#: Steps for one value of the parameter, on a compiled engine and on SciPy.
_STEPS, _SLOW_STEPS = 12_000, 2500
_AT_REST = 1e-4
_RARE = np.log(1e-9)
_LEAST_LOG = np.log(1e-300)


class Sample(NamedTuple):
    """The end of one simulation. `period` is given if the state seems to repeat.

    `state` is anchored and lacks the species that are dying out. `onward` is the true end, to go on from.
    """

    position: float
    extrema: list[Array]
    state: Array
    present: Array
    onward: Array
    period: float | None


class _Case:
    """One simulation, which runs on a window at a time until two windows agree."""

    def __init__(self, field: Field, position: float, there: Array, start: Array, budget: int) -> None:
        self.field, self.position, self.there, self.budget = field, position, there, budget
        self.logged, self.span = start, field.scenario.t_end
        self.open, self.at_rest, self.intervals = True, False, _COARSE
        self.reach: Array | None = None
        self.orbit: Array | None = None

    def take(self, logged: Array, duration: float, steps: float) -> None:
        field = self.field
        if logged.shape[1] < _FEWEST_INTERVALS:
            self.span, self.intervals = self.span / _FEWEST_INTERVALS, _FINE
            return
        self.orbit = orbit = field.scaled(logged, self.position)
        self.logged, self.duration, self.budget = logged[:, -1].copy(), duration, self.budget - int(steps)
        self.logged[: field.count] = np.maximum(self.logged[: field.count], _LEAST_LOG)
        late = orbit[:, orbit.shape[1] // 2 :]
        peaks = late[: field.count].max(axis=1)
        self.present = self.there & (peaks > max(peaks[self.there].max(initial=-np.inf) + _RARE, -100))
        visible = np.append(self.present, np.ones(field.size - field.count, bool))
        reach = np.array([orbit.min(axis=1), orbit.max(axis=1)])
        # However rare a species is, it has not gone while it is still increasing.
        recovering = np.any((orbit[:, -1] > orbit[:, 0] + 1) & ~visible)
        self.at_rest = bool(np.ptp(late, axis=1)[visible].max(initial=0) < _AT_REST)
        repeats = self.reach is not None and np.abs(reach - self.reach)[:, visible].max(initial=0) < 1e-3
        if ((self.at_rest or repeats) and not recovering) or (self.budget < 0 and self.reach is not None):
            self.open = False
            return
        turns = max((len(_turns(row)) for row in orbit[visible]), default=0)
        self.reach, self.span = reach, duration * min(max(_TURNS_PER_WINDOW / (turns + 1), 0.1), 2)
        self.intervals = _COARSE if steps * self.span / duration < _FEW_STEPS else _FINE

    def sample(self) -> Sample | None:
        field, orbit = self.field, self.orbit
        if orbit is None:
            return None
        first = orbit.shape[1] // (2 if self.at_rest or self.reach is None else 4)
        extrema = [_extrema(row) * unit for row, unit in zip(orbit[:, first:], field.units, strict=True)]
        extrema[: field.count] = [
            np.exp(logs) * here for logs, here in zip(extrema, self.there, strict=False)
        ]
        onward = np.r_[np.exp(self.logged[: field.count]) * self.there, self.logged[field.count :]]
        state = field.anchored(onward, self.position)
        state[: field.count] *= self.present
        time = np.linspace(0, self.duration, orbit.shape[1])
        period = None if self.at_rest else _period(time, orbit[field.moving(self.present)])
        return Sample(self.position, extrema, state, self.present, onward, period)


@np.errstate(all="ignore")
def simulate_at(field: Field, positions: Array, tick: Callable[[], None]) -> list[Sample]:
    """Run on from the scenario's start at each position, side by side. A run that diverges is left out."""
    engine, problem = get_engine(), Problem.of(field.scenario, field.values(positions))
    # A step costs in proportion to the number of pairs.
    budget = (_STEPS if engine.compiled else _SLOW_STEPS) // max(field.model.effort // 12, 1)
    ensemble, sound = (
        Ensemble(problem, engine, tick),
        np.atleast_1d(np.isfinite(problem.constants).all(axis=0)),
    )
    cases = {
        k: _Case(field, position, problem.present[:, k], problem.start[:, k], budget)
        for k, position in enumerate(positions.tolist())
        if sound[k]
    }
    for _, intervals in product(range(_WINDOWS), (_FINE, _COARSE)):
        cells = [k for k, case in cases.items() if case.open and case.intervals == intervals]
        if not cells:
            continue
        starts = np.column_stack([cases[k].logged for k in cells])
        spans = np.minimum([cases[k].span for k in cells], MAX_T_END)
        leg = ensemble.sample(np.array(cells), starts, spans, intervals, budget // 2)
        reached = np.rint(leg.duration / spans * intervals).astype(int)
        for column, (k, rows) in enumerate(zip(cells, leg.rows.T, strict=True)):
            if leg.failed[column] or rows[: field.count, -1].max(initial=0) > HUGE_LOG:
                del cases[k]
            else:
                cases[k].take(rows[:, : reached[column] + 1].copy(), leg.duration[column], leg.steps[column])
    return [sample for case in cases.values() if (sample := case.sample())]


def _turns(row: Array) -> Array:
    """The indices of the peaks and troughs, leaving out the ripples of rounding error."""
    rises = np.diff(row)
    turns = np.flatnonzero(rises[:-1] * rises[1:] < 0) + 1
    swings = np.abs(np.diff(row[np.concatenate([[0], turns, [-1]])]))
    return turns[np.minimum(swings[:-1], swings[1:]) > _AT_REST / 10]


def _extrema(row: Array) -> Array:
    """The distinct heights of the turns, each from a parabola through three samples; else the last value."""
    turns = _turns(row)
    if len(turns) < 2 or np.ptp(row) < _AT_REST:
        return row[-1:]
    before, at, after = row[turns - 1], row[turns], row[turns + 1]
    heights = at - (after - before) ** 2 / (8 * (before - 2 * at + after))
    return heights[np.unique(np.round(heights / 2e-3), return_index=True)[1]]


def _period(time: Array, orbit: Array) -> float | None:
    """The time since the run last passed its final state, if it has."""
    if orbit.shape[0] < 2 or orbit.shape[1] < 10:
        return None
    swing = np.ptp(orbit[:, len(time) // 2 :], axis=1)
    away = (orbit - orbit[:, -2:-1]) / np.maximum(swing, 0.1 * swing.max())[:, None]
    ahead = (away[:, -1] - away[:, -3]) @ away
    for k in np.flatnonzero((ahead[:-5] < 0) & (ahead[1:-4] >= 0))[::-1]:
        share = ahead[k] / (ahead[k] - ahead[k + 1])
        if np.abs(away[:, k] + share * (away[:, k + 1] - away[:, k])).max() < 0.01 < swing.max():
            return float(time[-2] - time[k] - share * (time[k + 1] - time[k]))
    return None
