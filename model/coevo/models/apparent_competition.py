"""One evolving predator on two prey without traits: θ is the best predator trait for each."""

from coevo.equations import CAPACITY, GROWTH, PREDATION, GuildSystem
from coevo.models import coevolution

SYSTEM = GuildSystem(
    name="apparent-competition",
    title="Apparent competition",
    source="Schreiber, Bürger & Bolnick (2011)",
    parameters=(GROWTH, CAPACITY, *PREDATION),
    fitness=coevolution.fitness,
    sizes=(1, 2),
    evolving=("predator",),
    headline=("heritability", "sigma", "d"),
)
