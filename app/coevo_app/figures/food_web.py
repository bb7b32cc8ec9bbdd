"""Who eats whom."""

from collections.abc import Mapping, Sequence

import numpy as np

from coevo.analysis.food_web import Link
from coevo.arrays import Array
from coevo.equations import Model
from coevo.scenario import Scenario, model_of
from coevo_app.figures import style
from coevo_app.figures.series import MOST_LISTED
from coevo_app.figures.style import Figure, Trace

# An arrowhead sits this far along its link: clear of the marker, and of the middle, where links cross.
_HEAD_AT = 0.7


def food_web(scenario: Scenario, densities: Mapping[str, float], links: Sequence[Link]) -> Figure:
    """Eaters above their food, with arrows to the eater. Widths are attack rates; areas, densities."""
    model = model_of(scenario)
    places, traces = _places(model, links), []
    strongest = max((link.attack for link in links), default=1.0)
    # Links of one width share a trace: a hundred traces would be slow to draw.
    by_width: dict[float, list[Array]] = {}
    for link in links:
        ends = np.array([places[link.eaten], places[link.eater]])
        by_width.setdefault(round(16 * link.attack / strongest) / 2, []).append(ends)
    for width, these in sorted(by_width.items()):
        traces += _arrows(np.array(these), width)
    commonest = max(densities.values()) or 1.0
    for name, (x, y) in places.items():
        look, size = style.look(name, model), 9 + 23 * (densities[name] / commonest) ** 0.5
        words = style.state_label(name, scenario)
        if len(places) > MOST_LISTED:
            words = style.state_name(name, model).rpartition(" ")[2]
        # Names go above the top row and below the bottom one. Between them, links leave only the side free.
        beside: Trace = {"textposition": "middle right"} if 0 < y < 1 else {}
        spot = ([x + 0.045], [y]) if beside else ([x], [y + (0.23 if y else -0.23)])
        traces += [
            style.markers([x], [y], look.colour, symbol=look.symbol, size=size, meta=name),
            style.labels(*spot, [words], **beside),
        ]
    x_axis, y_axis = (style.axis("", span, exact=True, visible=False) for span in ((0, 1), (-0.35, 1.35)))
    return style.figure(traces, x_axis, y_axis, margin={"l": 4, "r": 4, "t": 4, "b": 4})


def _places(model: Model, links: Sequence[Link]) -> dict[str, tuple[float, float]]:
    """Each species is a row above the highest thing that it eats."""
    level = {name: int(name in model.consumers) for name in model.populations}
    for _ in model.consumers:
        for link in links:
            level[link.eater] = min(max(level[link.eater], level[link.eaten] + 1), len(model.consumers))
    levels = sorted(set(level.values()))
    # A link that skips a row would pass behind that row's species, so such rows stand aside.
    skipping = any(level[link.eater] > level[link.eaten] + 1 for link in links)
    places: dict[str, tuple[float, float]] = {}
    for rank, value in enumerate(levels):
        members, height = [name for name in level if level[name] == value], rank / max(len(levels) - 1, 1)
        left, width = ((0.5, 0.35) if 0 < height < 1 else (0, 0.7)) if skipping else (0, 1)
        places |= {name: (left + width * (k + 0.5) / len(members), height) for k, name in enumerate(members)}
    return places


def _arrows(ends: Array, width: float) -> list[Trace]:
    """`ends` has shape (links, from and to, x and y)."""
    start = ends[:, 0]
    head = start + _HEAD_AT * (ends[:, 1] - start)
    dash = "solid" if width else "dot"
    return [
        style.line(*style.joined(ends), style.GREY, width=width or 0.6, dash=dash, opacity=0.6),
        style.arrowheads(start[:, 0], start[:, 1], head[:, 0], head[:, 1], style.GREY, size=9 + 1.6 * width)
        | {"meta": "towards the eater"},
    ]
