"""The numbers in the time columns."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from coevo.arrays import Array
from coevo.data import calendar, dates, names
from coevo.data.cells import Column, Numbers, filled_down, is_missing
from coevo.data.clocks import Clocks
from coevo.errors import InputError, quoted


def read(clocks: Clocks, numbers: Numbers, order: str | None, notes: list[str]) -> tuple[Array, str]:
    """The times and their name. Separate clocks give one row each, with NaN where a clock has ended."""
    first = clocks.columns[0]
    if clocks.owners is None:
        if len(clocks.columns) > 1:
            return _noted(*calendar.joined(clocks.columns, order), notes)
        first = _unmerged(first)
        require_times(first, np.array([is_missing(cell) for cell in first.cells]))
        return _of(first, numbers, order, notes)
    filled = np.array([[not is_missing(cell) for cell in column.cells] for column in clocks.columns])
    if numbers.share(first) > 0.5 and not _looks_like_packed_dates(first):
        return np.array([numbers.of(column) for column in clocks.columns]), "time"
    # Dates are read as one column, so that they share an origin.
    cells = [cell for column in clocks.columns for cell in column.cells if not is_missing(cell)]
    whole = Column("time", cells, [first.lines[row] for row in np.nonzero(filled)[1]])
    times = np.full(filled.shape, np.nan)
    times[filled], name = _of(whole, Numbers([whole], numbers.delimiter), order, notes)
    return times, name


def _unmerged(column: Column) -> Column:
    """With merged cells, a time stands only on the first of its rows, and each has as many."""
    rows = [row for row, cell in enumerate(column.cells) if cell]
    each = len(column.cells) // max(len(rows), 1)
    if each < 2 or len(rows) < 2 or rows != list(range(0, len(column.cells), each)):
        return column
    return column._replace(cells=filled_down(column.cells))


def require_times(clock: Column, lacking: Array) -> None:
    if lacking.any():
        row = int(np.argmax(lacking))
        raise InputError(f"{clock.place(row)}, so it has no time. Fill it in, or delete the row.")


def merged(
    clocks: Clocks, times: Array, series: Mapping[str, Array], sources: Mapping[str, str]
) -> tuple[Array, dict[str, Array]]:
    """All the clocks' times, and each series with NaN where it was not counted. Repeats stay apart.

    `sources` names the column of each series that was split from one.
    """
    assert clocks.owners is not None
    owners = {name: clocks.owners[sources.get(name, name)] for name in series}
    keys: dict[str, dict[int, tuple[float, int]]] = {}
    for clock, own in zip(clocks.columns, times, strict=True):
        seen: Counter[float] = Counter()
        keys[clock.name] = {}
        for row in np.flatnonzero(~np.isnan(own)).tolist():
            seen[own[row]] += 1
            keys[clock.name][row] = (own[row], seen[own[row]])
        for name, values in series.items():
            if owners[name] == clock.name:
                require_times(clock, np.isnan(own) & ~np.isnan(values))
    place = {key: k for k, key in enumerate(sorted({key for own in keys.values() for key in own.values()}))}
    spread = {}
    for name, values in series.items():
        rows = keys[owners[name]]
        spread[name] = np.full(len(place), np.nan)
        spread[name][[place[key] for key in rows.values()]] = values[list(rows)]
    return np.array([time for time, _ in place]), spread


def _of(column: Column, numbers: Numbers, order: str | None, notes: list[str]) -> tuple[Array, str]:
    first = column.cells[0]
    if all(map(dates.is_season, column.cells)):
        notes.append(f"A season such as {first} counts as its first year.")
        return np.array([float(cell[:4]) for cell in column.cells]), column.name
    if _looks_like_packed_dates(column):
        column = column._replace(cells=[f"{c[:4]}-{c[4:6]}-{c[6:] or '01'}" for c in column.cells])
    if dates.is_date(column.cells[0]):
        return _noted(*dates.elapsed(dates.moments(column, order)), notes)
    if first.isalpha() and dates.month_number(first):
        return np.array(calendar.months_in_order(column), dtype=float), column.name
    if hours := calendar.hours(column):
        notes.append(f"A time such as {column.cells[-1]} counts as hours and minutes, so rates are per hour.")
        return np.array(hours), f"{column.name} (hours)"
    bare = column._replace(cells=dates.unlabelled(column.cells))
    if bare.cells[0] != first:
        notes.append(f"A time such as {quoted(first)} counts as {bare.cells[0]}.")
    if bare.cells[0] != first or not numbers.holds(column):
        numbers = Numbers([bare], numbers.delimiter)
    if (wrong := numbers.first_text(bare)) is not None:
        raise InputError(
            f"{column.place(wrong)}, which is not a time. Give plain numbers, or dates such as 2024-02-01, "
            "and one table in a file."
        )
    if {"before", "ago", "bp"}.intersection(names.words(column.name)):
        notes.append(f"{quoted(column.name)} counts backwards, so its times are made negative.")
        return 0 - numbers.of(bare), "time"
    return numbers.of(bare), column.name


def _noted(times: list[float], name: str, notes: list[str]) -> tuple[Array, str]:
    if " since " in name:
        notes.append(f"Time is in {name}, so rates are per {name.split(maxsplit=1)[0][:-1]}.")
    return np.array(times), name


def _looks_like_packed_dates(column: Column) -> bool:
    """Whether every time is like 20240201 or 202402, which as numbers would jump at each new year."""
    cells = [cell for cell in column.cells if cell]
    lengths = {len(cell) for cell in cells}
    named = re.search("date|month|ym", column.name, re.IGNORECASE)
    if not (lengths in ({8}, {6}) and all(map(dates.PACKED.fullmatch, cells))):
        return False
    return lengths == {8} or bool(named) or len({cell[:4] for cell in cells}) > 1
