"""A table of states at which the residents rest, and how to tell two of them apart."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from coevo.analysis.equilibria.cases import Cases
from coevo.analysis.equilibria.newton import linearised
from coevo.arrays import Array

#: States closer than this, as a share of their scale, are one.
SAME = 1e-5
#: A density below this share of its unit is a species that is absent.
_ABSENT = 1e-9
#: A scaled singular value or residual below this is zero.
_NULL = 1e-7
#: No matrix with a larger determinant has such a singular value.
_REGULAR = 1e-4
#: In units: far enough along a family to feel it curve, near enough that it has not curved much.
_NUDGE = 0.05
#: In units from the centre: where a family of traits must also be at rest, if it is real.
_FAR_ALONG = 1.37


@dataclass(frozen=True)
class Rests:
    """One column for each rest. The traits of absent species play no part in what makes two the same.

    `free` counts the directions in which the residents can move and stay at rest. `mark` is the state
    without whatever varies in those directions, so it is the same all along a family.
    """

    case: Array
    state: Array
    present: Array  #: one bit for each population
    free: Array
    mark: Array
    scale: Array
    growth: Array  #: of the worst disturbance, once that is known

    @classmethod
    def none(cls, size: int) -> "Rests":
        whole, states = np.empty(0, int), np.empty((size, 0))
        return cls(whole, states, whole, whole, states, states, np.empty(0))

    def __len__(self) -> int:
        return len(self.case)

    def take(self, columns: Array) -> "Rests":
        columns = np.flatnonzero(columns) if columns.dtype == bool else columns
        return Rests(*(getattr(self, field.name).take(columns, axis=-1) for field in fields(self)))

    def __add__(self, other: "Rests") -> "Rests":
        both = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return Rests(*(np.concatenate(pair, axis=-1) for pair in both))

    @property
    def key(self) -> Array:
        return self.key_of(self.case, self.present)

    @staticmethod
    def key_of(case: Array, present: Array) -> Array:
        """Equal for rests of one case with the same species. It has room for 2²² cases and 41 bits."""
        return case << 41 | present

    def distances(self, mine: Array, theirs: Array) -> Array:
        """Between pairs of columns, as a share of their scale."""
        scale = np.maximum(self.scale.take(mine, axis=1), self.scale.take(theirs, axis=1))
        return (np.abs(self.mark.take(mine, axis=1) - self.mark.take(theirs, axis=1)) / scale).max(axis=0)

    def first_of_each(self) -> Array:
        """For each column, the first one that is the same rest."""
        first, left, key = np.arange(len(self)), np.argsort(self.key, kind="stable"), self.key
        while left.size:
            leaders = left[np.searchsorted(key[left], key[left])]
            same = ~(self.distances(left, leaders) > SAME)
            first[left[same]] = leaders[same]
            left = left[~same]
        return first

    def distinct(self) -> Array:
        return np.flatnonzero(self.first_of_each() == np.arange(len(self)))


def presence(densities: Array) -> Array:
    return (1 << np.arange(len(densities), dtype=np.int64)) @ (densities != 0)


def feasible(cases: Cases, state: Array, guesses: Array) -> Array:
    """Whether every species that was present in the guess still is, and no amount is negative."""
    count, least = len(cases.model.populations), _ABSENT * cases.unit
    same = ((state > least) == (guesses != 0))[:count]
    return same.all(axis=0) & (cases.signed | (state > -least)).all(axis=0)


class Families(NamedTuple):
    """`along` (cases, n, n) projects a scaled change on the directions in which residents stay at rest."""

    free: Array
    along: Array
    straight: Array
    real: Array


def families(cases: Cases, state: Array, slopes: Array) -> Families:
    """The family through each rest, from its scaled Jacobian."""
    columns, sizes, rows = np.linalg.svd(slopes)
    null = rows * (sizes < _NULL)[:, :, None]
    along, free = null.mT @ null, (sizes < _NULL).sum(axis=1)
    scale, first, unknown = cases.scale(state), cases.model.first_trait, cases.residents(state)
    only_traits = np.abs(along[:, :first]).max(axis=(1, 2), initial=0) < SAME
    heading = along @ np.sqrt(np.arange(2.0, len(state) + 2))
    heading = (heading / np.linalg.norm(heading, axis=1, keepdims=True)).T * scale * unknown

    def unrest(these: Array, trial: Array) -> Array:
        return np.abs(linearised(cases.take(these), trial[:, these], unknown[:, these])[1]).max(axis=1)

    # Most families are straight, and so at rest far along too.
    straight, real = np.zeros(len(free), bool), np.ones(len(free), bool)
    far = state + slid(along, cases.centre - state, scale) * unknown + _FAR_ALONG * heading
    straight[free > 0] = unrest(np.flatnonzero(free), far) < _NULL
    if (rest := np.flatnonzero(~straight & (free > 0))).size:
        residuals = linearised(cases.take(rest), (state + _NUDGE * heading)[:, rest], unknown[:, rest])[1]
        size = np.abs(residuals).max(axis=1)
        # Two groups so far apart that their effect on each other is lost in rounding seem free to move.
        # But a family that is straight anywhere is straight everywhere, so also where they would meet.
        real[rest] = ~((size < _NULL) & only_traits[rest])
        # At a fold the residual grows in just the direction that no step can mend.
        stuck = np.einsum("cij,ci->cj", columns[rest], residuals) * (sizes[rest] < _NULL)
        fold = rest[(size >= _NULL) & (np.abs(stuck).max(axis=1) > 0.5 * size)]
        free[fold], along[fold] = 0, 0
    return Families(free, along, straight & only_traits, real)


def slid(along: Array, change: Array, scale: Array) -> Array:
    """The part of each change that lies along the family."""
    return np.einsum("cij,jc->ic", along, change / scale) * scale


def tabulate(cases: Cases, case: Array, state: Array) -> tuple[Rests, Array]:
    """The real rests among converged states, and their columns. `cases` has a column for each state."""
    unknown, scale = cases.residents(state), cases.scale(state)
    slopes = linearised(cases, state, unknown)[0]
    real: Array = np.isfinite(slopes.sum(axis=(1, 2)))
    free, mark = np.zeros(len(case), int), np.where(unknown, state, 0)
    if (odd := np.flatnonzero(real & (np.abs(np.linalg.det(slopes)) < _REGULAR))).size:
        found = families(cases.take(odd), state[:, odd], slopes[odd])
        free[odd], real[odd] = found.free, found.real
        nearest = mark[:, odd] + slid(found.along, cases.centre[:, odd] - mark[:, odd], scale[:, odd])
        nearest[: cases.model.first_trait] = mark[: cases.model.first_trait, odd]
        varies = np.abs(found.along).max(axis=2).T > SAME
        mark[:, odd] = np.where(found.straight, nearest, np.where(varies, 0, mark[:, odd])) * unknown[:, odd]
    present = presence(state[: len(cases.model.populations)])
    kept = np.flatnonzero(real)
    return Rests(case, state, present, free, mark, scale, np.full(len(case), np.nan)).take(kept), kept
