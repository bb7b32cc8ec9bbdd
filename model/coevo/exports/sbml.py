"""SBML Level 3, through libSBML.

Each density is the exponential of a variable with a rate rule. Integrated directly, a density that dips
below the solver's tolerance would turn negative or return at the wrong time.
"""

import html
import warnings
from typing import Any

from sympy import Expr

from coevo.exports.formulas import FUNCTIONS, Formulas, Names, Printer, printable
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

    formulas = Formulas(scenario)
    names = Names((_COMPARTMENT, *scenario.states))
    names.update(formulas.states)
    for family in (*formulas.parameters, *formulas.quantities):
        names.add(family)
        for symbol in family.suffixes:
            _parameter(model, names[symbol], family.meaning, formulas.values.get(symbol))
    printer = Printer("SBML", names, FUNCTIONS)

    def text(expression: Expr) -> str:
        return printer.doprint(expression).replace("**", "^")

    def parsed(formula: str) -> Any:
        # Given the model, the parser reads an id such as `time` or `pi` as that id.
        return libsbml.parseL3FormulaWithModel(formula, model)

    def rule(made: Any, variable: str, formula: str) -> None:
        made.setVariable(variable)
        made.setMath(parsed(formula))

    rates = {}
    for density in formulas.densities:
        name = names[density]
        start, logged = names[names.fresh(f"{name}_start")], names[names.fresh(f"ln_{name}")]
        _species(model, name, formulas.values[density])
        _parameter(model, start, f"starting density of {name}", formulas.values[density])
        _parameter(model, logged, f"natural logarithm of {name}", None)
        assignment = model.createInitialAssignment()
        assignment.setSymbol(logged)
        assignment.setMath(parsed(f"piecewise(ln({start}), {start} > 0, 0)"))
        rule(model.createAssignmentRule(), name, f"piecewise(exp({logged}), {start} > 0, 0)")
        rates[logged] = f"piecewise({text(formulas.rates[density])}, {start} > 0, 0)"
    for trait in formulas.traits:
        _parameter(model, names[trait], "mean trait", formulas.values[trait]).setConstant(False)
        rates[names[trait]] = text(formulas.rates[trait])
    for quantity, definition in formulas.definitions.items():
        rule(model.createAssignmentRule(), names[quantity], text(definition))
    for variable, formula in rates.items():
        rule(model.createRateRule(), variable, formula)
    return libsbml.writeSBMLToString(document)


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
