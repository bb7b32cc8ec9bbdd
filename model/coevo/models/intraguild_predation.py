"""Model 2 with two predators, the first of which also eats the second."""

from dataclasses import replace

from sympy import Expr, exp, sqrt

from coevo.equations import ALPHA, EFFICIENCY, TAU, THETA, GuildSystem, Symbols
from coevo.models import stabilizing_selection

BETWEEN_PREDATORS = tuple(
    replace(
        p, name=f"{p.name}_igp", symbol=f"{p.symbol}_igp", meaning=f"{p.meaning} on predator 2", per="one"
    )
    for p in (ALPHA, EFFICIENCY, TAU, THETA)
)


def fitness(s: Symbols) -> list[Expr]:
    eater, eaten, prey = stabilizing_selection.fitness(s)
    variance = s.let(
        "V",
        s.sigma[0] ** 2 + s.sigma[1] ** 2 + s.tau_igp**2,
        meaning="squared breadth of the attack on predator 2",
    )
    mismatch = s.let("y", s.theta_igp + s.m[1] - s.m[0], meaning="trait mismatch with predator 2")
    attack = s.let(
        "b",
        s.alpha_igp * s.tau_igp / sqrt(variance) * exp(-(mismatch**2) / (2 * variance)),
        meaning="mean attack rate on predator 2",
    )
    return [eater + s.e_igp * attack * s.M[1], eaten - attack * s.M[0], prey]


SYSTEM = GuildSystem(
    name="intraguild-predation",
    title="Intraguild predation",
    source="Coevo's form for future work named by Fleischer & Chavarria (2015)",
    parameters=(*stabilizing_selection.SYSTEM.parameters, *BETWEEN_PREDATORS),
    fitness=fitness,
    sizes=(2, 1),
    headline=("speed_ratio", "alpha_igp", "d[2]"),
)
