"""Stability regions, with the present point."""

from typing import Any

import numpy as np
from contourpy import contour_generator

from coevo.analysis.axis import Axis
from coevo.analysis.regions import Criteria
from coevo.arrays import Array
from coevo_app.figures import live, style
from coevo_app.figures.placing import roomiest
from coevo_app.figures.style import Figure, Trace

#: Each regime's name on the page, and its colour.
REGIMES = {
    "stable-coexistence": ("stable coexistence", style.GREEN),
    "unstable-coexistence": ("no stable state", style.ORANGE),
    "exclusion": ("exclusion", style.GREY),
    "species-1-wins": ("species 1 wins", style.BLUE),
    "species-2-wins": ("species 2 wins", style.ORANGE),
    "priority-effect": ("priority effect", style.PURPLE),
}
_MOST_CONTOURS = 24


def backdrop(x: Axis, y: Axis, criteria: Criteria, *, border: str | None = None) -> list[Trace]:
    """The regions, each named in place. With a `border` name, the second criterion is f and gets contours."""
    first, second = (_cells_from_zero(values) for values in (criteria.first, criteria.second))
    first = np.where(np.isnan(second), np.nan, first)
    corners = [(a * first, b * second) for a in (-1, 1) for b in (-1, 1)]
    insides = {name: np.minimum(*corner) for name, corner in zip(criteria.regimes, corners, strict=True)}
    if criteria.regimes[0] == criteria.regimes[1]:
        insides[criteria.regimes[0]] = -first
    fills, names = [], []
    for regime, inside in insides.items():
        words, colour = REGIMES[regime]
        polygons = _contours(x, y, inside).filled(0, np.inf)
        rings = (
            ring
            for points, offsets in zip(*polygons, strict=True)
            for ring in np.split(points, offsets[1:-1])
        )
        placed = _name_in_place(x, y, inside > 0, words)
        # A region too narrow for its name is named in the legend.
        listed = words if polygons[0] and not placed else None
        fills.append(style.area(*style.joined(rings), style.faint(colour, 0.24), name=listed, meta=regime))
        names += placed
    borders = [style.line(*_level(x, y, first, 0), style.INK, width=1.2)]
    if border is None:
        return [*fills, *borders, style.line(*_level(x, y, second, 0), style.INK, width=1.2), *names]
    margin = np.where(first > -1, criteria.second, np.nan)
    threshold = style.line(*_level(x, y, margin, 0), style.INK, name=border)
    return [*fills, *_margin_contours(x, y, np.where(first > 0, margin, np.nan)), *borders, threshold, *names]


def regions(
    traces: list[Trace],
    x: dict[str, Any],
    y: dict[str, Any],
    here: tuple[float, float],
    names: tuple[str, str],
) -> Figure:
    point = style.markers(
        [here[0]],
        [here[1]],
        style.RED,
        symbol="diamond",
        size=13,
        name="you are here",
        live=live.here(*names),
    )
    return style.figure([*traces, point], x | {"showgrid": False}, y | {"showgrid": False})


def _cells_from_zero(values: Array) -> Array:
    """A rough signed distance to the zero contour, which makes two criteria comparable."""
    values = np.clip(values, -1e12, 1e12)
    with np.errstate(all="ignore"):
        slope = np.nan_to_num(np.hypot(*np.gradient(values)), nan=1.0)
        return np.clip(values / np.maximum(slope, 1e-300), -4, 4) - 1e-12


def _contours(x: Axis, y: Axis, values: Array) -> Any:
    return contour_generator(x.values, y.values, values, fill_type="OuterOffset", line_type="Separate")


def _level(x: Axis, y: Axis, values: Array, level: float) -> tuple[Array, Array]:
    return style.joined(_contours(x, y, values).lines(level))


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


def _name_in_place(x: Axis, y: Axis, inside: Array, words: str) -> list[Trace]:
    """The name where the region is roomiest, if it fits anywhere."""
    rows, columns = inside.shape
    rounds, cells = roomiest(inside, across=3)  # words are wide
    if rounds < 4:
        return []
    row, column = cells[len(cells) // 2]
    row, column = np.clip(row, 4, rows - 5), np.clip(column, len(words) * 0.8, columns - 1 - len(words) * 0.8)
    return [style.labels([x.values[int(column)]], [y.values[row]], [f"<b>{words}</b>"])]
