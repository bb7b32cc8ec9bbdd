"""One evolving predator on two prey without traits: θ is the best predator trait for each."""

from coevo.systems import coevolution
from coevo.systems.parameters import CAPACITY, GROWTH, PREDATION
from coevo.systems.system import System

SYSTEM = System(
    name="apparent-competition",
    title="Apparent competition",
    source="Schreiber, Bürger & Bolnick (2011)",
    parameters=(GROWTH, CAPACITY, *PREDATION),
    fitness=coevolution.fitness,
    sizes=(1, 2),
    evolving=("predator",),
    headline=("heritability", "sigma", "d"),
)
