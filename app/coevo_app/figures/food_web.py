"""Who eats whom."""

from collections.abc import Mapping, Sequence

import numpy as np

from coevo.analysis.food_web import Link
from coevo_app.figures import style
from coevo_app.figures.style import Figure


def food_web(densities: Mapping[str, float], links: Sequence[Link]) -> Figure:
    """Predators above their prey. A link's width is its attack rate; a marker's area, its density."""
    places: dict[str, tuple[float, float]] = {}
    for guild, height in (("predator", 1.0), ("prey", 0.0)):
        members = [name for name in densities if name.startswith(guild)]
        places |= {name: ((k + 0.5) / len(members), height) for k, name in enumerate(members)}
    strongest = max((link.attack for link in links), default=1.0)
    # Links of one width share a trace: a hundred traces would be slow to draw.
    by_width: dict[float, list[Link]] = {}
    for link in links:
        by_width.setdefault(round(16 * link.attack / strongest) / 2, []).append(link)
    traces = []
    for width, these in sorted(by_width.items()):
        ends = style.joined(np.array([places[link.eater], places[link.eaten]]) for link in these)
        traces.append(
            style.line(*ends, style.GREY, width=width or 0.6, dash="solid" if width else "dot", opacity=0.7)
        )
    commonest = max(densities.values()) or 1.0
    for name, (x, y) in places.items():
        look, size = style.look(name), 9 + 23 * (densities[name] / commonest) ** 0.5
        words = style.state_name(name, densities) if len(places) <= 8 else name.rpartition("_")[2]
        traces += [
            style.markers([x], [y], look.colour, symbol=look.symbol, size=size),
            style.labels([x], [y + (0.23 if y else -0.23)], [words]),
        ]
    x_axis, y_axis = (style.axis("", span, exact=True, visible=False) for span in ((0, 1), (-0.35, 1.35)))
    return style.figure(traces, x_axis, y_axis, margin={"l": 4, "r": 4, "t": 4, "b": 4})
