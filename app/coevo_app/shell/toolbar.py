"""The bar at the top: what to study, and how to keep it."""

import re
from dataclasses import replace
from functools import cache, partial

import coevo
from coevo import InputError, Scenario
from coevo.exports import SUFFIXES, export
from coevo.integration import choose_engine, csv_lines
from coevo.limits import MAX_SCENARIO_BYTES
from coevo.models import SYSTEMS
from coevo.scenario import dumps, loads, model_of, preset
from coevo_app.page import results
from coevo_app.shell.report import report
from coevo_app.tabs.runs import view as runs
from coevo_app.ui.controls import button, select, upload, view_checkbox, view_select
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page

DEFAULT_PRESET = "fig8-cycle"
# Where a model opens, if not on its first preset.
_OPENING = (DEFAULT_PRESET, "fig2-coexistence", "apparent-cycle")
_EXPORTS = {"python": "Python script", "sbml": "SBML model", "xpp": "XPPAUT model (.ode)"}


@cache
def _presets_of(model: str) -> dict[str, Scenario]:
    """The paper's figures first, then other pairs, then communities."""
    found = {name: preset(name) for name in coevo.presets() if preset(name).model == model}
    return dict(sorted(found.items(), key=lambda item: (len(item[1].states), not item[0].startswith("fig"))))


def _choosers(page: Page) -> list[Node]:
    scenario, origin = page.scenario, page.work.origin
    system = model_of(scenario).system
    if SYSTEMS.get(system.name) is not system:
        page.memory["own model"] = scenario
    own: Scenario | None = page.memory.get("own model")
    models = {name: one.title for name, one in SYSTEMS.items()} | ({"": model_of(own).title} if own else {})

    def open_model(name: str) -> None:
        offered = _presets_of(name)
        page.load(
            next((offered[first] for first in (*_OPENING, *offered) if first in offered), own or scenario)
        )

    presets = {} if scenario is own else _presets_of(system.name)
    current = next(
        (name for name, one in presets.items() if one == origin and one.model == scenario.model), ""
    )
    titles = {name: one.title for name, one in presets.items()}
    if scenario != origin or not current:
        # The preset stays on the list, so that choosing it again restores it.
        edited = "Changed: " * (scenario != origin)
        titles, current = {"": edited + (scenario.title[:70] or "your scenario")} | titles, ""

    def open_preset(name: str) -> None:
        if name:
            page.load(presets[name])

    return [
        select(
            "model",
            "Model",
            models,
            "" if scenario is own else system.name,
            open_model,
            hide_label=True,
            data_replaces=True,
        ),
        select("preset", "Preset", titles, current, open_preset, hide_label=True, data_replaces=True),
    ]


def _filename(scenario: Scenario, suffix: str) -> str:
    return (re.sub(r"\W+", "-", scenario.title.lower())[:50].strip("-") or "scenario") + suffix


def _menu(title: str, *items: Child) -> Node:
    return h("details.menu", h("summary", title), h("div", items), key=f"menu:{title}")


def _share_menu(page: Page) -> Node:
    def save() -> None:
        page.download(_filename(page.scenario, ".toml"), "application/toml", dumps(page.scenario))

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
        page.download(_filename(page.scenario, ".csv"), "text/csv", "".join(csv_lines(result.run)))

    def document() -> None:
        page.download(_filename(page.scenario, ".html"), "text/html", report(page))

    def model(kind: str) -> None:
        page.download(_filename(page.scenario, SUFFIXES[kind]), "text/plain", export(page.scenario, kind))

    return _menu(
        "Export",
        button("export:csv", "The run as CSV", table),
        button("export:report", "Report (HTML, opens offline)", document),
        (button(f"export:{kind}", words, partial(model, kind)) for kind, words in _EXPORTS.items()),
        h("p.note", "For a picture, use SVG or PNG above any plot."),
    )


def _view_menu(page: Page) -> Node:
    engine = (
        "Engine: heyoka."
        if choose_engine() == "heyoka"
        else "Engine: SciPy. The Equations tab says how to get a faster one."
    )
    return _menu(
        "View",
        view_checkbox(page, "present", "Presentation mode: larger type and lines"),
        view_select(page, "theme", "Theme", {"auto": "automatic", "light": "light", "dark": "dark"}),
        h("p.note", engine),
    )


def reset(page: Page) -> None:
    page.work = replace(page.work, scenario=page.work.origin)


def toolbar(page: Page) -> Node:
    pinned = page.scenario in page.work.pins
    # Nothing else in it can change during a drag.
    state = (pinned, page.scenario == page.work.origin) if page.dragging else object()
    return page.cached("toolbar", state, lambda: _toolbar(page, pinned))


def _toolbar(page: Page, pinned: bool) -> Node:
    actions = [
        button("undo", "Undo", page.undo, disabled=not page.past),
        button("redo", "Redo", page.redo, disabled=not page.future),
        button(
            "pin",
            "Unpin" if pinned else "Pin",
            partial(runs.toggle_pin, page),
            title="Keep this run as a faint comparison",
        ),
        button("reset", "Reset", partial(reset, page), disabled=page.scenario == page.work.origin),
        _share_menu(page),
        _export_menu(page),
        _view_menu(page),
    ]
    return h("header.top", h("h1", "Coevo"), _choosers(page), h(".actions", actions))
