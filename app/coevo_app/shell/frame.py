"""The whole page, and a lesson's small part of it."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import Any

from coevo import InputError, Scenario
from coevo.models import SYSTEMS
from coevo.scenario import Question, model_of
from coevo_app import activities
from coevo_app.live_page import live_page_when_ready
from coevo_app.page import experiments, results, sliders
from coevo_app.page.averages import averages
from coevo_app.page.evolution import evolution_switch
from coevo_app.page.intro import intro
from coevo_app.shell.report import report_when_ready
from coevo_app.shell.tab_list import tabs_of
from coevo_app.shell.toolbar import toolbar
from coevo_app.tabs import explore
from coevo_app.ui.controls import button, progress
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page

_SWITCHES = {"evolution": evolution_switch, "extinct_below": experiments.threshold_control}
_ON_TOP = ("verdict", "timeline")


def _once_ready(page: Page, view: Callable[[Page], Child], *, waits: bool = True) -> Child:
    if waits and (job := results.compiling(page, page.scenario)):
        return progress(page, job, "Preparing the equations")
    try:
        return view(page)
    except InputError as error:
        return h("p.remark.warning", str(error))


def _notice(page: Page) -> Node | None:
    """A refusal that no control has shown. Call it last."""
    return h("p.remark.error", page.error[1], role="alert") if page.error and not page.error_placed else None


def _appearance(page: Page) -> dict[str, Any]:
    return {
        "data_theme": page.choice("theme", ("auto", "light", "dark")),
        "data_present": str(page.flag("present")).lower(),
        "data_resets": page.resets,
    }


def dashboard(page: Page) -> Node:
    if activity := activities.playing(page, focused):
        return h("div", _notice(page), activity, **_appearance(page))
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
    content = _once_ready(page, tabs[current].view, waits=tabs[current].waits)
    main = h(
        ".main",
        None if results.compiling(page, page.scenario) else report_when_ready(page),
        live_page_when_ready(page),
        _notice(page),
        intro(page) if current == "explore" else None,
        content,
        key=f"view:{current}",
        role="tabpanel",
        aria_label=tabs[current].title,
        tabindex=0,
    )
    tablist = h(".tabs", buttons, role="tablist", aria_label="Views")
    return h(".shell", top, side, tablist, main, **_appearance(page))


def parts_of(scenario: Scenario) -> dict[str, Callable[[Page], Node]]:
    """Everything that `explore(show=...)` can name."""
    tabs = {name: tab.view for name, tab in tabs_of(scenario).items()}
    others = {"verdict": explore.verdict, "timeline": explore.time_controls}
    if model_of(scenario).populations:
        others["averages"] = averages
    return others | explore.panels_of(scenario) | tabs


def control(page: Page, name: str) -> Node | None:
    """Anything that `explore(controls=...)` can name, unless an edit of the model has removed it."""
    if name in _SWITCHES:
        return _SWITCHES[name](page)
    try:
        return sliders.parameter_slider(page, name)
    except InputError:
        return None


def focused(controls: Sequence[str], show: Sequence[str], page: Page, *, footer: Child = None) -> Node:
    """Only the named controls and parts."""

    def body(page: Page) -> Child:
        parts, plots = parts_of(page.scenario), explore.panels_of(page.scenario)
        # A part can stop applying: the regions do when evolution is switched off.
        names = sorted((name for name in show if name in parts), key=lambda name: name not in _ON_TOP)
        runs = (
            (are_plots, [parts[name](page) for name in run])
            for are_plots, run in groupby(names, plots.__contains__)
        )
        return [h(".plots", nodes) if are_plots else nodes for are_plots, nodes in runs]

    knobs = [control(page, name) for name in controls]
    content = _once_ready(page, body)
    editors = experiments.editors(page)
    return h(".focused", h(".row", knobs), _notice(page), content, editors, footer, **_appearance(page))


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
    view = focused(controls, show, page, footer=footer)
    return (
        h("div", activities.part(ask, page.work.origin, view, marked=True), **_appearance(page))
        if ask
        else view
    )


def handing_in(ask: Sequence[Question], page: Page) -> Node:
    """The end of a lesson: its exercises, and Hand in."""
    exercises = activities.part(ask, None, None, marked=True) if ask else None
    return h(".stack", exercises, activities.hand_in_box(), **_appearance(page))
