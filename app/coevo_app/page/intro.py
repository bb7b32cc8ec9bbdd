"""The first line that a newcomer reads."""

from functools import partial

from coevo import Scenario
from coevo.scenario import model_of, names_of
from coevo_app.figures.style import state_name
from coevo_app.page.evolution import evolves, frozen
from coevo_app.page.words import listing
from coevo_app.ui.controls import button
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page


def _going_on(scenario: Scenario) -> str:
    """About the model only: what comes of it is the verdict's to say."""
    model = model_of(scenario)
    if model.count != {"predator": 1, "prey": 1}:
        return "The plots follow this model through time."
    named = names_of(scenario)
    eaters, eaten = named.get("predator_1", "predators"), named.get("prey_1", "prey")
    hunt = f"{eaters[:1].upper()}{eaters[1:]} eat {eaten}"
    if not evolves(scenario):
        return f"{hunt}."
    if all(trait.name in named for trait in model.traits) and len(model.traits) > 1:
        return f"{hunt}, while {listing(state_name(t.name, scenario) for t in model.traits)} evolve."
    return f"{hunt}, and traits evolve."


def intro(page: Page) -> Node | None:
    if not page.flag("intro", True):
        return None
    can_stop = frozen(page.scenario) and evolves(page.scenario)
    invitation = "Drag a slider, or stop evolution." if can_stop else "Drag a slider and watch."
    return h(
        "p.intro.screen-only",
        h(
            "span",
            f"{_going_on(page.scenario)} {invitation} ",
            button(
                "intro:lessons", "Start with a lesson", partial(page.set_view, "tab", "lessons"), style="link"
            ),
        ),
        button(
            "intro:close",
            "×",
            partial(page.set_view, "intro", False),
            style="quiet",
            aria_label="Dismiss this line",
        ),
    )
