"""What a live page shows: the dashboard's parts, laid out without what only Python can do."""

from collections.abc import Callable

from coevo import Scenario
from coevo.scenario import model_of
from coevo_app.page import sliders
from coevo_app.tabs import explore
from coevo_app.tabs.selection import selection_tab
from coevo_app.ui.controls import button
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page

View = Callable[[Page], Node]


def tabs_of(scenario: Scenario) -> dict[str, View]:
    return {"explore": explore.explore_tab} | (
        {"selection": selection_tab} if model_of(scenario).traits else {}
    )


def explorer(page: Page) -> Node:
    tabs = tabs_of(page.scenario)
    current = page.choice("tab", tabs)
    buttons = (
        h(
            "button",
            name.capitalize(),
            key=f"tab:{name}",
            type="button",
            role="tab",
            aria_selected=str(name == current).lower(),
            tabindex=0 if name == current else -1,
        )
        for name in tabs
    )
    actions = h(
        ".actions",
        h("button", "Pin", key="pin", type="button", title="Keep this run as a faint comparison"),
        button("reset", "Reset", page.reset, title="Back to the starting values"),
    )
    title = page.scenario.title or model_of(page.scenario).title
    main = h(".main", tabs[current](page), role="tabpanel", aria_label=current.capitalize(), tabindex=0)
    return h(
        ".shell",
        h("header.top", h("h1", "Coevo"), h("b", title), actions),
        sliders.sidebar(page),
        h(".tabs", buttons, role="tablist", aria_label="Views"),
        main,
    )
