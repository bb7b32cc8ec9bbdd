"""Stability can change along a line or a sheet of equilibria, so it is sampled."""

from typing import NamedTuple

import numpy as np

from coevo.analysis.equilibria.absent import perches, sheltered
from coevo.analysis.equilibria.cases import Cases
from coevo.analysis.equilibria.judging import spectrum
from coevo.analysis.equilibria.newton import Checkpoint, linearised, settle
from coevo.analysis.equilibria.rests import Rests, families, feasible, slid
from coevo.arrays import Array

#: In units beyond the reach: how far along a family the first samples go.
_FURTHEST = 6.0
#: In units: the spread of later samples, which close in on the most stable point so far.
_CLOSER = (1.5, 0.5)
#: Enough to tell a family that is alike all along, as when every trait can be shifted together.
_FIRST_LOOK = 4
#: Samples in a round, times the cube of the number of states. Past it, only the most stable families get any.
_WORK = 4_000_000
_ITERATIONS = 12


class Sampled(NamedTuple):
    """Points of the rests, and how fast the worst disturbance grows at each. An isolated rest has NaN."""

    column: Array
    state: Array
    growth: Array

    def extreme(self, which: np.ufunc) -> Array:
        """Each rest's lowest growth, given `np.fmin`, or its highest."""
        found = np.full(self.column.max(initial=-1) + 1, np.nan)
        which.at(found, self.column, self.growth)
        return found

    def least(self, cost: Array) -> Array:
        """Each rest's point of least cost."""
        order = np.lexsort((cost, self.column))
        return self.state[:, order[np.unique(self.column[order], return_index=True)[1]]]


def sample(
    cases: Cases, rests: Rests, samples: int, random: np.random.Generator, checkpoint: Checkpoint
) -> Sampled:
    """`cases` has a column for each rest."""
    state = np.where(cases.absent_traits(rests.state), cases.start, rests.state)
    sampled = Sampled(np.arange(len(rests)), state, np.full(len(rests), np.nan))
    if not (lines := np.flatnonzero(rests.free)).size:
        return sampled
    first, unknown, these = cases.model.first_trait, cases.residents(state), cases.take(lines)
    found = families(these, state[:, lines], linearised(these, state[:, lines], unknown[:, lines])[0])
    inwards = slid(found.along, these.centre - state[:, lines], rests.scale[:, lines])
    state[:, lines] += inwards * (unknown[:, lines] & found.straight)
    sampled.growth[lines] = _growth(these, state[:, lines], rests.free[lines])
    for count, spread in [(_FIRST_LOOK, 0.0), (samples, 0.0), *((samples // 4, near) for near in _CLOSER)]:
        lowest, highest = (sampled.extreme(which)[lines] for which in (np.fmin, np.fmax))
        varied = ~np.isclose(lowest, highest, rtol=1e-6, atol=0) | (rests.free[lines] > 1)
        ranked = np.argsort(lowest, kind="stable")
        ranked = ranked[varied[ranked] | (len(sampled.column) == len(rests))]
        line = np.repeat(ranked[: 1 + _WORK // (len(state) ** 3 * count)], count)
        column = lines[line]
        these, origin = cases.take(column), sampled.least(sampled.growth)[:, column]
        if spread:
            target = origin + spread * these.scale(origin) * random.normal(size=origin.shape)
        else:
            target = these.centre + (these.reach + _FURTHEST * these.unit) * random.uniform(
                -1, 1, origin.shape
            )
            target[:first] = these.unit[:first] * 10 ** random.normal(size=(first, len(column)))
            target[:, ::count] = these.centre[:, ::count]
        guesses = (
            origin + slid(found.along[line], target - origin, rests.scale[:, column]) * unknown[:, column]
        )
        moved, converged = settle(these, guesses, unknown[:, column], _ITERATIONS, checkpoint)
        kept = np.flatnonzero(converged & feasible(these, moved, origin))
        more = (
            column[kept],
            moved[:, kept],
            _growth(these.take(kept), moved[:, kept], rests.free[column[kept]]),
        )
        sampled = Sampled(*(np.concatenate(pair, axis=-1) for pair in zip(sampled, more, strict=True)))
    return sampled


def representatives(cases: Cases, sampled: Sampled) -> tuple[Array, Array]:
    """A state for each rest, and whether it stands for a family that is stable only in part.

    A family is shown by the point nearest the centre among those well inside its stable part, if it has one.
    """
    lowest, highest, these = sampled.extreme(np.fmin), sampled.extreme(np.fmax), cases.take(sampled.column)
    partly = (lowest < 0) & (highest > 0)
    bar = np.where(partly, lowest / 2, np.where(lowest < 0, 0, np.inf))[sampled.column]
    offset = (sampled.state - these.centre) / these.unit * these.residents(sampled.state)
    distance = np.tanh(np.linalg.norm(offset, axis=0) / 100)
    return sampled.least((sampled.growth >= bar) + distance), partly


def _growth(cases: Cases, state: Array, free: Array) -> Array:
    """With absent species where they are least able to invade."""
    placed, on_peaks = sheltered(cases, state, perches(cases, state))
    return np.where(on_peaks, spectrum(cases, placed, free)[1].real, np.finfo(float).max)
