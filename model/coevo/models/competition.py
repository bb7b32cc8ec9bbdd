"""Two species competing for the same resources."""

from dataclasses import replace

from sympy import Expr

from coevo.equations import CAPACITY, GROWTH, GuildSystem, Parameter, Symbols


def fitness(s: Symbols) -> list[Expr]:
    first, second = s.N
    return [
        s.r[0] * (1 - (first + s.alpha_12 * second) / s.K[0]),
        s.r[1] * (1 - (second + s.alpha_21 * first) / s.K[1]),
    ]


SYSTEM = GuildSystem(
    name="competition",
    title="Lotka-Volterra competition",
    source="Lotka (1925), Volterra (1926)",
    parameters=(
        replace(GROWTH, per="species", meaning="growth rate"),
        replace(CAPACITY, per="species", slider=(10, 1000)),
        Parameter("alpha_12", "α_12", "effect of species 2 on 1", per="one", slider=(0, 2.5)),
        Parameter("alpha_21", "α_21", "effect of species 1 on 2", per="one", slider=(0, 2.5)),
    ),
    fitness=fitness,
    guilds=("species",),
    sizes=(2,),
    evolving=(),
    headline=("alpha_12", "alpha_21", "K[1]"),
)
