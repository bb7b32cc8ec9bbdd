"""Densities and traits over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coevo import Run
from coevo.arrays import Array
from coevo.equations import TRAIT_SD
from coevo.scenario import model_of
from coevo_app.figures import live, style
from coevo_app.figures.style import Figure, Trace
from coevo_app.figures.thinning import peaks_kept

#: How comparison runs are drawn.
GHOST: dict[str, Any] = {"width": 1.2, "opacity": 0.35}


def plotted(run: Run, state: str, log: bool) -> Array:
    """A state's values as drawn. Logarithms go on a linear axis, which can then reach below 1e-308."""
    return run.log10(state) if log and state in model_of(run.scenario).populations else run[state]


def state_axis(title: str, span: tuple[float, float], *, density: bool, log: bool) -> dict[str, Any]:
    if density and log:
        return style.power_axis(f"{title} (log)", span)
    return style.axis(title, (0, span[1] or 1) if density else span)


def trait_sd(run: Run, trait: str) -> float:
    guild, _, number = trait.split("_")
    return run.scenario[f"{TRAIT_SD[guild]}[{number}]"]


def densities(run: Run, *, log: bool = False, ghosts: Sequence[Run] = (), now: float | None = None) -> Figure:
    traces, span = _curves(run, model_of(run.scenario).populations, log, ghosts, now)
    return _over_time(run, traces, state_axis("density", span, density=True, log=log))


def traits(run: Run, *, ghosts: Sequence[Run] = (), now: float | None = None) -> Figure:
    names = [state for state in run.states if "trait" in state]
    bands = []
    for name in names:
        kept, sd = peaks_kept(run[name], bins=150), trait_sd(run, name)
        time, mean = run.time[kept], run[name][kept]
        outline = np.concatenate([time, time[::-1]]), np.concatenate([mean + sd, mean[::-1] - sd])
        colour = style.faint(style.look(name).colour, 0.15 if len(names) < 5 else 0.06)
        bands.append(style.area(*outline, colour, live=live.band(name)))
    traces, span = _curves(run, names, False, ghosts, now)
    span = style.extent(span, *(band["y"] for band in bands))
    return _over_time(run, bands + traces, style.axis("mean trait", span))


def _curves(
    run: Run, names: Sequence[str], log: bool, ghosts: Sequence[Run], now: float | None
) -> tuple[list[Trace], tuple[float, float]]:
    traces = []
    for ghost in ghosts:
        for name in (name for name in names if name in ghost.states):
            values = plotted(ghost, name, log)
            kept = peaks_kept(values)
            kept = kept[ghost.time[kept] <= run.scenario.t_end]
            traces.append(style.line(ghost.time[kept], values[kept], style.look(name).colour, **GHOST))
    for order, name in enumerate(names):
        values, look = plotted(run, name, log), style.look(name)
        kept = peaks_kept(values)
        label = style.state_name(name.replace("_trait", ""), run.states)
        curve = style.line(
            run.time[kept], values[kept], look.colour, width=look.width, dash=look.dash, meta=name
        )
        # A few markers along each curve tell the species apart without colour.
        shares = (np.arange(4) + (order + 1) / (len(names) + 1)) / 4
        spots, tag = (shares * (len(values) - 1)).astype(int), live.spots("time", name, shares, log=log)
        if now is not None:
            spots, tag = np.searchsorted(run.time[:-1], [now]), live.now("time", name, log=log)
        size, listed = (8 if now is None else 12), label if len(names) <= 8 else None
        marks = style.markers(
            run.time[spots], values[spots], look.colour, symbol=look.symbol, size=size, name=listed
        )
        traces += [
            curve | {"name": label, "hoverinfo": "x+y+name", "live": live.path("time", name, log=log)},
            marks | {"hoverinfo": "skip", "live": tag},
        ]
    span = style.extent(*(trace["y"] for trace in traces))
    if now is not None:
        traces.insert(0, style.line([now, now], span, style.GREY, width=1, live=live.cursor()))
    return traces, span


def _over_time(run: Run, traces: list[Trace], y: dict[str, Any]) -> Figure:
    return mark_unfinished(
        style.figure(traces, style.axis("time", (0, run.scenario.t_end), exact=True), y), run
    )


def mark_unfinished(figure: Figure, run: Run) -> Figure:
    """A run that stopped early is faded and labelled, so that it cannot pass for a whole one."""
    if run.time[-1] >= run.scenario.t_end:
        return figure
    notice = {
        "text": f"Unfinished: stopped at t = {run.time[-1]:.4g}",
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0.5,
        "showarrow": False,
        "font": {"size": 14},
        "bgcolor": style.PAPER,
        "bordercolor": style.RED,
        "borderpad": 4,
    }
    data = [trace | {"opacity": 0.3} for trace in figure["data"]]
    return {"data": data, "layout": figure["layout"] | {"annotations": [notice]}}
