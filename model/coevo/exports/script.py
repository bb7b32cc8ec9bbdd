"""A short Python script that repeats a run and prints it as CSV."""

import keyword
import re
from collections.abc import Mapping
from typing import Any

from coevo.exports.formulas import FUNCTIONS, Formulas, Names, Printer
from coevo.models import SYSTEMS
from coevo.scenario import Scenario, model_of

_WITH_COEVO = '''\
"""Repeats a Coevo run and prints it as CSV."""

import coevo

scenario = coevo.Scenario(
{arguments}
)
run = coevo.simulate(scenario, points=2001)

print("time", *run.states, sep=",")
for time, state in zip(run.time, run.values.T, strict=True):
    print(time, *state, sep=",")
'''

_WITH_SCIPY = '''\
"""Repeats a run of a model defined in Coevo and prints it as CSV. It needs only SciPy."""

import math

import numpy as np
from scipy.integrate import solve_ivp

title = {title!r}
notes = {notes!r}
states = {states!r}
start = np.array({start!r})
time = np.linspace(0, {t_end!r}, 2001)

{parameters}

# Densities are integrated as logarithms, so that a very rare species can still return.
is_density = np.arange(len(states)) < {species}
logged, absent = is_density & (start > 0), is_density & (start == 0)


def plain(variables):
    return [math.exp(min(y, 700)) if is_log else y for y, is_log in zip(variables, logged, strict=True)]


def rates(_, variables):
{body}


variables = np.log(start, where=logged, out=start.copy())
solution = solve_ivp(
    rates, (0, time[-1]), variables, "LSODA", time, rtol=1e-12, atol=1e-12, max_step=time[1]
)
if not solution.success:
    raise SystemExit(solution.message)

print("time", *states, sep=",")
for moment, variables in zip(time, solution.y.T, strict=True):
    print(moment, *plain(variables), sep=",")
'''


def write(scenario: Scenario) -> str:
    if SYSTEMS.get(scenario.model) is not model_of(scenario).system:
        return _standing_alone(scenario)
    arguments = [
        f"model={scenario.model!r},",
        *_table("parameters", scenario.parameters),
        *_table("initial", scenario.initial),
        f"t_end={scenario.t_end!r},",
        *(f"{name}={text!r}," for name in ("title", "notes") if (text := getattr(scenario, name))),
    ]
    return _WITH_COEVO.format(arguments=_indented(arguments))


def _table(name: str, values: Mapping[str, Any]) -> list[str]:
    return [f"{name}={{", *(f"    {key!r}: {value!r}," for key, value in values.items()), "},"]


def _indented(lines: list[str]) -> str:
    return "\n".join(f"    {line}" for line in lines)


def _standing_alone(scenario: Scenario) -> str:
    """The script for a user's model, which a fresh Python would not know by name."""
    formulas = Formulas(scenario)
    own = re.findall(r"(\w+)(?:, \w+)? = |def (\w+)", _WITH_SCIPY)
    used = ("math", "np", "solve_ivp", "sqrt", "absent", "min", "zip", "len", "print", "SystemExit")
    names = Names((*keyword.kwlist, *used, *map("".join, own), *scenario.states))
    names.update(formulas.states)
    for family in (*formulas.parameters, *formulas.quantities):
        names.add(family)
    functions = {**{name: f"math.{name}" for name in (*FUNCTIONS, "erf", "erfc")}, "Abs": "math.fabs"}
    printer = Printer("Python", names, functions)

    def text(expression: Any) -> str:
        return re.sub(r"\bsqrt\(", "math.sqrt(", printer.doprint(expression))

    body = [
        f"[{', '.join(scenario.states)}] = plain(variables)",
        *(f"{names[quantity]} = {text(formula)}" for quantity, formula in formulas.definitions.items()),
        "return ~absent * [",
        *(f"    {text(rate)}," for rate in formulas.rates.values()),
        "]",
    ]
    return _WITH_SCIPY.format(
        title=scenario.title,
        notes=scenario.notes,
        states=list(scenario.states),
        start=[formulas.values[symbol] for symbol in formulas.states],
        t_end=scenario.t_end,
        parameters="\n".join(
            f"{names[symbol]} = {formulas.values[symbol]!r}"
            for family in formulas.parameters
            for symbol in family.suffixes
        ),
        species=len(formulas.densities),
        body=_indented(body),
    )
