"""The Explore tab: the verdict and four linked plots."""

from collections.abc import Callable, Container
from functools import partial
from itertools import zip_longest

from coevo import Scenario
from coevo.scenario import model_of
from coevo_app.page import experiments, panels, regions
from coevo_app.page.summary import verdict_box
from coevo_app.page.timeline import timeline
from coevo_app.page.verdict import general_verdict
from coevo_app.tabs.equilibria.view import eigenvalues
from coevo_app.tabs.explore import attack
from coevo_app.tabs.explore.special import special_for
from coevo_app.ui.controls import button
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page

_PLOTS = 4


def panels_of(scenario: Scenario) -> dict[str, Callable[[Page], Node]]:
    """The single plots that a scenario can show, by name."""
    model = model_of(scenario)
    offered: dict[str, tuple[Callable[[Page], Node], object]] = {
        "densities": (panels.densities, model.populations),
        "variables": (panels.variables, model.variables),
        "phase": (panels.phase_plane, len(model.states) > 1 or model.autonomous),
        "eigenvalues": (eigenvalues, model.autonomous),
        "traits": (panels.traits, model.traits),
        # A plain variable may eat or be eaten too, and the web would leave that out.
        "web": (panels.web, model.consumers and not model.variables),
        "regions": (regions.regions, model.autonomous and regions.applies(scenario)),
    }
    found = {name: view for name, (view, applies) in offered.items() if applies}
    if attack.applies(scenario):
        found["attack"] = attack.attack
    return found | dict(special_for(scenario).panels)


def verdict(page: Page) -> Node:
    return verdict_box(page, special_for(page.scenario).verdict or general_verdict)


def time_controls(page: Page) -> Node:
    return timeline(page, experiments.buttons(page))


def _usual_plots(available: Container[str]) -> list[str]:
    """Four where there are that many: the time plots on the left, one above the other."""
    over_time = [name for name in ("densities", "traits", "variables") if name in available]
    others = [name for name in ("phase", "regions", "web", "eigenvalues") if name in available]
    others = others[: max(_PLOTS - len(over_time), 2)]
    return [name for pair in zip_longest(over_time, others) for name in pair if name]


def _regions_or_web(page: Page) -> Node:
    if page.flag("web"):
        return panels.web(
            page, button("swap:web", "Stability regions", partial(page.set_view, "web", None), style="quiet")
        )
    return regions.regions(
        page, button("swap:web", "Food web", partial(page.set_view, "web", True), style="quiet")
    )


def explore_tab(page: Page) -> Node:
    available = panels_of(page.scenario)
    names = special_for(page.scenario).explore or _usual_plots(available)
    chosen = dict.fromkeys(name if name in available else "eigenvalues" for name in names)
    if "regions" in available:
        chosen["regions"] = None
        if "web" in available and "web" not in chosen:
            available["regions"] = _regions_or_web
    plots = h(
        ".plots" + ".filled" * (not special_for(page.scenario).explore),
        (available[name](page) for name in chosen),
    )
    return h(".stack", verdict(page), time_controls(page), plots)
