"""The guards that the Taylor engines share: a budget, a chance to cancel, and LSODA for stiff runs."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.integration.engines import lsoda
from coevo.integration.problem import OUT_OF_STEPS, Loss, Path, Problem, Progress

#: How a piece ended. One that lost population k ended with k.
ARRIVED, SPENT, OVERFLOWED = -1, -2, -3
#: Steps between checks: a few milliseconds' work, but enough to know the typical step.
_LONGEST_PIECE, _SHORTEST_PIECE = 20_000, 2_000
#: Stability holds an explicit method's step to a few times the fastest decay's time.
_STIFF = 3
#: LSODA can hand a run back only at a sample, so it gets at least this many.
_CHECKPOINTS = 512


class Piece(NamedTuple):
    """The samples passed, and where the integrator now stands."""

    rows: Array
    steps: int
    time: float
    state: Array
    ending: int


#: Goes on from a time and a logged state through the given times, for at most so many steps.
Advance = Callable[[float, Array, Array, int], Piece]


def in_pieces(
    advance: Advance, problem: Problem, times: Array, max_steps: int, progress: Progress | None
) -> Path:
    """A whole run. LSODA has it for as long as it is stiff, or so fast that a Taylor series overflows."""
    pieces, done, steps = [problem.start[None]], 1, 0
    time, state = times[0], problem.start
    length = max(_LONGEST_PIECE // problem.model.effort, _SHORTEST_PIECE)
    # On LSODA: the step, in decay times, that it has to beat.
    to_beat: float | None = None
    # A turn on LSODA that did not pay doubles the pieces before its next.
    taylor_step, waited, wait = 0.0, 0, 1
    while True:
        if to_beat is None:
            piece, stopped = advance(time, state, times[done:], min(length, max_steps - steps)), None
        else:
            rest = replace(problem, start=state, time=time)
            piece, stopped = _on_lsoda(rest, times[done:], max_steps - steps, to_beat, progress)
        pieces.append(piece.rows)
        done, steps = done + len(piece.rows), steps + piece.steps
        if piece.ending >= 0:
            return Path(np.concatenate(pieces), steps, loss=Loss(piece.ending, piece.time, piece.state))
        if done == len(times) or stopped or steps >= max_steps:
            return Path(
                np.concatenate(pieces), steps, None if done == len(times) else stopped or OUT_OF_STEPS
            )
        if piece.ending == OVERFLOWED:
            # Only the samples can be trusted.
            if len(piece.rows):
                time, state = times[done - 1], piece.rows[-1]
            to_beat = 0.0
            continue
        if progress:
            progress(piece.time / times[-1])
        step, time, state = (piece.time - time) / piece.steps, piece.time, piece.state
        if to_beat is not None:
            to_beat, waited, wait = None, 0, 1 if step > taylor_step else 2 * wait
        elif (waited := waited + 1) >= wait and problem.fastest_decay(state, time)[0] * step > _STIFF:
            to_beat, taylor_step = _STIFF, step


def _on_lsoda(
    problem: Problem, times: Array, max_steps: int, to_beat: float, progress: Progress | None
) -> tuple[Piece, str | None]:
    """As far as LSODA gains `to_beat` decay times a step; and why it stopped, if it had to."""
    grid = np.union1d(np.linspace(problem.time, times[-1], _CHECKPOINTS), times)
    path = lsoda.integrate(problem, grid, max_steps, progress, least_pace=to_beat)
    reached = grid[: len(path.rows)]
    rows = path.rows[np.isin(reached, times)]
    if path.loss:
        return Piece(rows, path.steps, path.loss.time, path.loss.state, path.loss.population), None
    return Piece(rows, path.steps, reached[-1], path.rows[-1], SPENT), path.stopped
