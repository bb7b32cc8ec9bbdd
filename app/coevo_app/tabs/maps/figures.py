"""Simulated maps and basins of attraction."""

import textwrap
from typing import Any, NamedTuple

import numpy as np

from coevo.analysis.maps import Sweep
from coevo.analysis.outcome import KINDS, Remark
from coevo.arrays import Array
from coevo_app.figures import style
from coevo_app.figures.placing import room_for, roomiest
from coevo_app.figures.style import Figure, Trace
from coevo_app.page.words import listing, number
from coevo_app.tabs.maps import basins
from coevo_app.tabs.maps.basins import KIND_NAMES

#: What a map can be coloured by, in words.
COLOURINGS = {
    "attractor": "attractor",
    "outcome": "outcome",
    "survivors": "survivors",
    "period": "period",
    "amplitude": "amplitude",
    "lyapunov": "Lyapunov exponent",
}
_KIND_COLOURS = dict(
    zip(KIND_NAMES, (style.GREEN, style.ORANGE, style.BLUE, style.INDIGO, style.RED), strict=True)
)
_KIND_WORDS = ("steady", *KIND_NAMES.values())
#: For basins and sets of survivors. None is an outcome's colour, which must mean the same everywhere.
PALETTE = ("#44c8d8", "#e8d84a", style.BROWN, "#ff9db0", "#8a9a2a", "#1f4e79", "#c9b6f2")
_OTHERS = "#b9b0a0"
_OPACITY = 0.55
#: As shares of the map: the width of a letter, and the height of a line, on a narrow screen.
_LETTER, _LINE = 0.025, 0.08
#: The lengths at which a name is broken, until it fits.
_LINE_LENGTHS = (16, 10)


class Category(NamedTuple):
    name: str
    colour: str
    cells: Array


def categories(result: Sweep, colouring: str) -> list[Category]:
    """The groups of cells to colour alike. A numerical colouring has only the undecided group."""
    unknown = result.kind == KINDS[0]
    undecided = unknown & (result._verdicts.remark != Remark.PENDING).reshape(unknown.shape)
    found: list[Category] = []
    if colouring == "outcome":
        found = [
            Category(name, _KIND_COLOURS[kind], result.kind == kind) for kind, name in KIND_NAMES.items()
        ]
        whole, steady = np.all(list(result.survivors.values()), axis=0), found[0]
        lost = Category("steady, a species lost", style.PURPLE, steady.cells & ~whole)
        found[:1] = [steady._replace(cells=steady.cells & whole), lost]
    elif colouring == "survivors":
        found = _by_survivors(result, ~unknown)
    elif colouring == "attractor" and result.attractor is not None:
        looks = enumerate(zip(basins.names(result, len(PALETTE)), PALETTE, strict=False), 1)
        found = [Category(*look, result.attractor == k) for k, look in looks]
        found.append(Category("other attractors", _OTHERS, result.attractor > len(PALETTE)))
    return [group for group in (*found, Category("undecided", style.GREY, undecided)) if group.cells.any()]


def _by_survivors(result: Sweep, decided: Array) -> list[Category]:
    species = list(result.survivors)
    lost = sum((~here).astype(int) << k for k, here in enumerate(result.survivors.values()))
    codes, counts = np.unique(np.asarray(lost)[decided], return_counts=True)
    commonest = np.sort(codes[np.argsort(-counts, kind="stable")[: len(PALETTE)]]).tolist()
    found = []
    for rank, code in enumerate(commonest):
        names = [style.state_name(name, result.scenario) for k, name in enumerate(species) if code >> k & 1]
        words = {0: "all persist", len(species): "all lost"}.get(len(names), f"{listing(names)} lost")
        found.append(Category(words, PALETTE[rank], decided & (lost == code)))
    return [*found, Category("other survivors", _OTHERS, decided & ~np.isin(lost, commonest))]


def cells(
    result: Sweep, colouring: str, groups: list[Category], x_edges: Array, y_edges: Array
) -> list[Trace]:
    """The coloured cells, with a legend or a colour bar."""
    grid = {"type": "heatmap", "x": x_edges, "y": y_edges, "hoverongaps": False}
    traces = [] if colouring in ("attractor", "outcome", "survivors") else _shades(result, colouring, grid)
    if not groups:
        return traces
    index, scale = np.full(result.period.shape, np.nan), []
    for k, group in enumerate(groups):
        index[group.cells] = k + 0.5
        scale += [[end / len(groups), group.colour] for end in (k, k + 1)]
    look = {"colorscale": scale, "zmin": 0, "zmax": len(groups), "showscale": False, "opacity": _OPACITY}
    traces.append(grid | look | {"z": index, "hoverinfo": "x+y", "meta": "categories"})
    for group in groups:
        key = style.markers([], [], group.colour, symbol="square", size=13, name=style.plain(group.name))
        traces.append(key | {"opacity": _OPACITY})
    return traces


def _shades(result: Sweep, colouring: str, grid: Trace) -> list[Trace]:
    values = getattr(result, colouring)
    if not np.isfinite(values).any():
        return []
    low, high = style.extent(values)
    bar: dict[str, Any] = {"title": {"text": COLOURINGS[colouring], "side": "right"}, "thickness": 12}
    bar |= {"outlinewidth": 0, "exponentformat": "power", "xpad": 4}
    scale = [[0, "#fdf3c4"], [0.35, "#8fd0a4"], [0.7, "#3d9fc6"], [1, "#4f5bb0"]]
    shown, hover = values, {"hovertemplate": "%{x:.4g}, %{y:.4g}: %{z:.4g}<extra></extra>"}
    if colouring == "lyapunov":
        # Each sign has its own half of the scale, since chaos is often far weaker than decay.
        low, high = min(low, -1e-6), high if high > 1e-6 else 0.0
        zero = 0.5 if high else 1.0
        shown = np.where(values > 0, zero + 0.5 * values / (high or np.inf), zero * (1 - values / low))
        scale = [[0, "#2a7fc0"], [zero, "#f4f1e8"], *[[1, "#d9631a"]] * bool(high)]
        ticks = {0: low, zero / 2: low / 2, zero: 0} | ({0.75: high / 2, 1: high} if high else {})
        bar |= {"tickvals": list(ticks), "ticktext": [number(v, 2) for v in ticks.values()]}
        low, high = 0, 1
    elif colouring == "period" and high > 20 * low:
        shown, low, high = np.log10(values), np.log10(low), np.log10(high)
        marks = [m * 10.0**p for p in range(int(low) - 1, int(high) + 1) for m in (1, 3)]
        bar |= {"tickvals": np.log10(marks).tolist(), "ticktext": [number(mark) for mark in marks]}
    elif high - low <= 1e-3 * high:
        low, high = 0.9 * low, 1.1 * high or 1.0
    if shown is not values:
        hover = {"customdata": values, "hovertemplate": hover["hovertemplate"].replace("%{z", "%{customdata")}
    look = {"colorscale": scale, "zmin": float(low), "zmax": float(high), "colorbar": bar, "opacity": 0.85}
    return [grid | look | hover | {"z": shown, "meta": colouring}]


def _name_in_place(result: Sweep, group: Category, taken: Array) -> list[Trace]:
    """The group's name where it fits, clear of what is `taken`, so that colour is not the only cue."""
    rows, columns = taken.shape
    # What follows the comma is what sets a group apart.
    words = group.name.partition(", ")[2] if group.name.startswith(_KIND_WORDS) else ""
    words = words or group.name
    for width in _LINE_LENGTHS:
        lines = textwrap.wrap(words, width, break_long_words=False)
        tall, wide = round(_LINE * len(lines) * rows), round(_LETTER * max(map(len, lines)) * columns)
        room = room_for(group.cells & ~taken, tall, wide)
        if room.any():
            spots = roomiest(room)[1]
            row, column = spots[len(spots) // 2]
            text = f"<b>{'<br>'.join(map(style.plain, lines))}</b>"
            return [style.labels([result.x.values[column]], [result.y.values[row]], [text])]
    return []


def names_in_place(result: Sweep, groups: list[Category], here: tuple[float, float]) -> list[Trace]:
    """The groups' names on the map, none of them under the mark at `here`."""
    near = [
        np.abs(np.arange(len(axis.values)) - np.abs(axis.values - at).argmin()) <= _LETTER * len(axis.values)
        for axis, at in zip((result.x, result.y), here, strict=True)
    ]
    taken = near[1][:, None] & near[0]
    return [trace for group in groups for trace in _name_in_place(result, group, taken)]


def simulated_map(
    traces: list[Trace], x: dict[str, Any], y: dict[str, Any], here: tuple[float, float]
) -> Figure:
    point = style.markers([here[0]], [here[1]], style.RED, symbol="diamond", size=13, name="you are here")
    return style.figure([*traces, point], x | {"showgrid": False}, y | {"showgrid": False})
