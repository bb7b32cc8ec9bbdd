"""SymPy's arithmetic, refused before a number or a formula can grow out of hand."""

import math
from collections.abc import Callable, Mapping

import sympy
from sympy import Add, Expr, Float, Mul, Pow, Rational, Symbol

from coevo.errors import InputError
from coevo.own_models.individual import FUNCTIONS

#: Far beyond any rate law. The Taylor engine multiplies a whole power out.
MAX_POWER = 100
#: The size of all the rates once every named quantity is written out, and how deep they may then nest.
MAX_TERMS = 20_000
MAX_DEPTH = 110
# Longer fractions become floats, since NumPy cannot take a function of a longer integer.
_EXACT_BITS = 53
_FLOAT_DIGITS = 17
# An exact power of this many bits is still quick to work out, and is far beyond any float.
_MOST_BITS = 60_000
# SymPy takes an exact root by factorising, which only simple fractions keep quick.
_SIMPLE_ROOT = 12
_NOT_REAL = "this is not a real number: it may divide by zero, or take the root of a negative. Change it."
_TOO_LARGE = "this makes a number too large or too small to compute with. Keep between 1e-300 and 1e300."


def number(text: str) -> Expr:
    """The exact fraction for a decimal, which lets factors cancel and x^2.0 count as a square."""
    value = float(text)
    if math.isinf(value) or (abs(value) < 1e-300 and text.lower().partition("e")[0].strip("-0.")):
        raise InputError(_TOO_LARGE)
    exact = Rational(repr(value))
    return exact if _bits(exact) <= _EXACT_BITS else Float(value, _FLOAT_DIGITS)


def apply(operation: Callable[..., Expr], *parts: Expr) -> Expr:
    if operation is Pow:
        parts = (parts[0], _exponent(*parts))
    elif operation is sympy.exp:
        # SymPy turns exp(c log x) into a power.
        for term in Add.make_args(parts[0]):
            for logarithm in term.atoms(sympy.log):
                if _exponent(logarithm.args[0], term.as_coeff_Mul()[0]).is_Float:
                    return sympy.exp(parts[0].evalf(_FLOAT_DIGITS))
    result = operation(*parts)
    rounded = {}
    for factor in (factor for term in Add.make_args(result) for factor in Mul.make_args(term)):
        if factor.is_number:
            _check_number(factor)
            if _bits(factor) > _EXACT_BITS:
                rounded[factor] = factor.evalf(_FLOAT_DIGITS)
        elif factor.is_Pow:
            _exponent(*factor.args)
    return result.xreplace(rounded)


def substituted(expression: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """`expression.xreplace(values)`, with each step checked."""
    if not expression.args:
        return values.get(expression, expression)
    parts = tuple(substituted(part, values) for part in expression.args)
    return expression if parts == expression.args else apply(expression.func, *parts)


class Sizes:
    """Measures formulas as the engines will walk them, without walking a shared part twice."""

    def __init__(self) -> None:
        self._known: dict[Expr, tuple[int, int]] = {}

    def check(self, *expressions: Expr) -> None:
        measures = [self._measure(expression) for expression in expressions]
        if sum(terms for terms, _ in measures) > MAX_TERMS:
            raise InputError(
                f"written out in full, this has over {MAX_TERMS:,} terms, which is the limit. "
                "Use fewer quantities that are built from other quantities."
            )
        if any(depth > MAX_DEPTH for _, depth in measures):
            raise InputError("written out in full, this is nested too deeply. Write it more simply.")

    def _measure(self, expression: Expr) -> tuple[int, int]:
        if expression not in self._known:
            if not _is_computable(expression):
                raise InputError(_NOT_REAL)
            parts = [(0, 0), *map(self._measure, expression.args)]
            # The derivative of a product grows with the square of its length.
            own = sum(bool(part.args) for part in expression.args) ** 2 // 4 if expression.is_Mul else 0
            self._known[expression] = (1 + own + sum(p[0] for p in parts), 1 + max(p[1] for p in parts))
        return self._known[expression]


def _is_computable(part: Expr) -> bool:
    """Whether every engine has this operation. SymPy's own rewriting could bring in another."""
    if part.args:
        return type(part).__name__ in ("Add", "Mul", "Pow", *FUNCTIONS)
    return bool(part.is_Symbol or (part.is_real and (part.is_zero or 1e-307 < abs(part) < 1e307)))


def _exponent(base: Expr, power: Expr) -> Expr:
    if not power.is_Number:
        return power
    if abs(power) > MAX_POWER and not base.is_number:
        raise InputError(f"this makes a power beyond {MAX_POWER}, which is the limit. Use a smaller one.")
    bits = max(map(_bits, (factor.as_base_exp()[0] for factor in Mul.make_args(base))))
    if abs(power) * bits > _MOST_BITS:
        raise InputError(_TOO_LARGE)
    return power.evalf(_FLOAT_DIGITS) if power.is_Rational and power.q > _SIMPLE_ROOT else power


def _bits(value: Expr) -> int:
    return int(max(abs(value.p), value.q).bit_length()) if value.is_Rational else 1


def _check_number(value: Expr) -> None:
    if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError("this divides by zero, or takes the logarithm of zero. Change the formula.")
    approximate = value if value.is_Number else value.evalf()
    if not approximate.is_Number:
        raise InputError("this is the root or logarithm of a negative number. Change the formula.")
    if not (value.is_zero or 1e-305 < abs(float(approximate)) < 1e305):
        raise InputError(_TOO_LARGE)
