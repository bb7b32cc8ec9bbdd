"""Switching evolution off, and on again as it was."""

import numpy as np

from coevo import InputError, Scenario
from coevo.equations import GENETIC_SD, TRAIT_SD
from coevo.scenario import model_of, values_of
from coevo_app.ui.controls import checkbox
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page


def frozen(scenario: Scenario) -> dict[str, float]:
    """The changes that stop every trait. There are none if no parameter can do that."""
    return dict.fromkeys(model_of(scenario).genetic_names, 0.0)


def evolves(scenario: Scenario) -> bool:
    return bool(np.any(model_of(scenario).genetic_sds(values_of(scenario))))


def evolving_twin(page: Page) -> Scenario | None:
    """The scenario with evolution as it was before being switched off."""
    before, scenario = page.view.get("evolution"), page.scenario
    if not (isinstance(before, dict) and before and set(before) <= set(frozen(scenario))) or evolves(
        scenario
    ):
        return None
    try:
        return scenario.replace(before)
    except InputError:  # the community has changed size since
        return None


def _thawed(scenario: Scenario) -> Scenario:
    """With nothing remembered, a quarter of each trait's variance is made heritable."""
    model = model_of(scenario)
    halved = {GENETIC_SD[guild]: np.divide(scenario[TRAIT_SD[guild]], 2) for guild in model.system.evolving}
    # A text model does not say which SD goes with which, so its sliders give the scale.
    return scenario.replace(
        halved or {name: model.find(name).parameter.slider[1] / 4 for name in frozen(scenario)}
    )


def evolution_switch(page: Page) -> Node | None:
    scenario = page.scenario
    if not frozen(scenario):
        return None

    def switch(on: bool) -> None:
        if on == evolves(scenario):
            return
        if on:
            page.edit(evolving_twin(page) or _thawed(scenario))
            page.set_view("evolution", None)
            if not evolves(page.scenario):
                raise InputError(
                    "The traits' SDs are 0, so there is nothing to select. Raise one under Traits."
                )
        else:
            page.set_view("evolution", {name: scenario[name] for name in frozen(scenario)})
            page.set(frozen(scenario))

    hint = h("span.note", " (off: traits stay as they start)") if evolving_twin(page) else None
    return checkbox("evolution", ["Evolution", hint], evolves(scenario), switch)
