"""The axes of a simulated map: what each varies, and over what range."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from coevo import InputError, Scenario
from coevo.analysis.axis import Axis, checked_range, overlap
from coevo.analysis.closed_forms import pairwise
from coevo.arrays import Array
from coevo.scenario import model_of
from coevo_app.page.words import variables
from coevo_app.ui.controls import number_field, view_select
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page, is_number

_USUAL = {"tau": (0.001, 0.25), "speed_ratio": (0.5, 2.0)}  # as in the paper's Figure 7
_USUAL_TRAITS = (-1.0, 1.0)


class Side(NamedTuple):
    key: str
    options: tuple[tuple[str, str], ...]
    name: str
    low: float
    high: float
    log: bool

    def edges(self, count: int) -> Array:
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, count + 1)

    def centres(self, count: int) -> Axis:
        """Rounded, so that a click on a cell sets short numbers that are exactly the cell's."""
        exact = self.edges(2 * count)[1::2]
        digits = 1 - np.floor(np.log10(np.diff(self.edges(count)))).astype(int)
        return Axis(self.name, np.array(list(map(round, exact.tolist(), digits.tolist()))))


def _allows(scenario: Scenario, name: str, value: float) -> bool:
    try:
        scenario.replace({name: value})
    except InputError:
        return False
    return True


def _is_span(low: Any, high: Any) -> bool:
    if not (is_number(low) and is_number(high)):
        return False
    return bool(low > -1e100 and high < 1e100 and high - low > max(1e-100, 1e-9 * max(abs(low), abs(high))))


def _usual_span(scenario: Scenario, name: str) -> tuple[float, float]:
    """A range that holds the present value, and that the model allows."""
    model, value = model_of(scenario), scenario[name]
    parameter = model.find(name).parameter
    usual = parameter.slider
    if model.text is None:
        usual = _USUAL.get(name, _USUAL_TRAITS if name in model.states[model.first_trait :] else usual)
    low, high = usual if usual[0] <= value <= usual[1] else parameter.slider
    if 1e-90 < abs(value) < 1e90 and not low <= value <= high:
        power = math.log2(abs(value))
        ends = [math.copysign(2.0 ** round_(power), value) for round_ in (math.ceil, math.floor)]
        low, high = min(low, *ends), max(high, *ends)
    if not (_allows(scenario, name, low) and _allows(scenario, name, high)):
        allowed = [v for v in np.linspace(low, high, 21).round(6).tolist() if _allows(scenario, name, v)]
        if len(allowed) > 1 and _is_span(allowed[0], allowed[-1]):
            low, high = allowed[0], allowed[-1]
    return low, high


def _side(page: Page, key: str, options: dict[str, str], default: list[str]) -> Side:
    name = page.choice(key, options, next((name for name in default if name in options), None))
    kept: Any = page.view.get(f"maps-range:{name}")
    if not (isinstance(kept, list) and len(kept) == 2 and _is_span(*kept)):
        kept = _usual_span(page.scenario, name)
    low, high = map(float, kept)
    by_factors = model_of(page.scenario).find(name).parameter.log and (name != "tau" or high > 0.25)
    return Side(key, tuple(options.items()), name, low, high, by_factors and 0 < 30 * low < high)


def has_plane(scenario: Scenario, basins: bool) -> bool:
    """Whether there are two separate things to vary."""
    first, *others = variables(scenario, starts=basins) or [""]
    return any(not overlap(scenario, first, name) for name in others)


def sides(page: Page, basins: bool) -> tuple[Side, Side]:
    scenario, prefix = page.scenario, "basins" if basins else "maps"
    names = variables(scenario, starts=basins)
    if basins:
        model = model_of(scenario)
        # The first eater and the first of the eaten, by their traits if they have any.
        eaten = [name for name in model.populations if name not in model.consumers]
        traits = [t.name for t in model.traits if t.carrier in (*model.consumers[:1], *eaten[:1])]
        usual = [*traits, *(eaten[:1] if len(traits) != 1 else []), *names]
    else:
        usual = ["tau", "speed_ratio"] if pairwise.applies(scenario) else []
        usual += model_of(scenario).headline
    x = _side(page, f"{prefix}-x", names, usual)
    others = {name: words for name, words in names.items() if not overlap(scenario, name, x.name)}
    return x, _side(page, f"{prefix}-y", others, usual)


def keep_range(page: Page, side: Side) -> None:
    page.set_view(f"maps-range:{side.name}", [side.low, side.high])


def side_controls(page: Page, side: Side, title: str) -> Node:
    def choose(low: float, high: float) -> None:
        checked_range(page.scenario, side.name, low, high)
        if not _is_span(low, high):
            raise InputError(
                f"{low:.12g} to {high:.12g} is too narrow or too wide to draw. Choose other ends."
            )
        keep_range(page, side._replace(low=low, high=high))

    def field(end: str, words: str, value: float, enter: Callable[[float], None]) -> Node:
        return number_field(page, f"{side.key}:{end}", f"{title} {words}", value, enter, hide_label=True)

    low = field("low", "from", side.low, lambda low: choose(low, side.high))
    high = field("high", "to", side.high, lambda high: choose(side.low, high))
    menu = view_select(page, side.key, title, dict(side.options), side.name)
    return h(".row", menu, h(".row", low, "to", high))
