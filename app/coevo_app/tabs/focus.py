"""A small view of chosen controls and parts, as lessons and activities have."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

from coevo import InputError, Scenario
from coevo.scenario import model_of
from coevo_app.page import experiments, sliders
from coevo_app.page.averages import averages
from coevo_app.page.evolution import evolution_switch
from coevo_app.page.framing import appearance, notice, once_ready
from coevo_app.tabs import explore
from coevo_app.tabs.selection import selection_tab
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page

Parts = Mapping[str, Callable[[Page], Node]]

_SWITCHES = {"evolution": evolution_switch, "extinct_below": experiments.threshold_control}
#: What a view may control besides the model's own values.
SETTINGS = ("t_end", *_SWITCHES)
_ON_TOP = ("verdict", "timeline")


def light_parts(scenario: Scenario) -> Parts:
    """Those that a live page can show too."""
    model = model_of(scenario)
    parts = {"verdict": explore.verdict, "timeline": explore.time_controls, "explore": explore.explore_tab}
    parts |= {"averages": averages} if model.populations else {}
    parts |= {"selection": selection_tab} if model.traits else {}
    return parts | explore.panels_of(scenario)


def _control(page: Page, name: str) -> Node | None:
    """None if an edit of the model has removed it."""
    if name in _SWITCHES:
        return _SWITCHES[name](page)
    try:
        return sliders.parameter_slider(page, name)
    except InputError:
        return None


def focused(
    controls: Sequence[str],
    show: Sequence[str],
    page: Page,
    footer: Child,
    parts_of: Callable[[Scenario], Parts] = light_parts,
) -> Node:
    def body(page: Page) -> Child:
        parts, plots = parts_of(page.scenario), explore.panels_of(page.scenario)
        # A part can stop applying: the regions do when evolution is switched off.
        names = sorted((name for name in show if name in parts), key=lambda name: name not in _ON_TOP)
        runs = (
            (are_plots, [parts[name](page) for name in run])
            for are_plots, run in groupby(names, plots.__contains__)
        )
        return [h(".plots", nodes) if are_plots else nodes for are_plots, nodes in runs]

    knobs = [_control(page, name) for name in controls]
    content = once_ready(page, body)
    editors = experiments.editors(page)
    return h(".focused", h(".row", knobs), notice(page), content, editors, footer, **appearance(page))
