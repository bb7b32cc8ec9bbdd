"""The stability regions, on axes of the user's choice."""

import math
from typing import Any, NamedTuple

import numpy as np

from coevo import Scenario
from coevo.analysis.axis import Axis, overlap
from coevo.analysis.closed_forms import pairwise
from coevo.analysis.regions import criteria, has_regions
from coevo.scenario import model_of, values_of
from coevo_app.figures import regions as drawing
from coevo_app.figures import style
from coevo_app.page.words import label, number, variables
from coevo_app.ui.controls import view_select
from coevo_app.ui.nodes import Child, Node
from coevo_app.ui.page import Page, is_number
from coevo_app.ui.plot import plot

_FIGURE_7 = {"tau": (0.001, 0.25), "speed_ratio": (0.5, 2.0)}


class _Side(NamedTuple):
    name: str
    low: float
    high: float
    log: bool

    def grid(self, count: int) -> Axis:
        # Just inside the ends, where a rate of exactly 0 would be divided by.
        low = self.low if self.log else self.low + 1e-9 * (self.high - self.low)
        return Axis(self.name, (np.geomspace if self.log else np.linspace)(low, self.high, count))


def applies(scenario: Scenario) -> bool:
    """The closed forms assume that the prey can evolve."""
    return has_regions(scenario) and not (pairwise.applies(scenario) and scenario["beta_G"] == 0)


def _side(page: Page, name: str) -> _Side:
    """Figure 7's range or else the slider's, widened if need be to hold the present value."""
    parameter, value = model_of(page.scenario).find(name).parameter, page.scenario[name]
    spans = [parameter.slider]
    if name in _FIGURE_7:
        spans.insert(0, _FIGURE_7[name])
    log = parameter.log and name not in _FIGURE_7 and value > 0
    kept: Any = page.view.get(f"range:{name}")
    if isinstance(kept, list) and len(kept) == 2 and all(map(is_number, kept)):
        allowed = kept[0] > 0 if log else parameter.domain == "real" or kept[0] >= 0
        if allowed and -1e100 < kept[0] < kept[1] - 1e-9 * abs(kept[1]) < 1e100:
            spans.insert(0, (kept[0], kept[1]))
    low, high = next((span for span in spans if span[0] <= value <= span[1]), parameter.slider)
    if 1e-100 < abs(value) < 1e100 and not low <= value <= high:
        power = math.log2(abs(value))
        outer, inner = (math.copysign(2.0 ** round_(power), value) for round_ in (math.ceil, math.floor))
        low, high = min(low, outer, inner), max(high, outer, inner)
    return _Side(name, min(low, value) if value == 0 else low, high, log)


def regions(page: Page, swap: Child = None) -> Node:
    scenario = page.scenario
    names = variables(scenario)
    headline = [name for name in model_of(scenario).headline if name in names]
    first, second = ("tau", "speed_ratio") if pairwise.applies(scenario) else headline[:2]
    x = _side(page, page.choice("regions-x", names, first))
    others = {name: words for name, words in names.items() if not overlap(scenario, name, x.name)}
    y = _side(page, page.choice("regions-y", others, second if second in others else first))

    def draw() -> list[style.Trace]:
        across, up = x.grid(101), y.grid(61)
        border = "threshold" if scenario.model == "coevolution" else "Hopf curve"
        found = criteria(scenario, across, up)
        return drawing.backdrop(across, up, found, border=border if pairwise.applies(scenario) else None)

    # The regions do not depend on the start, nor on the values along their own axes.
    model = model_of(scenario)
    fixed = model.vary(values_of(scenario), {x.name: 1.0, y.name: 1.0})[: model.first_state]
    backdrop = page.cached("regions", (model, x, y, fixed.tobytes()), draw)
    here = scenario[x.name], scenario[y.name]
    axes = [
        style.axis(style.marked_up(title), (side.low, side.high), exact=True, log=side.log)
        for side, title in ((x, label(scenario, x.name)), (y, model.find(y.name).symbol))
    ]

    def pick(*point: float) -> None:
        page.set(
            {
                side.name: min(max(value, side.low), side.high)
                for side, value in zip((x, y), point, strict=True)
            }
        )
        for side in (x, y):
            page.set_view(f"range:{side.name}", [side.low, side.high])

    regime = criteria(
        scenario, *(Axis(side.name, np.array([v])) for side, v in zip((x, y), here, strict=True))
    ).regime.item()
    summary = (
        f"{names[y.name]} against {names[x.name]}. The present point, {number(here[0])} across and "
        f"{number(here[1])} up, lies in: {drawing.REGIMES.get(regime, (regime.replace('-', ' '),))[0]}."
    )
    tools: list[Child] = [
        view_select(page, "regions-y", "Up the stability regions", others, y.name, hide_label=True),
        "against",
        view_select(page, "regions-x", "Across the stability regions", names, x.name, hide_label=True),
        swap,
    ]
    figure = drawing.regions(backdrop, axes[0], axes[1], here, (x.name, y.name))
    hint = "Contours: stability margin f. " * pairwise.applies(scenario) + "Click or drag to move."
    return plot(page, "regions", "Stability", figure, summary, tools=tools, pick=pick, drag=True, hint=hint)
