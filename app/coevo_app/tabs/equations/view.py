"""The Equations tab: the model typeset, and for a typed model its editor."""

from functools import partial

from coevo.integration import engine_note
from coevo.scenario import model_of
from coevo_app.page import panels, results
from coevo_app.tabs.equations import draft
from coevo_app.tabs.equations.editor import editor, guide, preview
from coevo_app.tabs.equations.tables import tables
from coevo_app.tabs.equations.typeset import cards
from coevo_app.ui.controls import button, progress, refusal
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page


def equations_tab(page: Page) -> Node:
    model = model_of(page.scenario)
    return h(
        ".stack.equations",
        _left_behind(page),
        _built_in(page) if model.text is None else _typed(page),
        h(".columns.spaced.symbols", tables(page)),
        h("p.note", engine_note()),
    )


def _built_in(page: Page) -> list[Child]:
    model = model_of(page.scenario)
    alike = " Other species and pairs follow the same pattern." if len(model.populations) > 2 else ""
    edit = button(
        "equations:edit", "Edit these equations", partial(draft.begin_editing, page), style="primary"
    )
    return [
        h(".row", h("div", h("h2", model.title), h("p.note", f"{model.source}.{alike}")), edit),
        refusal(page, "equations:edit"),
        h(".columns.spaced", cards(model)),
    ]


def _typed(page: Page) -> list[Child]:
    seen, running = preview(page), cards(model_of(page.scenario))
    words = "As typed, not applied yet" if seen.current else "As last understood, not applied yet"
    drafted = h(".stack.draft.screen-only", h("p.note", words), cards(seen.model)) if seen.model else None
    typeset = [drafted, h(".stack.running", running)]
    left = h(".stack", editor(page, seen), guide(), h(".stack.screen-only", _picture(page)))
    return [h("h2", "Equations"), h(".columns.spaced.editing", left, h("div", typeset))]


def _picture(page: Page) -> Child:
    if job := results.compiling(page, page.scenario):
        return progress(page, job, "Preparing the equations")
    stopped = results.drawn(page).stopped
    plot = panels.densities if model_of(page.scenario).populations else panels.variables
    return [plot(page), h("p.warning", stopped) if stopped else None]


def _left_behind(page: Page) -> Node | None:
    other = draft.left_behind(page)
    if other is None or draft.draft(page) is not None:
        return None
    return h(
        ".notice.row.screen-only",
        h("span", "You typed equations for another model, and did not apply them."),
        button("equations:restore", "Bring them here", partial(draft.bring_back, page, other)),
        button("equations:forget", "Forget them", lambda: draft.drafts(page).texts.pop(other), style="quiet"),
    )
