"""SBML Level 3, through libSBML.

Each density is the exponential of a variable with a rate rule. Integrated directly, a density that dips
below the solver's tolerance would turn negative or return at the wrong time.
"""

import html
import math
import warnings
from collections.abc import Callable
from typing import Any

from sympy import Expr, Symbol

from coevo.exports.formulas import FUNCTIONS, Change, Family, Formulas, Names, Printer, printable
from coevo.scenario import Scenario, model_of

_COMPARTMENT = "habitat"


def write(scenario: Scenario) -> str:
    with warnings.catch_warnings():
        # Its SWIG types warn as they load, and crash the interpreter if the warning is an error.
        warnings.simplefilter("ignore", DeprecationWarning)
        import libsbml

    document = libsbml.SBMLDocument(3, 1)
    model = document.createModel()
    model.setName(_name(scenario.title or model_of(scenario).title))
    model.setNotes(_notes(scenario))
    compartment = model.createCompartment()
    compartment.setId(_COMPARTMENT)
    compartment.setSize(1)
    compartment.setSpatialDimensions(3)
    compartment.setConstant(True)
    _Contents(model, Formulas(scenario), libsbml.parseL3FormulaWithModel).fill()
    return libsbml.writeSBMLToString(document)


class _Contents:
    def __init__(self, model: Any, formulas: Formulas, parse: Callable[[str, Any], Any]) -> None:
        self.model, self.formulas = model, formulas
        # Given the model, the parser reads an id such as `pi` or `inf` as that id.
        self.parsed = lambda formula: parse(formula, model)
        self.names = names = Names((_COMPARTMENT, "time"))
        names[formulas.time] = "time"
        states = [Family(name, "", {symbol: ""}) for symbol, name in formulas.states.items()]
        names.add_all([*states, *formulas.parameters])
        names.add_all(formulas.quantities)
        self.logged = {d: names[names.fresh(f"ln_{names[d]}")] for d in formulas.densities}
        self.present = {d: names[names.fresh(f"{names[d]}_present")] for d in formulas.densities}
        self.printer = Printer("SBML", names, {**FUNCTIONS, "asinh": "arcsinh"})

    def fill(self) -> None:
        model, formulas, names = self.model, self.formulas, self.names
        for family in (*formulas.parameters, *formulas.quantities):
            for symbol in family.suffixes:
                parameter = _parameter(model, names[symbol], family.meaning, formulas.values.get(symbol))
                parameter.setConstant(symbol in formulas.values and symbol not in formulas.changing)
        for symbol in formulas.states:
            if symbol in formulas.densities:
                self._density(symbol)
            else:
                meaning = "mean trait" if symbol in formulas.carriers else "variable"
                _parameter(model, names[symbol], meaning, formulas.values[symbol]).setConstant(False)
        for quantity, definition in formulas.definitions.items():
            self._assign(model.createAssignmentRule(), names[quantity], self._text(definition))
        for symbol, rate in formulas.rates.items():
            owner = formulas.carriers.get(symbol, symbol) if formulas.threshold else symbol
            formula = self._text(rate)
            if owner in self.present:
                formula = f"piecewise({formula}, {self.present[owner]} > 0, 0)"
            self._assign(model.createRateRule(), self.logged.get(symbol, names[symbol]), formula)
        for change in formulas.changes:
            self._event(f"time >= {change.time!r}", self._effects(change))
        if formulas.threshold:
            floor = math.log(formulas.threshold)
            for density, present in self.present.items():
                # A trigger fires as it turns true, so not for one brought in below the threshold.
                self._event(f"{self.logged[density]} < {floor!r} || {present} == 0", {present: 0.0})

    def _text(self, expression: Expr) -> str:
        return self.printer.doprint(expression).replace("**", "^")

    def _assign(self, made: Any, variable: str, value: str | float) -> None:
        made.setVariable(variable)
        # The word for infinity might be one of the model's ids.
        made.setMath(self.parsed("1 / 0" if value == math.inf else str(value)))

    def _density(self, density: Symbol) -> None:
        model, name, value = self.model, self.names[density], self.formulas.values[density]
        start, logged, present = (
            self.names[self.names.fresh(f"{name}_start")],
            self.logged[density],
            self.present[density],
        )
        _species(model, name, value)
        _parameter(model, start, f"starting density of {name}", value)
        _parameter(model, logged, f"natural logarithm of {name}", None)
        _parameter(model, present, f"0 while {name} is exactly 0, and else 1", None)
        for symbol, formula in ((logged, f"ln({start})"), (present, "1")):
            assignment = model.createInitialAssignment()
            assignment.setSymbol(symbol)
            assignment.setMath(self.parsed(f"piecewise({formula}, {start} > 0, 0)"))
        self._assign(model.createAssignmentRule(), name, f"piecewise(exp({logged}), {present} > 0, 0)")

    def _effects(self, change: Change) -> dict[str, str | float]:
        effects: dict[str, str | float] = {self.names[s]: value for s, value in change.parameters.items()}
        for symbol, (factor, offset) in change.states.items():
            if symbol not in self.logged:
                effects[self.names[symbol]] = f"{factor!r} * {self.names[symbol]}" if factor else offset
            elif factor:
                effects[self.logged[symbol]] = f"{self.logged[symbol]} + {math.log(factor)!r}"
            else:
                effects[self.present[symbol]] = float(offset > 0)
                effects[self.logged[symbol]] = math.log(offset or 1)
        return effects

    def _event(self, condition: str, effects: dict[str, str | float]) -> None:
        event = self.model.createEvent()
        event.setUseValuesFromTriggerTime(True)
        trigger = event.createTrigger()
        trigger.setInitialValue(True)
        trigger.setPersistent(True)
        trigger.setMath(self.parsed(condition))
        for variable, value in effects.items():
            self._assign(event.createEventAssignment(), variable, value)


def _parameter(model: Any, identifier: str, meaning: str, value: float | None) -> Any:
    parameter = model.createParameter()
    parameter.setId(identifier)
    parameter.setConstant(value is not None)
    if meaning:
        parameter.setName(_name(f"{identifier}: {meaning}"))
    if value is not None:
        parameter.setValue(value)
    return parameter


def _species(model: Any, identifier: str, density: float) -> None:
    species = model.createSpecies()
    species.setId(identifier)
    species.setCompartment(_COMPARTMENT)
    species.setInitialConcentration(density)
    species.setHasOnlySubstanceUnits(False)
    species.setBoundaryCondition(False)
    species.setConstant(False)


def _name(text: str) -> str:
    """libSBML leaves alone whatever looks like an entity, so it gets ampersands already escaped."""
    return printable(text).replace("\n", " ").replace("&", "&amp;")


def _notes(scenario: Scenario) -> str:
    system = model_of(scenario).system
    lines = [
        f"{system.title}. Source: {system.source}." if system.source else f"{system.title}.",
        f"Exported from Coevo. Simulate from time 0 to {scenario.t_end!r}.",
        "To change a starting density, set the parameter whose id ends in _start.",
        *scenario.notes.splitlines(),
    ]
    paragraphs = "".join(f"<p>{html.escape(_name(line))}</p>" for line in lines if line.strip())
    return f'<body xmlns="http://www.w3.org/1999/xhtml">{paragraphs}</body>'
