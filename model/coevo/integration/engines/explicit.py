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


class Piece(NamedTuple):
    """The samples passed, and where the integrator now stands."""

    rows: Array
    steps: int
    time: float
    state: Array
    ending: int


def in_pieces(
    advance: Callable[[int, int], Piece],
    problem: Problem,
    times: Array,
    max_steps: int,
    progress: Progress | None,
) -> Path:
    """A whole run. `advance(done, allowed)` goes on towards `times[done:]` for at most `allowed` steps."""
    pieces, done, steps, began = [problem.start[None]], 1, 0, times[0]
    length = max(_LONGEST_PIECE // problem.model.effort, _SHORTEST_PIECE)
    while True:
        piece = advance(done, min(length, max_steps - steps))
        pieces.append(piece.rows)
        done, steps = done + len(piece.rows), steps + piece.steps
        if piece.ending >= 0:
            return Path(np.concatenate(pieces), steps, loss=Loss(piece.ending, piece.time, piece.state))
        if done == len(times):
            return Path(np.concatenate(pieces), steps)
        if progress:
            progress(piece.time / times[-1])
        if piece.ending == SPENT and steps >= max_steps:
            return Path(np.concatenate(pieces), steps, OUT_OF_STEPS)
        if piece.ending != SPENT or _is_stiff(problem, piece, (piece.time - began) / piece.steps):
            break
        began = piece.time
    # Stiff, or so fast that the Taylor series overflowed: LSODA goes on from the last good sample.
    rows = np.concatenate(pieces)
    resumed = replace(problem, start=rows[-1], time=times[done - 1])
    rest = lsoda.integrate(resumed, times[done - 1 :], max_steps - steps, progress)
    return rest._replace(rows=np.concatenate([rows, rest.rows[1:]]), steps=steps + rest.steps)


def _is_stiff(problem: Problem, piece: Piece, mean_step: float) -> bool:
    """Whether stability, not accuracy, has been holding the steps back."""
    return problem.fastest_decay(piece.state, piece.time)[0] * mean_step > _STIFF
