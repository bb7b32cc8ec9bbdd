"""From a model's definition to its rates. The layers above see a `Model`."""

from coevo.equations.averaging import TRAITS, Averager
from coevo.equations.averaging_check import MAX_NODES, AverageCheck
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
from coevo.equations.rates import Equations, lambdify
from coevo.equations.symbols import Symbols
from coevo.equations.system import GENETIC_SD, TRAIT_SD, System

__all__ = [
    "ALPHA",
    "BETA",
    "BETA_G",
    "CAPACITY",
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
    "TRAITS",
    "TRAIT_SD",
    "AverageCheck",
    "Averager",
    "Equations",
    "Model",
    "Parameter",
    "Symbols",
    "System",
    "Target",
    "entry_name",
    "lambdify",
    "sized",
]
