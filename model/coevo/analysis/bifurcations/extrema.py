"""The peaks and troughs of a long simulation, which show attractors that continuation cannot follow."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coevo.analysis.bifurcations.field import Field
from coevo.arrays import Array
from coevo.integration import Run, SimulationError, choose_engine, simulate
from coevo.limits import MAX_T_END
from coevo.scenario import Scenario

_POINTS = 3001
_TURNS_PER_WINDOW = 80
_WINDOWS = 10
#: Steps for one value of the parameter; SciPy's are much shorter.
_STEPS = {"heyoka": 12_000, "scipy": 60_000}
_AT_REST = 1e-4
_RARE = np.log(1e-9)


class Sample(NamedTuple):
    """The end of one simulation. `period` is given if the state seems to repeat."""

    position: float
    extrema: list[Array]
    state: Array
    present: Array
    onward: Scenario
    period: float | None


def simulate_at(field: Field, position: float, tick: Callable[[], None]) -> Sample | None:
    """Run on from the scenario's start, a window at a time, until two windows agree. None if it diverges."""
    scenario = field.scenario_at(position)
    # A step costs in proportion to the number of pairs.
    budget = _STEPS[choose_engine()] // max(field.model.effort // 12, 1)
    before, duration = None, scenario.t_end
    allowed, kept = budget // 2, None
    for _ in range(_WINDOWS):
        tick()
        try:
            run = simulate(scenario.replace(t_end=min(duration, MAX_T_END)), _POINTS, max_steps=allowed)
        except SimulationError as error:
            run = error.run
            if run._steps < allowed:
                return None
            if len(run.time) < 50:
                duration /= 50
                continue
        orbit, present = _scaled(field, run, position)
        visible = np.r_[present, np.ones(field.size - field.count, bool)]
        reach = np.array([orbit.min(axis=1), orbit.max(axis=1)])
        # However rare a species is, it has not gone while it is still increasing.
        recovering = np.any((orbit[:, -1] > orbit[:, 0] + 1) & ~visible)
        at_rest = np.ptp(orbit[visible, len(run.time) // 2 :], axis=1).max(initial=0) < _AT_REST
        repeats = before is not None and np.abs(reach - before)[:, visible].max(initial=0) < 1e-3
        kept, scenario, budget = (run, orbit, present), run.continued(), budget - run._steps
        if ((at_rest or repeats) and not recovering) or (budget < 0 and before is not None):
            break
        turns = max((len(_turns(row)) for row in orbit[visible]), default=0)
        before, duration = reach, run.time[-1] * np.clip(_TURNS_PER_WINDOW / (turns + 1), 0.1, 2)
    if kept is None:
        return None
    run, orbit, present = kept
    late = slice(len(run.time) // 2 if at_rest or before is None else len(run.time) // 4, None)
    extrema = [_extrema(row) for row in orbit[:, late]]
    extrema[: field.count] = [
        np.exp(logs) * (scenario[name] > 0)
        for logs, name in zip(extrema, field.model.populations, strict=False)
    ]
    extrema[field.count :] = [traits * field.width for traits in extrema[field.count :]]
    state = field.anchored(run.values[:, -1], position)
    state[: field.count] *= present
    period = None if at_rest else _period(run.time, orbit[field.moving(present)])
    return Sample(position, extrema, state, present, scenario, period)


def _scaled(field: Field, run: Run, position: float) -> tuple[Array, Array]:
    """Log densities and traits in widths, and the species that are ever common late in the run."""
    orbit = field.anchored(run._logged, position)
    orbit[field.count :] /= field.width
    peaks = orbit[: field.count, len(run.time) // 2 :].max(axis=1)
    there = np.array([run.scenario[name] > 0 for name in field.model.populations])
    return orbit, there & (peaks > max(peaks[there].max(initial=-np.inf) + _RARE, -100))


def _turns(row: Array) -> Array:
    """The indices of the peaks and troughs, leaving out the ripples of rounding error."""
    rises = np.diff(row)
    turns = np.flatnonzero(rises[:-1] * rises[1:] < 0) + 1
    swings = np.abs(np.diff(row[np.r_[0, turns, -1]]))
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
