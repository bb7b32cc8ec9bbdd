"""The tabs, and the scenarios that each is for."""

from collections.abc import Callable
from typing import NamedTuple

from coevo import Scenario
from coevo.scenario import model_of
from coevo_app.activities import activities_section
from coevo_app.live_page import ask_for_live_page
from coevo_app.tabs.apparent import view as apparent
from coevo_app.tabs.bifurcations import bifurcations_tab
from coevo_app.tabs.community import community_tab, has_community
from coevo_app.tabs.data import data_tab
from coevo_app.tabs.equations import equations_tab
from coevo_app.tabs.equilibria import equilibria_tab
from coevo_app.tabs.explore import explore_tab
from coevo_app.tabs.lessons.view import lessons_tab
from coevo_app.tabs.local_stability import view as local_stability
from coevo_app.tabs.maps import maps_tab
from coevo_app.tabs.runs import runs_tab
from coevo_app.tabs.selection import selection_tab
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page


class Tab(NamedTuple):
    title: str
    view: Callable[[Page], Node]
    applies: Callable[[Scenario], bool] = lambda _: True
    #: False if it can be drawn while the model is still being compiled.
    waits: bool = True


def _lessons_and_activities(page: Page) -> Node:
    return h(".stack", lessons_tab(page), activities_section(page, ask_for_live_page))


TABS = {
    "explore": Tab("Explore", explore_tab),
    "selection": Tab("Selection", selection_tab, lambda s: bool(model_of(s).traits)),
    "equilibria": Tab("Equilibria", equilibria_tab),
    "local-stability": Tab("Local stability", local_stability.local_stability_tab, local_stability.applies),
    "apparent": Tab("Apparent competition", apparent.apparent_tab, apparent.applies),
    "community": Tab("Community", community_tab, has_community),
    "maps": Tab("Maps", maps_tab),
    "bifurcations": Tab("Bifurcations", bifurcations_tab),
    "data": Tab("Data", data_tab),
    "runs": Tab("Runs", runs_tab),
    "equations": Tab("Equations", equations_tab, waits=False),
    "lessons": Tab("Lessons", _lessons_and_activities),
}


def tabs_of(scenario: Scenario) -> dict[str, Tab]:
    return {name: tab for name, tab in TABS.items() if tab.applies(scenario)}
