"""Model 2, where predators die faster the further they are from a best trait of their own."""

from sympy import Expr

from coevo.equations import GuildSystem, Parameter, Symbols
from coevo.models import stabilizing_selection
from coevo.models.predation import with_predation

COST = Parameter("cost", "c", "cost of the predator's trait", per="predator", slider=(0, 0.2), group="traits")
OMEGA = Parameter(
    "omega", "ω", "cheapest predator trait", per="predator", slider=(-1, 1), domain="real", group="traits"
)


def fitness(s: Symbols) -> list[Expr]:
    """An individual dies at the rate d + c(m − ω)²; the mean adds c σ²."""
    death = [s.d[i] + s.cost[i] * ((s.m[i] - s.omega[i]) ** 2 + s.sigma[i] ** 2) for i in s.predators]
    return with_predation(s, [stabilizing_selection.prey_growth(s, j) for j in s.prey], death)


SYSTEM = GuildSystem(
    name="predator-cost",
    title="Costly predator trait",
    source="Coevo's form for future work named by Fleischer & Chavarria (2015)",
    parameters=(*stabilizing_selection.SYSTEM.parameters, COST, OMEGA),
    fitness=fitness,
    headline=("speed_ratio", "cost", "d"),
)
