"""The time cursor, and Play."""

from coevo_app.ui.controls import button, slider, view_select
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page

_PACES = {"1": "normal", "0.25": "slow", "0.05": "very slow"}


def moment(page: Page, default: float | None = None) -> float | None:
    """The time at the cursor, if there is one."""
    time = page.number("time", -1, 0)
    return default if time < 0 else min(time, page.scenario.t_end)


def timeline(page: Page, *more: Child) -> Node:
    """Play, the cursor's slider and a way to put the cursor away, with `more` beside them."""
    end, time = page.scenario.t_end, moment(page)

    def scrub(to: float) -> None:
        page.set_view("time", min(max(to, 0), end))

    play = h(
        "button.primary.play", "Play", type="button", data_play="time", data_pace=page.choice("pace", _PACES)
    )
    clear = button(
        "time:clear",
        "×",
        lambda: page.set_view("time", None),
        disabled=time is None,
        style="quiet",
        title="Put the time cursor away",
        aria_label="Put the time cursor away",
    )
    cursor = h(
        ".cursor-controls",
        play,
        view_select(page, "pace", "Pace", _PACES, hide_label=True),
        slider(page, "time", "", "time", time or 0.0, (0, end), scrub, steps=2000, sets="time"),
        clear,
    )
    return h(".timeline.screen-only", cursor, more)
