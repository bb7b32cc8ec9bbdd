"""Integrate a scenario."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from coevo.arrays import Array
from coevo.errors import InputError, quoted
from coevo.integration.engines import get_engine
from coevo.integration.problem import DIVERGED, OUT_OF_STEPS, UNDEFINED, Problem, Progress, plain
from coevo.integration.run import Run, SimulationError
from coevo.integration.timeline import follow
from coevo.limits import MAX_POINTS, MAX_T_END
from coevo.scenario import Scenario, model_of, require_scenario, start_of

_LARGEST_LOG = 690.0
_TOO_RARE = "a density fell below what the computer can hold, and a rate has no value without it"
_REMEDIES = {
    _TOO_RARE: "Set an extinction threshold, extinct_below",
    OUT_OF_STEPS: "Shorten the run",
    UNDEFINED: "Check the equations and their values",
}


def simulate(
    scenario: Scenario,
    points: int = 2001,
    *,
    times: ArrayLike | None = None,
    engine: str | None = None,
    max_steps: int | None = None,
    progress: Progress | None = None,
) -> Run:
    """The state at `points` evenly spaced times from 0 to `t_end`, or at the increasing `times`.

    `engine` is "heyoka", "numba" or "scipy"; by default the first of these that is installed. A run that
    diverges or uses up `max_steps` raises `SimulationError`. A long run calls `progress` with the share
    done, which may raise to cancel.
    """
    require_scenario(scenario)
    if times is None:
        wanted = np.linspace(0, scenario.t_end, _count(points, "points", 2, MAX_POINTS))
    else:
        wanted = _checked_times(times)
    if max_steps is None:
        max_steps = max(5_000_000 // model_of(scenario).effort, 500_000)
    max_steps = _count(max_steps, "max_steps", 1, 10**12)
    skipped = int(wanted[0] > 0)
    grid = np.r_[0.0, wanted] if skipped else wanted

    problem = Problem.of(scenario)
    rows, present, steps, stopped, losses = follow(problem, grid, get_engine(engine), max_steps, progress)
    model, count = problem.model, len(problem.present)
    if not -np.inf < rows.min() <= rows.max() < _LARGEST_LOG:
        sound = np.isfinite(rows).all(axis=1) & (rows[:, :count] < _LARGEST_LOG).all(axis=1)
        if not sound.all():
            rows, stopped = rows[: max(1, int(np.argmin(sound)))], DIVERGED
    present = present.T[:, : len(rows)]
    values = plain(rows.T, present)
    # The start as it was given, and not as the exponential of its logarithm.
    if not problem.events or problem.events[0].time > 0:
        values[:, 0] = start_of(scenario)
    if model.shown != model.states:
        values = values[[model.states.index(name) for name in model.shown]]
    kept = slice(min(skipped, len(rows) - 1), len(rows))
    present = present[:, kept] if present.shape[1] > 1 else present
    run = Run(scenario, grid[kept], values[:, kept], rows.T[:, kept], steps, present, tuple(losses))
    if stopped:
        if (
            stopped in (DIVERGED, UNDEFINED)
            and model.text
            and _has_underflowed(rows[-1, :count][present[:, -1]])
        ):
            stopped = _TOO_RARE
        remedy = _REMEDIES.get(stopped, "Use less extreme values")
        raise SimulationError(
            f"The run stopped after t = {run.time[-1]:g} of {grid[-1]:g}: {stopped}. {remedy}.", run
        )
    return run


def _has_underflowed(logs: Array) -> bool:
    return bool(logs.min(initial=0) < -_LARGEST_LOG and logs.max() < _LARGEST_LOG / 2)


def _count(value: object, name: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(
            f"{name} = {quoted(value)} is not allowed. Give a whole number from {low} to {high:,}."
        )
    return int(value)


def _checked_times(times: ArrayLike) -> Array:
    try:
        grid = np.array(times, dtype=float)
    except (TypeError, ValueError):
        grid = np.empty(0)
    listed = grid.ndim == 1 and 0 < len(grid) <= MAX_POINTS
    if not (listed and grid[0] >= 0 and grid[-1] <= MAX_T_END and np.all(grid[1:] > grid[:-1])):
        raise InputError(
            f"times = {quoted(times)} is not allowed. Give up to {MAX_POINTS:,} increasing times "
            f"from 0 to {MAX_T_END:,.0f}."
        )
    return grid
