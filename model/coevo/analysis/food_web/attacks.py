"""Who eats whom, and how hard, read from the mean fitnesses."""

from typing import NamedTuple

from coevo.arrays import Array
from coevo.integration import Problem
from coevo.scenario import Scenario, model_of


class Link(NamedTuple):
    eater: str
    eaten: str
    attack: float


def links(scenario: Scenario, state: Array) -> list[Link]:
    """The mean attack rates at `state`: the fitness that a species loses to each predator individual."""
    problem, species = Problem.of(scenario), model_of(scenario).populations
    slopes = problem.equations.rate_jacobian(state, problem.constants)
    return [
        Link(eater, eaten, float(-slopes[row, column]))
        for column, eater in enumerate(species)
        for row, eaten in enumerate(species)
        if eater.startswith("predator") and row != column and slopes[row, column] < 0
    ]
