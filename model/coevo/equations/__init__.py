"""From a model's definition to its rates. The layers above see a `Model`."""

from coevo.equations.averaging import TRAITS, USUAL_NODES, Averager
from coevo.equations.averaging_check import MAX_NODES, AverageCheck
from coevo.equations.derivative import derivative
from coevo.equations.guilds import GENETIC_SD, TRAIT_SD, GuildSystem
from coevo.equations.layout import Target, entry_name
from coevo.equations.model import Model, sized
from coevo.equations.parameters import (
    ALPHA,
    BETA,
    BETA_G,
    CAPACITY,
    DEATH,
    EFFICIENCY,
    GROWTH,
    PHI,
    PREDATION,
    PREY_VARIATION,
    SIGMA,
    SIGMA_G,
    SPEED_RATIO,
    TAU,
    THETA,
    Parameter,
)
from coevo.equations.rates import COMPLEX_STEP, Equations, equations_of, lambdify, vectorize
from coevo.equations.slopes import Slopes, slopes_of
from coevo.equations.symbols import Symbols
from coevo.equations.system import TIME, States, System, Trait, Written

__all__ = [
    "ALPHA",
    "BETA",
    "BETA_G",
    "CAPACITY",
    "COMPLEX_STEP",
    "DEATH",
    "EFFICIENCY",
    "GENETIC_SD",
    "GROWTH",
    "MAX_NODES",
    "PHI",
    "PREDATION",
    "PREY_VARIATION",
    "SIGMA",
    "SIGMA_G",
    "SPEED_RATIO",
    "TAU",
    "THETA",
    "TIME",
    "TRAITS",
    "TRAIT_SD",
    "USUAL_NODES",
    "AverageCheck",
    "Averager",
    "Equations",
    "GuildSystem",
    "Model",
    "Parameter",
    "Slopes",
    "States",
    "Symbols",
    "System",
    "Target",
    "Trait",
    "Written",
    "derivative",
    "entry_name",
    "equations_of",
    "lambdify",
    "sized",
    "slopes_of",
    "vectorize",
]
