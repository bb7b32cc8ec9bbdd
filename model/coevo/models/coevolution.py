"""Model 1: logistic prey, whose trait matters only through predation."""

from sympy import Expr

from coevo.equations import CAPACITY, GROWTH, PREDATION, PREY_VARIATION, GuildSystem, Symbols
from coevo.models.predation import with_predation


def fitness(s: Symbols) -> list[Expr]:
    return with_predation(s, [s.r[j] * (1 - s.N[j] / s.K[j]) for j in s.prey])


SYSTEM = GuildSystem(
    name="coevolution",
    title="Model 1: coevolution",
    source="Fleischer & Chavarria (2015), Model 1",
    parameters=(GROWTH, CAPACITY, *PREDATION, *PREY_VARIATION),
    fitness=fitness,
)
