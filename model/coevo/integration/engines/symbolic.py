"""The symbols and expressions from which every engine builds its code."""

from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, Symbol

from coevo.equations import Equations


class Settings(NamedTuple):
    """The symbols for `Problem.settings`."""

    constants: list[Symbol]
    #: For each population, what turns exp(y) into its density.
    scales: list[Symbol]
    #: For each state, 1 or 0.
    moving: list[Symbol]
    #: The model's time when the engine's clock reads 0.
    origin: Symbol
    floor: Symbol

    @property
    def flat(self) -> list[Symbol]:
        return [*self.constants, *self.scales, *self.moving, self.origin, self.floor]


def settings_of(equations: Equations) -> Settings:
    scales, moving = [Dummy() for _ in range(equations.species_count)], [Dummy() for _ in equations.state]
    return Settings(list(equations.constants), scales, moving, Dummy(), Dummy())


@lru_cache(maxsize=64)
def hidden_exponents(equations: Equations) -> list[Expr]:
    """Each z for which some term of the rates shrinks about as exp(z), and so can hide from error control."""
    steps = {step.args[0] for rate in equations.rates for step in rate.atoms(sympy.tanh, sympy.erf)}
    return [*equations.exponents, *(-(z**2) for z in sorted(steps, key=str))]
