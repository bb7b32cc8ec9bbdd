"""The menus of models and presets."""

from coevo import Scenario
from coevo.models import SYSTEMS
from coevo.scenario import model_of, preset
from coevo_app.page.catalogue import catalogue
from coevo_app.ui.controls import select
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page, same_values

DEFAULT_PRESET = "fig8-cycle"
# Where a model opens, if not on its first preset.
_OPENING = (DEFAULT_PRESET, "fig2-coexistence", "apparent-cycle")
# A preset's title says what happens in it, and these say which model it is.
_CLASSICS = {
    "allee-effect": "Allee effect",
    "chemostat": "Chemostat",
    "food-chain": "Hastings-Powell food chain",
    "handling-time": "Model 2, Holling type II",
    "moving-optimum": "Moving optimum",
    "rock-paper-scissors": "May-Leonard competition",
    "rosenzweig-macarthur": "Rosenzweig-MacArthur",
    "trait-competition": "Competition by trait",
}
_OWN = ""
_LONGEST_TITLE = 70


def _listed_as(scenario: Scenario) -> str:
    """The scenario's entry in the menu of models. A text model goes by the preset with its text."""
    model = model_of(scenario)
    if model.text is None:
        return model.name if SYSTEMS.get(model.name) is model.system else _OWN
    return next((name for name, one in catalogue().items() if one.text == model.text.strip()), _OWN)


def _presets_of(entry: str) -> dict[str, Scenario]:
    return {name: preset(name) for name, one in catalogue().items() if (one.model or name) == entry}


def _models() -> dict[str, dict[str, str]]:
    """The titles of the models, under their headings."""
    return {
        "From the papers": {name: system.title for name, system in SYSTEMS.items()},
        "Classics, as equations to edit": {
            name: _CLASSICS.get(name, one.title) for name, one in catalogue().items() if one.text
        },
    }


def _model_menu(page: Page, entry: str) -> Node:
    if entry == _OWN:
        page.memory["own model"] = page.scenario
    own: Scenario | None = page.memory.get("own model")
    groups = _models() | ({"Your own": {_OWN: model_of(own).title}} if own else {})

    def open_model(name: str) -> None:
        offered = _presets_of(name)
        page.load(
            next(
                (offered[first] for first in (*_OPENING, *offered) if first in offered), own or page.scenario
            )
        )

    titles = {name: title for group in groups.values() for name, title in group.items()}
    headings = {name: heading for heading, group in groups.items() for name in group}
    return select(
        "model",
        "Model",
        titles,
        entry,
        open_model,
        hide_label=True,
        groups=headings,
        face=titles[entry],
        data_replaces=True,
    )


def _preset_menu(page: Page, entry: str) -> Node:
    scenario, origin, presets = page.scenario, page.work.origin, _presets_of(entry)
    titles, changed = {name: one.title for name, one in presets.items()}, not same_values(scenario, origin)
    current = next((name for name, one in presets.items() if same_values(one, origin)), "")
    if changed or not current or scenario.title != titles[current]:
        # The preset stays on the list, so that choosing it again restores it.
        title = scenario.title[:_LONGEST_TITLE] + "…" * (len(scenario.title) > _LONGEST_TITLE)
        outdated = changed and scenario.title == origin.title
        titles, current = {"": "Changed: " * outdated + (title or "your scenario")} | titles, ""

    def open_preset(name: str) -> None:
        if name:
            page.load(presets[name])

    return select(
        "preset",
        "Preset",
        titles,
        current,
        open_preset,
        hide_label=True,
        face=titles[current],
        data_replaces=True,
    )


def choosers(page: Page) -> list[Node]:
    entry = _listed_as(page.scenario)
    return [_model_menu(page, entry), _preset_menu(page, entry)]
