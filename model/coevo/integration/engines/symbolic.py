"""The symbols and expressions from which every engine builds its code."""

from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Dummy, Expr, Symbol

from coevo.equations import Equations

#: Powers up to this show in every engine's series, even where their base is 0.
_HIGHEST_SEEN = 8
#: Keeps the logarithm of a higher power finite as its base passes through 0.
_NEAR_ZERO = 1e-3
#: Makes the base of a root look far from 0 until it is all but there.
_FAR = 1e30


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


def hidden_powers(equations: Equations) -> list[Expr]:
    """What the lookout watches so that steps shorten as a power's base nears 0.

    There a short series of a high power is all zeros, and that of a root runs on along the wrong branch.
    """
    densities, varying = equations.state[: equations.species_count], [*equations.state, equations.time]
    signed = {s: Dummy(positive=True) if s in densities else Dummy(real=True) for s in varying}
    found = set()
    for power in {power for rate in equations.rates for power in rate.atoms(sympy.Pow)}:
        base, exponent = power.args
        high = not (exponent.is_number and exponent <= _HIGHEST_SEEN)
        if (high or not exponent.is_integer) and base.has(*varying) and not base.xreplace(signed).is_positive:
            if high:
                found.add(exponent / 2 * sympy.log(base**2 + _NEAR_ZERO**2))
            if not exponent.is_integer:
                found.add(sympy.Mul(-_FAR, base, evaluate=False))
    return sorted(found, key=str)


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
    return [*sorted(found, key=str), *hidden_powers(equations)]
