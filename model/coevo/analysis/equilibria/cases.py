"""One model under many sets of values, with the sizes that a search needs, read off the equations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Add

from coevo.arrays import Array
from coevo.equations import Model
from coevo.errors import InputError
from coevo.scenario import Scenario, after_events, model_of, require_scenario

#: The distance over which a trait matters, where no Gaussian says.
_USUAL_WIDTH = 0.5
#: An intercept this small beside the rate is rounding error.
_ROUNDING = 1e-9


def at_last(scenario: Scenario) -> Scenario:
    """The constant conditions that hold after the last event, which equilibria need."""
    require_scenario(scenario)
    if not model_of(scenario).autonomous:
        raise InputError(
            "These equations hold the time t, so conditions never stay constant and there are no equilibria. "
            "Simulate the model instead, or put a parameter in place of t."
        )
    return after_events(scenario)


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
    """Every array has one column for each case. Nothing here depends on the start, but a frozen trait.

    `unit` is a typical size of each density or variable, and the distance over which each trait matters.
    `centre` is a typical state. Traits are looked for within `reach` of it, and a few units more.
    """

    model: Model
    constants: Array
    start: Array
    movable: Array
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
        centre[:first] = unit[:first] = _sizes(model, constants, centre)
        return cls(model, constants, start, movable, unit, centre, reach)

    def take(self, columns: Array) -> "Cases":
        arrays = (self.constants, self.start, self.movable, self.unit, self.centre, self.reach)
        return Cases(self.model, *(array[:, columns] for array in arrays))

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


def _sizes(model: Model, constants: Array, probe: Array) -> Array:
    """The least amount of each density or variable that would cancel some rate, as K does a prey's growth."""
    first = model.first_trait
    rates = model.equations.rates_at(probe, constants)[:first].T
    slopes = model.equations.rate_jacobian(probe, constants)[:, :first, :first]
    intercepts = np.abs(rates - slopes.sum(axis=2))
    intercepts[~(intercepts > _ROUNDING * np.abs(rates))] = np.nan
    sizes = np.fmin.reduce(intercepts[:, :, None] / np.abs(slopes), axis=1).T
    return np.where((sizes > 0) & np.isfinite(sizes), sizes, 1.0)
