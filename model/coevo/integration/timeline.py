"""One run from start to end, in stretches between its events and extinctions."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.integration.engines import Engine
from coevo.integration.problem import DIVERGED, OUT_OF_STEPS, UNDEFINED, Path, Problem, Progress

#: A sample this near an event, such as 0.1 * 3 beside 0.3, is at its time.
_BUT_FOR_ROUNDING = 1 - 1e-15


class Timeline(NamedTuple):
    """A row of logged state for each time reached; and who was present, in one row if that never changed."""

    rows: Array
    present: Array
    steps: int
    stopped: str | None
    #: Each population that became 0, with the time.
    losses: list[tuple[str, float]]


def follow(
    problem: Problem, times: Array, engine: Engine, max_steps: int, progress: Progress | None
) -> Timeline:
    """The run at `times`, which begin at 0. A row at an event's time shows the state after it."""
    if not problem.events and not problem.mortal and len(times) > 1:
        # The usual case is a single stretch, and a drag feels the bookkeeping below.
        path = _stretch(problem, times, engine, max_steps, progress)
        return Timeline(path.rows, problem.present[None], path.steps, path.stopped, [])
    rows: list[Array] = []
    present: list[Array] = []
    losses: list[tuple[str, float]] = []
    done, steps, stopped = 0, 0, None

    def keep(piece: Array) -> None:
        nonlocal done
        rows.append(piece)
        present.append(problem.present)
        done += len(piece)

    def become(changed: Problem) -> Problem:
        gone = np.flatnonzero(problem.present & ~changed.present)
        losses.extend((problem.model.populations[k], float(changed.time)) for k in gone)
        return changed

    while not stopped:
        while problem.events and problem.events[0].time * _BUT_FOR_ROUNDING <= problem.time:
            problem = become(problem.after_event())
        while done < len(times) and times[done] <= problem.time:
            keep(problem.start[None])
        if done == len(times):
            break
        pause = problem.events[0].time if problem.events else np.inf
        wanted = times[done : np.searchsorted(times, pause * _BUT_FOR_ROUNDING)]
        grid = np.concatenate([[problem.time], wanted, [pause] if done + len(wanted) < len(times) else []])
        report = _scaled(progress, grid[-1] / times[-1]) if progress else None
        path = _stretch(problem, grid, engine, max_steps - steps, report)
        keep(path.rows[1 : 1 + len(wanted)])
        steps, stopped = steps + path.steps, path.stopped
        if path.loss:
            problem = become(problem.after_loss(path.loss))
        else:
            problem = replace(problem, start=path.rows[-1], time=grid[-1])
    lengths = [len(piece) for piece in rows]
    return Timeline(np.concatenate(rows), np.repeat(present, lengths, axis=0), steps, stopped, losses)


def _scaled(progress: Progress, part: float) -> Progress:
    return lambda share: progress(min(share * part, 1))


def _stretch(
    problem: Problem, times: Array, engine: Engine, max_steps: int, progress: Progress | None
) -> Path:
    if not np.isfinite(problem.constants).all():
        return Path(problem.start[None], 0, UNDEFINED if problem.model.text else DIVERGED)
    if max_steps <= 0:
        return Path(problem.start[None], 0, OUT_OF_STEPS)
    return engine.solver.integrate(problem, times, max_steps, progress)
