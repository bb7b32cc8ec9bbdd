"""One time from several columns, such as a year and a month, or a date and the time of day."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

from coevo.data import dates
from coevo.data.cells import Column, filled_down
from coevo.data.names import time_unit
from coevo.errors import InputError, quoted

_ORDER = ("date", "year", "quarter", "month", "week", "day", "hour", "minute", "time")
_RANGES = {
    "year": (0, 9998),
    "quarter": (1, 4),
    "month": (1, 12),
    "week": (1, 53),
    "day": (1, 366),
    "hour": (0, 24),
    "time": (0, 24),
    "minute": (0, 59),
}
_TIME_OF_DAY = re.compile(r"([0-9]{1,4}):([0-9]{2})(?::([0-9]{2}))? ?([ap]m)?", re.IGNORECASE)
# The units that may follow each one.
_FINER = {
    "date": ("hour", "time"),
    "year": ("month", "day", "week", "quarter"),
    "month": ("day",),
    "day": ("hour", "time"),
    "hour": ("minute",),
}


def parts(columns: Sequence[Column]) -> list[Column]:
    """Those of the columns that make up one time, coarsest first; none if a single column will do."""
    by_unit: dict[str, Column] = {}
    for column in columns:
        unit = "date" if dates.is_date(column.cells[0]) else time_unit(column.name)
        if unit != "date" or dates.is_date(column.cells[0]):
            by_unit.setdefault(unit or "", column)
    if "day" in by_unit and max(_number(cell, "day") or 0 for cell in by_unit["day"].cells[:2000]) > 31:
        by_unit.pop("month", None)  # These are days of the year.
    unit = next((unit for unit in _ORDER if unit in by_unit), None)
    chain: list[Column] = []
    while unit:
        chain.append(by_unit[unit])
        unit = next((f for f in _FINER.get(unit, ()) if f in by_unit and _in_range(by_unit[f], f)), None)
    while len(chain) > 1 and len(set(chain[-1].cells)) == 1:
        chain.pop()
    return chain if len(chain) > 1 else []


def _number(cell: str, unit: str) -> float | None:
    """A part's value. A time of day is in hours."""
    if unit in ("time", "hour") and (clock := _TIME_OF_DAY.fullmatch(cell)):
        hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        return hour + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    if unit in _RANGES and (whole := re.fullmatch(r"[QqWw]?([0-9]{1,4})(?:[.,]0+)?", cell)):
        return int(whole[1]) if _RANGES[unit][0] <= int(whole[1]) <= _RANGES[unit][1] else None
    return dates.month_number(cell) if unit == "month" else None


def _in_range(column: Column, unit: str) -> bool:
    """Nearly all cells must be, so that one slip is pointed out and does not change the reading."""
    cells = column.cells[:2000]
    return sum(_number(cell, unit) is not None for cell in cells) >= 0.9 * len(cells)


def _values(column: Column, unit: str) -> list[float]:
    known = {cell: _number(cell, unit) for cell in set(column.cells)}
    found = []
    for row, cell in enumerate(column.cells):
        if (value := known[cell]) is None:
            raise InputError(f"{column.place(row)}, which is no {unit}. Correct it, or delete the row.")
        found.append(value)
    return found


def hours(column: Column) -> list[float] | None:
    """Times such as 6:30 and 36:00, unless they start again, as times of day do."""
    if not all(map(_TIME_OF_DAY.fullmatch, column.cells)):
        return None
    found = _values(column, "time")
    return found if all(b >= a or b == found[0] for a, b in pairwise(found)) else None


def months_in_order(column: Column) -> list[float]:
    """Months that come with no year: a step back of over half a year begins the next one."""
    months = _values(column, "month")
    if months.count(months[0]) > 1 and len(set(months)) < 12:
        return months  # One season, at several sites.
    years = accumulate((later < earlier - 6 for earlier, later in pairwise(months)), initial=0)
    return [12 * year + month for year, month in zip(years, months, strict=True)]


def joined(chain: Sequence[Column], order: str | None) -> tuple[list[float], str]:
    """The times that the columns give together, and their name."""
    first, *finer = chain
    value = {unit: _values(column, unit) for column in finer if (unit := time_unit(column.name))}
    rows, lead = range(len(first.cells)), time_unit(first.name)
    of_day = value.get("hour") or value.get("time") or [0.0 for _ in rows]
    of_day = [
        hour + minute / 60 for hour, minute in zip(of_day, value.get("minute", [0] * len(rows)), strict=True)
    ]
    if dates.is_date(first.cells[0]):
        days = dates.moments(first, order)
    elif lead in ("year", "month"):
        # A spreadsheet often gives the year only on its first row.
        filled = first._replace(cells=filled_down(first.cells))
        if lead == "year":
            years = _values(filled, "year")
            if max(years) < 100 and (max(years) >= 69 or min(years) == 0):
                years = [dates.with_century(int(year)) for year in years]
        else:
            value["month"] = _values(filled, "month")
            leap = (2, 29) in zip(value["month"], value["day"], strict=True)
            counted = months_in_order(filled)
            spill = max(counted) > 12
            years = [2001 - leap * (1 + spill) + (month - 1) // 12 for month in counted]
        if "day" not in value:
            return _whole_units(years, value)
        days = [_day(chain[-1], k, years[k], value.get("month"), value["day"][k]) for k in rows]
    else:
        whole = [float(cell) if re.fullmatch("[0-9]{1,9}", cell) else None for cell in first.cells]
        if None in whole:
            raise InputError(f"{first.place(whole.index(None))}, which is no whole {lead}. Correct it.")
        share = 24 if lead == "day" else 1
        return [(big or 0) + hour / share for big, hour in zip(whole, of_day, strict=True)], first.name
    times, name = dates.elapsed([day + timedelta(hours=hour) for day, hour in zip(days, of_day, strict=True)])
    return times, "days since the first count" if lead == "month" else name


def _day(column: Column, row: int, year: float, months: list[float] | None, day: float) -> datetime:
    if months is None:
        return datetime(int(year), 1, 1) + timedelta(day - 1)
    try:
        return datetime(int(year), int(months[row]), int(day))
    except ValueError:
        raise InputError(
            f"Row {column.lines[row]} has day {day:g} of month {months[row]:g}, which is not a date. "
            f"Correct it, or name {quoted(column.name)} alone as the time."
        ) from None


def _whole_units(years: list[float], value: dict[str, list[float]]) -> tuple[list[float], str]:
    """Months, quarters or weeks since the first. They count as equally long."""
    ((unit, counts),) = value.items()
    pairs = list(zip(years, counts, strict=True))
    if unit == "week":
        times = [datetime.fromisocalendar(int(year), 1, 1).toordinal() // 7 + week for year, week in pairs]
    else:
        times = [_RANGES[unit][1] * year + count for year, count in pairs]
    (year, count), start = min(pairs), min(times)
    origin = f"{year:g}-{count:02g}" if unit == "month" else f"{unit} {count:g} of {year:g}"
    return [float(time - start) for time in times], f"{unit}s since {origin}"
