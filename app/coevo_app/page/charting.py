"""The regions of a plane, kept up to date: from closed forms, or else coarse and then ever sharper."""

import time
from typing import NamedTuple

import numpy as np

from coevo import Scenario
from coevo.analysis.axis import Axis
from coevo.analysis.closed_forms import pairwise
from coevo.analysis.equilibria import at_last, frozen_traits
from coevo.analysis.regions import Chart, charts, criteria, following, has_closed_form
from coevo.arrays import Array
from coevo.scenario import model_of, names_of, values_of
from coevo_app.figures import regions as drawing
from coevo_app.figures.lettering import RASTER
from coevo_app.page.resting import does, residents
from coevo_app.ui.controls import button, progress
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page

#: A chart that takes more seconds than this to follow a drag waits for the end of it.
_LONGEST_FRAME = 0.25
#: That of four predators on four prey, whose regions take about a quarter of a minute.
_MOST_EFFORT_UNASKED = 16


class Side(NamedTuple):
    """An axis of the plane."""

    name: str
    low: float
    high: float
    log: bool

    def grid(self, count: int) -> Axis:
        # Under a pixel inside an end at 0, where a rate would be divided by or a trait would freeze.
        low = self.low or 1e-3 * self.high
        return Axis(self.name, (np.geomspace if self.log else np.linspace)(low, self.high, count))


def _plane(scenario: Scenario, x: Side, y: Side) -> tuple[object, ...]:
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


def _chart(page: Page, x: Side, y: Side) -> tuple[Chart | None, Job[Chart], bool]:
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


def backdrop_of(page: Page, x: Side, y: Side) -> tuple[drawing.Backdrop, Node | None]:
    """The regions, and word of any work on them."""
    scenario, model = page.scenario, model_of(page.scenario)
    across, up = (side.grid(count) for side, count in zip((x, y), RASTER, strict=True))

    def exact() -> drawing.Backdrop:
        border = "branch point" if scenario.model == "coevolution" else "Hopf"
        found = criteria(scenario, across, up)
        drawn = drawing.from_criteria(
            across, up, found, border=border if pairwise.applies(scenario) else None
        )
        wins = {f"{name.replace('_', '-')}-wins": does(scenario, name, "win") for name in model.populations}
        return drawn._replace(regions=[r._replace(words=wins.get(r.regime, r.words)) for r in drawn.regions])

    def who(present: Array) -> str:
        here, gone = (
            residents(dict(zip(model.populations, some.tolist(), strict=True)), scenario)
            for some in (present, ~present)
        )
        return min(here, f"without {gone.removesuffix(' alone')}", key=len)

    names = tuple(names_of(scenario).items())
    if has_closed_form(scenario, x.name, y.name):
        return page.cached("regions", (_plane(scenario, x, y), names), exact), None
    if model.effort > _MOST_EFFORT_UNASKED and page.memory.get("regions asked") is not model:
        ask = button("regions:find", "Find the regions", lambda: page.memory.update({"regions asked": model}))
        return drawing.Backdrop(across, up, [], {}), h(
            ".progress", "A model this large can take minutes.", ask
        )
    chart, job, stale = _chart(page, x, y)
    status = progress(page, job, "Finding the regions") if stale or not (job.pending or job.result) else None
    if chart is None:
        return drawing.Backdrop(across, up, [], {}), status
    return page.cached("regions", (chart, names), lambda: drawing.from_chart(across, up, chart, who)), status
