"""A model's rates as a list of simple operations, which one compiled stepper can run for any model."""

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, S

from coevo.arrays import Array
from coevo.equations import Equations, vectorize
from coevo.integration.engines.symbolic import hidden_powers, rates_of, settings_of

#: Each operation is (kind, a, b, c), and makes the next node from earlier ones:
#: terms a to b, plus weight c; a·b; a²; a/b; and the function of a whose derivative is b, where c is a
#: power's weight.
SUM, PRODUCT, SQUARE, QUOTIENT, EXP, LOG, POWER, SIN, COS, SINH, COSH, TANH, ASINH, ATAN, ERF = range(15)
_FUNCTIONS = {
    sympy.exp: EXP, sympy.log: LOG, sympy.sin: SIN, sympy.cos: COS, sympy.sinh: SINH, sympy.cosh: COSH,
    sympy.tanh: TANH, sympy.asinh: ASINH, sympy.atan: ATAN, sympy.erf: ERF,
}  # fmt: skip
#: Whole powers up to this are multiplied out, because the general rule divides by a base that may be zero.
_HIGHEST_PRODUCT = 1024
_CONSTANT = -1

#: A weighted sum of nodes. Weights hold settings only, so scaling a form costs the stepper nothing.
Form = dict[int, Expr]


class Tape(NamedTuple):
    """The first nodes are the variables: the logged state, and the time if the rates hold it."""

    #: The operations; and last, one sum for each variable's rate.
    operations: Array
    #: (node, weight) for the terms of the sums.
    terms: Array
    #: The nodes that the lookout watches: the arguments of functions that go flat.
    watched: Array
    variables: int
    weights_at: Callable[[Array], Array]


@lru_cache(maxsize=32)
def tape_of(equations: Equations) -> Tape:
    return _Recorder(equations).tape()


def _scaled(form: Form, factor: Expr) -> Form:
    return {node: weight * factor for node, weight in form.items()}


def _added(*forms: Form) -> Form:
    total: Form = {}
    for form in forms:
        for node, weight in form.items():
            total[node] = total[node] + weight if node in total else weight
    return total


class _Recorder:
    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        state, self.settings = self.equations.state, settings_of(equations)
        timed = any(rate.has(equations.time) for rate in equations.rates)
        self.variables = len(state) + timed
        self.operations: list[list[int]] = []
        self.terms: list[tuple[int, int]] = []
        self.weights: dict[Expr, int] = {}
        self.nodes: dict[object, int] = {}
        self.known: dict[Expr, Form] = {symbol: {k: S.One} for k, symbol in enumerate(state)}
        if timed:
            self.known[self.equations.time] = {self.variables - 1: S.One}
        self.varying = set(self.known)
        self.densities = set(state[: equations.species_count])
        for k, symbol in enumerate(state[: equations.species_count]):
            density = self.node(EXP, k, self.variables + len(self.operations))
            self.known[symbol] = {density: self.settings.scales[k]}

    def tape(self) -> Tape:
        pairs = zip(rates_of(self.equations), self.settings.moving, strict=True)
        rates = [_scaled(self.form(rate), moving) for rate, moving in pairs]
        watched = [a for kind, a, *_ in self.operations if kind in (EXP, TANH)]
        watched += [self.whole(self.form(z)) for z in hidden_powers(self.equations)]
        rates += [{_CONSTANT: S.One}] * (self.variables - len(rates))
        operations = self.operations + [self.summation(rate) for rate in rates]
        return Tape(
            np.array(operations, np.uint32),
            np.array(self.terms, np.uint32).reshape(-1, 2),
            np.array(watched, np.uint32),
            self.variables,
            vectorize([self.settings.flat], list(self.weights)),
        )

    def weight(self, value: Expr) -> int:
        return self.weights.setdefault(value, len(self.weights))

    def record(self, key: object, operation: Callable[[], list[int]]) -> int:
        if key not in self.nodes:
            self.nodes[key] = self.variables + len(self.operations)
            self.operations.append(operation())
        return self.nodes[key]

    def node(self, kind: int, a: int, b: int = 0, c: int = 0) -> int:
        return self.record((kind, a, b, c), lambda: [kind, a, b, c])

    def summation(self, form: Form) -> list[int]:
        first = len(self.terms)
        self.terms += [(node, self.weight(weight)) for node, weight in form.items() if node != _CONSTANT]
        return [SUM, first, len(self.terms), self.weight(form.get(_CONSTANT, S.Zero))]

    def whole(self, form: Form) -> int:
        """The node that equals a form."""
        if list(form.values()) == [S.One] and _CONSTANT not in form:
            return next(iter(form))
        return self.record(frozenset(form.items()), lambda: self.summation(form))

    def factored(self, form: Form) -> tuple[int, Expr]:
        """A node, and the weight that makes it equal a form."""
        return next(iter(form.items())) if len(form) == 1 else (self.whole(form), S.One)

    def times(self, left: Form, right: Form) -> Form:
        for one, other in ((left, right), (right, left)):
            if set(one) <= {_CONSTANT}:
                return _scaled(other, one[_CONSTANT]) if one else {}
        (a, first), (b, second) = self.factored(left), self.factored(right)
        return {self.node(SQUARE if a == b else PRODUCT, min(a, b), max(a, b)): first * second}

    def over(self, top: Form, bottom: Form) -> Form:
        a, weight = (
            (self.whole({_CONSTANT: S.One}), top[_CONSTANT])
            if set(top) == {_CONSTANT}
            else self.factored(top)
        )
        return {self.node(QUOTIENT, a, self.whole(bottom)): weight}

    def form(self, expression: Expr) -> Form:
        if expression not in self.known:
            self.known[expression] = self.translate(expression)
        return self.known[expression]

    def translate(self, expression: Expr) -> Form:
        if self.varying.isdisjoint(expression.free_symbols):
            return {_CONSTANT: expression}
        if expression.is_Add:
            return _added(*map(self.form, expression.args))
        if expression.is_Mul:
            return reduce(self.times, map(self.form, sorted(expression.args, key=self.factor_order)))
        if expression.is_Pow:
            return self.power(expression)
        (argument,) = expression.args
        if type(expression) is sympy.tanh:
            return self.function(expression, TANH, argument, 1 - expression**2)
        return self.function(expression, _FUNCTIONS[type(expression)], argument, expression.fdiff())

    def factor_order(self, factor: Expr) -> int:
        """Multiply so that a fitness term and its gradient share their costly products."""
        if isinstance(factor, sympy.exp):
            return 0
        return 1 if factor.free_symbols & self.densities else 2

    def power(self, expression: Expr) -> Form:
        base, power = expression.args
        if not self.varying.isdisjoint(power.free_symbols):
            return self.form(sympy.exp(power * sympy.log(base), evaluate=False))
        if power.is_Integer and abs(power) <= _HIGHEST_PRODUCT:
            form = self.form(base)
            product = form
            for bit in f"{abs(int(power)):b}"[1:]:
                product = self.times(product, product)
                product = self.times(product, form) if bit == "1" else product
            return product if power > 0 else self.over({_CONSTANT: S.One}, product)
        a = self.whole(self.form(base))
        node = self.node(POWER, a, c=self.weight(power))
        self.operations[node - self.variables][2] = self.whole(self.over({node: power}, {a: S.One}))
        return {node: S.One}

    def function(self, expression: Expr, kind: int, argument: Expr, slope: Expr) -> Form:
        """The slope may come after the function and use it, since a series needs only its lower orders."""
        node = self.node(kind, self.whole(self.form(argument)))
        self.known[expression] = {node: S.One}
        self.operations[node - self.variables][2] = self.whole(self.form(slope))
        return self.known[expression]
