"""The classical predator and prey. Without a carrying capacity its cycles are neutral."""

from dataclasses import replace

from sympy import Expr

from coevo.equations import ALPHA, CAPACITY, DEATH, EFFICIENCY, GROWTH, GuildSystem, Symbols


def fitness(s: Symbols) -> list[Expr]:
    predator, prey, attack = s.M[0], s.N[0], s.alpha[0, 0]
    return [s.e[0, 0] * attack * prey - s.d[0], s.r[0] * (1 - prey / s.K[0]) - attack * predator]


SYSTEM = GuildSystem(
    name="lotka-volterra",
    title="Lotka-Volterra predation",
    source="Lotka (1925), Volterra (1926)",
    parameters=(
        GROWTH,
        replace(CAPACITY, optional=True),
        replace(ALPHA, meaning="attack rate"),
        EFFICIENCY,
        replace(DEATH, slider=(0.01, 2), log=False),
    ),
    fitness=fitness,
    sizes=(1, 1),
    evolving=(),
    headline=("r", "alpha", "d"),
)
