"""A figure on the page."""

from collections.abc import Callable
from typing import Any

from coevo import InputError
from coevo_app.figures.style import PADDING, Figure
from coevo_app.ui.controls import refusal
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page, is_number

_ZOOM_KEYS = " By keyboard: plus zooms in, arrow keys pan, minus zooms out."


def plot(
    page: Page,
    name: str,
    title: str,
    figure: Figure,
    summary: str,
    *,
    tools: Child = None,
    pick: Callable[[float, float], object] | None = None,
    hint: str = "",
    drag: bool = False,
) -> Node:
    """`summary` says in words what the plot shows.

    `pick` gets the point chosen by click or keyboard, and with `drag` every point on the way; `hint`
    says what picking does.
    """

    def handle(point: Any) -> None:
        if not (isinstance(point, list) and len(point) == 2 and all(map(is_number, point))):
            raise InputError("That point is off the plot. Choose another.")
        assert pick is not None
        pick(float(point[0]), float(point[1]))

    key = f"plot:{name}"
    keys = f" {hint} By keyboard: arrow keys move a cursor, Enter chooses." if pick else _ZOOM_KEYS
    area = h(
        "coevo-plot",
        key=key,
        on=handle if pick else None,
        role="application" if pick else "img",
        aria_label=f"{title}. {summary}{keys}",
        tabindex=0,
        data_pick=("drag" if drag else "click") if pick else None,
    )
    area.figure = _held_still(page, name, figure)
    saves = (
        h(
            "button.quiet",
            kind.upper(),
            type="button",
            data_save=kind,
            aria_label=f"Save {title} as {kind.upper()}",
        )
        for kind in ("svg", "png")
    )
    caption = h("figcaption", h("b", symbols(title)), h("span.tools", tools), h("span.saves", saves))
    return h(
        "figure.plot",
        caption,
        area,
        h("p.hint", hint) if hint else None,
        refusal(page, key),
        key=f"figure:{name}",
    )


def _held_still(page: Page, name: str, figure: Figure) -> Figure:
    """During a drag an axis keeps its range, until the curve leaves it."""
    held, layout = page.memory.setdefault("ranges", {}), dict(figure["layout"])
    for side in ("xaxis", "yaxis"):
        axis = layout.get(side, {})
        # `axis(exact=True)` marks limits that are chosen, not fitted to a curve.
        if "range" not in axis or axis.get("constrain") == "range":
            continue
        (low, high), title = axis["range"], axis.get("title")
        old_title, old_low, old_high = held.get((name, side), (None, 0, 0))
        if page.dragging and title == old_title and low < high:
            # Room to spare, because moving an axis costs a full draw.
            slack, spare = PADDING * (high - low) / (1 + 2 * PADDING), 0.25 * (high - low)
            low = old_low if low + slack >= old_low else low - spare
            high = old_high if high - slack <= old_high else high + spare
            layout[side] = {**axis, "range": [low, high]}
        held[name, side] = (title, low, high)
    return {**figure, "layout": layout}
