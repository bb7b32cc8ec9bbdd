"""One model under many sets of values, with the sizes that a search needs, read off the equations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Add

from coevo.arrays import Array
from coevo.equations import Model, slopes_of

#: The distance over which a trait matters, where no Gaussian says.
_USUAL_WIDTH = 0.5
#: An intercept this small beside the rate is rounding error.
_ROUNDING = 1e-9
#: States, over eight orders of magnitude, at which a variable is tried for whether it can fall through zero.
_PROBES = 32
#: Entries worked on together: few enough to stay in the processor's cache.
_BATCH = 2**15


def batches(count: int, entries: int) -> list[slice]:
    """Slices of `count` cases that have so many entries each."""
    length = max(_BATCH // entries, 32)
    return [slice(begin, begin + length) for begin in range(0, count, length)]


@lru_cache(maxsize=256)
def owners(model: Model) -> Array:
    """For each state, the index of the population that it belongs to; −1 for a plain variable."""
    count = len(model.populations)
    carriers = [model.populations.index(trait.carrier) for trait in model.traits]
    return np.array([*range(count), *[-1] * (model.first_trait - count), *carriers], int)


class _Landmarks(NamedTuple):
    """The sums such as n − φ and θ + n − m. Traits tend to rest near where these are zero."""

    holds: Array  #: (sums, traits): whether the sum holds the trait
    at: Callable[[Array, Array], Array]


@lru_cache(maxsize=256)
def _landmarks(model: Model) -> _Landmarks:
    equations = model.equations
    traits, states = equations.state[model.first_trait :], set(equations.state)

    def is_linear(total: Add) -> bool:
        factors = {term.as_independent(*states, as_Add=False)[1] for term in total.args} - {1}
        return bool(factors) and factors <= set(traits)

    every = {total for rate in equations.rates[: model.first_trait] for total in rate.atoms(Add)}
    sums = [total for total in every if total.free_symbols & states <= set(traits) and is_linear(total)]
    holds = np.array([[trait in total.free_symbols for trait in traits] for total in sums], bool)
    return _Landmarks(holds.reshape(len(sums), len(traits)), equations.function(sums))


@dataclass(frozen=True)
class Cases:
    """Every array has one column for each case. The start gives only frozen traits, and variables' signs.

    `unit` is a typical size of each density or variable, and the distance over which each trait matters.
    `centre` is a typical state. Traits are looked for within `reach` of it, and a few units more.
    """

    model: Model
    constants: Array
    start: Array
    movable: Array
    signed: Array  #: whether a state can be negative
    unit: Array
    centre: Array
    reach: Array

    @classmethod
    def of(cls, model: Model, values: Array) -> "Cases":
        """From values of shape (size, cases)."""
        first, start = model.first_trait, values[model.first_state :]
        constants = model.equations.constants_at(values)
        movable, unit = np.ones(start.shape, bool), np.ones(start.shape)
        centre, reach = np.ones(start.shape), np.zeros(start.shape)
        if model.traits:
            for trait, sd in enumerate(model.genetic_sds(values), first):
                movable[trait] = sd != 0
            centre[first:], reach[first:], unit[first:] = _trait_ground(model, constants, start, movable)
        signed = start < 0
        signed[first:] = True
        cases = cls(model, constants, start, movable, signed, unit, centre, reach)
        centre[:first] = unit[:first] = _sizes(cases)
        while (crossing := _can_cross_zero(cases) & ~signed).any():
            signed |= crossing
        return cases

    def take(self, columns: Array) -> "Cases":
        arrays = (self.constants, self.start, self.movable, self.signed, self.unit, self.centre, self.reach)
        columns = np.flatnonzero(columns) if columns.dtype == bool else columns
        return Cases(self.model, *(array.take(columns, axis=1) for array in arrays))

    def rates_and_slopes(self, state: Array) -> tuple[Array, Array]:
        """The rates, and their Jacobians with the shape (n, n, cases)."""
        equations, (size, count) = self.model.equations, state.shape
        slopes, table = slopes_of(equations, tuple(range(size)), (), ()), np.empty((size, size + 2, count))
        for part in batches(count, 4 * size):
            table[..., part] = slopes(state[:, part], [*self.constants[:, part], *state[:, part]], [])
        rates, jacobians = table[:, 0], table[:, 1:-1]
        # A root has no slope at zero, and an infinite constant none anywhere. A complex step still gives one.
        if (
            odd := np.flatnonzero(np.isfinite(rates.sum(axis=0)) & ~np.isfinite(jacobians.sum(axis=(0, 1))))
        ).size:
            jacobians[..., odd] = equations.rate_jacobian(state[:, odd], self.constants[:, odd]).transpose(
                1, 2, 0
            )
        return rates, jacobians

    def residents(self, state: Array) -> Array:
        """Which states must be solved for: all but the absent species, their traits, and frozen traits."""
        owner = owners(self.model)
        return self.movable & ((state[owner] != 0) | (owner < 0)[:, None])

    def absent_traits(self, state: Array) -> Array:
        """The traits that evolve though their carriers are absent."""
        absent = self.movable & ~self.residents(state)
        absent[: self.model.first_trait] = False
        return absent

    def scale(self, state: Array) -> Array:
        """What a change in each state is measured against: a density or variable itself, a trait's unit."""
        scale, first = self.unit.copy(), self.model.first_trait
        scale[:first] = np.maximum(np.abs(state[:first]), 0.01 * scale[:first])
        return scale


def _trait_ground(model: Model, constants: Array, start: Array, movable: Array) -> tuple[Array, Array, Array]:
    """Each trait's centre, reach and width."""
    first, count = model.first_trait, len(model.traits)
    # The traits at zero, then each in turn at 1, then each at −1.
    probes = np.ones((len(start), 1 + 2 * count, 1))
    probes[first:, :, 0] = np.hstack([np.zeros((count, 1)), np.eye(count), -np.eye(count)])
    holds, sums_at = _landmarks(model)
    sums = sums_at(probes[:, : 1 + count], constants[:, None])
    roots = sums[:, :1] / (sums[:, :1] - sums[:, 1:])
    roots[~(holds[:, :, None] & np.isfinite(roots))] = np.nan
    shared = holds.sum(axis=1) > 1
    places = np.concatenate([roots[~shared], np.where(movable, np.nan, start)[None, first:]])
    low, high = np.fmin.reduce(places), np.fmax.reduce(places)
    if (linked := holds[shared].any(axis=0)).any():
        low[linked], high[linked] = np.fmin.reduce(low[linked]), np.fmax.reduce(high[linked])
    low, high = np.nan_to_num(low), np.nan_to_num(high)
    reach = (high - low) / 2 + np.fmax.reduce(np.abs(roots[shared]), initial=0)

    exponents = model.equations.exponents_at(probes, constants[:, None])
    bend = np.abs(exponents[:, 1 : 1 + count] + exponents[:, 1 + count :] - 2 * exponents[:, :1])
    bend[~(bend > _ROUNDING * np.abs(exponents[:, 1 : 1 + count]))] = 0
    sharpest = bend.max(axis=0, initial=0)
    width = np.where(sharpest > 0, sharpest**-0.5, np.maximum(_USUAL_WIDTH, (reach + np.abs(low)) / 4))
    return np.where(movable[first:], (low + high) / 2, start[first:]), reach, width


def _sizes(cases: Cases) -> Array:
    """The least amount of each density or variable that would cancel some rate, as K does a prey's growth."""
    first = cases.model.first_trait
    rates, slopes = cases.rates_and_slopes(cases.centre)
    rates, slopes = rates[:first], slopes[:first, :first]
    intercepts = np.abs(rates - slopes.sum(axis=1))
    intercepts[~(intercepts > _ROUNDING * np.abs(rates))] = np.nan
    sizes = np.fmin.reduce(intercepts[:, None] / np.abs(slopes))
    return np.where((sizes > 0) & np.isfinite(sizes), sizes, 1.0)


def _can_cross_zero(cases: Cases) -> Array:
    """Which plain variables can fall below zero. A nutrient with inflow cannot."""
    model, crossing = cases.model, np.zeros(cases.signed.shape, bool)
    for variable in range(len(model.populations), model.first_trait):
        size, sign = np.random.default_rng(variable).uniform(-4, 4, (2, len(crossing), _PROBES, 1))
        probes = cases.unit[:, None] * 10**size * np.where(cases.signed[:, None], np.sign(sign), 1)
        probes[variable] = 0
        crossing[variable] = (model.equations.rates_at(probes, cases.constants[:, None])[variable] < 0).any(
            axis=0
        )
    return crossing
