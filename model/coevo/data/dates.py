"""Dates as time."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from coevo.data.cells import Column
from coevo.errors import InputError

PACKED = re.compile(r"(1[89]|20)[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])?")
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ].*)?")
_CLOCK = re.compile(r"(.+?),? +([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))? ?([ap]m)?", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PARTS = {
    "Y": "(?P<year>[0-9]{4})",
    "y": "(?P<year>[0-9]{4}|[0-9]{2})",
    "m": "(?P<month>[0-9]{1,2})",
    "b": f"(?P<month>{'|'.join(_MONTHS)})[a-z]{{0,6}}\\.?",
    "d": "(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?",
    "/": "[/-]",
    ".": r"\. ?",
    " ": r"[ ,./-]+",
}
_FORMS = [
    re.compile("".join(_PARTS[part] for part in form), re.IGNORECASE)
    for form in ("Y/m/d", "Y.m.d", "d/m/y", "m/d/y", "d.m.y", "d b y", "b d y", "Y/m", "m/Y", "b Y", "Y b")
]
_REMEDY = "Write dates as year-month-day, such as 2024-02-01."


def is_season(cell: str) -> bool:
    """Whether the cell names a winter, such as 1900/01 or 1900-1901."""
    found = re.fullmatch(r"([0-9]{4})[/–-]([0-9]{2}|[0-9]{4})", cell)
    return found is not None and str(int(found[1]) + 1).endswith(found[2])


def is_date(cell: str) -> bool:
    return any(_read(cell, form) for form in _FORMS)


def _read(cell: str, form: re.Pattern[str]) -> datetime | None:
    with suppress(ValueError, OverflowError):
        if _ISO.fullmatch(cell):
            with suppress(ValueError):
                moment = datetime.fromisoformat(cell)
                return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
        clock = _CLOCK.fullmatch(cell) if len(cell) < 60 else None
        if not (found := form.fullmatch(clock[1] if clock else cell)):
            return None
        year, month = int(found["year"]), found["month"].lower()
        if len(found["year"]) == 2:
            year += 1900 if year >= 69 else 2000
        number = int(month) if month.isdigit() else _MONTHS.index(month) + 1
        moment = datetime(year, number, int(found.groupdict().get("day", 1)))
        if not clock:
            return moment
        hour = int(clock[2]) % 12 + 12 * (clock[5].lower() == "pm") if clock[5] else int(clock[2])
        return moment.replace(hour=hour, minute=int(clock[3]), second=int(float(clock[4] or 0)))
    return None


def elapsed(column: Column) -> tuple[list[float], str]:
    """The time since the earliest date, and its name: years if all fall on one day of the year, else days."""
    moments = _moments(column)
    first = min(moments)
    if (max(moments) - first).days > 50 * 365 and not all(re.search("[0-9]{4}", c) for c in column.cells):
        raise InputError(f"{column.place(moments.index(first))}, and its century is unclear. {_REMEDY}")
    origin = first.isoformat(" ").removesuffix(" 00:00:00")
    if len({(moment.month, moment.day, moment.time()) for moment in moments}) == 1:
        return [float(moment.year - first.year) for moment in moments], f"years since {origin}"
    return [(moment - first).total_seconds() / 86_400 for moment in moments], f"days since {origin}"


def _moments(column: Column) -> list[datetime]:
    """The dates, in the one form that suits the whole column."""
    cells = column.cells
    forms = _FORMS[:1] if all(map(_ISO.fullmatch, cells)) else _FORMS
    complete, furthest = [], 0
    for form in forms:
        moments = []
        for cell in cells:
            if not (moment := _read(cell, form)):
                break
            moments.append(moment)
        else:
            complete.append(moments)
        furthest = max(furthest, len(moments))
    if not complete:
        raise InputError(f"{column.place(furthest)}, which is not a date like those above it. {_REMEDY}")
    for row, (one, other) in enumerate(zip(complete[0], complete[-1], strict=True)):
        if one != other:
            raise InputError(
                f"{column.place(row)}, which could mean {one.date()} or {other.date()}. {_REMEDY}"
            )
    return complete[0]
