"""The tabs, and the scenarios that each is for."""

from collections.abc import Callable
from typing import NamedTuple

from coevo import Scenario
from coevo.scenario import model_of
from coevo_app.tabs.apparent import view as apparent
from coevo_app.tabs.bifurcations import view as bifurcations
from coevo_app.tabs.community import view as community
from coevo_app.tabs.data import view as data
from coevo_app.tabs.equations import view as equations
from coevo_app.tabs.equilibria import view as equilibria
from coevo_app.tabs.explore import view as explore
from coevo_app.tabs.lessons import view as lessons
from coevo_app.tabs.local_stability import view as local_stability
from coevo_app.tabs.maps import view as maps
from coevo_app.tabs.runs import view as runs
from coevo_app.tabs.selection import view as selection
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page


class Tab(NamedTuple):
    title: str
    view: Callable[[Page], Node]
    applies: Callable[[Scenario], bool] = lambda _: True


TABS = {
    "explore": Tab("Explore", explore.explore_tab),
    "selection": Tab("Selection", selection.selection_tab, lambda s: bool(model_of(s).system.evolving)),
    "equilibria": Tab("Equilibria", equilibria.equilibria_tab),
    "local-stability": Tab("Local stability", local_stability.local_stability_tab, local_stability.applies),
    "apparent": Tab("Apparent competition", apparent.apparent_tab, apparent.applies),
    "community": Tab("Community", community.community_tab, community.applies),
    "maps": Tab("Maps", maps.maps_tab),
    "bifurcations": Tab("Bifurcations", bifurcations.bifurcations_tab),
    "data": Tab("Data", data.data_tab),
    "runs": Tab("Runs", runs.runs_tab),
    "equations": Tab("Equations", equations.equations_tab),
    "lessons": Tab("Lessons", lessons.lessons_tab),
}


def tabs_of(scenario: Scenario) -> dict[str, Tab]:
    return {name: tab for name, tab in TABS.items() if tab.applies(scenario)}
