"""Counts over a model's curves, and what is left between them."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from coevo import Run
from coevo.arrays import Array
from coevo.data import Data
from coevo.equations import Model
from coevo.scenario import model_of
from coevo_app.figures import live, series, style
from coevo_app.figures.style import Figure, Trace
from coevo_app.figures.thinning import peaks_kept

_MOST_IN_LEGEND = 4
# A model far from the data may leave the plot: the axis shows this much more than the data's own span.
_MOST_ZOOM_OUT = 1.5
_FURTHER_SYMBOLS = ("circle-open", "square-open", "triangle-up-open")


class Panel(NamedTuple):
    title: str
    axis: str


PANELS = {
    "data": Panel("Counts", "density"),
    "data-variables": Panel("Other measurements", "value"),
    "data-traits": Panel("Traits", "mean trait"),
}


def panel_of(state: str, model: Model) -> str:
    return (
        "data"
        if state in model.populations
        else "data-variables"
        if state in model.variables
        else "data-traits"
    )


def short(text: str, longest: int = 24) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def overlay(
    data: Data, matches: Mapping[str, str], run: Run, *, fitted: Run | None = None, log: bool = False
) -> Figure:
    """The matched columns as markers, `run` as solid curves and `fitted` as dashed ones."""
    model, first = model_of(run.scenario), next(iter(matches.values()))
    is_density = first in model.populations
    log = log and is_density
    counts = {column: data[column] for column in matches}
    if log:
        counts = {column: np.log10(np.where(found > 0, found, np.nan)) for column, found in counts.items()}
    states = list(dict.fromkeys(matches.values()))
    traces = _curves(run, states, data.time[0], log, faded=fitted is not None)
    if fitted:
        traces += _curves(fitted, states, data.time[0], log, dash="dash")
    low, high = style.extent(*counts.values())
    lowest, highest = style.extent((low, high), *(trace["y"] for trace in traces))
    room = _MOST_ZOOM_OUT * ((high - low) or abs(high) or 1)
    span = max(lowest, low - room), min(highest, high + room)
    y = series.state_axis(PANELS[panel_of(first, model)].axis, span, density=is_density, log=log)
    return style.figure(traces + _markers(data, matches, counts, model), _time_axis(data), y)


def residuals(
    data: Data, matches: Mapping[str, str], found: Mapping[str, Array], model: Model, title: str
) -> Figure:
    reach = max(map(abs, style.extent(0, *found.values()))) or 1
    zero = style.line(data.time[[0, -1]], [0, 0], style.GREY, width=1)
    return style.figure(
        [zero, *_markers(data, matches, found, model)], _time_axis(data), style.axis(title, (-reach, reach))
    )


def _curves(
    run: Run, states: list[str], origin: float, log: bool, *, dash: str = "solid", faded: bool = False
) -> list[Trace]:
    opacity = 0.3 if faded or run.time[-1] < run.scenario.t_end else 1
    traces = []
    for state in states:
        values, look = series.plotted(run, state, log), style.look(state, model_of(run.scenario))
        kept = peaks_kept(values)
        curve = style.line(run.time[kept] + origin, values[kept], look.colour, width=look.width, dash=dash)
        tag = live.path("time", state, log=log, of={"t_end": run.scenario.t_end}, origin=float(origin))
        # The dashed curves are a fit's, which no slider moves.
        traces.append(
            curve | {"meta": state, "opacity": opacity} | ({"live": tag} if dash == "solid" else {})
        )
    return traces


def _markers(
    data: Data, matches: Mapping[str, str], values: Mapping[str, Array], model: Model
) -> list[Trace]:
    traces, seen = [], Counter[str]()
    for column, found in values.items():
        look, size = style.look(matches[column], model), 9 if np.sum(~np.isnan(found)) < 50 else 6
        # Several sites may be matched to one species.
        symbol = (look.symbol, *_FURTHER_SYMBOLS)[seen[matches[column]] % (1 + len(_FURTHER_SYMBOLS))]
        seen[matches[column]] += 1
        name = style.plain(short(column))
        trace = style.markers(data.time, found, look.colour, symbol=symbol, size=size, name=name)
        traces.append(trace | {"showlegend": len(values) <= _MOST_IN_LEGEND})
    return traces


def _time_axis(data: Data) -> dict[str, object]:
    return style.axis(style.plain(short(data.time_name, 40)), (data.time[0], data.time[-1]))
