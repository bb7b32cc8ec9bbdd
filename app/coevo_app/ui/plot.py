"""A figure on the page."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from coevo import InputError
from coevo_app.figures.style import PADDING, Figure, with_range
from coevo_app.ui.controls import button, refusal
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page, is_number

_ZOOM_KEYS = " By keyboard: plus zooms in, arrow keys pan, minus zooms out."


class TimeMark(NamedTuple):
    """One of the scenario's events, as a handle on a time plot. `move` gets its new time."""

    time: float
    label: str
    move: Callable[[float], object]
    remove: Callable[[], object]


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
    marks: Sequence[TimeMark] = (),
) -> Node:
    """`summary` says in words what the plot shows.

    `pick` gets the point chosen by click or keyboard, and with `drag` every point on the way; `hint`
    says what picking does. `marks` are all of the scenario's events, in their order.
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
    area.live = [trace.get("live") for trace in figure["data"]]
    traces = [{k: v for k, v in trace.items() if k != "live"} for trace in figure["data"]]
    area.figure = _held_still(page, name, figure | {"data": traces})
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
    enlarge = h(
        "button.quiet.enlarge",
        type="button",
        data_enlarge=True,
        title="Enlarge",
        aria_label=f"Enlarge {title}",
    )
    zoom_out = None if pick else h("button.quiet", "Zoom out", type="button", data_zoom_out=True)
    caption = h(
        "figcaption",
        h("b", symbols(title)),
        h("span.tools", tools),
        h("span.saves", zoom_out, saves, enlarge),
    )
    return h(
        "figure.plot",
        caption,
        h(".marks", (_handle(page, name, k, mark) for k, mark in enumerate(marks))) if marks else None,
        area,
        h("p.hint", hint) if hint else None,
        refusal(page, key),
        key=f"figure:{name}",
    )


def _handle(page: Page, name: str, index: int, mark: TimeMark) -> Node:
    """`static/marks.js` places it, and moves it by pointer and by keyboard."""
    key, end = f"event:{index + 1}:{name}", page.scenario.t_end

    def move(time: Any) -> None:
        if not (is_number(time) and 0 <= time <= end):
            raise InputError(f"That time is off the plot. Choose one from 0 to {end:g}.")
        mark.move(float(time))

    grip = h(
        "span.grip",
        mark.label,
        key=key,
        on=move,
        role="slider",
        tabindex=0,
        title=f"{mark.label}, at time {mark.time:g}. Drag it, or use the arrow keys.",
        aria_label=f"Time of the event: {mark.label}",
        aria_valuemin=0,
        aria_valuemax=max(end, mark.time),
        aria_valuenow=mark.time,
        data_event=index,
    )
    cross = button(f"{key}:remove", "×", mark.remove, style="quiet", aria_label=f"Remove: {mark.label}")
    return h(".mark", grip, cross, refusal(page, key))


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
            layout[side] = with_range(axis, low, high)
        held[name, side] = (title, low, high)
    return {**figure, "layout": layout}
