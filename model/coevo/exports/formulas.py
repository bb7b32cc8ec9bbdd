"""A scenario's equations in the form that every export writes: values, named quantities and rates."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol
from sympy.printing.str import StrPrinter

from coevo.errors import InputError
from coevo.scenario import Scenario, model_of, values_of

#: The functions that SBML, XPPAUT and Python all have, by SymPy's name, in the spelling of the first two.
FUNCTIONS = {
    **{name: name for name in ("exp", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")},
    "log": "ln",
    "Abs": "abs",
}


@dataclass(frozen=True)
class Family:
    """Symbols that share a name and differ in a suffix, such as `_1_2`. A lone symbol has no suffix."""

    name: str
    meaning: str
    suffixes: dict[Symbol, str]


class Formulas:
    """`rates` gives each species' per-capita growth and each trait's velocity.

    They are in terms of the state, the `parameters` and the `quantities`; `definitions` gives the last
    in an order in which they can be computed. `values` holds the parameters and the start.
    """

    def __init__(self, scenario: Scenario) -> None:
        model = model_of(scenario)
        equations = model.equations
        flat = equations.symbols.flat
        self.values = dict(zip(flat, values_of(scenario).tolist(), strict=True))
        self.states = dict(zip(equations.state, model.states, strict=True))
        self.densities = equations.state[: equations.species_count]
        self.traits = equations.state[equations.species_count :]

        absent = {symbol: sympy.oo for symbol, value in self.values.items() if value == math.inf}
        self.parameters = []
        for parameter in model.parameters:
            slots = model.slots[parameter.name]
            entries = {
                flat[slots[entry]]: "".join(f"_{k + 1}" for k in entry if slots.size > 1)
                for entry in np.ndindex(slots.shape)
            }
            if given := {symbol: suffix for symbol, suffix in entries.items() if symbol not in absent}:
                self.parameters.append(Family(parameter.name, parameter.meaning, given))

        written = equations.symbols.definitions
        self.definitions = {symbol: sympy.sympify(e).xreplace(absent) for symbol, e in written.items()}
        self.quantities = _families(self.definitions)
        self._inputs: dict[Symbol, set[Symbol]] = {}
        for symbol, definition in self.definitions.items():
            self._inputs[symbol] = self._inputs_of(definition)
        fitness = [w.xreplace(absent) for w in equations.written_fitness]
        velocities = [
            sd**2 * self._slope(fitness[species], trait)
            for trait, (species, sd) in zip(self.traits, equations.carriers, strict=True)
        ]
        self.rates = dict(zip(equations.state, fitness + velocities, strict=True))

    def _inputs_of(self, expression: Expr) -> set[Symbol]:
        return set().union(*(self._inputs.get(symbol, {symbol}) for symbol in expression.free_symbols))

    def _slope(self, expression: Expr, trait: Symbol) -> Expr:
        """The derivative by the chain rule, which keeps the named quantities in it."""
        terms = []
        for term in sympy.Add.make_args(expression):
            for symbol in term.free_symbols:
                if symbol == trait:
                    terms.append(term.diff(trait))
                elif trait in self._inputs.get(symbol, ()):
                    terms.append(term.diff(symbol) * self._quantity_slope(symbol, trait))
        return sympy.Add(*terms)

    def _quantity_slope(self, quantity: Symbol, trait: Symbol) -> Expr:
        definition = self.definitions[quantity]
        moving = [factor for factor in sympy.Mul.make_args(definition) if trait in self._inputs_of(factor)]
        if all(isinstance(factor, sympy.exp) for factor in moving):
            return quantity * sympy.Add(*(self._slope(factor.args[0], trait) for factor in moving))
        return self._slope(definition, trait)


def _families(quantities: Iterable[Symbol]) -> list[Family]:
    grouped: dict[str, dict[Symbol, str]] = {}
    for symbol in quantities:
        name = symbol.name.removeprefix("let_")
        stem = re.sub(r"(_[0-9]+){1,2}$", "", name)
        grouped.setdefault(stem, {})[symbol] = name[len(stem) :]
    return [
        Family(stem, "", suffixes if len(suffixes) > 1 else dict.fromkeys(suffixes, ""))
        for stem, suffixes in grouped.items()
    ]


class Names(dict[Symbol, str]):
    """Distinct ASCII identifiers that keep a tool's rules on length, letter case and reserved words."""

    def __init__(self, reserved: Iterable[str], *, longest: int = 200, case_blind: bool = False) -> None:
        super().__init__()
        self._longest, self._fold = longest, str.lower if case_blind else str
        self._taken = set(map(self._fold, reserved))

    def add(self, family: Family) -> str:
        """Name each symbol of the family, and return the stem that their names share."""
        wanted, room = _ascii(family.name), self._longest - max(map(len, family.suffixes.values()))
        if len(wanted) > room:
            wanted = wanted.replace("_", "")
        stem, attempt = wanted[:room], 1
        while any(self._fold(stem + suffix) in self._taken for suffix in family.suffixes.values()):
            attempt += 1
            stem = f"{wanted[: room - len(str(attempt))]}{attempt}"
        for symbol, suffix in family.suffixes.items():
            self[symbol] = stem + suffix
            self._taken.add(self._fold(stem + suffix))
        return stem

    def fresh(self, name: str) -> Symbol:
        """A new symbol, named as nearly `name` as the rules allow."""
        symbol = sympy.Dummy(name)
        self.add(Family(name, "", {symbol: ""}))
        return symbol


def _ascii(name: str) -> str:
    def spelled(letter: re.Match[str]) -> str:
        words = unicodedata.name(letter[0], "").lower().split()
        return words[-1] if words[:1] == ["greek"] else ""

    plain = re.sub(r"[^A-Za-z0-9_]", spelled, name)
    return plain if plain[:1].isalpha() else f"q{plain}"


class Printer(StrPrinter):
    """Infix text with `**` for powers. It refuses whatever `tool` has no function for."""

    def __init__(self, tool: str, names: Mapping[Symbol, str], functions: Mapping[str, str]) -> None:
        super().__init__()
        self._tool, self._names, self._functions = tool, names, functions

    def _print(self, expression: Any, **options: Any) -> str:
        kind = type(expression).__name__
        if expression.is_Symbol:
            return self._names[expression]
        if expression.is_Add or expression.is_Mul or expression.is_Pow:
            return super()._print(expression, **options)
        if expression.is_Rational and max(abs(expression.p), expression.q) < 2**31:
            return str(expression)
        if expression.is_Atom and expression.is_number and expression.is_real:
            return repr(float(expression))
        if kind in self._functions:
            return f"{self._functions[kind]}({self._print(expression.args[0])})"
        raise InputError(
            f"This model cannot be exported to {self._tool}: its equations hold {kind}, which cannot be "
            f"written there. Choose another format, or use only powers and {', '.join(self._functions)}."
        )


def printable(text: str) -> str:
    """Text with a space for each control character but the line feed; XML forbids most of them."""
    return re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]", " ", text)
