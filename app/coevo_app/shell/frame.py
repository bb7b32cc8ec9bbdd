"""The whole page, and a lesson's small part of it."""

from collections.abc import Sequence
from functools import partial

from coevo import Scenario
from coevo.models import SYSTEMS
from coevo.scenario import Question, model_of
from coevo_app import activities
from coevo_app.live_page import live_page_when_ready
from coevo_app.page import results, sliders
from coevo_app.page.framing import appearance, notice, once_ready
from coevo_app.page.intro import intro
from coevo_app.shell.report import report_when_ready
from coevo_app.shell.tab_list import tabs_of
from coevo_app.shell.toolbar import toolbar
from coevo_app.tabs.focus import Parts, focused, light_parts
from coevo_app.ui.controls import button
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page


def dashboard(page: Page) -> Node:
    if activity := activities.playing(page):
        return h("div", notice(page), activity, **appearance(page))
    tabs = tabs_of(page.scenario)
    current = page.choice("tab", tabs)
    buttons = (
        button(
            f"tab:{name}",
            tab.title,
            partial(page.set_view, "tab", name),
            role="tab",
            aria_selected=str(name == current).lower(),
            tabindex=0 if name == current else -1,
        )
        for name, tab in tabs.items()
    )
    top, side = toolbar(page), sliders.sidebar(page)
    content = once_ready(page, tabs[current].view, waits=tabs[current].waits)
    main = h(
        ".main",
        None if results.compiling(page, page.scenario) else report_when_ready(page),
        live_page_when_ready(page),
        notice(page),
        intro(page) if current == "explore" else None,
        content,
        key=f"view:{current}",
        role="tabpanel",
        aria_label=tabs[current].title,
        tabindex=0,
    )
    tablist = h(".tabs", buttons, role="tablist", aria_label="Views")
    return h(".shell", top, side, tablist, main, **appearance(page))


def parts_of(scenario: Scenario) -> Parts:
    """Everything that `explore(show=...)` can name."""
    return {**light_parts(scenario), **{name: tab.view for name, tab in tabs_of(scenario).items()}}


def lesson_view(controls: Sequence[str], show: Sequence[str], ask: Sequence[Question], page: Page) -> Node:
    """A focused view with its questions, and a way into the full explorer."""
    expanded = page.memory.get("expanded")
    page.before = page.work.origin if page.flag("before", True) and not expanded else None
    if expanded:
        return dashboard(page)
    # A model defined in Python cannot travel in a link.
    model = model_of(page.scenario)
    travels = model.text is not None or SYSTEMS.get(model.name) is model.system
    footer = h(
        ".row",
        button("reset", "Reset", page.reset) if page.scenario != page.work.origin or controls else None,
        h("a.served-only", "Open in the explorer", data_served_path=page.link, target="_blank")
        if page.link and travels
        else None,
        button(
            "expand",
            "Open in the explorer",
            lambda: page.memory.update(expanded=True),
            style="quiet" + ".unserved-only" * travels,
        ),
    )
    view = focused(controls, show, page, footer, parts_of)
    return (
        h("div", activities.part(ask, page.work.origin, view, marked=True), **appearance(page))
        if ask
        else view
    )


def handing_in(ask: Sequence[Question], page: Page) -> Node:
    """The end of a lesson: its exercises, and Hand in."""
    exercises = activities.part(ask, None, None, marked=True) if ask else None
    return h(".stack", exercises, activities.hand_in_box(), **appearance(page))
