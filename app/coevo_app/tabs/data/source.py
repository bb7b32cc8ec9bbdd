"""The Data tab's table: where it comes from, and the choices in reading it."""

from contextlib import suppress
from typing import Any, NamedTuple

import coevo
from coevo import InputError
from coevo.data import EXAMPLE, NO_GROUPS, ROW_ORDER, Choices, Data, OpenChoiceError, parse_data, reading_of
from coevo.limits import MAX_DATA_BYTES
from coevo.scenario import model_of
from coevo_app.tabs.data.figures import short
from coevo_app.ui.controls import button, checkbox, refusal, select, upload
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page

_FILE, _EXAMPLE, _CHOICES = "data-file", "data-example", "data choices"
COLUMNS = "data-columns"
MOST_COLUMNS = 40
_MOST_LABELS = 6
_ANSWERS = {
    "dates": ("Dates", {"day-first": "day first", "month-first": "month first"}),
    "decimal": ("Decimal mark", {"point": "point", "comma": "comma"}),
}


class Source(NamedTuple):
    """`data` is the table, or the question that must be answered first."""

    name: str
    content: bytes
    choices: Choices
    data: Data | OpenChoiceError


def _parsed(page: Page, content: bytes, choices: Choices) -> Data | OpenChoiceError:
    def parse() -> Data | OpenChoiceError:
        try:
            return parse_data(content, **choices._asdict())
        except OpenChoiceError as question:
            return question

    return page.cached(f"data, by default: {not any(choices)}", (content, choices), parse)


def _choices(page: Page) -> Choices:
    """The link holds them; memory keeps them when another preset replaces the link."""

    def checked(name: str) -> Any:
        value = page.view.get(f"data-{name}")
        if name in ("time", "group") and isinstance(value, list) and all(isinstance(v, str) for v in value):
            return tuple(value)
        return value if isinstance(value, str) else None

    linked = Choices(*map(checked, Choices._fields))
    return linked if any(linked) else page.memory.get(_CHOICES, linked)


def _keep(page: Page, choices: Choices) -> None:
    for name, value in choices._asdict().items():
        page.set_view(f"data-{name}", list(value) if isinstance(value, tuple) else value)
    page.set_view(COLUMNS, None)
    page.memory[_CHOICES] = choices


def current(page: Page) -> Source | None:
    if page.flag(_EXAMPLE) or page.memory.get(_EXAMPLE):
        name, content = "Simulated example, not field counts", page.cached(_EXAMPLE, 0, EXAMPLE.read_bytes)
    elif _FILE in page.files:
        name, content = page.files[_FILE]
    else:
        return None
    chosen = _choices(page)

    def read() -> Source | None:
        # A link may name a time column or a sheet of some other file.
        for choices in (chosen, Choices()):
            with suppress(InputError):
                return Source(name, content, choices, _parsed(page, content, choices))
        return None

    source = page.cached("data source", (name, content, chosen), read)
    page.memory[_CHOICES] = source.choices if source else Choices()
    return source


def relink(page: Page) -> None:
    """Put the table back into the link, after another preset has replaced it."""
    _keep(page, _choices(page))
    page.set_view(_EXAMPLE, page.memory.get(_EXAMPLE))


def _start_afresh(page: Page) -> None:
    _keep(page, Choices())
    page.set_view(_EXAMPLE, None)
    page.memory.pop(_EXAMPLE, None)


def _upload(page: Page) -> Node:
    def take(_: str, content: bytes) -> None:
        _parsed(page, content, Choices())
        _start_afresh(page)

    kinds = ".csv,.tsv,.txt,.dat,.tab,.xlsx"
    return upload(page, _FILE, "Open a data file…", kinds, MAX_DATA_BYTES, take, remember=True)


def invitation(page: Page) -> Node:
    preset = coevo.load("lotka-volterra")
    switches = model_of(page.scenario).system is not model_of(preset).system

    def load_example() -> None:
        if switches:
            page.load(preset)
        _start_afresh(page)
        page.set_view(_EXAMPLE, True)
        page.memory[_EXAMPLE] = True

    about = "The example is simulated from the Lotka-Volterra model, with noise."
    if switches:
        about += " Trying it switches to that model; Undo brings yours back."
    return h(
        ".stack.prose",
        h("h2", "Lay your own counts over the model, and fit it to them"),
        h(
            "p",
            "Open a CSV, TSV or Excel (.xlsx) file of up to 10 MB, with one row per time and one column "
            "per species. Time may be numbers, years or dates. Title rows, gaps and several sites are fine.",
        ),
        h(".row", _upload(page), button(_EXAMPLE, "Try a simulated example", load_example)),
        h("p.note", about),
    )


def _choose(page: Page, source: Source, **changes: Any) -> None:
    choices = source.choices._replace(**changes)
    _parsed(page, source.content, choices)
    _keep(page, choices)


def question(page: Page, source: Source, asked: OpenChoiceError) -> Node:
    def answer(place: int, value: str) -> Node:
        meaning = asked.answers[value]
        words = short(meaning[0].upper() + meaning[1:] if value not in meaning else meaning, 50)
        key = f"data-answer-{place}"
        return h(
            "span",
            button(key, words, lambda: _choose(page, source, **{asked.option: value})),
            refusal(page, key),
        )

    return h(
        ".card.stack.prose",
        h("h2", "One question about this file"),
        h("p", asked.problem, " Which is right?", role="status"),
        h(".row", (answer(place, value) for place, value in enumerate(asked.answers, 1))),
    )


def file_bar(page: Page, source: Source) -> Node:
    def remove() -> None:
        _start_afresh(page)
        page.files.pop(_FILE, None)

    data = source.data if isinstance(source.data, Data) else None
    keys = (
        *(f"data-{name}" for name in Choices._fields),
        *(f"data-group-{k}" for k in range(1, _MOST_LABELS + 1)),
    )
    return h(
        ".row",
        _upload(page),
        h("span", h("b", short(source.name, 40)), _size(data) if data else None),
        [_sheet_menu(page, source, data), _time_menu(page, source, data), _groups(page, source, data)]
        if data
        else None,
        (_answer_menu(page, source, name) for name in _ANSWERS if getattr(source.choices, name)),
        button("data-remove", "Remove", remove, style="quiet"),
        (refusal(page, key) for key in keys),
    )


def _size(data: Data) -> str:
    return f" · {len(data.time):,} {'times' if len(reading_of(data).time) > 1 else 'rows'}"


def doubt(page: Page, source: Source, data: Data) -> Node | None:
    """What is said beside the fit while its time column is a guess."""
    reading = reading_of(data)
    if not reading.guess:
        return None
    confirm = button("data-confirm", "Keep it", lambda: _confirm(page, source, reading.time))
    advice = h("span.screen-only", " Choose another under Time, or: ", confirm)
    return h("p.warning", reading.guess, None if source.choices.time else advice)


def _confirm(page: Page, source: Source, time: tuple[str, ...]) -> None:
    matches = page.view.get(COLUMNS)
    _choose(page, source, time=time)
    page.set_view(COLUMNS, matches)


def _sheet_menu(page: Page, source: Source, data: Data) -> Node | None:
    first = _parsed(page, source.content, Choices())
    sheets = reading_of(first if isinstance(first, Data) else data).sheets

    def choose(name: str) -> None:
        _choose(page, source._replace(choices=Choices()), sheet=name if name != sheets[0] else None)

    options = {name: short(name) for name in sheets}
    return (
        select("data-sheet", "Sheet", options, reading_of(data).sheets[0], choose)
        if len(sheets) > 1
        else None
    )


def _time_menu(page: Page, source: Source, data: Data) -> Node:
    """Several columns that give the time together are one entry, which stays on the list."""
    reading, unaided = reading_of(data), _parsed(page, source.content, Choices())
    own = [reading_of(unaided).time] if isinstance(unaided, Data) and not source.choices.sheet else []
    singles = [(name,) for name in (*reading.other_times[:MOST_COLUMNS], ROW_ORDER)]
    entries = {" + ".join(names): names for names in (*own, reading.time, *singles)}

    def choose(entry: str) -> None:
        names = entries[entry]
        _choose(page, source, time=names[0] if len(names) == 1 else names)

    label = "Time (a guess)" if reading.guess and not source.choices.time else "Time"
    return select("data-time", label, {e: short(e, 30) for e in entries}, " + ".join(reading.time), choose)


def _groups(page: Page, source: Source, data: Data) -> Node | None:
    reading = reading_of(data)

    def box(place: int, name: str) -> Node:
        def switch(on: bool) -> None:
            chosen = (label for label in reading.labels if (on if label == name else label in reading.group))
            _choose(page, source, group=tuple(chosen) or NO_GROUPS)

        return checkbox(f"data-group-{place}", short(name), name in reading.group, switch)

    boxes = [box(place, name) for place, name in enumerate(reading.labels[:_MOST_LABELS], 1)]
    return h(".row", h("span", "Split by"), boxes, role="group", aria_label="Split by") if boxes else None


def _answer_menu(page: Page, source: Source, name: str) -> Node:
    label, options = _ANSWERS[name]
    chosen = getattr(source.choices, name)
    return select(f"data-{name}", label, options, chosen, lambda new: _choose(page, source, **{name: new}))
