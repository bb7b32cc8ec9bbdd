"""Counts over a model's curves, and what is left between them."""

from collections.abc import Mapping

import numpy as np

from coevo import Run
from coevo.arrays import Array
from coevo.data import Data
from coevo_app.figures import series, style
from coevo_app.figures.style import Figure, Trace
from coevo_app.figures.thinning import peaks_kept

_MOST_IN_LEGEND = 4
# A model far from the data may leave the plot: the axis shows this much more than the data's own span.
_MOST_ZOOM_OUT = 1.5


def short(text: str, longest: int = 24) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def overlay(
    data: Data, matches: Mapping[str, str], run: Run, *, fitted: Run | None = None, log: bool = False
) -> Figure:
    """The matched columns as markers, `run` as solid curves and `fitted` as dashed ones."""
    is_density = not any("trait" in state for state in matches.values())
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
    y = series.state_axis("density" if is_density else "mean trait", span, density=is_density, log=log)
    return style.figure(traces + _markers(data, matches, counts), _time_axis(data), y)


def residuals(data: Data, matches: Mapping[str, str], found: Mapping[str, Array], scale: str) -> Figure:
    reach = max(map(abs, style.extent(0, *found.values()))) or 1
    zero = style.line(data.time[[0, -1]], [0, 0], style.GREY, width=1)
    title = "ln(data / model)" if scale == "log" else "data − model"
    return style.figure(
        [zero, *_markers(data, matches, found)], _time_axis(data), style.axis(title, (-reach, reach))
    )


def _curves(
    run: Run, states: list[str], origin: float, log: bool, *, dash: str = "solid", faded: bool = False
) -> list[Trace]:
    opacity = 0.3 if faded or run.time[-1] < run.scenario.t_end else 1
    traces = []
    for state in states:
        values, look = series.plotted(run, state, log), style.look(state)
        kept = peaks_kept(values)
        curve = style.line(run.time[kept] + origin, values[kept], look.colour, width=look.width, dash=dash)
        traces.append(curve | {"meta": state, "opacity": opacity})
    return traces


def _markers(data: Data, matches: Mapping[str, str], values: Mapping[str, Array]) -> list[Trace]:
    traces = []
    for column, found in values.items():
        look, size = style.look(matches[column]), 9 if len(found) < 100 else 6
        name = style.plain(short(column))
        trace = style.markers(data.time, found, look.colour, symbol=look.symbol, size=size, name=name)
        traces.append(trace | {"showlegend": len(values) <= _MOST_IN_LEGEND})
    return traces


def _time_axis(data: Data) -> dict[str, object]:
    return style.axis(style.plain(short(data.time_name, 40)), (data.time[0], data.time[-1]))
