"""Which column is which species."""

from coevo.analysis.fit import guess_columns
from coevo.data import Data
from coevo.scenario import model_of
from coevo_app.figures.style import state_name
from coevo_app.tabs.data.figures import short
from coevo_app.tabs.data.source import COLUMNS, MOST_COLUMNS
from coevo_app.ui.controls import select
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page


def matches(page: Page, data: Data) -> dict[str, str]:
    """Each matched column's state: the viewer's choice, or else a guess."""
    chosen, scenario = page.view.get(COLUMNS), page.scenario
    if isinstance(chosen, dict):
        kept = {column: chosen[column] for column in data.columns if chosen.get(column) in scenario.states}
        # Choices made for other equations are of no use.
        if kept or not chosen:
            return kept
    return page.cached("data guess", (data, model_of(scenario)), lambda: guess_columns(scenario, data))


def matcher(page: Page, data: Data) -> Node:
    found, model = matches(page, data), model_of(page.scenario)
    options = {"": "not used"} | {state: state_name(state, page.scenario) for state in model.shown}
    listed = list(dict.fromkeys([*data.columns[:MOST_COLUMNS], *found]))

    def menu(place: int, column: str) -> Node:
        def choose(state: str) -> None:
            page.set_view(COLUMNS, {c: s for c, s in {**found, column: state}.items() if s})

        return select(f"data-column-{place}", short(column), options, found.get(column, ""), choose)

    more = len(data.columns) - len(listed)
    return h(
        ".row",
        h("b", "Columns"),
        (menu(place, column) for place, column in enumerate(listed, 1)),
        h("span.note", f"{more} more are not listed; move any you need to the left.") if more > 0 else None,
        role="group",
        aria_label="Which column is which species",
    )
