"""What the views of equilibria and regions share."""

from collections.abc import Mapping

import numpy as np

from coevo import Scenario
from coevo.analysis.equilibria import equilibria
from coevo.analysis.stability import Equilibrium
from coevo.equations import Model
from coevo.scenario import after_events, model_of, names_of, values_of
from coevo_app.figures.style import state_name
from coevo_app.page import results
from coevo_app.page.words import listing
from coevo_app.ui.page import Page


def plane_equilibria(page: Page) -> list[Equilibrium]:
    """With two states a search fits in a frame, so views need not wait for the end of a drag."""
    found = results.found(page)
    if found.ready or model_of(page.scenario).effort > 2:
        return found.equilibria
    return page.cached("plane equilibria", page.scenario, lambda: equilibria(page.scenario))


def after_events_note(scenario: Scenario) -> str:
    """A sentence and a space, or nothing if no event changes a parameter."""
    same = np.array_equal(values_of(after_events(scenario)), values_of(scenario))
    return "" if same else "For the values after the last event. "


def residents(present: Mapping[str, bool], scenario: Scenario | Model) -> str:
    """Who is present, such as "prey 1 and prey 2"."""
    names = [state_name(name, scenario) for name, here in present.items() if here]
    if not present:
        return "all at rest"
    if not names or len(names) == len(present) > 1:
        return "every species" if names else "no species"
    return listing(names) + " alone" * (len(names) == 1 < len(present))


def does(scenario: Scenario, state: str, verb: str) -> str:
    """Such as "species 1 wins". A name that the scenario gives may be plural, and gets "will win"."""
    return f"{state_name(state, scenario)} " + (f"will {verb}" if state in names_of(scenario) else f"{verb}s")
