"""Fitness landscapes: how each species' mean fitness would change with its own mean trait."""

from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.integration import Problem
from coevo.scenario import Scenario


class Landscape(NamedTuple):
    species: str
    trait: float
    fitness: float
    velocity: float
    curve: Array  #: mean fitness at each of the traits asked for, with all else as it is


def landscapes(scenario: Scenario, state: Array, traits: Array) -> list[Landscape]:
    """One landscape for each species with a trait, in the community at `state`."""
    problem = Problem.of(scenario)
    equations, first = problem.equations, problem.equations.species_count
    now = equations.rates_at(state, problem.constants)
    carriers = [species for species, _ in equations.carriers]
    trial = np.tile(state[:, None, None], (1, len(carriers), len(traits)))
    for k in range(len(carriers)):
        trial[first + k, k] = traits
    rates = equations.rates_at(trial, problem.constants[:, None, None])
    return [
        Landscape(scenario.states[species], state[first + k], now[species], now[first + k], rates[species, k])
        for k, species in enumerate(carriers)
    ]
