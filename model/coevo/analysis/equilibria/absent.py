"""An absent species' trait still moves, so at an equilibrium it rests on a peak or in a trough of fitness."""

from typing import NamedTuple

import numpy as np

from coevo.analysis.equilibria.cases import Cases, batches, owners
from coevo.arrays import Array

#: In units beyond a trait's reach and the residents' traits: a Gaussian is then below 10⁻⁸.
_MARGIN = 6.0
#: Not a round number, so that no point of the scan falls on a symmetric rest.
_SCAN = np.linspace(-1, 1, 96) + 0.00137
_REFINEMENTS = 5


class Perches(NamedTuple):
    """Where absent species' traits can rest: an entry for each place, by column, trait and falling fitness.

    A trait under no selection at all has one entry, where it is, and is `flat`.
    """

    column: Array
    trait: Array
    place: Array
    fitness: Array
    attracts: Array
    flat: Array


def perches(cases: Cases, state: Array) -> Perches:
    """`cases` has a column for each state."""
    absent = cases.absent_traits(state)
    columns = np.flatnonzero(absent.any(axis=0))
    parts = [Perches(*np.empty((2, 0), int), *np.empty((2, 0)), *np.empty((2, 0), bool))]
    # Absent species do not affect each other, so one trait of each is scanned at once.
    owner = owners(cases.model)
    turns = np.array([np.sum(owner[:k] == owner[k]) for k in range(len(owner))])
    for batch in batches(len(columns), len(state) * len(_SCAN) // 4):
        part = columns[batch]
        for turn in np.unique(turns[cases.model.first_trait :]):
            found = _scanned(cases.take(part), state[:, part], absent[:, part] & (turns == turn)[:, None])
            parts.append(found._replace(column=part[found.column]))
    every = Perches(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.lexsort((-every.fitness.round(12), every.trait, every.column))
    return Perches(*(values[order] for values in every))


def _scanned(cases: Cases, state: Array, absent: Array) -> Perches:
    rates_at, first = cases.model.equations.rates_at, cases.model.first_trait
    others = np.where(cases.residents(state), np.abs(state - cases.centre), 0)[first:].max(axis=0)
    half = others + cases.reach + _MARGIN * cases.unit
    # Closer together in the middle, where peaks crowd.
    grid = cases.centre[:, :, None] + half[:, :, None] * (np.sinh(1.5 * _SCAN) / np.sinh(1.5))
    trial = np.where(absent[:, :, None], grid, state[:, :, None])
    speed = rates_at(trial, cases.constants[:, :, None])
    trait, column, cell = np.nonzero(absent[:, :, None] & (np.diff(np.sign(speed)) ** 2 == 4))
    low, high = grid[trait, column, cell], grid[trait, column, cell + 1]
    at_low, at_high = speed[trait, column, cell], speed[trait, column, cell + 1]
    attracts, brackets = at_low > 0, len(trait)

    level = np.nonzero(absent & ~speed.any(axis=2))
    trait, column = np.r_[trait, level[0]], np.r_[column, level[1]]
    entries, trial, constants = np.arange(len(trait)), state[:, column], cases.constants[:, column]
    old, new, at_old, at_new = low, high, at_low, at_high
    for _ in range(_REFINEMENTS):
        rise = at_new - at_old
        secant = np.clip(new - at_new * (new - old) / np.where(rise == 0, np.inf, rise), low, high)
        trial[trait[:brackets], entries[:brackets]] = secant
        rates = rates_at(trial, constants)
        old, at_old, new, at_new = new, at_new, secant, rates[trait, entries][:brackets]
    fitness, flat = rates[owners(cases.model)[trait], entries], entries >= brackets
    return Perches(column, trait, trial[trait, entries], fitness, np.r_[attracts, flat[brackets:]], flat)


def sheltered(cases: Cases, state: Array, found: Perches) -> tuple[Array, Array]:
    """Each state with its absent traits on their lowest peaks, where they are least able to invade.

    Also whether every one of those traits has a peak.
    """
    placed, waiting = state.copy(), cases.absent_traits(state)
    peaks = np.flatnonzero(found.attracts)[::-1]
    lowest = peaks[np.unique(found.column[peaks] * len(state) + found.trait[peaks], return_index=True)[1]]
    placed[found.trait[lowest], found.column[lowest]] = found.place[lowest]
    waiting[found.trait[lowest], found.column[lowest]] = False
    return placed, waiting.sum(axis=0) == 0
