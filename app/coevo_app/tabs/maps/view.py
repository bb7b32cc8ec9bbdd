"""The Maps tab: the simulated outcome over two parameters, or the basins over two starting values."""

from dataclasses import replace

import numpy as np

from coevo import Scenario
from coevo.analysis.axis import checked_plane
from coevo.analysis.constancy import needs_constant
from coevo.analysis.maps import Sweep, default_side, fill
from coevo.analysis.outcome import LEAST_BUDGET, default_budget
from coevo.integration import get_engine
from coevo.scenario import events_of, extinct_below_of, model_of, values_of
from coevo_app.figures import style
from coevo_app.figures.regions import border_lines
from coevo_app.page import charting
from coevo_app.page.words import label
from coevo_app.tabs.maps import basins as attractors
from coevo_app.tabs.maps import figures as drawing
from coevo_app.tabs.maps.axes import Side, has_plane, keep_range, side_controls, sides
from coevo_app.ui.controls import progress, view_select
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_MODES = {"parameters": "two parameters", "starts": "two starting values (basins)"}
_SIZES = (12, 24, 32, 64, 128, 256)
#: A cell's budget is this many times less than one scenario's, since the few that use it all set the pace.
_BUDGET_SHARE = 4
#: A sketch costs a pass over all cells, so on a fine grid one is made only for each such share of them.
_SKETCH_EVERY = 0.01
#: A longer title would not fit beside the plot on a phone.
_LONGEST_TITLE = 30
_BLANK = {
    "period": "Blank cells do not cycle.",
    "amplitude": "Amplitude: the widest swing of any density.",
    "lyapunov": "Below 0, disturbances fade; at 0 it cycles; above 0 is chaos.",
}


def _compute(scenario: Scenario, x: Side, y: Side, size: int, job: Job[Sweep]) -> Sweep:
    across, up = x.centres(size), y.centres(size)
    checked_plane(scenario, *((a.name, a.values[0], a.values[-1], size) for a in (across, up)))
    result, shown = Sweep._blank(scenario, across, up), 0.0

    def report(share: float) -> None:
        nonlocal shown
        due = share > shown + min(shown, _SKETCH_EVERY)
        job.report(share, result._so_far() if due else None)
        shown = share if due else shown

    fill(result, max(default_budget(scenario, get_engine()) // _BUDGET_SHARE, LEAST_BUDGET), progress=report)
    return result


def _shares(result: Sweep, colouring: str) -> str:
    groups = drawing.categories(result, "outcome" if colouring in _BLANK else colouring)
    return "; ".join(f"{group.name}: {attractors.share(group.cells.mean())}" for group in groups)


def _borders(page: Page, x: Side, y: Side) -> list[style.Trace]:
    """Where a steady state changes its stability."""
    backdrop, _ = charting.backdrop_of(page, *(charting.Side(*side[2:]) for side in (x, y)))
    return border_lines(backdrop.borders)


def maps_tab(page: Page) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    if not model.autonomous:
        reason = needs_constant("A map of the long run")
        return h("p", f"{reason} Put a parameter in place of t to map them.")
    modes = {mode: words for mode, words in _MODES.items() if has_plane(scenario, mode == "starts")}
    if not modes:
        return h("p", "A map needs two parameters or two starting values, and this model has neither.")
    basins = page.choice("maps-over", modes) == "starts"
    x, y = sides(page, basins)
    colourings = {key: words for key, words in drawing.COLOURINGS.items() if basins or key != "attractor"}
    if not model.populations:
        del colourings["survivors"]
    colouring = page.choice("maps-colour", colourings)
    sizes = {str(side): f"{side} × {side}" for side in _SIZES}
    usual = max(side for side in _SIZES if side <= max(default_side(scenario), _SIZES[0]))
    size = int(page.choice("maps-size", sizes, str(usual)))

    # The map does not depend on the duration, nor on the values along its own axes.
    others = model.vary(values_of(scenario), {x.name: 1.0, y.name: 1.0}).tobytes()
    plane = (model, x[2:], y[2:], others, events_of(scenario), extinct_below_of(scenario))
    job: Job[Sweep] = page.job("map", (plane, size), lambda job: _compute(scenario, x, y, size, job))
    # The state first: a job that finishes between these two lines must not pass off its sketch as done.
    status = progress(page, job, "Simulating every cell")
    result = job.result

    def draw() -> tuple[list[drawing.Category], list[style.Trace], str, list[str]]:
        if result is None:
            return [], [], "", []
        named = replace(result, scenario=scenario)
        groups = drawing.categories(named, colouring)
        traces = drawing.cells(named, colouring, groups, x.edges(size), y.edges(size))
        described = attractors.descriptions(named, len(drawing.PALETTE)) if colouring == "attractor" else []
        return groups, traces, _shares(named, colouring), described

    def pick(*point: float) -> None:
        cells = (np.searchsorted(side.edges(size)[1:-1], at) for side, at in zip((x, y), point, strict=True))
        page.set({side.name: side.centres(size).values[k] for side, k in zip((x, y), cells, strict=True)})
        for side in (x, y):
            keep_range(page, side)

    names = tuple(style.state_name(state, scenario) for state in scenario.states)
    groups, cells, shares, described = page.cached("map", (result, colouring, names), draw)
    x_title, y_title = label(scenario, x.name), label(scenario, y.name)
    titles = (x_title, y_title if len(y_title) < _LONGEST_TITLE else model.find(y.name).symbol)
    across, up = (
        style.axis(style.marked_up(style.plain(title)), (side.low, side.high), exact=True, log=side.log)
        for side, title in zip((x, y), titles, strict=True)
    )
    here = scenario[x.name], scenario[y.name]
    labels = drawing.names_in_place(result, groups, here) if result else []
    traces = [*cells, *([] if basins else _borders(page, x, y)), *labels]
    figure = drawing.simulated_map(traces, across, up, here)
    tally = (
        f"{'Rough shares so far' if status else 'Shares of the cells'} — {shares}."
        if shares
        else "No cells yet."
    )
    explanation = "" if basins else "Every cell runs from the present start."
    explanation += " Each goes through the events." * bool(events_of(scenario))
    return h(
        ".stack",
        h(
            ".row",
            view_select(page, "maps-over", "Vary", modes),
            view_select(page, "maps-colour", "Colour by", colourings),
            view_select(page, "maps-size", "Cells", sizes, str(usual)),
        ),
        h(".row", side_controls(page, x, "Across"), side_controls(page, y, "Up")),
        plot(
            page,
            "map",
            "Where each start ends up" if basins else "What happens in the long run",
            figure,
            f"{style.unmarked(y_title)} against {style.unmarked(x_title)}. {tally}",
            tools=status,
            pick=pick,
            hint="Click a cell to load it.",
        ),
        None if described and not status else h("p.note", f"{tally} {_BLANK.get(colouring, explanation)}"),
        h(".row", (h("span.note", words) for words in described)) if described else None,
    )
