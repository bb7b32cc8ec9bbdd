"""A scenario's title and notes, and whether they still describe it."""

import re

from coevo import Scenario
from coevo.scenario import model_of, names_of, preset
from coevo_app.figures.style import state_name
from coevo_app.page.catalogue import catalogue
from coevo_app.ui.controls import text_field
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page, same_values

_NOTES_IN_VIEW = 300


def changed_from(page: Page) -> Scenario | None:
    """The preset or file whose title the scenario still bears, if it no longer has its values."""
    scenario = page.scenario
    namesakes = [preset(name) for name, one in catalogue().items() if one.title == scenario.title]
    namesakes += [page.work.origin] * (page.work.origin.title == scenario.title)
    if not scenario.title or not namesakes or same_values(namesakes[0], scenario):
        return None
    return namesakes[0]


def file_stem(title: str, otherwise: str) -> str:
    return re.sub(r"\W+", "-", title.lower())[:50].strip("-") or otherwise


def filename(page: Page, suffix: str) -> str:
    stem = file_stem(page.scenario.title, "scenario")
    return stem + "-changed" * bool(changed_from(page)) + suffix


def fields(page: Page) -> list[Node]:
    scenario, model = page.scenario, model_of(page.scenario)

    def name_field(state: str, label: str) -> Node:
        def enter(text: str) -> None:
            named = {**names_of(page.scenario), state: text.strip()}
            page.set({"names": {key: words for key, words in named.items() if words}})

        return text_field(page, f"name:{state}", label, names_of(scenario).get(state, ""), enter)

    return [
        text_field(page, "title", "Title", scenario.title, lambda text: page.set({"title": text})),
        text_field(page, "notes", "Notes", scenario.notes, lambda text: page.set({"notes": text}), rows=5),
        *(name_field(state, f"Name for {state_name(state, model)}") for state in model.shown),
        name_field("time", "Unit of time"),
    ]


def notes(page: Page) -> Node | None:
    """The start of the notes. Those that came with other values say so."""
    text, origin = page.scenario.notes, page.work.origin
    if not text:
        return None
    outdated = origin.notes and text.startswith(origin.notes) and not same_values(origin, page.scenario)
    return h(
        "p.note.notes",
        h("b", "Before your changes: ") if outdated else None,
        text[:_NOTES_IN_VIEW] + "…" * (len(text) > _NOTES_IN_VIEW),
    )
