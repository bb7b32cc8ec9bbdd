"""The symbols and expressions from which every engine builds its code."""

from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from coevo.equations import Equations

#: Powers up to this show in every engine's series, even where their base is 0.
_HIGHEST_SEEN = 8
#: Keeps the logarithm of a higher power finite as its base passes through 0.
_NEAR_ZERO = 1e-3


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
    # Not Dummy symbols, for which `lambdify` rewrites every expression once for each argument.
    scales = [Symbol(f"scale_{k}") for k in range(equations.species_count)]
    moving = [Symbol(f"moving_{k}") for k in range(len(equations.state))]
    return Settings(list(equations.constants), scales, moving, Symbol("origin"), Symbol("threshold"))


@lru_cache(maxsize=64)
def rates_of(equations: Equations) -> list[Expr]:
    """The rates, with each logistic step written as a tanh, which cannot overflow far from the step."""
    steps: dict[Expr, Expr] = {}
    for power in {power for rate in equations.rates for power in rate.atoms(sympy.Pow)}:
        level, rest = power.base.as_coeff_Add()
        height, rising = rest.as_coeff_Mul()
        if (
            isinstance(rising, sympy.exp)
            and level > 0
            and height > 0
            and power.exp.is_integer
            and power.exp < 0
        ):
            steps[power] = rising

    def tamed(product: Expr) -> Expr:
        factors = list(sympy.Mul.make_args(product))
        for power in [factor for factor in factors if factor in steps]:
            level, rest = power.base.as_coeff_Add()
            height, rising = rest.as_coeff_Mul()
            side = sympy.tanh((rising.args[0] + sympy.log(height / level)) / 2)
            count = -power.exp
            factors.remove(power)
            if rising in factors:
                factors[factors.index(rising)], count = (1 + side) / (2 * height), count - 1
            factors.append(((1 - side) / (2 * level)) ** count)
        return sympy.Mul(*factors)

    def rewritten(part: Expr) -> Expr:
        if not steps.keys().isdisjoint(sympy.Mul.make_args(part)):
            part = tamed(part)
        return part.func(*map(rewritten, part.args)) if part.args else part

    return [rewritten(rate) for rate in equations.rates] if steps else equations.rates


def steep_powers(equations: Equations) -> list[Expr]:
    """The logarithm of each high power. Near its base's zero, a short series of it is all zeros."""
    varying = {*equations.state, equations.time}
    powers = {power for rate in equations.rates for power in rate.atoms(sympy.Pow)}
    steep = [
        power.exp / 2 * sympy.log(power.base**2 + _NEAR_ZERO**2)
        for power in powers
        if power.base.free_symbols & varying
        and power.base not in equations.state[: equations.species_count]
        and not (power.exp.is_number and power.exp <= _HIGHEST_SEEN)
    ]
    return sorted(steep, key=str)


@lru_cache(maxsize=64)
def hidden_exponents(equations: Equations) -> list[Expr]:
    """Each z for which some term of the rates shrinks about as exp(z), and so can hide from error control."""
    found = set()
    for term in {
        term for rate in rates_of(equations) for term in rate.atoms(sympy.exp, sympy.tanh, sympy.erf)
    }:
        z = term.args[0]
        # tanh(z) is about exp(-2|z|) from its limit. The smooth form agrees where that fades from sight.
        found.add(z if isinstance(term, sympy.exp) else -(z**2) / (6 if isinstance(term, sympy.tanh) else 1))
    return [*sorted(found, key=str), *steep_powers(equations)]
