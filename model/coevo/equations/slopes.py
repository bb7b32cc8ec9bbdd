"""The rates and their slopes as straight-line code, by forward differentiation.

Continuation and the search for equilibria spend their time on Jacobians. This one works in real numbers and
skips every term that is zero, so it costs a fraction of `Equations.rate_jacobian`. No name in the code comes
from a user.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr

from coevo.arrays import Array
from coevo.equations.rates import Equations

_ZERO, _ONE = "0.0", "1.0"


class _Term(NamedTuple):
    """The code for a value, and for each of its slopes that is not zero, by column."""

    value: str
    slopes: dict[int, str]


class _Writer:
    def __init__(self, inputs: dict[Expr, _Term], definitions: dict[Expr, Expr]) -> None:
        self.terms, self.definitions = inputs, definitions
        self.names: dict[str, str] = {}
        self.functions = {"pow"}
        #: What is written without slopes.
        self.values: dict[Expr, _Term] = {}
        self.with_slopes = True

    def named(self, code: str) -> str:
        return self.names.setdefault(code, f"v{len(self.names)}")

    def product(self, factors: Sequence[str]) -> str:
        if _ZERO in factors:
            return _ZERO
        return self._folded("*", [factor for factor in factors if factor != _ONE], _ONE)

    def total(self, parts: Sequence[str]) -> str:
        return self._folded("+", [part for part in parts if part != _ZERO], _ZERO)

    def _folded(self, operator: str, parts: list[str], empty: str) -> str:
        # Pair by pair, so that terms which start alike share their work.
        result = parts[0] if parts else empty
        for part in parts[1:]:
            result = self.named(f"{result} {operator} {part}")
        return result

    def term(self, expression: Expr) -> _Term:
        if expression in self.terms:
            known = self.terms[expression]
            return known if self.with_slopes else _Term(known.value, {})
        kept = self.terms if self.with_slopes else self.values
        if expression not in kept:
            kept[expression] = self._written(expression)
        return kept[expression]

    def _written(self, expression: Expr) -> _Term:
        if expression.is_number:
            return _Term(repr(float(expression)), {})
        if expression in self.definitions:
            return self.term(self.definitions[expression])
        parts = [self.term(part) for part in expression.args]
        if expression.is_Add:
            return self._chained(self.total([part.value for part in parts]), parts, lambda _: _ONE)
        if expression.is_Mul:
            parts.sort(key=lambda part: len(part.slopes))
            factors = [part.value for part in parts]
            return self._chained(
                self.product(factors), parts, lambda k: self.product(factors[:k] + factors[k + 1 :])
            )
        if expression.is_Pow:
            base, power = expression.args
            slopes = (lambda: power * base ** (power - 1), lambda: expression * sympy.log(base))
            value = self._power(parts[0].value, parts[1].value)
            return self._chained(value, parts, lambda k: self._value(slopes[k]()))
        name = type(expression).__name__
        self.functions.add(name)
        value = self.named(f"{name}({parts[0].value})")
        return self._chained(value, parts, lambda _: self._value(expression.fdiff()))

    def _value(self, expression: Expr) -> str:
        """The value alone: a slope's own slopes would never end."""
        self.with_slopes = False
        value = self.term(expression).value
        self.with_slopes = True
        return value

    def _power(self, base: str, power: str) -> str:
        quick = {"2.0": f"{base} * {base}", "-1.0": f"1.0 / {base}"}
        return self.named(quick.get(power, f"pow({base}, {power})"))

    def _chained(self, value: str, parts: list[_Term], partial: Callable[[int], str]) -> _Term:
        columns: dict[int, list[str]] = {}
        for k, part in enumerate(parts):
            if part.slopes:
                factor = partial(k)
                for column, slope in part.slopes.items():
                    columns.setdefault(column, []).append(self.product([factor, slope]))
        slopes = {column: self.total(pieces) for column, pieces in columns.items()}
        return _Term(value, {column: slope for column, slope in slopes.items() if slope != _ZERO})


class Slopes:
    """Get it from `slopes_of`. Its table's columns: the rates, then their slopes in `moving` and `varied`.

    It takes a scenario's values, or if none is `varied`, the constants and then the states.
    """

    def __init__(
        self, equations: Equations, moving: tuple[int, ...], absent: tuple[int, ...], varied: tuple[int, ...]
    ) -> None:
        given = equations.parameters if varied else list(equations.constants)
        symbols, first = [*given, *equations.state], len(given)
        self._slots = [first + state for state in moving]
        self._shape = len(equations.state), len(moving) + 2
        inputs = {symbol: _Term(f"x[{slot}]", {}) for slot, symbol in enumerate(symbols)}
        for slot in varied:
            inputs[symbols[slot]] = _Term(f"x[{slot}]", {len(moving) + 1: f"d[{slot}]"})
        for column, slot in enumerate(self._slots, 1):
            inputs[symbols[slot]] = _Term(f"x[{slot}]", {column: _ONE})
        inputs |= {equations.state[state]: _Term(_ZERO, {}) for state in absent}
        writer = _Writer(inputs, equations.constants)
        entries = {
            row * self._shape[1] + column: code
            for row, term in enumerate(map(writer.term, equations.rates))
            for column, code in {0: term.value, **term.slopes}.items()
        }
        self._entries = list(entries)
        lines = [f"{name} = {code}" for code, name in writer.names.items()]
        source = "\n ".join(["def table(x, d):", *lines, f"return [{', '.join(entries.values())}]"])
        code = compile(source, "<slopes>", "exec")
        self._of_numbers = _defined(code, {name: getattr(math, name) for name in writer.functions})
        self._of_arrays = _defined(code, {name: _elementwise(name) for name in writer.functions})

    def __call__(self, part: Array, values: list[Any], direction: list[float]) -> Array:
        """The table, of shape (states, moving + 2, ...), at the states `part`, of shape (moving, ...)."""
        inputs: list[Any] = list(values)
        for slot, row in zip(self._slots, part.tolist() if part.ndim == 1 else part, strict=True):
            inputs[slot] = row
        table = np.zeros((self._shape[0] * self._shape[1], *part.shape[1:]))
        try:
            if part.ndim == 1:
                table[self._entries] = self._of_numbers(inputs, direction)
            else:
                for entry, row in zip(self._entries, self._of_arrays(inputs, direction), strict=True):
                    table[entry] = row
        except (ArithmeticError, ValueError):
            table[...] = np.nan
        return table.reshape(*self._shape, *part.shape[1:])


def _defined(code: Any, functions: dict[str, Any]) -> Callable[[list[Any], list[float]], list[Any]]:
    namespace = {"__builtins__": {}, "inf": math.inf, **functions}
    exec(code, namespace)
    return namespace["table"]


def _elementwise(name: str) -> Any:
    return getattr(np, name, None) or getattr(import_module("scipy.special"), name)


slopes_of = lru_cache(maxsize=256)(Slopes)
