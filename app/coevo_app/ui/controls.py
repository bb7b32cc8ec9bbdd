"""Controls. Each has a name for screen readers, and checks what the browser sends before acting on it."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from typing import Any

from coevo import InputError
from coevo.errors import quoted
from coevo.text import parse_number
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page, is_number

_LONGEST_TEXT = 20_000
# In characters. Menus with no label stand in tight places, such as a plot's caption on a phone.
_SURE_TO_FIT = 20


def refusal(page: Page, key: str) -> Node | None:
    message = page.error_at(key)
    return h("p.error", message, role="alert") if message else None


def button(
    key: str,
    label: Child,
    act: Callable[[], object],
    *,
    disabled: bool = False,
    style: str = "",
    **attributes: Any,
) -> Node:
    """`style` may be "primary" or "quiet"."""
    handler = None if disabled else lambda _: act()
    # aria-disabled, unlike disabled, lets the keyboard focus stay where it is.
    state = "true" if disabled else None
    return h(f"button.{style}", label, key=key, on=handler, type="button", aria_disabled=state, **attributes)


def select(
    key: str,
    label: str,
    options: Mapping[str, str],
    value: str,
    choose: Callable[[str], object],
    *,
    hide_label: bool = False,
    groups: Mapping[str, str] | None = None,
    face: Child = None,
    **attributes: Any,
) -> Node:
    """`options` maps values to their text, and `groups` maps them to the headings that they come under.

    A closed menu cuts long text short. One with a `face` shows that instead, which may be briefer or wrap.
    """

    def handle(chosen: object) -> None:
        if not isinstance(chosen, str) or chosen not in options:
            raise InputError(f"{quoted(chosen)} is not on the list for {label}. Choose again.")
        choose(chosen)

    items: list[Child] = []
    for heading, members in groupby(options, (groups or {}).get):
        listed = [h("option", options[option], value=option) for option in members]
        items.append(h("optgroup", listed, label=heading) if heading else listed)
    attributes.setdefault("title", options.get(value))
    menu = h("select", items, key=key, on=handle, value=value, aria_label=label, **attributes)
    if face is None and hide_label and any(len(text) > _SURE_TO_FIT for text in options.values()):
        face = options.get(value, "")
    if face is not None:
        menu = h("span.faced", h("span.face", face, aria_hidden="true"), menu)
    return menu if hide_label else h("label.field", h("span", label), menu)


def view_select(
    page: Page,
    name: str,
    label: str,
    options: Mapping[str, str],
    default: str | None = None,
    *,
    hide_label: bool = False,
    brief: bool = False,
) -> Node:
    """A menu for `page.choice(name, options, default)`. Closed, a `brief` one stops at the first comma."""
    value = page.choice(name, options, default)
    face = options[value].partition(", ")[0] if brief else None
    return select(
        name,
        label,
        options,
        value,
        lambda chosen: page.set_view(name, chosen),
        hide_label=hide_label,
        face=face,
    )


def checkbox(key: str, label: Child, checked: bool, switch: Callable[[bool], object]) -> Node:
    box = h("input", key=key, on=lambda on: switch(on is True), type="checkbox", checked=checked)
    return h("label.check", box, h("span", label))


def view_checkbox(page: Page, name: str, label: Child, default: bool = False) -> Node:
    """A checkbox for `page.flag(name, default)`."""
    return checkbox(name, label, page.flag(name, default), lambda on: page.set_view(name, on))


def _text(value: object, label: str) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT:
        raise InputError(f"{label} must be text of at most {_LONGEST_TEXT:,} characters. Shorten it.")
    return value


def text_field(
    page: Page, key: str, label: str, value: str, enter: Callable[[str], object], *, rows: int = 1
) -> Node:
    shape: dict[str, Any] = {"rows": rows} if rows > 1 else {"type": "text"}
    box = h(
        "textarea" if rows > 1 else "input",
        key=key,
        on=lambda t: enter(_text(t, label)),
        value=value,
        **shape,
    )
    return h(".control", h("label.field.stacked", h("span", label), box), refusal(page, key))


def _number_box(
    page: Page, key: str, name: str, value: float, enter: Callable[[float], object], label: str
) -> Node:
    return h(
        "input.number",
        key=key,
        on=lambda typed: enter(parse_number(_text(typed, name), name)),
        type="text",
        value="" if math.isnan(value) else f"{value:.6g}",
        aria_label=label,
        aria_invalid="true" if page.error_at(key) else None,
        autocomplete="off",
        spellcheck="false",
    )


def number_field(
    page: Page,
    key: str,
    label: str,
    value: float,
    enter: Callable[[float], object],
    *,
    hide_label: bool = False,
) -> Node:
    """A typed finite number, with a decimal point or comma."""

    def handle(number: float) -> None:
        if not math.isfinite(number):
            raise InputError(f"{label} = {number} is not allowed. Type a finite number.")
        enter(number)

    box = _number_box(page, key, label, value, handle, label)
    return h(".control", box if hide_label else h("label.field", symbols(label), box), refusal(page, key))


def slider(
    page: Page,
    key: str,
    symbol: str,
    meaning: str,
    value: float,
    span: tuple[float, float],
    move: Callable[[float], object],
    *,
    log: bool = False,
    name: str | None = None,
    extra: Child = None,
    disabled: bool = False,
    steps: int = 100,
    sets: str | None = None,
    about: str = "",
) -> Node:
    """A slider with a typed value, which may lie outside `span`. `name` is what error messages call it.

    With `sets`, a name in the scenario or "time" for the cursor, the browser redraws as the slider moves.
    `about` is a sentence that shows on hover, focus or tap.
    """
    low, high = _span_holding(page, key, value, span, log)
    if log:
        low, high, step = (
            math.floor(100 * math.log10(low)) / 100,
            math.ceil(100 * math.log10(high)) / 100,
            0.01,
        )
        position = math.log10(value) if value > 0 else low
    else:
        step = 10.0 ** math.floor(math.log10((high - low) / steps) + 1e-9)
        low, high, position = (
            math.floor(low / step + 1e-9) * step,
            math.ceil(high / step - 1e-9) * step,
            value,
        )

    def slide(to: Any) -> None:
        if not is_number(to) or not low - step <= to <= high + step:
            raise InputError(
                f"{quoted(to)} is off the slider for {symbol or f'the {meaning}'}. Type the value instead."
            )
        move(float(f"{10**to:.3g}") if log else float(to))

    label = ", ".join(filter(None, (symbol, meaning)))
    track = h(
        "input",
        key=key,
        on=None if disabled else slide,
        type="range",
        min=f"{low:.12g}",
        max=f"{high:.12g}",
        step=f"{step:.12g}",
        value=f"{low if math.isnan(position) else min(max(position, low), high):.12g}",
        aria_label=label,
        aria_valuetext=f"{value:.6g}",
        aria_description=about or None,
        data_sets=sets,
        data_log=log,
        disabled=disabled,
    )
    typed = _number_box(page, f"{key}:typed", name or symbol or meaning, value, move, f"{label}: typed value")
    title = h("span.name", h("b", symbols(symbol)), " ", h("span", meaning), tabindex=-1 if about else None)
    tip = h("span.about.screen-only", about, aria_hidden="true") if about else None
    return h(
        ".slider" + ".with-extra" * (extra is not None),
        title,
        extra,
        track,
        typed,
        tip,
        refusal(page, key) or refusal(page, f"{key}:typed"),
    )


def _span_holding(
    page: Page, key: str, value: float, span: tuple[float, float], log: bool
) -> tuple[float, float]:
    """The span, stretched to hold the value, and kept as it is during a drag."""
    spans = page.memory.setdefault("spans", {})
    if not (page.dragging and key in spans):
        fits = abs(value) < 1e100 and (value > 1e-100 or not log)
        spans[key] = (min(span[0], value), max(span[1], value)) if fits else span
    return spans[key]


def upload(
    page: Page,
    key: str,
    label: str,
    accept: str,
    limit: int,
    take: Callable[[str, bytes], object],
    *,
    remember: bool = False,
) -> Node:
    """`take` gets a file's name and contents. With `remember`, what it accepts goes in `page.files`."""

    def handle(file: object) -> None:
        match file:
            case {"name": str(name), "size": int(size), "data": bytes(data)}:
                name = name[:200]
            case _:
                raise InputError("The file did not arrive. Choose it again.")
        if max(size, len(data)) > limit:
            raise InputError(
                f"{name} is {size / 1e6:.1f} MB, over the limit of {limit / 1e6:g} MB. Choose a smaller file."
            )
        take(name, data)
        if remember:
            page.files[key] = (name, data)

    picker = h("input.unseen", key=key, on=handle, type="file", accept=accept, data_limit=limit)
    return h(".control", h("label.button", picker, label), refusal(page, key))


def progress(page: Page, job: Job[Any], doing: str) -> Node | None:
    """A job's progress with a Cancel button, or why it ended early. Nothing once it is done."""
    key = f"job:{job.name}"
    if job.state == "done":
        return None
    if not job.pending:
        again = button(f"{key}:again", "Try again", lambda: page.jobs.forget(job), style="quiet")
        return h(".progress", h("span.error" if job.state == "failed" else "span", job.message), again)
    share = None if job.share is None else round(job.share, 2)
    bar = h("progress", value=share, max=1, aria_label=doing)
    return h(
        ".progress", h("span", f"{doing}…"), bar, button(f"{key}:cancel", "Cancel", job.cancel, style="quiet")
    )


def table(caption: str, header: Iterable[Child], rows: Iterable[Iterable[Child]]) -> Node:
    """The first cell of each row names it. `caption` is for screen readers."""
    head = h("thead", h("tr", (h("th", cell, scope="col") for cell in header)))
    lines = (
        h("tr", (h("td", c) if k else h("th", c, scope="row") for k, c in enumerate(row))) for row in rows
    )
    return h(".table", h("table", head, h("tbody", lines)), tabindex=0, role="group", aria_label=caption)
