"""A scenario with its model turned into text, and a scenario with new text."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import sympy
from sympy import Symbol

from coevo.equations import Model, System, Written, sized
from coevo.errors import InputError
from coevo.limits import MAX_PARAMETERS
from coevo.own_models import Range, TextSystem, is_reserved, model_from_text, spelt, text_of
from coevo.scenario.events import Event, entrywise, parameters_after
from coevo.scenario.names import renamed
from coevo.scenario.scenario import Scenario, model_of, settings_of, values_of

# A value for a new name. Ones keep products and quotients finite; a small genetic SD lets ecology lead.
_NEW_VALUE, _NEW_SD = 1.0, 0.1
# Stands for an infinite capacity that an event will set.
_ENDLESS = 1e300
# In a larger community, the comments that say what each name means would bury the equations.
_MOST_SPECIES_EXPLAINED = 3
_COMMENT_WIDTH = 58


def as_text(scenario: Scenario) -> Scenario:
    """The same run, from a typed model. In a large community, species share the parameters they agree in."""
    model = model_of(scenario)
    if model.text is not None:
        return scenario
    if model.first_state <= MAX_PARAMETERS:
        with suppress(InputError):
            return _as_text(scenario, brief=False)
    try:
        return _as_text(scenario, brief=True)
    except InputError as error:
        raise InputError(
            f"This model of {len(model.populations)} species is too large to edit as text. Remove some "
            f"species first. ({getattr(error, 'reason', error)})"
        ) from None


def with_text(scenario: Scenario, text: str, values: Mapping[str, float], *, name: str) -> Scenario:
    """A typed scenario with other equations, and with `values` for any of their names.

    The rest is kept wherever it still has a meaning. New parameters get the first sliders.
    """
    old, model = model_of(scenario), sized(model_from_text(text), ())
    named = carried_values(scenario, model) | {n: v for n, v in values.items() if n in model.slots}
    events = [
        {"time": event.time, **changes}
        for event in scenario.events
        if any((changes := _still_meant(event, model)).values())
    ]
    words = renamed(scenario.names, {state: state for state in model.states})
    settings = settings_of(scenario) | {"events": events, "names": words}
    ranges = _ranges(_scenario(model.system, named, settings))
    kept = {n: ends for n, ends in _ranges(scenario).items() if _fits(model, n, ends[0])}
    ranges |= {n: (low, high) for n, (low, high) in kept.items() if low <= named[n] <= high}
    new = [p.name for p in model.parameters if p.name not in old.slots]
    sliders = {n: ranges[n] for n in (*new, *kept, *ranges)}
    return _scenario(model_from_text(text, name=name, sliders=sliders), named, settings)


def with_slider(scenario: Scenario, name: str, ends: Range) -> Scenario:
    """A typed scenario with another range for one slider. The others stay as they are."""
    system = model_of(scenario).system
    assert isinstance(system, TextSystem)
    changed = model_from_text(system.text, name=system.given_name, sliders=_ranges(scenario) | {name: ends})
    return Scenario(changed, scenario.parameters, scenario.initial, **settings_of(scenario))


def _ranges(scenario: Scenario) -> dict[str, Range]:
    model = model_of(scenario)
    return {name: model.find(name).parameter.slider for name in (*model.headline, *model.slots)}


def with_clock_advanced(scenario: Scenario, by: float) -> Scenario:
    """The scenario with each `t` in its equations read as `t + by`. Its events stay where they are."""
    model = model_of(scenario)
    if model.autonomous or not isinstance(model.system, TextSystem):
        return scenario
    return Scenario(model.system.later(by), scenario.parameters, scenario.initial, **settings_of(scenario))


def carried_values(scenario: Scenario, model: Model) -> dict[str, float]:
    """A value for each name of the typed `model`: the typed scenario's, or else one to start from."""
    had = {**scenario.parameters, **scenario.initial}
    fresh = {
        p.name: _NEW_SD if p.group == "traits" else _NEW_VALUE for p in (*model.parameters, *model.starts)
    }
    fresh |= {trait.name: 0.0 for trait in model.traits}
    return {n: had[n] if n in had and _fits(model, n, had[n]) else value for n, value in fresh.items()}


def _fits(model: Model, name: str, value: float) -> bool:
    return name in model.slots and (value >= 0 or model.find(name).parameter.domain == "real")


def _still_meant(event: Event, model: Model) -> dict[str, dict[str, float]]:
    changes = {"set": event.set, "multiply": event.multiply}
    return {kind: {n: v for n, v in given.items() if _fits(model, n, v)} for kind, given in changes.items()}


def _scenario(system: System, named: Mapping[str, float], settings: dict[str, Any]) -> Scenario:
    parameters, initial = (
        {p.name: named[p.name] for p in group} for group in (system.parameters, system.states(()).starts)
    )
    return Scenario(system, parameters, initial, **settings)


def _as_text(scenario: Scenario, *, brief: bool) -> Scenario:
    model, values = model_of(scenario), values_of(scenario)
    written = model.system.unaveraged(model.sizes)
    changed = {
        int(slot)
        for event in scenario.events
        for name in (*event.set, *event.multiply)
        for slot in model.find(name).slots.flat
    }
    endless = {s: sympy.oo for k, s in enumerate(written.flat) if values[k] == math.inf and k not in changed}
    written = replace(
        written,
        fitness=[w.xreplace(endless) for w in written.fitness],
        definitions={symbol: value.xreplace(endless) for symbol, value in written.definitions.items()},
    )
    names = _value_names(model, values, changed, brief)
    named_symbols = _with_quantities(written, names, brief)
    text = text_of(model, written, named_symbols, tight=brief)
    if len(model.populations) <= _MOST_SPECIES_EXPLAINED:
        meanings = {names[k]: p.meaning for p in model.parameters for k in model.slots[p.name].flat}
        meanings |= {named_symbols[symbol]: words for symbol, words in written.meanings.items()}
        used = set(re.findall(r"\w+", text))
        text += _glossary({name: words for name, words in meanings.items() if name in used})
    typed = sized(model_from_text(text), ())

    title = next(iter(re.findall(r"\w[\w -]{0,50}", model.title)), "Model")
    headline = [model.find(name).slots.flat[0] for name in model.headline]
    ranges = {int(k): p.slider for p in (*model.parameters, *model.starts) for k in model.slots[p.name].flat}
    sliders = {names[k]: ranges[k] for k in (*headline, *ranges) if names[k] in typed.slots}
    system = model_from_text(text, name=f"{title}, edited", sliders=sliders)
    named = dict(zip(names, np.minimum(values, _ENDLESS).tolist(), strict=True))
    words = renamed(scenario.names, dict(zip(model.states, names[model.first_state :], strict=True)))
    carried = {"events": list(_events(scenario, names)), "names": words}
    return _scenario(system, named, settings_of(scenario) | carried)


def _glossary(meanings: Mapping[str, str]) -> str:
    lines = [""]
    for name, words in meanings.items():
        entry = f"{name}: {' '.join(words.split())}"
        if lines[-1] and len(f"{lines[-1]}; {entry}") <= _COMMENT_WIDTH:
            lines[-1] += f"; {entry}"
        else:
            lines.append(f"# {entry}")
    return "\n".join(lines) + "\n"


def _value_names(model: Model, values: Any, changed: set[int], brief: bool) -> list[str]:
    """A name for each of the scenario's values. In brief, values that agree get the same one."""
    names: list[str] = []
    for p in (*model.parameters, *model.starts):
        slots = model.slots[p.name]
        start = p.group == "start"
        stem = p.symbol if start and (brief or p.name.endswith("_trait")) else p.name
        shared = brief and not start and len(set(values[slots].flat)) == 1 and changed.isdisjoint(slots.flat)
        entries = [() if shared or slots.size == 1 else entry for entry in np.ndindex(slots.shape)]
        numbers = ["".join(f"_{k + 1}" for k in entry)[brief and start :] for entry in entries]
        while any(is_reserved(stem + number) or stem + number in names for number in numbers):
            stem += "x"
        names += [stem + number for number in numbers]
    return names


def _with_quantities(written: Written, values: list[str], brief: bool) -> dict[Symbol, str]:
    """Every symbol's name. Quantities that come out the same get the same one."""
    names = dict(zip(written.flat, values, strict=True))
    typed = {symbol: Symbol(name) for symbol, name in names.items()}
    seen: dict[sympy.Expr, str] = {}
    for symbol, value in written.definitions.items():
        name = re.sub(r"\W", "", spelt(written.labels[symbol]).replace(",", "_"))
        name = name.replace("_", "", brief)
        while is_reserved(name) or name in names.values():
            name += "x"
        names[symbol] = seen.setdefault(value.xreplace(typed), name)
        typed[symbol] = Symbol(names[symbol])
    return names


def _events(scenario: Scenario, names: list[str]) -> Iterator[dict[str, Any]]:
    model, values = model_of(scenario), values_of(scenario)
    for event in scenario.events:
        values = parameters_after(model, values, [event])
        table: dict[str, dict[str, float]] = {"set": {}, "multiply": {}}
        for kind, target, value in entrywise(model, event):
            slot = int(target.slots)
            if target.derived:  # text has no ratios, so it takes the value that results
                table["multiply"].pop(names[slot], None)
                kind, value = "set", values[slot]
            elif kind == "multiply":
                value *= table[kind].get(names[slot], 1)
            table[kind][names[slot]] = min(value, _ENDLESS)
        yield {"time": event.time, **table}
