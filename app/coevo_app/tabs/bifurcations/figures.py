"""Bifurcation diagrams: a state, or the period of the cycles, against one parameter."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from coevo.analysis.bifurcations import Branch, Diagram, is_logarithmic, stretches
from coevo.arrays import Array
from coevo.equations import Model
from coevo.scenario import model_of
from coevo_app.figures import style
from coevo_app.figures.style import Figure, Trace

#: For each type of special point: its name, its label on the plot, and its marker.
TYPES = {
    "hopf": ("Hopf", "H", "diamond"),
    "fold": ("Fold", "F", "square"),
    "transcritical": ("Transcritical", "T", "circle"),
    "drift": ("Drift", "D", "triangle-up"),
    "branch-point": ("Branch point", "B", "triangle-down"),
    "cycle-fold": ("Cycle fold", "CF", "square-open"),
    "period-doubling": ("Period doubling", "PD", "triangle-up-open"),
    "torus": ("Torus", "TR", "diamond-open"),
    "cycle-transcritical": ("Cycle transcritical", "CT", "circle-open"),
    "cycle-branch-point": ("Cycle branch point", "CB", "triangle-down-open"),
}
_IN_PART = "stable in part"
_DASHES = {"unstable": "dash", "neutral": "dot", _IN_PART: "dashdot", "stable": "solid"}
_NAMES = {"equilibrium": "equilibrium", "arms-race": "arms race", "cycle": "cycle"}
_MINOR = "minor"
_DECADES = 6

#: The curves to draw for a branch: none, one, or a cycle's two.
Heights = Callable[[Branch], list[Array]]


def cycle_colour(state: str, model: Model) -> str:
    """The state's own, unless equilibria or simulations have that one."""
    colour = style.look(state, model).colour
    return style.GREEN if colour in (style.INK, style.GREY) else colour


def state_traces(diagram: Diagram, state: str, *, log: bool = False) -> list[Trace]:
    """Equilibria, the extremes of cycles, and simulated peaks and troughs."""
    model = model_of(diagram.scenario)
    owner = next((trait.carrier for trait in model.traits if trait.name == state), state)
    colour = cycle_colour(state, model)

    def heights(branch: Branch) -> list[Array]:
        # An absent species' trait affects nothing, and its density has no logarithm.
        here = owner in branch.species or owner in model.variables
        if not here and (log or owner != state):
            return []
        swings = branch.kind == "cycle" and here
        curves = [branch.maximum[state], branch.minimum[state]][: 1 + swings]
        return [np.maximum(curve, 1e-300) for curve in curves] if log else curves

    bands = [
        np.column_stack([np.r_[x, x[::-1]], np.r_[curves[0][a : b + 1], curves[1][a : b + 1][::-1]]])
        for branch in diagram.branches
        if len(curves := heights(branch)) == 2
        for stability, a, b in stretches(branch)
        if stability == "stable" and len(x := branch.values[a : b + 1])
    ]
    traces = [style.area(*style.joined(bands), style.faint(colour, 0.08))] if bands else []
    if state in diagram.extrema:
        values, peaks = diagram.extrema[state]
        shown = peaks > 0 if log else slice(None)
        dots = style.markers(values[shown], peaks[shown], style.GREY, size=4.5, name="simulated")
        dots["marker"]["line"] = {"width": 0}
        traces.append(dots)
    return traces + _curves(diagram, heights, colour) + _special(diagram, heights)


def pace_traces(diagram: Diagram, kind: str, colour: str) -> list[Trace]:
    """The period of the cycles, or the speed of the arms races."""

    def heights(branch: Branch) -> list[Array]:
        pace = branch.period if kind == "cycle" else branch.speed
        return [] if pace is None else [np.abs(pace)]

    traces = _curves(diagram, heights, colour) + _special(diagram, heights)
    return [trace | {"showlegend": False} for trace in traces]


def _curves(diagram: Diagram, heights: Heights, colour: str) -> list[Trace]:
    pieces: dict[tuple[str, str, bool], list[Array]] = defaultdict(list)
    everyone = len(model_of(diagram.scenario).populations)
    for branch in diagram.branches:
        minor = "stable" not in branch.stability and len(branch.species) < everyone
        for stability, first, last in stretches(branch):
            curves = (np.column_stack([branch.values, curve]) for curve in heights(branch))
            drawn_as = _IN_PART if branch.in_part and stability == "stable" else stability
            pieces[drawn_as, branch.kind, minor] += [curve[first : last + 1] for curve in curves]
    inks = {"equilibrium": style.INK, "arms-race": style.INDIGO, "cycle": colour}
    drawn = sorted(filter(pieces.get, pieces), key=lambda key: (not key[2], list(_DASHES).index(key[0])))
    # The legend tells the kinds apart; the dashes mean the same for all.
    traces = [style.line([], [], inks[k], name=_NAMES[k]) for k in inks if any(k in key for key in drawn)]
    for stability, kind, minor in drawn:
        ink = style.faint(inks[kind], 0.55) if minor else inks[kind]
        width = (
            1
            if minor
            else 1.6
            if stability not in ("stable", _IN_PART)
            else 3.4
            if kind == "arms-race"
            else 2.4
        )
        x, y = style.joined(_each_once(pieces[stability, kind, minor]))
        name, dash = f"{stability} {_NAMES[kind]}", _DASHES[stability]
        traces.append(style.line(x, y, ink, width=width, dash=dash, name=name, showlegend=False))
        traces[-1]["meta"] = _MINOR * minor
    return traces


def _each_once(curves: Iterable[Array]) -> list[Array]:
    """Without repeats, since dashed lines on top of each other would look solid."""
    distinct: dict[str, Array] = {}
    levels: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    for curve in curves:
        x, y = curve.T
        if np.ptp(y) <= 1e-9 * np.abs(y).max():
            levels[f"{y[0]:.6g}"].append((x.min(), x.max(), y[0]))
        else:
            ends = sorted(curve[[0, -1]].tolist())
            outline = (*ends[0], *ends[1], x.min(), x.max(), y.min(), y.max())
            distinct.setdefault(" ".join(f"{number:.3g}" for number in outline), curve)
    flat: list[Array] = []
    for spans in levels.values():
        reached = -np.inf
        for low, high, level in sorted(spans):
            if high > reached:
                flat.append(np.array([[max(low, reached), level], [high, level]]))
                reached = high
    return [*distinct.values(), *flat]


def _special(diagram: Diagram, heights: Heights) -> list[Trace]:
    """A marker for each, and its letters where there is room; what borders something stable goes first."""
    spots = {
        (point.type, point.value, float(f"{curves[0][index]:.6g}")): None
        for point in sorted(diagram.points, key=lambda point: not point.borders_stable)
        for number, index in point.places
        if (curves := heights(diagram.branches[number]))
    }
    if not spots:
        return []
    traces, size = [], 10 if len(diagram.points) <= 12 else 7
    for kind, (name, _, symbol) in TYPES.items():
        if chosen := [spot[1:] for spot in spots if spot[0] == kind]:
            x, y = np.transpose(chosen)
            traces.append(
                style.markers(x, y, style.INK, symbol=symbol, size=size, name=name, showlegend=False)
            )

    places = np.array([spot[1:] for spot in spots])
    reach = np.ptp(style.extent(*(curve for branch in diagram.branches for curve in heights(branch))))
    parameter = model_of(diagram.scenario).find(diagram.name).parameter
    scale = np.log if is_logarithmic(parameter, diagram.low, diagram.high) else np.asarray
    across = scale(places[:, 0]) / np.ptp(scale([diagram.low, diagram.high]))
    lettered: list[int] = []
    for k in range(len(places)):
        beside = np.abs(across[lettered] - across[k]) < 0.035
        if not np.any(beside & (np.abs(places[lettered, 1] - places[k, 1]) <= 0.07 * reach)):
            lettered.append(k)
    kinds = [kind for kind, _, _ in spots]
    texts = [TYPES[kinds[k]][1] + " " for k in lettered]
    x, y = places[lettered].T
    return [*traces, style.labels(x, y, texts, textposition="top left", cliponaxis=False)]


def span_of(traces: list[Trace], log: bool) -> tuple[float, float]:
    """The faint lines may fall outside it. A log axis stops some decades below the top."""
    low, high = style.extent(*(trace["y"] for trace in traces if trace.get("meta") != _MINOR))
    if not low < high:
        low, high = style.extent(*(trace["y"] for trace in traces))
    if log:
        return (max(low, high / 10**_DECADES), high) if high > 0 and traces else (1.0, 10.0)
    return low, high


def diagram_figure(
    traces: list[Trace], x: dict[str, Any], y: dict[str, Any], here: float, *, message: str = ""
) -> Figure:
    """The traces, with a line at the parameter's present value, or else a `message`."""
    low, high = (10.0**end if y["type"] == "log" else end for end in y["range"])
    listed = any(trace.get("showlegend") for trace in traces)
    ink = style.faint(style.GREY, 0.45)
    marker = style.line([here, here], [low, high], ink, width=5, name="present value", showlegend=listed)
    centred = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5, "showarrow": False}
    notes = [{"text": message, "font": {"color": style.GREY}, **centred}] if message else []
    return style.figure(
        [marker, *traces], x, y | ({} if traces else {"showticklabels": False}), annotations=notes
    )
