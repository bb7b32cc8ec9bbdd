"""The stability regions, on axes of the user's choice."""

import math
from typing import Any

from coevo import Scenario
from coevo.analysis.axis import overlap
from coevo.analysis.closed_forms import pairwise
from coevo.analysis.equilibria import frozen_traits
from coevo.analysis.regions import has_closed_form
from coevo.scenario import after_events, events_of, model_of
from coevo_app.figures import regions as drawing
from coevo_app.figures import style
from coevo_app.page.charting import Side, backdrop_of
from coevo_app.page.resting import after_events_note
from coevo_app.page.words import label, number, variables
from coevo_app.ui.controls import view_select
from coevo_app.ui.nodes import Child, Node
from coevo_app.ui.page import Page, is_number
from coevo_app.ui.plot import plot

_FIGURE_7 = {"tau": (0.001, 0.25), "speed_ratio": (0.5, 2.0)}


def _names(scenario: Scenario) -> dict[str, str]:
    """The parameters to choose from. One that an event changes is not where a click would put it."""
    model, last = model_of(scenario), after_events(scenario)
    changed = [name for event in events_of(scenario) for name in (*event.set, *event.multiply)]
    return {
        name: words
        for name, words in variables(scenario).items()
        if not any(overlap(scenario, name, other) for other in changed)
        and not (model.find(name).derived and last[name] != scenario[name])
    }


def applies(scenario: Scenario) -> bool:
    """Regions need constant conditions and two parameters."""
    first, *others = _names(scenario) or [""]
    return model_of(scenario).autonomous and any(not overlap(scenario, first, name) for name in others)


def _side(page: Page, name: str) -> Side:
    """Figure 7's range or else the slider's, widened if need be to hold the present value."""
    parameter, value = model_of(page.scenario).find(name).parameter, page.scenario[name]
    spans, figure_7 = [parameter.slider], model_of(page.scenario).text is None and _FIGURE_7.get(name)
    if figure_7 and figure_7[0] < value < figure_7[1]:
        spans.insert(0, figure_7)
    log = parameter.log and not figure_7 and value > 0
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
    return Side(name, min(low, value) if value == 0 else low, high, log)


def _sides(page: Page) -> tuple[Side, Side, dict[str, str], dict[str, str]]:
    """The axes, and the options for each."""
    scenario, names = page.scenario, _names(page.scenario)
    model = model_of(scenario)
    usual = [
        *(_FIGURE_7 if "speed_ratio" in model.targets and model.text is None else ()),
        *model.headline,
        *names,
    ]
    if frozen_traits(scenario):
        usual = [*(name for name in ("d", "K") if model.text is None), *usual]
    # Where species differ in a value, the first species' stands for it.
    usual = [name for wanted in usual for name in names if wanted in (name, name.partition("[")[0])]
    x = _side(page, page.choice("regions-x", names, usual[0]))
    others = {name: words for name, words in names.items() if not overlap(scenario, name, x.name)}
    kin = x.name.partition("[")[0]
    second = next((name for name in usual if name in others and name.partition("[")[0] != kin), None)
    return x, _side(page, page.choice("regions-y", others, second)), names, others


def regions(page: Page, swap: Child = None) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    x, y, names, others = _sides(page)
    (backdrop, status), here = backdrop_of(page, x, y), (scenario[x.name], scenario[y.name])
    axes = [
        style.axis(style.marked_up(style.plain(title)), (side.low, side.high), exact=True, log=side.log)
        for side, title in ((x, label(scenario, x.name)), (y, model.find(y.name).symbol))
    ]

    def pick(*point: float) -> None:
        sides = zip((x, y), point, strict=True)
        page.set({side.name: min(max(value, side.low), side.high) for side, value in sides})
        for side in (x, y):
            page.set_view(f"range:{side.name}", [side.low, side.high])

    summary = f"{names[y.name]} against {names[x.name]}. The present point, {number(here[0])} across and "
    summary += (
        f"{number(here[1])} up, lies in: {backdrop.words_at(*here) if backdrop.regions else 'not yet known'}."
    )
    tools: list[Child] = [
        view_select(
            page, "regions-y", "Up the stability regions", others, y.name, hide_label=True, brief=True
        ),
        "against",
        view_select(
            page, "regions-x", "Across the stability regions", names, x.name, hide_label=True, brief=True
        ),
        swap,
    ]
    figure = drawing.regions(backdrop, axes[0], axes[1], here, (x.name, y.name))
    contours = pairwise.applies(scenario) and has_closed_form(scenario, x.name, y.name)
    hint = (
        after_events_note(scenario) + "Thin lines: how stable. " * contours + "Click or drag to move the ◆."
    )
    node = plot(page, "regions", "Stability", figure, summary, tools=tools, pick=pick, drag=True, hint=hint)
    if status:
        # In the hint's place, so that the plot does not jump.
        node.children[:] = [
            status if isinstance(c, Node) and c.attributes.get("class") == "hint" else c
            for c in node.children
        ]
    return node
