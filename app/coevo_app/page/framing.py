"""What surrounds any view: the wait for its equations, refusals that found no place, and its look."""

from collections.abc import Callable
from typing import Any

from coevo import InputError
from coevo_app.page import results
from coevo_app.ui.controls import progress
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page


def once_ready(page: Page, view: Callable[[Page], Child], *, waits: bool = True) -> Child:
    if waits and (job := results.compiling(page, page.scenario)):
        return progress(page, job, "Preparing the equations")
    try:
        return view(page)
    except InputError as error:
        return h("p.remark.warning", str(error))


def notice(page: Page) -> Node | None:
    """A refusal that no control has shown. Call it last."""
    return h("p.remark.error", page.error[1], role="alert") if page.error and not page.error_placed else None


def appearance(page: Page) -> dict[str, Any]:
    return {
        "data_theme": page.choice("theme", ("auto", "light", "dark")),
        "data_present": str(page.flag("present")).lower(),
        "data_resets": page.resets,
    }
