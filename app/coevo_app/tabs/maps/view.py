"""The Maps tab: the simulated outcome over two parameters, or the basins over two starting values."""

import numpy as np

from coevo import Scenario
from coevo.analysis.axis import checked_plane
from coevo.analysis.maps import Sweep, default_side, fill
from coevo.analysis.outcome import WORDS, Remark, default_budget
from coevo.analysis.regions import criteria
from coevo.integration import get_engine
from coevo.scenario import model_of, values_of
from coevo_app.figures import style
from coevo_app.page import regions
from coevo_app.page.words import label, number
from coevo_app.tabs.maps import figures as drawing
from coevo_app.tabs.maps.axes import Side, keep_range, side_controls, sides
from coevo_app.ui.controls import progress, view_select
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_MODES = {"parameters": "two parameters", "starts": "two starting values (basins)"}
_SIZES = (12, 24, 32, 64, 128, 256)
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
        # A sketch costs a pass over all cells, so on a fine grid one is made for every hundredth.
        due = share > shown + min(shown, 0.01)
        job.report(share, result._so_far() if due else None)
        shown = share if due else shown

    # Less than for one scenario, since the few cells that use it all set the pace.
    fill(result, max(default_budget(scenario, get_engine()) // 4, 2**15), progress=report)
    return result


def _shares(result: Sweep, colouring: str) -> str:
    def share(cells: float) -> str:
        return "under 1%" if cells < 0.005 else "over 99%" if 0.995 <= cells < 1 else f"{cells:.0%}"

    groups = drawing.categories(result, "outcome" if colouring in _BLANK else colouring)
    return "; ".join(f"{group.name}: {share(group.cells.mean())}" for group in groups)


def _attractors(result: Sweep) -> list[str]:
    """What each attractor is like, from one cell of its basin."""
    assert result.attractor is not None
    described, states = [], result.scenario.states
    for k in range(1, min(result.attractor.max(), 7) + 1):
        found = result.outcome(*np.argwhere(result.attractor == k)[0])
        parts = [drawing.KIND_LOOKS[found.kind][0]]
        if found.reason == WORDS[Remark.NEUTRAL]:
            described.append(f"Attractor {k}: {parts[0]}, neutral, so that each start has its own.")
            continue
        if found.period:
            parts.append(f"period {number(found.period, 4)}")
        if found.speed:
            cell = np.flatnonzero(result.attractor == k)[0]
            parts.append(f"traits {'rising' if result._verdicts.velocity[cell] > 0 else 'falling'}")
        for species in found.survivors[:4]:
            ends = dict.fromkeys(map(number, found.ranges[species]))
            parts.append(f"{style.state_name(species, states)} at {' to '.join(ends)}")
        described.append(f"Attractor {k}: {', '.join(parts)}.")
    return described


def maps_tab(page: Page) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    basins = page.choice("maps-over", _MODES) == "starts"
    x, y = sides(page, basins)
    colourings = {key: words for key, words in drawing.COLOURINGS.items() if basins or key != "attractor"}
    colouring = page.choice("maps-colour", colourings)
    sizes = {str(side): f"{side} × {side}" for side in _SIZES}
    usual = max(side for side in _SIZES if side <= max(default_side(scenario), _SIZES[0]))
    size = int(page.choice("maps-size", sizes, str(usual)))

    # The map does not depend on the duration, nor on the values along its own axes.
    plane = (model, x[2:], y[2:], model.vary(values_of(scenario), {x.name: 1.0, y.name: 1.0}).tobytes())
    job: Job[Sweep] = page.job("map", (plane, size), lambda job: _compute(scenario, x, y, size, job))
    # The state first: a job that finishes between these two lines must not pass off its sketch as done.
    status = progress(page, job, "Simulating every cell")
    result = job.result

    def draw() -> tuple[list[style.Trace], str, list[str]]:
        if result is None:
            return [], "", []
        traces = drawing.cells(result, colouring, x.edges(size), y.edges(size))
        return traces, _shares(result, colouring), _attractors(result) if colouring == "attractor" else []

    def outline() -> list[style.Trace]:
        if basins or not regions.applies(scenario):
            return []
        across, up = x.centres(128), y.centres(96)
        return drawing.borders(across, up, criteria(scenario, across, up))

    def pick(*point: float) -> None:
        cells = (np.searchsorted(side.edges(size)[1:-1], at) for side, at in zip((x, y), point, strict=True))
        page.set({side.name: side.centres(size).values[k] for side, k in zip((x, y), cells, strict=True)})
        for side in (x, y):
            keep_range(page, side)

    cells, shares, attractors = page.cached("map", (result, colouring), draw)
    x_title, y_title = label(scenario, x.name), label(scenario, y.name)
    # A long title would not fit beside the plot on a phone.
    titles = (x_title, y_title if len(y_title) < 30 else model.find(y.name).symbol)
    across, up = (
        style.axis(style.marked_up(title), (side.low, side.high), exact=True, log=side.log)
        for side, title in zip((x, y), titles, strict=True)
    )
    here = scenario[x.name], scenario[y.name]
    figure = drawing.simulated_map([*cells, *page.cached("map borders", plane, outline)], across, up, here)
    tally = (
        f"{'Rough shares so far' if status else 'Shares of the cells'} — {shares}."
        if shares
        else "No cells yet."
    )
    explanation = "" if basins else "Every cell runs from the present start."
    return h(
        ".stack",
        h(
            ".row",
            view_select(page, "maps-over", "Vary", _MODES),
            view_select(page, "maps-colour", "Colour by", colourings),
            view_select(page, "maps-size", "Cells", sizes, str(usual)),
        ),
        h(".row", side_controls(page, x, "Across"), side_controls(page, y, "Up")),
        plot(
            page,
            "map",
            "Where each start ends up" if basins else "What happens in the long run",
            figure,
            f"{y_title} against {x_title}. {tally}",
            tools=status,
            pick=pick,
            hint="Click a cell to load it.",
        ),
        h("p.note", f"{tally} {_BLANK.get(colouring, explanation)}"),
        h(".row", (h("span.note", words) for words in attractors)) if attractors else None,
    )
