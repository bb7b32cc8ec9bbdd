"""Dates as time."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache

from coevo.data.cells import Column
from coevo.data.choices import OpenChoiceError
from coevo.errors import InputError

PACKED = re.compile(r"(1[89]|20)[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])?")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ].*)?")
ORDERS = ("day-first", "month-first")
_CLOCK = re.compile(
    r"(.+?),? +([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))? ?([ap]m)?(?: UTC| GMT)?", re.IGNORECASE
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? +", re.IGNORECASE)
_LABELLED = re.compile(r"([^\W\d_]{0,12}[ _.]?)([0-9]+(?:[.,][0-9]+)?)( ?[^\W\d_]{0,12})")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_LANGUAGES = ["de", "fr", "es", "it", "nl", "pt", "sv", "da", "nb", "fi", "pl", "cs", "tr", "ru"]
_PARTS = {
    "Y": "(?P<year>[0-9]{4})",
    "y": "(?P<year>[0-9]{4}|[0-9]{2})(?: ?г\\.)?",
    "m": "(?P<month>[0-9]{1,2})",
    "b": r"(?P<month>[^\W\d_]{3,12})\.?",
    "d": "(?P<day>[0-9]{1,2})(?:st|nd|rd|th|er)?",
    "/": "[/-]",
    ".": r"\. ?",
    " ": r"(?: de |[\s,./-]+)",
}
_FORMS = {
    form: re.compile("".join(_PARTS.get(part, part) for part in form), re.IGNORECASE)
    for form in (
        *("Y/m/d", "Y.m.d", "d/m/y", "m/d/y", "d.m.y", "d b y", "b d y", "Y b d", "dby", "Y年m月d日"),
        *("Y/m", "YMm", "m/Y", "b Y", "Y b", "Y年m月"),
    )
}
_REMEDY = "Write dates as year-month-day, such as 2024-02-01."


def is_season(cell: str) -> bool:
    """Whether the cell names a winter, such as 1900/01 or 1900-1901."""
    found = re.fullmatch(r"([0-9]{4})[/–-]([0-9]{2}|[0-9]{4})", cell)
    return found is not None and str(int(found[1]) + 1).endswith(found[2])


def is_date(cell: str) -> bool:
    return len(cell) < 60 and any(_read(cell, form) for form in _FORMS.values())


def unlabelled(cells: list[str]) -> list[str]:
    """Times such as "day 3" or "12 h" as bare numbers, if all bear the same label."""
    if not cells or not (first := _LABELLED.fullmatch(cells[0])) or first[2] == cells[0]:
        return cells
    found = [match for cell in cells if (match := _LABELLED.fullmatch(cell))]
    labels = {(match[1].strip().lower(), match[3].strip().lower().removesuffix("s")) for match in found}
    return [match[2] for match in found] if len(found) == len(cells) and len(labels) == 1 else cells


def with_century(year: int) -> int:
    return year + (1900 if year >= 69 else 2000)


def month_number(word: str) -> int | None:
    word = word.lower().removesuffix(".")
    english = (k for k, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word))
    return next(english, None) or (_other_months().get(word) if word.isalpha() else None)


@cache
def _other_months() -> dict[str, int]:
    """Month names in other languages, without the few that mean different months in two of them."""
    from babel.dates import get_month_names

    pairs = {
        (name.lower().removesuffix("."), number)
        for language in _LANGUAGES
        for width in ("wide", "abbreviated")
        for context in ("format", "stand-alone")
        for number, name in get_month_names(width, context, language).items()
    } | {("mrz", 3), ("mär", 3)}  # as German Excel writes March
    names = [name for name, _ in pairs]
    return {name: number for name, number in pairs if names.count(name) == 1}


def _read(cell: str, form: re.Pattern[str]) -> datetime | None:
    with suppress(ValueError, OverflowError):
        if _ISO.fullmatch(cell):
            with suppress(ValueError):
                moment = datetime.fromisoformat(cell)
                return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
        cell = _WEEKDAY.sub("", cell)
        clock = _CLOCK.fullmatch(cell) if len(cell) < 60 else None
        if not (found := form.fullmatch(clock[1] if clock else cell)):
            return None
        year, month = int(found["year"]), found["month"].lower()
        if len(found["year"]) == 2:
            year = with_century(year)
        number = int(month) if month.isdigit() else month_number(month) or 0
        moment = datetime(year, number, int(found.groupdict().get("day", 1)))
        if not clock:
            return moment
        hour = int(clock[2]) % 12 + 12 * (clock[5].lower() == "pm") if clock[5] else int(clock[2])
        return moment.replace(hour=hour, minute=int(clock[3]), second=int(float(clock[4] or 0)))
    return None


def elapsed(moments: list[datetime]) -> tuple[list[float], str]:
    """The time since the earliest date, and its name: years if all fall on one day of the year, else days."""
    first = min(moments)
    origin = first.isoformat(" ").removesuffix(" 00:00:00")
    if len({(moment.month, moment.day, moment.time()) for moment in moments}) == 1:
        return [float(moment.year - first.year) for moment in moments], f"years since {origin}"
    return [(moment - first).total_seconds() / 86_400 for moment in moments], f"days since {origin}"


def moments(column: Column, order: str | None) -> list[datetime]:
    """The dates, in the one form that suits the whole column. `order` settles 01/02/2024."""
    found = _in_one_form(column, order)
    first = min(found)
    if (max(found) - first).days > 50 * 365 and not all(re.search("[0-9]{4}", c) for c in column.cells):
        raise InputError(f"{column.place(found.index(first))}, and its century is unclear. {_REMEDY}")
    return found


def _in_one_form(column: Column, order: str | None) -> list[datetime]:
    cells = column.cells
    ruled_out = {"day-first": "m/d/y", "month-first": "d/m/y"}.get(order or "")
    forms = [form for name, form in _FORMS.items() if name != ruled_out]
    forms = forms[:1] if all(map(_ISO.fullmatch, cells)) else forms
    complete, furthest = [], 0
    for form in forms:
        read = []
        for cell in cells:
            if not (moment := _read(cell, form)):
                break
            read.append(moment)
        else:
            complete.append(read)
        furthest = max(furthest, len(read))
    if not complete:
        raise InputError(f"{column.place(furthest)}, which is not a date like those above it. {_REMEDY}")
    for row, (one, other) in enumerate(zip(complete[0], complete[-1], strict=True)):
        if one != other:
            raise OpenChoiceError(
                f"{column.place(row)}, which could mean {one.date()} or {other.date()}.",
                "dates",
                {
                    answer: f"it is {at.day} {at:%B %Y}"
                    for answer, at in zip(ORDERS, (one, other), strict=True)
                },
            )
    return complete[0]
