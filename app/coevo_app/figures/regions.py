"""Stability regions, from closed forms or from a chart, with the present point."""

import textwrap
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from contourpy import contour_generator

from coevo.analysis.axis import Axis
from coevo.analysis.regions import NEUTRAL, REMOTE, Chart, Criteria
from coevo.arrays import Array
from coevo_app.figures import live, outlines, style
from coevo_app.figures.placing import room_for, roomiest
from coevo_app.figures.style import Figure, Trace

#: Each regime's name on the page, and its colour. The maps of outcomes give these colours the same meanings.
REGIMES = {
    "stable-coexistence": ("stable coexistence", style.GREEN),
    "unstable-coexistence": ("no stable state", style.ORANGE),
    "none-stable": ("no stable state", style.ORANGE),
    "exclusion": ("exclusion", style.PURPLE),
    "extinction": ("extinction", style.BROWN),
    "unknown": ("unknown", style.GREY),
    "species-1-wins": ("species 1 wins", style.BLUE),
    "species-2-wins": ("species 2 wins", style.ORANGE),
    "priority-effect": ("priority effect", style.PURPLE),
}
_PARTIAL_COLOURS = (style.RED, style.BLUE, style.INDIGO, style.BROWN, style.SKY)
#: Each kind of border's dash and width.
_BORDERS = {
    "Hopf": ("solid", 2),
    "invasion": ("dash", 1.3),
    "fold": ("dot", 1.8),
    "branch point": ("dashdot", 1.5),
}
#: Columns and rows of the grid on which closed forms are drawn and names are placed.
RASTER = (101, 61)
#: In cells of that grid, on the smallest plot: a bold letter's width, a line's height, and the mark's reach.
_LETTER, _LINE, _MARK = 2.2, 6, (3, 4)
#: Cells between the dots that mark several stable states.
_DOTS_APART = (4, 6)
_MOST_CONTOURS = 24


class Region(NamedTuple):
    regime: str
    words: str
    colour: str
    rings: list[Array]
    inside: Array  #: on the raster


class Backdrop(NamedTuple):
    """All that stays as it is while the present point moves. `x` and `y` are the raster's."""

    x: Axis
    y: Axis
    regions: list[Region]
    lines: list[Trace]

    def words_at(self, x: float, y: float) -> str:
        # A point on the rim is taken just inside it.
        x, y = (
            np.clip(v, *(a.values[[0, -1]] + 1e-6 * np.diff(a.values)[[0, -1]] * [1, -1]))
            for v, a in ((x, self.x), (y, self.y))
        )
        holds = (r.words for r in self.regions if _within(r.rings, np.array([x]), np.array([y])).item())
        return next(holds, "a border")


def from_criteria(x: Axis, y: Axis, criteria: Criteria, *, border: str | None = None) -> Backdrop:
    """With a `border` name, the second criterion is f, and gets contours. `x` and `y` are the raster's."""
    first, second = (_cells_from_zero(values) for values in (criteria.first, criteria.second))
    first = np.where(np.isnan(second), np.nan, first)
    corners = [(a * first, b * second) for a in (-1, 1) for b in (-1, 1)]
    insides = {name: np.minimum(*corner) for name, corner in zip(criteria.regimes, corners, strict=True)}
    if criteria.regimes[0] == criteria.regimes[1]:
        insides[criteria.regimes[0]] = -first
    regions = []
    for regime, inside in insides.items():
        polygons = zip(*_contours(x, y, inside).filled(0, np.inf), strict=True)
        rings = [ring for points, offsets in polygons for ring in np.split(points, offsets[1:-1])]
        regions.append(Region(regime, *REGIMES[regime], rings, inside > 0))
    invasions = _contours(x, y, first).lines(0)
    if border is None:
        return Backdrop(
            x, y, regions, _border_lines({"invasion": invasions + _contours(x, y, second).lines(0)})
        )
    margin = np.where(first > -1, criteria.second, np.nan)
    lines = _border_lines({"invasion": invasions, border: _contours(x, y, margin).lines(0)})
    return Backdrop(x, y, regions, _margin_contours(x, y, np.where(first > 0, margin, np.nan)) + lines)


def from_chart(x: Axis, y: Axis, chart: Chart, who: Callable[[Array], str]) -> Backdrop:
    """`who` names the populations present. `x` and `y` are the raster's."""
    regions = []
    for bits in np.unique(chart.richest).tolist():
        regime, rings = chart.regime_of(bits), outlines.outline(chart, chart.richest == bits)
        if regime == "partial":
            words, colour = who(chart.present(bits)), _PARTIAL_COLOURS[bits % len(_PARTIAL_COLOURS)]
        else:
            words, colour = REGIMES[regime]
        if bits == NEUTRAL:
            words = "neutral"
        elif bits >= REMOTE and regime != "stable-coexistence":
            # Near the traits that a run usually has, nothing is stable.
            words, colour = f"stable only far off: {words}", style.ORANGE
        elif regime == "stable-coexistence" and len(chart.model.populations) < 2:
            words = "a stable state"
        regions.append(Region(regime, words, colour, rings, _within(rings, x.values, y.values)))
    lines = border_lines(chart)
    if chart.several.any():
        across, up = (axis.values[step // 2 :: step] for axis, step in zip((x, y), _DOTS_APART, strict=True))
        row, column = np.nonzero(_within(outlines.outline(chart, chart.several), across, up))
        dots = style.markers(across[column], up[row], style.INK, size=3, name="several stable", opacity=0.45)
        dots["marker"]["line"] = {"width": 0}
        lines.insert(0, dots)
    return Backdrop(x, y, regions, lines)


def border_lines(chart: Chart) -> list[Trace]:
    return _border_lines(outlines.borders(chart))


def _border_lines(curves: dict[str, list[Array]]) -> list[Trace]:
    return [
        style.line(*style.joined(curves[kind]), style.INK, width=width, dash=dash, name=kind)
        for kind, (dash, width) in _BORDERS.items()
        if curves.get(kind)
    ]


def regions(
    backdrop: Backdrop,
    x: dict[str, Any],
    y: dict[str, Any],
    here: tuple[float, float],
    names: tuple[str, str],
) -> Figure:
    fills, labels = [], []
    for region in backdrop.regions:
        label = next(_names_in_place(backdrop, region, here), None)
        # A region too narrow for its name is named in the legend.
        listed = style.plain(region.words) if region.rings and not label else None
        fill = style.faint(region.colour, 0.24)
        fills.append(style.area(*style.joined(region.rings), fill, name=listed, meta=region.regime))
        labels += [label] if label else []
    point = style.markers(
        [here[0]],
        [here[1]],
        style.RED,
        symbol="diamond",
        size=13,
        name="you are here",
        live=live.here(*names),
    )
    traces = [*fills, *backdrop.lines, *labels, point]
    return style.figure(traces, x | {"showgrid": False}, y | {"showgrid": False})


def _within(rings: list[Array], x: Array, y: Array) -> Array:
    """Which points of a grid lie inside an odd number of closed rings: shape (y, x)."""
    inside = np.zeros((len(y), len(x) + 1), int)
    for ring in rings:
        (x0, y0), (x1, y1) = ring[:-1].T, ring[1:].T
        row, side = np.nonzero((y0 > y[:, None]) != (y1 > y[:, None]))
        cut = x0[side] + (y[row] - y0[side]) / (y1 - y0)[side] * (x1 - x0)[side]
        np.add.at(inside, (row, np.searchsorted(x, cut)), 1)
    return inside.cumsum(axis=1)[:, :-1] % 2 == 1


def _names_in_place(backdrop: Backdrop, region: Region, here: tuple[float, float]) -> Iterator[Trace]:
    """The name where the region is roomiest and the mark is not: on one line if it fits, else on more."""
    x, y, words = backdrop.x.values, backdrop.y.values, region.words
    column, row = (np.abs(values - value).argmin() for values, value in zip((x, y), here, strict=True))
    mark = (np.abs(np.arange(len(y)) - row) <= _MARK[1])[:, None] & (
        np.abs(np.arange(len(x)) - column) <= _MARK[0]
    )
    wrapped = (
        textwrap.wrap(words, len(words) // parts + 3 * (parts > 1), break_long_words=False)
        for parts in (1, 2, 3)
    )
    for lines in wrapped:
        size = _LINE * len(lines), int(_LETTER * max(map(len, lines)))
        room, clear = room_for(region.inside, *size), room_for(region.inside & ~mark, *size)
        # The name keeps its usual place for as long as the mark lets it.
        for allowed in (room, clear) if clear.any() else ():
            cells = roomiest(allowed)[1]
            at_row, at_column = cells[len(cells) // 2]
            if clear[at_row, at_column]:
                rows = at_row + _LINE * (len(lines) - 1) // 2 - _LINE * np.arange(len(lines))
                texts = [f"<b>{style.plain(line)}</b>" for line in lines]
                yield style.labels([x[at_column]] * len(lines), y[rows], texts)


def _cells_from_zero(values: Array) -> Array:
    """A rough signed distance to the zero contour, which makes two criteria comparable."""
    values = np.clip(values, -1e12, 1e12)
    with np.errstate(all="ignore"):
        slope = np.nan_to_num(np.hypot(*np.gradient(values)), nan=1.0)
        return np.clip(values / np.maximum(slope, 1e-300), -4, 4) - 1e-12


def _contours(x: Axis, y: Axis, values: Array) -> Any:
    return contour_generator(x.values, y.values, values, fill_type="OuterOffset", line_type="Separate")


def _margin_contours(x: Axis, y: Axis, margin: Array) -> list[Trace]:
    """Contours of f, every 0.5 as in the paper's Figure 7, or wider apart where that would be a blur."""
    finite = margin[np.isfinite(margin)]
    if not finite.size:
        return []
    low, high = np.percentile(finite[:: 1 + finite.size // 400], [2, 98])
    step = 0.5 * 2 ** np.ceil(np.log2(max((high - low) / (0.5 * _MOST_CONTOURS), 1)))
    contours = _contours(x, y, margin)
    levels = [(np.ceil(low / step) + k) * step for k in range(int((high - low) / step) + 1)]
    curves = {level: contours.lines(level) for level in levels if level}
    spots = {}
    for level, pieces in curves.items():
        points = np.concatenate([*pieces, np.empty((0, 2))])
        inner = points[(points[:, 0] > x.values[8]) & (points[:, 0] < x.values[-8])]
        inner = inner[(inner[:, 1] > y.values[6]) & (inner[:, 1] < y.values[-6])]
        if len(inner) > 10 and level % (2 * step) == 0:
            spots[f"{level:.3g}".replace("-", "−")] = inner[
                inner[:, 1].argmax() if level > 0 else inner[:, 1].argmin()
            ]
    every = style.joined(piece for pieces in curves.values() for piece in pieces)
    where = np.reshape([*spots.values()], (-1, 2))
    return [
        style.line(*every, style.GREY, width=0.8, opacity=0.6),
        style.labels(where[:, 0], where[:, 1], list(spots), style.GREY, size=10),
    ]
