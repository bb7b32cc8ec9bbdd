"""The mean of a function of two independent normal traits, as a function of their means.

Polynomials times exponentials of quadratics, and error functions, have closed forms. The rest is
integrated by Gauss-Hermite quadrature, after any Gaussian factor has been absorbed exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import product

import numpy as np
import sympy
from sympy import Add, Expr, Matrix, Mul, S, Symbol, erf, exp, sqrt

from coevo.arrays import Array

TRAITS = (Symbol("m", real=True), Symbol("n", real=True))
SPREADS = (Symbol("sigma", nonnegative=True), Symbol("beta", nonnegative=True))
#: Standard normal variables, which quadrature replaces by its nodes.
DEVIATES = (Symbol("_z1", real=True), Symbol("_z2", real=True))

_MOST_SYMBOLS_TO_FACTOR = 8


@cache
def rule(nodes: int, dimensions: int) -> tuple[Array, Array]:
    """Gauss-Hermite points, of shape (dimensions, count), and weights for standard normal variables."""
    # Each of two axes carries only part of the variance, so half as many nodes do as well.
    points, weights = np.polynomial.hermite_e.hermegauss(-(-nodes // dimensions))
    grid = np.array(list(product(points, repeat=dimensions))).T
    weights = np.prod(list(product(weights, repeat=dimensions)), axis=1)
    # The outermost points cost compile time and weigh less than the rule's own error.
    kept = weights > max(10 ** (-nodes / 3), 1e-15) * weights.sum()
    return grid[:, kept], weights[kept] / weights[kept].sum()


@dataclass
class Averager:
    """Averages functions of `TRAITS`, and notes what has to be checked once the numbers are known."""

    nodes: int
    #: The means exist only where all of these are positive.
    conditions: list[Expr] = field(default_factory=list)
    #: What quadrature was applied to: functions of the means and of `DEVIATES`.
    integrands: list[Expr] = field(default_factory=list)

    def mean(self, function: Expr) -> Expr:
        return Add(*map(self._mean_of_term, _terms(function)))

    def _mean_of_term(self, term: Expr) -> Expr:
        constant, varying = term.as_independent(*TRAITS, as_Add=False)
        only_prey, rest = varying.as_independent(TRAITS[0], as_Add=False)
        independent = [varying] if rest.has(TRAITS[1]) else [rest, only_prey]
        return constant * Mul(*(self._mean_of_product(part) for part in independent if part != 1))

    def _mean_of_product(self, function: Expr) -> Expr:
        spread = sympy.diag(*SPREADS)
        if isinstance(function, erf) and _degree(function.args[0]) == 1:
            slope = spread * _gradient(function.args[0])
            return erf(function.args[0] / sqrt(1 + 2 * slope.dot(slope)))

        factors = Mul.make_args(function)
        gaussian = [f for f in factors if isinstance(f, exp) and _degree(f.args[0]) in (1, 2)]
        rest = Mul(*(f for f in factors if f not in gaussian))
        exponent = Add(*(f.args[0] for f in gaussian))
        if _degree(rest) is None and _degree(exponent) != 2:
            # Absorbing the numerator of exp(x)/(1 + exp(x)) would only invite overflow.
            rest, exponent = function, S.Zero

        # A normal density times exp(quadratic) is `weight` times another normal density.
        slope = _gradient(exponent)
        precision = sympy.eye(2) - spread * slope.jacobian(TRAITS) * spread
        determinant = sympy.factor(precision.det(method="berkowitz"))
        self.conditions += [c for c in (determinant, precision[0, 0]) if not c.is_positive]
        shape = precision.adjugate() / determinant
        covariance = (spread * shape * spread).applyfunc(_tidy)
        shift = covariance * slope
        weight = exp(_tidy(exponent + slope.dot(shift) / 2)) / sqrt(determinant)
        centre = Matrix(TRAITS) + shift.applyfunc(_tidy)

        if _degree(rest) is not None:
            return weight * _at(_polynomial_mean(rest, covariance), centre)
        direction = _only_direction(rest)
        if direction is None:
            # The Cholesky factor of the covariance, written so that an SD of zero divides nothing.
            first = sqrt(shape[0, 0])
            root = Matrix([[first, 0], [shape[1, 0] / first, 1 / sqrt(precision[1, 1])]])
            offset = spread * root * Matrix(DEVIATES)
        else:
            deviation = sqrt(_tidy(direction.dot(covariance * direction))) * DEVIATES[0]
            offset = Matrix([deviation, 0] if direction[0] else [0, deviation])
        integrand = _at(rest, centre + offset)
        self.integrands.append(weight * integrand)
        points, weights = rule(self.nodes, dimensions_of(integrand))
        samples = (dict(zip(DEVIATES, map(sympy.Float, point), strict=False)) for point in points.T.tolist())
        return weight * Add(
            *(w * integrand.xreplace(z) for w, z in zip(weights.tolist(), samples, strict=True))
        )


def dimensions_of(integrand: Expr) -> int:
    return 2 if integrand.has(DEVIATES[1]) else 1


def landmarks(integrand: Expr) -> list[Matrix]:
    """For each linear part, the nearest traits at which it is zero. That is where a sigmoid turns."""
    function = integrand.xreplace(dict.fromkeys(DEVIATES, S.Zero))
    # A function such as log(10 + n) is usable so long as the trait stays far from its edge.
    edges = {
        power.base for power in function.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)
    }
    parts = set(_linear_parts(function)) - edges - {f.args[0] for f in function.atoms(sympy.log)}
    return [Matrix(TRAITS) - (slope := _gradient(part)) * part / slope.dot(slope) for part in parts]


def _terms(function: Expr) -> list[Expr]:
    """Multiply out sums, but leave polynomials and the insides of functions as they were written."""
    if _degree(function) is not None:
        return [function]
    if function.is_Add:
        return [term for part in function.args for term in _terms(part)]
    if function.is_Mul:
        factors = function.args
    elif function.is_Pow and function.exp.is_Integer and function.exp > 1 and _is_exponential(function.base):
        return _terms(Add(*(a * b for a in _terms(function.base) for b in _terms(function / function.base))))
    else:
        return [function]
    return [Mul(*choice) for choice in product(*map(_terms, factors))]


def _is_exponential(function: Expr) -> bool:
    """Whether this is a sum of polynomials times exponentials, whose powers are such sums too."""
    factors = (factor for term in _terms(function) for factor in Mul.make_args(term))
    return function.is_Add and all(isinstance(f, exp) or _degree(f) is not None for f in factors)


def _degree(function: Expr) -> int | None:
    """The degree in the traits, as written; None if it is not a polynomial."""
    if not function.has(*TRAITS):
        return 0
    if function.is_Symbol:
        return 1
    if function.is_Pow and function.exp.is_Integer and function.exp > 0:
        inner = _degree(function.base)
        return inner and inner * int(function.exp)
    if function.is_Add or function.is_Mul:
        degrees = [degree for part in function.args if (degree := _degree(part)) is not None]
        if len(degrees) == len(function.args):
            return max(degrees) if function.is_Add else sum(degrees)
    return None


def _gradient(function: Expr) -> Matrix:
    return Matrix([function.diff(trait) for trait in TRAITS])


def _at(function: Expr, traits: Matrix) -> Expr:
    return function.xreplace(dict(zip(TRAITS, traits, strict=True)))


def _tidy(expression: Expr) -> Expr:
    """The factored form if it is shorter: it is then also free of large terms that cancel."""
    if len(expression.free_symbols) > _MOST_SYMBOLS_TO_FACTOR:
        return expression
    return min(sympy.factor(expression), expression, key=sympy.count_ops)


def _polynomial_mean(polynomial: Expr, covariance: Matrix) -> Expr:
    """The series exp(½ ∇ᵀ C ∇) p, which ends because p is a polynomial."""
    terms = [polynomial]
    for order in range(1, (_degree(polynomial) or 0) // 2 + 1):
        curvature = _gradient(terms[-1]).jacobian(TRAITS)
        terms.append(Add(*covariance.multiply_elementwise(curvature)) / (2 * order))
    return Add(*terms)


def _only_direction(function: Expr) -> Matrix | None:
    """(1, c) if the function depends on the traits through m + c n alone, (0, 1) if on n alone."""
    if not function.has(TRAITS[0]):
        return Matrix([0, 1])
    ratios = {sympy.cancel(b / a) if a != 0 else S.NaN for a, b in map(_gradient, _linear_parts(function))}
    ratio = ratios.pop()
    return (
        Matrix([1, ratio]) if not ratios and sympy.denom(ratio).is_positive and ratio is not S.NaN else None
    )


def _linear_parts(function: Expr) -> Iterator[Expr]:
    """Each largest part that is linear in the traits."""
    if _degree(function) == 1:
        yield function
        return
    parts = function.args
    if function.is_Add and (linear := [part for part in parts if _degree(part) == 1]):
        parts = (Add(*linear), *(part for part in parts if part not in linear))
    for part in parts:
        yield from _linear_parts(part)
