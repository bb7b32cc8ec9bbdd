"""The stability regions, on axes of the user's choice."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from coevo import Scenario
from coevo.analysis.axis import Axis, overlap
from coevo.analysis.closed_forms import pairwise
from coevo.analysis.equilibria import at_last, frozen_traits
from coevo.analysis.regions import Chart, charts, criteria, following, has_closed_form
from coevo.arrays import Array
from coevo.scenario import after_events, events_of, model_of, values_of
from coevo_app.figures import regions as drawing
from coevo_app.figures import style
from coevo_app.figures.lettering import RASTER
from coevo_app.page.resting import after_events_note, residents
from coevo_app.page.words import label, number, variables
from coevo_app.ui.controls import progress, view_select
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Child, Node
from coevo_app.ui.page import Page, is_number
from coevo_app.ui.plot import plot

_FIGURE_7 = {"tau": (0.001, 0.25), "speed_ratio": (0.5, 2.0)}
#: A chart that takes more seconds than this to follow a drag waits for the end of it.
_LONGEST_FRAME = 0.25


class _Side(NamedTuple):
    name: str
    low: float
    high: float
    log: bool

    def grid(self, count: int) -> Axis:
        # Under a pixel inside an end at 0, where a rate would be divided by or a trait would freeze.
        low = self.low or 1e-3 * self.high
        return Axis(self.name, (np.geomspace if self.log else np.linspace)(low, self.high, count))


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


def _side(page: Page, name: str) -> _Side:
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
    return _Side(name, min(low, value) if value == 0 else low, high, log)


def _sides(page: Page) -> tuple[_Side, _Side, dict[str, str], dict[str, str]]:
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


def _plane(scenario: Scenario, x: _Side, y: _Side) -> tuple[object, ...]:
    """All that the regions depend on: not the values along their own axes, and little of the start."""
    model, last = model_of(scenario), at_last(scenario)
    fixed = model.vary(values_of(last), {x.name: 1.0, y.name: 1.0})[: model.first_state]
    # An axis can itself freeze a trait, at its edge, where the difference would not show.
    starts = [last[name] for name in frozen_traits(last)] + [last[name] < 0 for name in model.variables]
    return model, x, y, fixed.tobytes(), *starts


def _charting(scenario: Scenario, x: Axis, y: Axis, job: Job[Chart]) -> Chart:
    for chart in charts(scenario, x, y, job.report):
        job.report(len(chart.x.values) / len(x.values), chart)
    return chart


def _chart(page: Page, x: _Side, y: _Side) -> tuple[Chart | None, Job[Chart], bool]:
    """The best chart there is yet, the job that sharpens it, and whether it is of other values than these."""
    scenario, model, plane = page.scenario, model_of(page.scenario), _plane(page.scenario, x, y)
    # The borders are found between the cells, so a larger model loses little by having fewer.
    cells = 65 if model.effort <= 2 else 33 if model.effort <= 6 else 17 if model.effort <= 12 else 9
    across, up = x.grid(cells), y.grid(cells)
    job: Job[Chart] = page.job("regions", plane, lambda job: _charting(scenario, across, up, job))
    shown_plane, chart, seconds = page.memory.get("chart", ((), None, 0.0))
    if shown_plane[:3] != plane[:3]:
        chart, seconds = None, 0.0
    if job.result is not None:
        shown_plane, chart, seconds = plane, job.result, 0.0
    elif chart and shown_plane != plane and page.dragging and seconds < _LONGEST_FRAME and model.effort <= 6:
        began = time.thread_time()
        shown_plane, chart = plane, following(chart, scenario, across, up)
        seconds = time.thread_time() - began
    page.memory["chart"] = shown_plane, chart, seconds
    return chart, job, shown_plane != plane


def _backdrop(page: Page, x: _Side, y: _Side) -> tuple[drawing.Backdrop, Child]:
    """The regions, and word of any work on them."""
    scenario, model = page.scenario, model_of(page.scenario)
    across, up = (side.grid(count) for side, count in zip((x, y), RASTER, strict=True))

    def exact() -> drawing.Backdrop:
        border = "branch point" if scenario.model == "coevolution" else "Hopf"
        found = criteria(scenario, across, up)
        return drawing.from_criteria(across, up, found, border=border if pairwise.applies(scenario) else None)

    def who(present: Array) -> str:
        here, gone = (
            residents(dict(zip(model.populations, some.tolist(), strict=True)), model)
            for some in (present, ~present)
        )
        return min(here, f"without {gone.removesuffix(' alone')}", key=len)

    if has_closed_form(scenario, x.name, y.name):
        return page.cached("regions", _plane(scenario, x, y), exact), None
    chart, job, stale = _chart(page, x, y)
    status = progress(page, job, "Finding the regions") if stale or not (job.pending or job.result) else None
    if chart is None:
        return drawing.Backdrop(across, up, [], {}), status
    return page.cached("regions", chart, lambda: drawing.from_chart(across, up, chart, who)), status


def regions(page: Page, swap: Child = None) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    x, y, names, others = _sides(page)
    (backdrop, status), here = _backdrop(page, x, y), (scenario[x.name], scenario[y.name])
    axes = [
        style.axis(style.marked_up(title), (side.low, side.high), exact=True, log=side.log)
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
    hint = after_events_note(scenario) + "Thin lines: how stable. " * contours + "Click or drag to move."
    node = plot(page, "regions", "Stability", figure, summary, tools=tools, pick=pick, drag=True, hint=hint)
    if isinstance(status, Node):
        # In the hint's place, so that the plot does not jump.
        node.children[:] = [
            status if isinstance(c, Node) and c.attributes.get("class") == "hint" else c
            for c in node.children
        ]
    return node
