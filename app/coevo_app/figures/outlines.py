"""Smooth outlines of a chart's regions: through the very points, between cells, where stability is lost."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
from contourpy import contour_generator

from coevo.analysis.regions import Chart
from coevo.arrays import Array

#: Two cells side by side: the one inside a region, then the one outside.
Edge = tuple[int, int]


def _rings(inside: Array) -> Iterator[list[Edge]]:
    """Each closed outline, as the edges that it cuts. At the rim a cell is paired with itself."""
    numbers = np.pad(np.arange(inside.size).reshape(inside.shape), 1, mode="edge")
    padded = np.pad(inside, 1)
    rings: Any = contour_generator(z=padded.astype(float), line_type="Separate").lines(0.5)
    for ring in rings:
        (x0, y0), (x1, y1) = np.floor(ring).astype(int).T, np.ceil(ring).astype(int).T
        first, second, forwards = numbers[y0, x0], numbers[y1, x1], padded[y0, x0]
        yield list(
            zip(
                np.where(forwards, first, second).tolist(),
                np.where(forwards, second, first).tolist(),
                strict=True,
            )
        )


def _points(chart: Chart, edges: list[Edge], shares: list[float]) -> Array:
    row, column = np.divmod(np.array(edges), len(chart.x.values))
    ends = np.array([chart.x.values[column], chart.y.values[row]])
    return (ends[:, :, 0] + np.array(shares) * (ends[:, :, 1] - ends[:, :, 0])).T


def outline(chart: Chart, inside: Array) -> list[Array]:
    """The rings around the cells that are `inside`, each of shape (points, 2)."""
    shares: dict[Edge, float] = {}
    source, target, present, share, _ = chart.crossings
    # Of two crossings on one edge, that of the state which gives the cell its colour is written last.
    for k in np.argsort(present == chart.richest.ravel()[source], kind="stable").tolist():
        shares[source[k], target[k]], shares[target[k], source[k]] = share[k], 1 - share[k]
    return [_points(chart, ring, [shares.get(edge, 0.5) for edge in ring]) for ring in _rings(inside)]


def borders(chart: Chart) -> dict[str, list[Array]]:
    """The curves between regions, by the way in which a state loses its stability there."""
    crossings, found, drawn = chart.crossings, dict[str, list[Array]](), set[tuple[str, int, int]]()
    look = (2 * chart.richest + chart.several).ravel()
    shown = (look[crossings.source] != look[crossings.target]) & (crossings.kind != "lost")
    for bits in np.unique(crossings.present[shown]).tolist():
        these = np.flatnonzero(shown & (crossings.present == bits))
        at = {(crossings.source[k], crossings.target[k]): k for k in these}
        count = chart.count(chart.stable[1] == bits)
        for ring in (ring for least in range(count.max()) for ring in _rings(count > least)):
            # One curve can bound two states, as where an invader takes over, and is drawn once.
            kinds = [str(crossings.kind[at[edge]]) if edge in at else "" for edge in ring]
            kinds = [
                "" if (kind, min(e), max(e)) in drawn else kind for kind, e in zip(kinds, ring, strict=True)
            ]
            drawn |= {(kind, min(e), max(e)) for kind, e in zip(kinds, ring, strict=True)}
            for kind, stretch in groupby(range(len(ring)), kinds.__getitem__):
                places = list(stretch)
                # On to the next point, so that two kinds of border meet.
                edges = [edge for edge in ring[places[0] : places[-1] + 2] if edge in at]
                if kind and len(edges) > 1:
                    found.setdefault(kind, []).append(
                        _points(chart, edges, [crossings.share[at[e]] for e in edges])
                    )
    return found
