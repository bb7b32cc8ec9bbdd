"""Prey pay for leaving their best trait in carrying capacity instead of growth rate."""

from collections.abc import Mapping

import numpy as np
from sympy import Expr, exp, sqrt

from coevo.arrays import Array
from coevo.equations import CAPACITY, GROWTH, PHI, PREDATION, PREY_VARIATION, GuildSystem, Parameter, Symbols
from coevo.errors import InputError
from coevo.models.predation import with_predation

DELTA = Parameter(
    "delta",
    "δ",
    "breadth of the capacity peak",
    per="prey",
    slider=(0.3, 3),
    domain="positive",
    group="traits",
)


def prey_growth(s: Symbols, j: int) -> Expr:
    """Fitness is linear in 1/K, so the mean takes the harmonic mean of K exp(−(n − φ)²/2δ²)."""
    variance = s.let("C", s.delta[j] ** 2 - s.beta[j] ** 2, j, meaning="squared breadth of the mean capacity")
    peak = s.K[j] * sqrt(variance) / s.delta[j]
    capacity = s.let(
        "κ",
        peak * exp(-((s.n[j] - s.phi[j]) ** 2) / (2 * variance)),
        j,
        meaning="harmonic mean of the capacity",
    )
    return s.r[j] * (1 - s.N[j] / capacity)


def fitness(s: Symbols) -> list[Expr]:
    return with_predation(s, [prey_growth(s, j) for j in s.prey])


def check(values: Mapping[str, Array]) -> None:
    narrow = values["delta"] <= values["beta"]
    if np.any(narrow):
        delta, beta = values["delta"][narrow][0], values["beta"][narrow][0]
        raise InputError(
            f"delta = {delta:g} is not allowed with beta = {beta:g}: the mean capacity exists only "
            "when delta is above beta. Raise delta or lower beta."
        )


SYSTEM = GuildSystem(
    name="capacity-tradeoff",
    title="Trade-off in carrying capacity",
    source="Coevo's form for future work named by Fleischer & Chavarria (2015)",
    parameters=(GROWTH, CAPACITY, *PREDATION, *PREY_VARIATION, DELTA, PHI),
    fitness=fitness,
    check=check,
)
