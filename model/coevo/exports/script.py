"""A short Python script that repeats a run and prints it as CSV."""

import math
from collections.abc import Mapping
from typing import Any

from coevo.exports.formulas import FUNCTIONS, Formulas, Names, Printer
from coevo.models import SYSTEMS
from coevo.scenario import Scenario, events_of, model_of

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

import itertools
import sys

import numpy as np
from numpy import {functions}, inf, sqrt
from scipy.integrate import solve_ivp
from scipy.special import erf, erfc

title = {title!r}
notes = {notes!r}
times = np.linspace(0, {t_end!r}, 2001)
p = {{
{parameters}
}}
start = {start!r}
populations = {populations!r}
# The population that carries each trait.
carriers = {carriers!r}
# A population that falls through this density becomes 0, and its trait stops.
extinct_below = {threshold!r}
# Each is a time, new values for p, and for a state x the pair (a, b) that turns it into a*x + b.
events = [{events}]


def rates(t, y):
    """Each population's growth per head, and each other state's rate of change."""
{body}


# Populations are integrated as logarithms, so that a very rare one can still return.
states = list(start)
logged = np.array([name in populations for name in states])
owner = [states.index(carriers.get(name, name) if extinct_below else name) for name in states]
floor = np.log(extinct_below) if extinct_below else -inf
x = np.array(list(start.values()))
present = ~logged | (x > 0)
x = np.log(x, where=logged & present, out=x)
evaluations = itertools.count()


def plain(x):
    return np.where(present, np.where(logged, np.exp(np.minimum(x, 700)), x), 0)


def derivative(t, x):
    if next(evaluations) > 2_000_000 or abs(x).max() > 1e100:
        raise SystemExit(f"The run stopped at t = {{t:g}}: it diverges, or needs too many steps.")
    with np.errstate(all="ignore"):
        return np.where(present[owner], rates(t, dict(zip(states, plain(x)))), 0)


def falling(k):
    def height(_, x):
        return x[k] - floor

    height.terminal, height.direction = True, -1
    return height


def change(k, factor, offset):
    before, was_present = x[k], present[k]
    if not logged[k]:
        x[k] = factor * x[k] + offset
    elif factor:
        x[k] += np.log(factor)
    else:
        x[k], present[k] = np.log(offset or 1), offset > 0
    if logged[k] and was_present and before >= floor > x[k]:
        present[k] = False


now, rows = 0.0, []
while now < times[-1]:
    until = min(events[0][0], times[-1]) if events else times[-1]
    watched = [falling(k) for k in np.flatnonzero(logged & present) if extinct_below]
    options = dict(rtol=1e-12, atol=1e-12, max_step=times[1], dense_output=True, events=watched)
    solution = solve_ivp(derivative, (now, until), x, "LSODA", **options)
    now, x = solution.t[-1], solution.y[:, -1].copy()
    if not solution.success or not np.isfinite(x).all():
        raise SystemExit(f"The run stopped at t = {{now:g}}.")
    rows += [plain(solution.sol(t)) for t in times[len(rows) :] if t < now]
    if solution.status == 1:
        present &= ~(logged & (abs(x - floor) < 1e-9) & (derivative(now, x) <= 0))
    if events and events[0][0] <= now:
        _, values, jumps = events.pop(0)
        p.update(values)
        for name, (factor, offset) in jumps.items():
            change(states.index(name), factor, offset)

if hasattr(sys.stdout, "reconfigure"):
    sys.stdout.reconfigure(encoding="utf-8")
print("time", *states, sep=",")
for t, row in zip(times, [*rows, plain(x)], strict=True):
    print(t, *row, sep=",")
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
    if events := events_of(scenario):
        arguments += ["events=[", *(f"    {_literal(event.table())}," for event in events), "],"]
    if scenario.extinct_below:
        arguments.append(f"extinct_below={scenario.extinct_below!r},")
    return _WITH_COEVO.format(arguments=_indented(arguments))


def _literal(value: Any) -> str:
    """As `repr`, which would write an absent capacity as a bare `inf`."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_literal(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_literal, value))}]"
    return 'float("inf")' if value == math.inf else repr(value)


def _table(name: str, values: Mapping[str, Any]) -> list[str]:
    return [f"{name}={{", *(f"    {key!r}: {value!r}," for key, value in values.items()), "},"]


def _indented(lines: list[str]) -> str:
    return "\n".join(f"    {line}" for line in lines)


def _standing_alone(scenario: Scenario) -> str:
    """The script for a user's model. Its names are keys of dictionaries, so none of them is ever code."""
    formulas, keys = Formulas(scenario), Names(())
    keys.add_all(formulas.parameters)
    keys.add_all(formulas.quantities)
    states, values = formulas.states, formulas.values
    names = {symbol: f"{'p' if symbol in values else 'q'}[{key!r}]" for symbol, key in keys.items()}
    names |= {symbol: f"y[{name!r}]" for symbol, name in states.items()} | {formulas.time: "t"}
    functions = {name: name.lower() for name in (*FUNCTIONS, "asinh")}
    text = Printer("Python", names, functions | {"erf": "erf", "erfc": "erfc"}).doprint
    body = [
        *["q = {}"][: len(formulas.definitions)],
        *(f"{names[quantity]} = {text(formula)}" for quantity, formula in formulas.definitions.items()),
        "return [",
        *(f"    {text(rate)}," for rate in formulas.rates.values()),
        "]",
    ]
    events = [
        (
            c.time,
            {keys[s]: new for s, new in c.parameters.items()},
            {states[s]: j for s, j in c.states.items()},
        )
        for c in formulas.changes
    ]
    return _WITH_SCIPY.format(
        functions=", ".join(sorted(functions.values())),
        title=scenario.title,
        notes=scenario.notes,
        t_end=scenario.t_end,
        parameters=_indented([f"{key!r}: {values[s]!r}," for s, key in keys.items() if s in values]),
        start={name: values[symbol] for symbol, name in states.items()},
        populations=[states[density] for density in formulas.densities],
        carriers={states[trait]: states[carrier] for trait, carrier in formulas.carriers.items()},
        threshold=formulas.threshold,
        events=",\n          ".join(map(repr, events)),
        body=_indented(body),
    )
