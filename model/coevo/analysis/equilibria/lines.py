"""Stability can change along a line or a sheet of equilibria, so it is sampled."""

import numpy as np

from coevo.analysis.equilibria.absent import perches, sheltered
from coevo.analysis.equilibria.cases import Cases
from coevo.analysis.equilibria.judging import leading
from coevo.analysis.equilibria.newton import Checkpoint, linearised, settle
from coevo.analysis.equilibria.rests import Rests, families, feasible, slid
from coevo.arrays import Array

#: In units beyond the reach: how far along a family the first samples go.
_FURTHEST = 6.0
#: In units: the spread of later samples, which close in on the most stable point so far.
_CLOSER = (1.5, 0.5)
#: Enough to tell a family that is alike all along, as when every trait can be shifted together.
_FIRST_LOOK = 6
_ITERATIONS = 12


def representatives(
    cases: Cases, rests: Rests, samples: int, random: np.random.Generator, checkpoint: Checkpoint
) -> tuple[Array, Array]:
    """A state for each rest, and whether it stands for a family that is stable only in part.

    A family is shown by its point nearest the centre, or else by the most stable point of its stable part.
    `cases` has a column for each rest.
    """
    state = np.where(cases.absent_traits(rests.state), cases.start, rests.state)
    partly = np.zeros(len(rests), bool)
    if not (lines := np.flatnonzero(rests.free)).size:
        return state, partly
    cases, points, free = cases.take(lines), state[:, lines], rests.free[lines]
    first, unknown = cases.model.first_trait, cases.residents(points)
    found = families(cases, points, linearised(cases, points, unknown)[0])
    points += slid(found.along, cases.centre - points, cases.scale(points)) * (unknown & found.straight)
    usual = _growth(cases, points, free)
    best, lowest, highest = points.copy(), usual.copy(), usual.copy()
    rounds = [(_FIRST_LOOK, None), (samples, None), *((samples // 4, spread) for spread in _CLOSER)]
    for count, spread in rounds:
        varied = ~np.isclose(lowest, highest, rtol=1e-6, atol=0) | (free > 1) | (count == _FIRST_LOOK)
        column = np.repeat(np.flatnonzero(varied), count)
        these, origin = cases.take(column), best[:, column]
        if spread is None:
            target = these.centre + (these.reach + _FURTHEST * these.unit) * random.uniform(-1, 1, origin.shape)
            target[:first] = these.unit[:first] * 10 ** random.normal(size=(first, len(column)))
        else:
            target = origin + spread * these.scale(origin) * random.normal(size=origin.shape)
        guesses = origin + slid(found.along[column], target - origin, these.scale(origin)) * unknown[:, column]
        moved, converged = settle(these, guesses, unknown[:, column], _ITERATIONS, checkpoint)
        kept = np.flatnonzero(converged & feasible(these, moved, origin))
        column, moved = column[kept], moved[:, kept]
        rate = _growth(these.take(kept), moved, free[column])
        np.fmin.at(lowest, column, rate)
        np.fmax.at(highest, column, rate)
        best[:, column[rate == lowest[column]]] = moved[:, rate == lowest[column]]
    partly[lines] = (lowest < 0) & (highest > 0)
    state[:, lines] = np.where(partly[lines] | ((lowest < 0) & ~(usual < 0)), best, points)
    return state, partly


def _growth(cases: Cases, state: Array, free: Array) -> Array:
    """How fast the worst disturbance grows, with absent species where they are least able to invade."""
    placed, on_peaks = sheltered(cases, state, perches(cases, state))
    return np.where(on_peaks, leading(cases, placed, free).real, np.inf)
