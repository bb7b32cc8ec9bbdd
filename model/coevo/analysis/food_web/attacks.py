"""Who eats whom, and how hard, read from the mean fitnesses."""

from typing import NamedTuple

from coevo.arrays import Array
from coevo.integration import Problem
from coevo.scenario import Scenario, model_of


class Link(NamedTuple):
    eater: str
    eaten: str
    attack: float


def links(scenario: Scenario, state: Array, time: float = 0.0) -> list[Link]:
    """The mean attack rates at `state`: the fitness that a species loses to each individual of a consumer.

    Consumers that each lose by the other are rivals, and have no link.
    """
    problem, model = Problem.of(scenario), model_of(scenario)
    slopes = problem.equations.rate_jacobian(state, problem.constants, time)
    return [
        Link(eater, eaten, float(-slopes[row, column]))
        for column, eater in enumerate(model.populations)
        for row, eaten in enumerate(model.populations)
        if eater in model.consumers and slopes[row, column] < 0 <= slopes[column, row]
    ]
