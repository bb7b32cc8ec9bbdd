"""The bar at the top: what to study, and how to keep it."""

from functools import partial

from coevo import InputError
from coevo.exports import SUFFIXES, export
from coevo.integration import csv_lines, get_engine
from coevo.limits import MAX_SCENARIO_BYTES
from coevo.scenario import dumps, loads, model_of
from coevo_app.live_page import ask_for_live_page
from coevo_app.page import results
from coevo_app.page.about import filename
from coevo_app.shell.choosers import choosers
from coevo_app.shell.report import ask_for_report
from coevo_app.tabs.runs import pin_of, toggle_pin
from coevo_app.ui.controls import button, upload, view_checkbox, view_select
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page

_EXPORTS = {"python": "Python script", "sbml": "SBML model", "xpp": "XPPAUT model (.ode)"}


def _menu(title: str, *items: Child) -> Node:
    return h("details.menu", h("summary", title), h("div", items), key=f"menu:{title}")


def _share_menu(page: Page) -> Node:
    def save() -> None:
        page.download(filename(page, ".toml"), "application/toml", dumps(page.scenario))

    def open_file(_: str, data: bytes) -> None:
        page.load(loads(data, model=model_of(page.scenario).system))

    copy = h("button", "Copy link", type="button", data_copy_link=True)
    return _menu(
        "Share",
        copy
        if page.link
        else h("p.warning", "This scenario is too large for a link. Shorten its notes, or download it."),
        h("input", type="text", readonly=True, hidden=True, data_link=True, aria_label="Link to this page"),
        h("p.good", role="status", data_copied=True),
        button("save", "Download the scenario file", save),
        upload(page, "open", "Open a scenario file…", ".toml,.txt", MAX_SCENARIO_BYTES, open_file),
    )


def _export_menu(page: Page) -> Node:
    def table() -> None:
        result = results.drawn(page)
        if result.stopped:
            raise InputError(
                f"The run is unfinished. {'Wait for it to finish.' if result.job else result.stopped}"
            )
        page.download(filename(page, ".csv"), "text/csv", "".join(csv_lines(result.run)))

    def model(kind: str) -> None:
        page.download(filename(page, SUFFIXES[kind]), "text/plain", export(page.scenario, kind))

    return _menu(
        "Export",
        button("export:csv", "The run as CSV", table),
        button("export:report", "Report (HTML, opens offline)", partial(ask_for_report, page)),
        button("export:live", "Live page (HTML, sliders work offline)", partial(ask_for_live_page, page)),
        (button(f"export:{kind}", words, partial(model, kind)) for kind, words in _EXPORTS.items()),
        h("p.note", "For a picture, use SVG or PNG above any plot."),
    )


def _view_menu(page: Page) -> Node:
    return _menu(
        "View",
        view_checkbox(page, "present", "Presentation mode: larger type and lines"),
        view_select(page, "theme", "Theme", {"auto": "automatic", "light": "light", "dark": "dark"}),
        h("p.note", f"Engine: {get_engine().title}."),
    )


def toolbar(page: Page) -> Node:
    pinned = pin_of(page) is not None
    # Nothing else in it can change during a drag.
    state = pinned if page.dragging else object()
    return page.cached("toolbar", state, lambda: _toolbar(page, pinned))


def _toolbar(page: Page, pinned: bool) -> Node:
    actions = [
        button("undo", "Undo", page.undo, disabled=not page.past),
        button("redo", "Redo", page.redo, disabled=not page.future),
        button(
            "pin",
            "Unpin" if pinned else "Pin",
            partial(toggle_pin, page),
            title="Keep this run as a faint comparison",
        ),
        button("reset", "Reset", page.reset, title="Back to the starting values. Notes stay."),
        _share_menu(page),
        _export_menu(page),
        _view_menu(page),
    ]
    return h("header.top", h("h1", "Coevo"), choosers(page), h(".actions", actions))
