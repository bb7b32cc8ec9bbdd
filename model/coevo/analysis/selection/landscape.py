"""Fitness landscapes: how each species' mean fitness would change with its own mean trait."""

from typing import Literal, NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.equations import COMPLEX_STEP
from coevo.integration import Problem
from coevo.scenario import Scenario

Selection = Literal["stabilising", "disruptive", "none", "directional"]

#: A frozen trait this close to a peak or a trough is on it.
_NEAR_PEAK = 1e-9


class Landscape(NamedTuple):
    species: str
    trait: float
    fitness: float
    velocity: float
    curve: Array  #: mean fitness at each of the traits asked for, with the residents held


def landscapes(scenario: Scenario, state: Array, traits: Array, time: float = 0.0) -> list[Landscape]:
    """One landscape for each of the model's traits, in the community at `state` (in array order)."""
    problem = Problem.of(scenario)
    model, equations = problem.model, problem.equations
    now = equations.rates_at(state, problem.constants, time)
    mutants = np.column_stack([state[model.first_trait :], np.tile(traits, (len(model.traits), 1))])
    curves = equations.mutant_fitness(state[:, None], problem.constants[:, None], mutants, time)
    return [
        Landscape(trait.carrier, state[k], curve[0], now[k], curve[1:])
        for k, (trait, curve) in enumerate(zip(model.traits, curves, strict=True), model.first_trait)
    ]


def peaks_and_troughs(
    problem: Problem, state: Array, jacobian: Array, noise: float
) -> tuple[dict[str, float], dict[str, Selection]]:
    """Each trait's curvature of fitness at a rest, and the kind of selection. Below `noise` is zero."""
    model, equations = problem.model, problem.equations
    if not model.traits:
        return {}, {}
    bends = equations.curvatures_at(state, problem.constants)
    bends[np.abs(bends) <= noise] = 0
    kinds = np.where(bends < 0, "stabilising", np.where(bends > 0, "disruptive", "none"))
    # Only a frozen trait can stay on a slope.
    if (frozen := ~jacobian[model.first_trait :].any(axis=1)).any():
        sloping = np.abs(_gradients(problem, state)) > noise + _NEAR_PEAK * np.abs(bends)
        kinds = np.where(frozen & sloping, "directional", kinds)
    names = [trait.name for trait in model.traits]
    return dict(zip(names, bends.tolist(), strict=True)), dict(zip(names, kinds.tolist(), strict=True))


def _gradients(problem: Problem, state: Array) -> Array:
    model, equations = problem.model, problem.equations
    if equations.residents:
        nudged = state[model.first_trait :] + 1j * COMPLEX_STEP
        return equations.mutant_fitness(state, problem.constants, nudged).imag / COMPLEX_STEP
    # With nothing to hold, the Jacobian has them, which spares a large community seconds of compiling.
    carriers = [species for species, _ in equations.carriers]
    return np.diag(equations.rate_jacobian(state, problem.constants)[carriers, model.first_trait :])
