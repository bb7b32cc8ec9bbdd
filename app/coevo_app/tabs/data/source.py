"""The Data tab's table: where it comes from, and which column is which species."""

import re
from typing import NamedTuple

import numpy as np

import coevo
from coevo import InputError, Scenario
from coevo.data import EXAMPLE, Data, parse_data
from coevo.limits import MAX_DATA_BYTES
from coevo.scenario import model_of
from coevo_app.figures.style import state_name
from coevo_app.tabs.data.figures import short
from coevo_app.ui.controls import button, refusal, select, upload
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page

_FILE, _EXAMPLE = "data-file", "data-example"
_ABOUT_THE_FILE = ("data-time", "data-sheet", "data-columns", _EXAMPLE)
_MOST_COLUMNS = 40
_GUILD_WORDS = {
    "predator": re.compile(r"pred|lynx|wol(f|ves)|fox|didinium|rotifer"),
    "prey": re.compile(r"prey|hare|moose|rabbit|vole|alga"),
}


class Source(NamedTuple):
    name: str
    content: bytes
    data: Data


def _parsed(page: Page, content: bytes, time: object = None, sheet: object = None) -> Data:
    names = [name if isinstance(name, str) else None for name in (time, sheet)]
    return page.cached(
        f"data, by default: {not any(names)}",
        (content, *names),
        lambda: parse_data(content, time=names[0], sheet=names[1]),
    )


def current(page: Page) -> Source | None:
    # The link holds the example's flag; memory keeps it when another preset replaces the link.
    if page.flag(_EXAMPLE) or page.memory.get(_EXAMPLE):
        name, content = "Simulated example, not field counts", page.cached(_EXAMPLE, 0, EXAMPLE.read_bytes)
    elif _FILE in page.files:
        name, content = page.files[_FILE]
    else:
        return None
    time, sheet = page.view.get("data-time"), page.view.get("data-sheet")

    def read() -> Source | None:
        # A link may name a time column or a sheet of some other file.
        for wanted in ((time, sheet), (None, None)):
            try:
                return Source(name, content, _parsed(page, content, *wanted))
            except InputError:
                continue
        return None

    return page.cached("data source", (name, content, repr(time), repr(sheet)), read)


def _start_afresh(page: Page) -> None:
    for name in _ABOUT_THE_FILE:
        page.set_view(name, None)
    page.memory.pop(_EXAMPLE, None)


def _upload(page: Page, label: str) -> Node:
    def take(_: str, content: bytes) -> None:
        _parsed(page, content)
        _start_afresh(page)

    return upload(page, _FILE, label, ".csv,.tsv,.txt,.dat,.tab,.xlsx", MAX_DATA_BYTES, take, remember=True)


def invitation(page: Page) -> Node:
    def load_example() -> None:
        if page.scenario.model != "lotka-volterra":
            page.load(coevo.load("lotka-volterra"))
        _start_afresh(page)
        page.set_view(_EXAMPLE, True)
        page.memory[_EXAMPLE] = True

    about = "The example is simulated from the Lotka-Volterra model, with noise."
    if page.scenario.model != "lotka-volterra":
        about += " Trying it switches to that model; Undo brings yours back."
    example = button(_EXAMPLE, "Try a simulated example", load_example)
    return h(
        ".stack.prose",
        h("h2", "Lay your own counts over the model, and fit it to them"),
        h(
            "p",
            "Open a CSV, TSV or Excel (.xlsx) file of up to 10 MB, with one row per time and one column "
            "per species. Time may be numbers, years or dates. Title rows and gaps are fine.",
        ),
        h(".row", _upload(page, "Open a data file…"), example),
        h("p.note", about),
    )


def file_bar(page: Page, source: Source) -> Node:
    data, sheet = source.data, source.data._reading.sheets[0]
    sheets = _parsed(page, source.content)._reading.sheets

    def choose(time: str | None, sheet: str) -> None:
        wanted = sheet if sheet != sheets[0] else None
        _parsed(page, source.content, time, wanted)
        for name, value in (("data-time", time), ("data-sheet", wanted), ("data-columns", None)):
            page.set_view(name, value)

    def remove() -> None:
        _start_afresh(page)
        page.files.pop(_FILE, None)

    times = {name: short(name) for name in (data._reading.time[0], *data.columns[:_MOST_COLUMNS])}
    return h(
        ".row",
        _upload(page, "Open a data file…"),
        h("span", h("b", short(source.name, 40)), f" · {len(data.time):,} rows"),
        select("data-sheet", "Sheet", {s: short(s) for s in sheets}, sheet, lambda name: choose(None, name))
        if len(sheets) > 1
        else None,
        select("data-time", "Time", times, data._reading.time[0], lambda name: choose(name, sheet)),
        button("data-remove", "Remove", remove, style="quiet"),
        refusal(page, "data-sheet") or refusal(page, "data-time"),
    )


def matches(page: Page, data: Data) -> dict[str, str]:
    """Each matched column's state: the viewer's choice, or else a guess."""
    chosen, scenario = page.view.get("data-columns"), page.scenario
    if not isinstance(chosen, dict):
        return page.cached("data guess", (data, model_of(scenario)), lambda: _guess(data, scenario))
    return {column: chosen[column] for column in data.columns if chosen.get(column) in scenario.states}


def _guess(data: Data, scenario: Scenario) -> dict[str, str]:
    """By the columns' names; else in order, with the larger counts as prey."""
    columns = data.columns[:_MOST_COLUMNS]
    spelled = {column: re.sub(r"\W+", "_", column.lower()) for column in columns}
    found = {column: spelled[column] for column in columns if spelled[column] in scenario.states}
    for column in (column for column in columns if column not in found):
        guild = next((g for g, words in _GUILD_WORDS.items() if words.search(spelled[column])), None)
        stem = f"{guild}_trait" if "trait" in spelled[column] else guild
        left = [s for s in scenario.states if s.rpartition("_")[0] == stem and s not in found.values()]
        found |= {column: left[0]} if left else {}
    species = model_of(scenario).populations
    if found:
        return {column: found[column] for column in columns if column in found}
    first = list(columns[: len(species)])
    if "prey_1" in species:
        first.sort(key=lambda column: float(np.nanmedian(data[column])))
        species = species[-len(first) :]
    return dict(zip(first, species, strict=False))


def matcher(page: Page, data: Data) -> Node:
    found, states = matches(page, data), page.scenario.states
    options = {"": "not used"} | {state: state_name(state, states) for state in states}

    def menu(place: int, column: str) -> Node:
        def choose(state: str) -> None:
            page.set_view("data-columns", {c: s for c, s in {**found, column: state}.items() if s})

        return select(f"data-column-{place}", short(column), options, found.get(column, ""), choose)

    more = len(data.columns) - _MOST_COLUMNS
    return h(
        ".row",
        h("b", "Columns"),
        (menu(place, column) for place, column in enumerate(data.columns[:_MOST_COLUMNS], 1)),
        h("span.note", f"{more} more are not listed; move any you need to the left.") if more > 0 else None,
        role="group",
        aria_label="Which column is which species",
    )
