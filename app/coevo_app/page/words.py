"""Names and numbers as the page writes them."""

import math
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from coevo import Scenario
from coevo.equations import Parameter
from coevo.scenario import Event, model_of, names_of, values_of
from coevo_app.figures.style import state_name, unmarked

#: A value this small beside the others of its kind is what rounding left of a zero.
_ROUNDING = 1e-12
_GUILD_WORDS = re.compile(
    r"\b(predator|prey)( trait SD| trait| genetic SD| heritability| density| \w+ rate)?\b(?! \d)"
)


def number(value: float, digits: int = 3, *, scale: float = 0.0) -> str:
    """To `digits` significant figures, with a true minus sign, and no exponent for everyday sizes.

    For a computed value that may be either sign, give the `scale` of its kind, and rounding noise shows as 0.
    """
    if abs(value) < _ROUNDING * scale < math.inf:
        return "0"
    text = f"{value:,.0f}" if 10**digits <= abs(value) + 0.5 < 1e7 else f"{value + 0.0:.{digits}g}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text).replace("-", "−").replace("inf", "∞")


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two sides of an inequality, with enough digits to show which is larger."""
    digits = next((d for d in range(3, 13) if number(first, d) != number(second, d)), 3)
    return number(first, digits), number(second, digits)


def eigenvalue_list(eigenvalues: Iterable[complex]) -> str:
    """The leading one first, and each conjugate pair once."""
    ordered = sorted(eigenvalues, key=lambda value: -value.real)
    shown = partial(number, scale=max(map(abs, ordered), default=0.0))
    parts = ((shown(v.real), shown(v.imag)) for v in ordered if v.imag >= 0 or shown(v.imag) == "0")
    return ", ".join(
        real if imaginary == "0" else f"{real}\u00a0±\u00a0{imaginary}i" for real, imaginary in parts
    )


def listing(items: Iterable[str]) -> str:
    *most, last = list(items) or ["none"]
    return f"{', '.join(most)} and {last}" if most else last


def label(scenario: Scenario, name: str) -> str:
    """A parameter's or start's symbol and meaning, such as "τ, attack breadth". `_` marks a subscript."""
    target = model_of(scenario).find(name)
    return ", ".join(filter(None, (target.symbol, meaning_in(scenario, name))))


def stops_evolution(scenario: Scenario, event: Event) -> bool:
    return not event.multiply and event.set == dict.fromkeys(model_of(scenario).genetic_names, 0.0)


def event_words(scenario: Scenario, event: Event) -> str:
    """What an event does, short enough for its marker."""
    if stops_evolution(scenario, event):
        return "evolution stops"
    model = model_of(scenario)

    def whose(name: str) -> str:
        return state_name(name, scenario) if name in model.states else unmarked(model.find(name).symbol)

    def scaled(name: str, factor: Any) -> str:
        if name in model.populations and factor <= 1:
            return f"{number(100 * (1 - factor), 6)}% of {whose(name)} removed"
        return f"{whose(name)} × {listed(factor)}"

    changes = (f"{whose(name)} → {listed(value)}" for name, value in event.set.items())
    return ", ".join([*changes, *(scaled(*change) for change in event.multiply.items())])


def listed(value: Any) -> str:
    """One number, a tuple of them or a tuple of rows, as a scenario gives its values."""
    if isinstance(value, tuple):
        return ("; " if isinstance(value[0], tuple) else ", ").join(map(listed, value))
    return number(value, 6).replace("nan", "–")


def meaning(parameter: Parameter) -> str:
    """Nothing where all that is known of it is that it is a parameter, as in a text model."""
    return "" if parameter.meaning == "parameter" else parameter.meaning


def meaning_in(scenario: Scenario, name: str) -> str:
    """A value's meaning in the scenario's own words: "death rate of crabs" for "predator death rate"."""
    model, given = model_of(scenario), names_of(scenario)
    target = model.find(name)
    words, owner = meaning(target.parameter), target.parameter.per
    if not model.count and name in given:
        return f"{given[name]} at the start"
    whose = {guild: 1 for guild, count in model.count.items() if count == 1}
    if target.entry and owner in model.count:
        whose[owner] = target.entry[0] + 1

    def renamed(found: re.Match[str]) -> str:
        guild, what = found.groups("")
        of_trait = what in (" trait", " trait SD", " genetic SD", " heritability")
        own = given.get(f"{guild}{'_trait' * of_trait}_{whose.get(guild)}")
        quantity = what.removeprefix(" trait").strip()
        return found[0] if not own else f"{quantity} of {own}" if quantity else own

    return _GUILD_WORDS.sub(renamed, words)


def variables(scenario: Scenario, *, starts: bool = False) -> dict[str, str]:
    """Every name that stands for one number, with its words for a menu: parameters, or else starts."""
    model = model_of(scenario)
    names = list(model.shown) if starts else []
    for name, target in {} if starts else model.targets.items():
        # A ratio has no value where its divisor is 0.
        defined = not target.derived or np.isfinite(model.read(values_of(scenario), target)).all()
        if target.parameter.group != "start" and defined:
            names += [*[name] * isinstance(scenario[name], float), *model.entries(name)]
    return {name: unmarked(label(scenario, name)) for name in names}
