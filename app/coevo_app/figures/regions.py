"""Stability regions, from closed forms or from a chart, with the present point."""

from collections.abc import Callable, Container, Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from contourpy import contour_generator

from coevo.analysis.axis import Axis
from coevo.analysis.regions import NEUTRAL, REMOTE, Chart, Criteria
from coevo.arrays import Array
from coevo_app.figures import live, outlines, style
from coevo_app.figures.lettering import Lettering
from coevo_app.figures.style import Figure, Trace

#: Each regime's name on the page, and its colour. The maps of outcomes give these colours the same meanings.
REGIMES = {
    "stable-coexistence": ("stable coexistence", style.GREEN),
    "unstable-coexistence": ("no stable state", style.ORANGE),
    "none-stable": ("no stable state", style.ORANGE),
    "exclusion": ("exclusion", style.PURPLE),
    "extinction": ("only extinction is stable", style.BROWN),
    "unknown": ("unknown", style.GREY),
    "species-1-wins": ("species 1 wins", style.BLUE),
    "species-2-wins": ("species 2 wins", style.ORANGE),
    "priority-effect": ("priority effect", style.PURPLE),
}
_PARTIAL_COLOURS = (style.BLUE, style.INK, style.INDIGO, style.SKY, style.RED)
#: Each kind of border's name, dash and width.
_BORDERS = {
    "Hopf": ("Hopf curve", "solid", 2),
    "invasion": ("invasion", "dash", 1.3),
    "fold": ("fold", "dot", 1.8),
    "branch point": ("branch point", "dashdot", 1.5),
}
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
    borders: Mapping[str, list[Array]]
    contours: Sequence[Trace] = ()
    several: Array | None = None  #: on the raster

    def words_at(self, x: float, y: float) -> str:
        inner = (
            axis.values[[0, -1]] + 1e-6 * np.ptp(axis.values) * np.array([1, -1]) for axis in (self.x, self.y)
        )
        # A point on the rim is taken just inside it.
        x, y = (np.clip(value, *ends) for value, ends in zip((x, y), inner, strict=True))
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
        return Backdrop(x, y, regions, {"invasion": invasions + _contours(x, y, second).lines(0)})
    margin = np.where(first > -1, criteria.second, np.nan)
    borders = {"invasion": invasions, border: _contours(x, y, margin).lines(0)}
    return Backdrop(x, y, regions, borders, _margin_contours(x, y, np.where(first > 0, margin, np.nan)))


def from_chart(x: Axis, y: Axis, chart: Chart, who: Callable[[Array], str]) -> Backdrop:
    """`who` names the populations present. `x` and `y` are the raster's."""
    regions, colours = [], cycle(_PARTIAL_COLOURS)
    for bits in np.unique(chart.richest).tolist():
        regime, rings = chart.regime_of(bits), outlines.outline(chart, chart.richest == bits)
        words, colour = (who(chart.present(bits)), next(colours)) if regime == "partial" else REGIMES[regime]
        if bits == NEUTRAL:
            words = "neutral"
        elif bits >= REMOTE and chart.model.traits and regime != "stable-coexistence":
            # At the traits that a run usually has, nothing is stable.
            words, colour = f"{words}, for some traits only", style.ORANGE
        elif regime == "stable-coexistence" and len(chart.model.populations) < 2:
            words = "a stable state"
        regions.append(Region(regime, words, colour, rings, _within(rings, x.values, y.values)))
    several = _within(outlines.outline(chart, chart.several), x.values, y.values)
    return Backdrop(x, y, regions, outlines.borders(chart), several=several)


def border_lines(borders: Mapping[str, list[Array]], unlisted: Container[str] = ()) -> list[Trace]:
    """A line for each kind of border, which is in the legend unless it is `unlisted`."""
    return [
        style.line(*style.joined(borders[kind]), style.INK, width=width, dash=dash, name=name)
        | {"showlegend": kind not in unlisted}
        for kind, (name, dash, width) in _BORDERS.items()
        if borders.get(kind)
    ]


def regions(
    backdrop: Backdrop,
    x: dict[str, Any],
    y: dict[str, Any],
    here: tuple[float, float],
    names: tuple[str, str],
) -> Figure:
    """Whatever has no room for its name is named in the legend."""
    borders, across, up = backdrop.borders, backdrop.x.values, backdrop.y.values
    lettering = Lettering(across, up, [curve for curves in borders.values() for curve in curves], here)
    traces, labels = [], []
    for region in backdrop.regions:
        labels.append(lettering.region(region.inside, region.words))
        listed = style.plain(region.words) if region.rings and not labels[-1] else None
        fill = style.faint(region.colour, 0.24)
        traces.append(style.area(*style.joined(region.rings), fill, name=listed, meta=region.regime))
    named = {
        kind: lettering.border(
            curves, [c for other in borders if other != kind for c in borders[other]], kind
        )
        for kind, curves in borders.items()
    }
    if backdrop.several is not None and backdrop.several.any():
        row, column = np.nonzero(backdrop.several & ~lettering.written)
        dot = (column % _DOTS_APART[0] == 2) & (row % _DOTS_APART[1] == 3)
        traces.append(
            style.markers(across[column[dot]], up[row[dot]], style.GREY, size=4, name="several stable")
        )
        traces[-1]["marker"]["line"] = {"width": 0}
    traces += [*backdrop.contours, *border_lines(borders, [kind for kind, label in named.items() if label])]
    traces += [label for label in (*labels, *named.values()) if label]
    point = style.markers(
        [here[0]],
        [here[1]],
        style.RED,
        symbol="diamond",
        size=13,
        name="you are here",
        live=live.here(*names),
    )
    # A second row of legend would squeeze the plot.
    point["showlegend"] = sum(trace["showlegend"] for trace in traces) < 2
    return style.figure([*traces, point], x | {"showgrid": False}, y | {"showgrid": False})


def _within(rings: list[Array], x: Array, y: Array) -> Array:
    """Which points of a grid lie inside an odd number of closed rings: shape (y, x)."""
    inside = np.zeros((len(y), len(x) + 1), int)
    for ring in rings:
        (x0, y0), (x1, y1) = ring[:-1].T, ring[1:].T
        row, side = np.nonzero((y0 > y[:, None]) != (y1 > y[:, None]))
        cut = x0[side] + (y[row] - y0[side]) / (y1 - y0)[side] * (x1 - x0)[side]
        np.add.at(inside, (row, np.searchsorted(x, cut)), 1)
    return inside.cumsum(axis=1)[:, :-1] % 2 == 1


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
