"""The mean of a function of independent normal traits, as a function of their means.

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
from coevo.equations.derivative import derivative
from coevo.errors import InputError

Traits = tuple[Symbol, ...]

#: A predator's and a prey's trait and SD, which are averaged over unless others are given.
TRAITS = (Symbol("m", real=True), Symbol("n", real=True))
SPREADS = (Symbol("sigma", nonnegative=True), Symbol("beta", nonnegative=True))
#: Standard normal variables, which quadrature replaces by its nodes.
DEVIATES = (Symbol("_z1", real=True), Symbol("_z2", real=True))
USUAL_NODES = 24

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
    """Averages functions of `traits`, and notes what has to be checked once the numbers are known."""

    nodes: int
    traits: Traits = TRAITS
    spreads: Traits = SPREADS
    #: The means exist only where all of these are positive.
    conditions: list[Expr] = field(default_factory=list)
    #: What quadrature was applied to: functions of the means and of `DEVIATES`.
    integrands: list[Expr] = field(default_factory=list)

    def mean(self, function: Expr) -> Expr:
        function = function.replace(
            lambda part: part.is_Pow and part.exp.has(*self.traits),
            lambda power: exp(power.exp * sympy.log(power.base)),
        )
        return Add(*map(self._mean_of_term, _terms(function, self.traits)))

    def _mean_of_term(self, term: Expr) -> Expr:
        """Factors with no trait in common are averaged apart."""
        constant, varying = term.as_independent(*self.traits, as_Add=False)
        groups: list[Expr] = []
        for factor in Mul.make_args(varying):
            own = factor.free_symbols & set(self.traits)
            linked = [group for group in groups if group.free_symbols & own]
            groups = [*(group for group in groups if group not in linked), Mul(factor, *linked)]
        return constant * Mul(*(self._mean_of_product(group) for group in groups if group != 1))

    def _mean_of_product(self, function: Expr) -> Expr:
        used = [pair for pair in zip(self.traits, self.spreads, strict=True) if function.has(pair[0])]
        traits, spread = tuple(trait for trait, _ in used), sympy.diag(*(sd for _, sd in used))

        def variance(linear: Expr) -> Expr:
            return Add(*((derivative(linear, trait) * sd) ** 2 for trait, sd in used))

        if isinstance(function, erf) and _degree(function.args[0], traits) == 1:
            return erf(function.args[0] / sqrt(1 + 2 * variance(function.args[0])))
        if isinstance(function, exp):
            scale, square = function.args[0].as_independent(*traits, as_Add=False)
            if square.is_Pow and square.exp == 2 and _degree(square.base, traits) == 1:
                # The usual Gaussian only widens. This form holds even where its width or its rate is zero.
                rate, width = sympy.fraction(-2 * scale)
                widened = width + rate * variance(square.base)
                self._require(widened / width)
                return sqrt(width / widened) * exp(-rate * square / widened / 2)

        factors = Mul.make_args(function)
        gaussian = [f for f in factors if isinstance(f, exp) and _degree(f.args[0], traits) in (1, 2)]
        rest = Mul(*(f for f in factors if f not in gaussian))
        exponent = Add(*(f.args[0] for f in gaussian))
        if _degree(rest, traits) is None and _degree(exponent, traits) != 2:
            # Absorbing the numerator of exp(x)/(1 + exp(x)) would only invite overflow.
            rest, exponent = function, S.Zero

        # A normal density times exp(quadratic) is `weight` times another normal density.
        slope = _gradient(exponent, traits)
        precision = sympy.eye(len(traits)) - spread * slope.jacobian(traits) * spread
        determinant = sympy.factor(precision.det(method="berkowitz"))
        self._require(
            determinant, *(precision[:k, :k].det(method="berkowitz") for k in range(1, len(traits)))
        )
        shape = precision.adjugate() / determinant
        covariance = (spread * shape * spread).applyfunc(_tidy)
        shift = covariance * slope
        weight = exp(_tidy(exponent + slope.dot(shift) / 2)) / sqrt(determinant)
        centre = Matrix(traits) + shift.applyfunc(_tidy)

        if _degree(rest, traits) is not None:
            return weight * _at(_polynomial_mean(rest, covariance, traits), traits, centre)
        if (direction := _only_direction(rest, traits)) is not None:
            offset = sympy.zeros(len(traits), 1)
            offset[list(direction).index(1)] = (
                sqrt(_tidy(direction.dot(covariance * direction))) * DEVIATES[0]
            )
        elif len(traits) == len(DEVIATES):
            # The Cholesky factor of the covariance, written so that an SD of zero divides nothing.
            first = sqrt(shape[0, 0])
            root = Matrix([[first, 0], [shape[1, 0] / first, 1 / sqrt(precision[1, 1])]])
            offset = spread * root * Matrix(DEVIATES)
        else:
            raise InputError(
                f"this mean has no closed form and ties {len(traits)} traits together, where the limit is "
                f"{len(DEVIATES)}. Split it into means of fewer traits, or move a trait out of it."
            )
        return self._quadrature(weight, _at(rest, traits, centre + offset))

    def _quadrature(self, weight: Expr, integrand: Expr) -> Expr:
        self.integrands.append(weight * integrand)
        points, weights = rule(self.nodes, dimensions_of(integrand))
        samples = (dict(zip(DEVIATES, map(sympy.Float, point), strict=False)) for point in points.T.tolist())
        return weight * Add(
            *(w * integrand.xreplace(z) for w, z in zip(weights.tolist(), samples, strict=True))
        )

    def _require(self, *conditions: Expr) -> None:
        for condition in conditions:
            # A zero width is no matter for this check, and every value is real.
            real = {
                s: sympy.Dummy(real=True, zero=False) for s in condition.free_symbols if s.is_real is None
            }
            if not condition.xreplace(real).is_positive:
                self.conditions.append(condition)


def dimensions_of(integrand: Expr) -> int:
    return 2 if integrand.has(DEVIATES[1]) else 1


def landmarks(integrand: Expr, traits: Traits) -> list[Matrix]:
    """For each linear part, the nearest traits at which it is zero. That is where a sigmoid turns."""
    function = integrand.xreplace(dict.fromkeys(DEVIATES, S.Zero))
    # A function such as log(10 + n) is usable so long as the trait stays far from its edge.
    edges = {
        power.base for power in function.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)
    }
    parts = set(_linear_parts(function, traits)) - edges - {f.args[0] for f in function.atoms(sympy.log)}
    return [Matrix(traits) - (slope := _gradient(part, traits)) * part / slope.dot(slope) for part in parts]


def _terms(function: Expr, traits: Traits) -> list[Expr]:
    """Multiply out sums, but leave polynomials and the insides of functions as they were written."""
    if _degree(function, traits) is not None:
        return [function]
    if function.is_Add:
        return [term for part in function.args for term in _terms(part, traits)]
    if function.is_Mul:
        return [Mul(*choice) for choice in product(*(_terms(factor, traits) for factor in function.args))]
    base, power = function.as_base_exp()
    if power.is_Integer and power > 1 and _is_exponential(base, traits):
        pairs = product(_terms(base, traits), _terms(function / base, traits))
        return _terms(Add(*(a * b for a, b in pairs)), traits)
    return [function]


def _is_exponential(function: Expr, traits: Traits) -> bool:
    """Whether this is a sum of polynomials times exponentials, whose powers are such sums too."""
    factors = (factor for term in _terms(function, traits) for factor in Mul.make_args(term))
    return function.is_Add and all(isinstance(f, exp) or _degree(f, traits) is not None for f in factors)


def _degree(function: Expr, traits: Traits) -> int | None:
    """The degree in the traits, as written; None if it is not a polynomial."""
    if not function.has(*traits):
        return 0
    if function.is_Symbol:
        return 1
    if function.is_Pow and function.exp.is_Integer and function.exp > 0:
        inner = _degree(function.base, traits)
        return inner and inner * int(function.exp)
    if function.is_Add or function.is_Mul:
        degrees = [degree for part in function.args if (degree := _degree(part, traits)) is not None]
        if len(degrees) == len(function.args):
            return max(degrees) if function.is_Add else sum(degrees)
    return None


def _gradient(function: Expr, traits: Traits) -> Matrix:
    return Matrix([derivative(function, trait) for trait in traits])


def _at(function: Expr, traits: Traits, values: Matrix) -> Expr:
    return function.xreplace(dict(zip(traits, values, strict=True)))


def _tidy(expression: Expr) -> Expr:
    """The factored form if it is shorter: it is then also free of large terms that cancel."""
    if len(expression.free_symbols) > _MOST_SYMBOLS_TO_FACTOR:
        return expression
    return min(sympy.factor(expression), expression, key=sympy.count_ops)


def _polynomial_mean(polynomial: Expr, covariance: Matrix, traits: Traits) -> Expr:
    """The series exp(½ ∇ᵀ C ∇) p, which ends because p is a polynomial."""
    terms = [polynomial]
    for order in range(1, (_degree(polynomial, traits) or 0) // 2 + 1):
        curvature = Matrix.hstack(*(_gradient(slope, traits) for slope in _gradient(terms[-1], traits)))
        terms.append(Add(*covariance.multiply_elementwise(curvature)) / (2 * order))
    return Add(*terms)


def _only_direction(function: Expr, traits: Traits) -> Matrix | None:
    """The weights, the first of them 1, if the function depends on one weighted sum of the traits alone."""
    first = next(k for k, trait in enumerate(traits) if function.has(trait))
    slopes = [_gradient(part, traits) for part in _linear_parts(function, traits)]
    if any(slope[first] == 0 for slope in slopes):
        return None
    found = {tuple(sympy.cancel(entry / slope[first]) for entry in slope) for slope in slopes}
    weights = found.pop()
    return Matrix(weights) if not found and all(sympy.denom(w).is_positive for w in weights) else None


def _linear_parts(function: Expr, traits: Traits) -> Iterator[Expr]:
    """Each largest part that is linear in the traits."""
    if _degree(function, traits) == 1:
        yield function
        return
    parts = function.args
    if function.is_Add and (linear := [part for part in parts if _degree(part, traits) == 1]):
        parts = (Add(*linear), *(part for part in parts if part not in linear))
    for part in parts:
        yield from _linear_parts(part, traits)
