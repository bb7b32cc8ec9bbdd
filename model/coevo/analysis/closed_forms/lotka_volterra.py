"""Closed forms for the classical predator and prey (Lotka 1925, Volterra 1926)."""

import math

import numpy as np

from coevo.analysis.stability import Equilibrium, describe
from coevo.arrays import Array
from coevo.integration import Problem, Run
from coevo.models import lotka_volterra
from coevo.scenario import Scenario, model_of


def applies(scenario: Scenario) -> bool:
    return model_of(scenario).system is lotka_volterra.SYSTEM


def break_even(scenario: Scenario) -> float:
    """d/eα: the prey density above which predators increase."""
    gain = scenario["e"] * scenario["alpha"]
    return scenario["d"] / gain if gain else math.inf


def coexistence(scenario: Scenario) -> tuple[float, float] | None:
    """(M*, N*), where both are positive."""
    prey = break_even(scenario)
    if not 0 < prey < scenario["K"]:
        return None
    predator = scenario["r"] / scenario["alpha"] * (1 - prey / scenario["K"])
    return (predator, prey) if 0 < predator < math.inf else None


def equilibria(scenario: Scenario) -> list[Equilibrium] | None:
    if not applies(scenario):
        return None
    r, capacity, d, alpha = (scenario[name] for name in ("r", "K", "d", "alpha"))
    gain = scenario["e"] * alpha
    along_predator, along_prey = [[1, 0]], [[0, 1]]
    some_predators, some_prey = scenario["predator"] or 1.0, scenario["prey"] or 1.0
    # A rate of zero turns an axis, or more, into a family of equilibria.
    found: list[tuple[tuple[float, float], list[list[int]]]] = [((0, 0), [])]
    if r == 0:
        found.append(((0, some_prey), along_prey))
    elif capacity < math.inf:
        found.append(((0, capacity), []))
    if d == 0:
        found.append(((some_predators, 0), along_predator))
    if d == gain == 0:
        if alpha == r == 0:
            found.append(((some_predators, some_prey), along_predator + along_prey))
        elif r > 0 and (alpha > 0 or capacity < math.inf):
            return None
    if interior := coexistence(scenario):
        found.append((interior, []))
    problem = Problem.of(scenario)
    return [describe(problem, np.array(state, float), np.array(free, float)) for state, free in found]


def energy(run: Run) -> Array | None:
    """H = d(x − 1 − ln x) + αM*(y − 1 − ln y), with x = N/N* and y = M/M*, at each time of the run.

    It is conserved without a carrying capacity, and falls to 0 with one. None if it is not defined.
    """
    scenario = run.scenario
    centre = coexistence(scenario)
    if centre is None or 0 in (scenario["predator"], scenario["prey"]):
        return None
    logs = run._logged - np.log(centre)[:, None]
    with np.errstate(all="ignore"):
        return np.array([scenario["alpha"] * centre[0], scenario["d"]]) @ (np.expm1(logs) - logs)
