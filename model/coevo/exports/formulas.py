"""A scenario's equations in the form that every export writes: values, named quantities and rates."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import sympy
from sympy import Symbol
from sympy.printing.str import StrPrinter

from coevo.errors import InputError
from coevo.integration import Problem
from coevo.scenario import Scenario, apply_event, extinct_below_of, model_of, start_of, state_changes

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


@dataclass(frozen=True)
class Change:
    """What the events at one time do: new values of parameters, and x -> factor * x + offset for states."""

    time: float
    parameters: dict[Symbol, float]
    states: dict[Symbol, tuple[float, float]]


class Formulas:
    """`rates` gives each density's per-capita growth, and each other state's rate of change.

    They are in terms of the state, the `time`, the `parameters` and the `quantities`; `definitions` gives the
    last in an order in which they can be computed. `values` holds the parameters and the start, as any events
    at time 0 leave them, and `changes` the later events. `states` is in the order that people see.
    """

    def __init__(self, scenario: Scenario) -> None:
        model, problem = model_of(scenario), Problem.of(scenario)
        equations, written, start = model.equations, model.written, start_of(scenario)
        flat, self.time, self.threshold = written.flat, equations.time, extinct_below_of(scenario)
        while problem.events and problem.events[0].time == 0:
            problem = problem.after_event()
            start = problem.plain(problem.start)
        self.values = dict(
            zip(flat, [*problem.values[: model.first_state].tolist(), *start.tolist()], strict=True)
        )
        self.changes = _changes(problem)
        self.states = {equations.state[model.states.index(name)]: name for name in model.shown}
        self.densities = equations.state[: len(model.populations)]
        traits = equations.state[model.first_trait :]
        #: Each trait's population.
        self.carriers = {
            trait: self.densities[k] for trait, (k, _) in zip(traits, written.carriers, strict=True)
        }

        #: The parameters that some event changes.
        self.changing = {symbol for change in self.changes for symbol in change.parameters}
        absent = {
            s: sympy.oo for s, value in self.values.items() if value == math.inf and s not in self.changing
        }
        self.parameters = []
        for parameter in model.parameters:
            slots = model.slots[parameter.name]
            entries = {
                flat[slots[entry]]: "".join(f"_{k + 1}" for k in entry if slots.size > 1)
                for entry in np.ndindex(slots.shape)
            }
            if given := {symbol: suffix for symbol, suffix in entries.items() if symbol not in absent}:
                self.parameters.append(Family(parameter.name, parameter.meaning, given))

        self.definitions = {s: sympy.sympify(e).xreplace(absent) for s, e in written.definitions.items()}
        if model.text is None:
            self.quantities = _families(self.definitions)
        else:
            self.quantities = [
                Family(written.labels[symbol], "", {symbol: ""}) for symbol in self.definitions
            ]
        gradients = zip(written.carriers, equations.written_gradients, strict=True)
        rates = [*written.fitness, *written.flows, *(sd**2 * gradient for (_, sd), gradient in gradients)]
        self.rates = {s: rates[equations.state.index(s)].xreplace(absent) for s in self.states}


def _changes(problem: Problem) -> list[Change]:
    model, values, changes = problem.model, problem.values, []
    for time, events in groupby(problem.events, lambda event: event.time):
        before, factor, offset = values, np.ones(len(model.states)), np.zeros(len(model.states))
        for event in events:
            values, (times, plus) = apply_event(model, event, values), state_changes(model, event)
            factor, offset = factor * times, offset * times + plus
        parameters = zip(model.equations.parameters, before.tolist(), values.tolist(), strict=False)
        states = zip(model.equations.state, factor.tolist(), offset.tolist(), strict=True)
        changes.append(
            Change(
                time,
                {symbol: new for symbol, old, new in parameters if new != old},
                {symbol: (times, plus) for symbol, times, plus in states if times != 1},
            )
        )
    return changes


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
        wanted, room = in_ascii(family.name), self._longest - max(map(len, family.suffixes.values()))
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

    def add_all(self, families: Iterable[Family]) -> None:
        """Those that can keep their own names go first, so that no respelt name takes their place."""
        for family in sorted(families, key=lambda family: in_ascii(family.name) != family.name):
            self.add(family)

    def fresh(self, name: str) -> Symbol:
        """A new symbol, named as nearly `name` as the rules allow."""
        symbol = sympy.Dummy()
        self.add(Family(name, "", {symbol: ""}))
        return symbol


def in_ascii(name: str) -> str:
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
