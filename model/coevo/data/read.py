"""`read_data`, and the table that it returns."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from coevo.arrays import Array
from coevo.data import dates, table
from coevo.data.cells import Column, Numbers, is_missing, is_number
from coevo.data.rows import Sheet, is_value, sheets
from coevo.errors import InputError, match_name, quoted
from coevo.limits import MAX_DATA_BYTES

_MOST_GROUPS = 100
EXAMPLE = Path(__file__).with_name("simulated-example.csv")


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """Counts over time, earliest first. `data.time` and `data["Hare"]` are arrays; NaN marks a gap.

    `notes` lists what was left out or assumed in reading the file.
    """

    time: Array
    time_name: str
    notes: tuple[str, ...]
    _series: Mapping[str, Array]
    _time_column: str
    #: A workbook's sheets, with the one that was read first.
    _sheets: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._series)

    def __getitem__(self, column: str) -> Array:
        return self._series[column_named(self, column)]

    def __repr__(self) -> str:
        span = f"{len(self.time)} rows, {self.time_name} {self.time[0]:g} to {self.time[-1]:g}"
        return "\n  ".join([f"<Data: {span}", f"columns: {', '.join(self.columns)}", *self.notes]) + ">"


def column_named(data: Data, name: str) -> str:
    wanted = " ".join(name.split()) if isinstance(name, str) else name
    if str(wanted).lower() == data._time_column.lower():
        raise InputError(f"The column {quoted(name)} is read as the time. Name another as the time column.")
    return match_name(wanted, data.columns, "column of numbers")


def read_data(source: str | os.PathLike[str], *, time: str | None = None, sheet: str | None = None) -> Data:
    """The counts in a CSV, TSV or xlsx file; or, given "example", a small simulated table.

    `time` names the time column; by default the one named like a time, else the first.
    `sheet` names a workbook's sheet; by default the first that holds a table.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{quoted(source)} is not a path. Give the path of a CSV, TSV or xlsx file.")
    wants_example = isinstance(source, str) and source.lower() == "example" and not os.path.isfile(source)
    path = EXAMPLE if wants_example else Path(os.path.expanduser(source))
    try:
        with path.open("rb") as file:
            content = file.read(MAX_DATA_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read ({reason}). Give a CSV, TSV or xlsx file.") from None
    return parse_data(content, time=time, sheet=sheet)


def parse_data(content: bytes, *, time: str | None = None, sheet: str | None = None) -> Data:
    """The counts in the contents of a file."""
    candidates = [found for found in sheets(content, sheet) if found.rows]
    if not candidates:
        raise InputError(f"The data file is empty. {table.LAYOUT}")
    chosen = next(filter(table.has_counts, candidates), candidates[0])
    several = len(candidates) > 1
    notes = [f"Read the sheet {quoted(chosen.name)}, of {len(candidates)} in the workbook."] * several
    try:
        data = _data(chosen, time, notes)
    except InputError as error:
        if several:
            raise InputError(f"In the sheet {quoted(chosen.name)}: {error}") from None
        raise
    return replace(data, _sheets=(chosen.name, *(other.name for other in candidates if other is not chosen)))


def _data(sheet: Sheet, time: str | None, notes: list[str]) -> Data:
    columns = table.columns(sheet, notes)
    numbers = Numbers(columns, sheet.delimiter)
    clock = _time_column(columns, time, notes)
    times, time_name = _times(clock, numbers, notes)
    order = np.argsort(times, kind="stable")
    distinct = len(np.unique(times))
    series: dict[str, Array] = {}
    labels = []
    for column in columns:
        if column is clock:
            continue
        if numbers.share(column) >= 0.5:
            series[column.name] = numbers.of(column)
        elif distinct < len(times) and _labels_rows(column):
            labels.append(column)
        else:
            text = next((cell for cell in column.cells if not is_missing(cell)), None)
            reason = f"holds text, such as {quoted(text)}" if text else "is empty"
            notes.append(f"Left out the column {quoted(column.name)}: it {reason}.")
    if not series:
        raise InputError(" ".join(["The data file has no column of counts.", *notes[-1:], table.LAYOUT]))

    if distinct < 2:
        raise InputError(f"The data file has only one time under {quoted(clock.name)}. Give at least two.")
    if np.any(np.diff(times) < 0):
        if time is None and not labels and is_number(clock.cells[0]) and not table.names_time(clock.name):
            raise InputError(
                f"No column is named like a time, and {quoted(clock.name)} is out of order, so it may hold "
                'counts. Add a time column, or put the word "time" above the one there is.'
            )
        notes.append("The rows were not in order of time, and have been sorted.")
    if labels:
        series = _split_by(labels, series)
        notes.append(f"The counts are split into columns by {', '.join(quoted(c.name) for c in labels)}.")
    elif distinct < len(times):
        notes.append(f"Some times under {quoted(clock.name)} repeat; those rows count as replicates.")
    if sheet.guessed_encoding and not all(column.name.isascii() for column in columns):
        notes.append("The file was read as Western Windows text. If names look wrong, save it as UTF-8.")
    series = {name: _frozen(values[order]) for name, values in series.items()}
    return Data(_frozen(times[order]), time_name, tuple(notes), series, clock.name)


def _labels_rows(column: Column) -> bool:
    """Whether a column of text sorts the rows into groups, as "Species" or "Site" does."""
    kinds = {cell.lower() for cell in column.cells}
    return 1 < len(kinds) <= len(column.cells) / 2 and not any(map(is_missing, kinds))


def _split_by(labels: list[Column], series: dict[str, Array]) -> dict[str, Array]:
    spellings: dict[str, str] = {}
    joined = (" ".join(" ".join(cells).split()) for cells in zip(*(c.cells for c in labels), strict=True))
    groups = np.array([spellings.setdefault(group.lower(), group) for group in joined], dtype=object)
    if len(spellings) * len(series) > _MOST_GROUPS:
        raise InputError(
            f"{quoted(labels[0].name)} splits the counts into over {_MOST_GROUPS} series. {table.LAYOUT}"
        )
    split = {
        group if len(series) == 1 else f"{name}, {group}": np.where(groups == group, values, np.nan)
        for name, values in series.items()
        for group in spellings.values()
    }
    return {name: values for name, values in split.items() if not np.isnan(values).all()}


def _time_column(columns: list[Column], wanted: str | None, notes: list[str]) -> Column:
    by_name = {column.name: column for column in columns}
    if wanted is not None:
        return by_name[match_name(wanted, by_name, "time column")]
    named = [column for column in columns if table.names_time(column.name)]
    if len(named) == 1:
        return named[0]
    usable = [column for column in named or columns if is_value(column.cells[0])] or columns
    # Of a year and a date, say, the finer is the time.
    chosen = max(usable, key=lambda column: len(set(column.cells))) if named else usable[0]
    if named and len(set(chosen.cells)) < len({*zip(*(column.cells for column in named), strict=True)}):
        raise InputError(
            f"The time is spread over the columns {', '.join(quoted(column.name) for column in named)}. "
            "Join them into one column of dates, or name one as the time column."
        )
    notes.append(f"The column {quoted(chosen.name)} is taken as the time.")
    return chosen


def _times(column: Column, numbers: Numbers, notes: list[str]) -> tuple[Array, str]:
    for row, cell in enumerate(column.cells):
        if is_missing(cell):
            raise InputError(f"{column.place(row)}, so it has no time. Fill it in, or delete the row.")
    if all(map(dates.is_season, column.cells)):
        notes.append(f"A season such as {column.cells[0]} counts as its first year.")
        return np.array([float(cell[:4]) for cell in column.cells]), column.name
    if dates.is_date(column.cells[0]):
        times, name = dates.elapsed(column)
        notes.append(f"Time is in {name}, so rates are per {name.split()[0][:-1]}.")
        return np.array(times), name
    if (wrong := numbers.first_text(column)) is not None:
        raise InputError(
            f"{column.place(wrong)}, which is not a time. Give plain numbers, or dates such as 2024-02-01, "
            "and one table in a file."
        )
    if _looks_like_packed_dates(column):
        spelled = [f"{cell[:4]}-{cell[4:6]}-{cell[6:] or '01'}" for cell in column.cells]
        return _times(column._replace(cells=spelled), numbers, notes)
    return numbers.of(column), column.name


def _looks_like_packed_dates(column: Column) -> bool:
    """Whether every time is like 20240201 or 202402, which as numbers would jump at each new year."""
    lengths = {len(cell) for cell in column.cells}
    could_be = lengths == {8} or (lengths == {6} and re.search("date|month", column.name, re.IGNORECASE))
    return bool(could_be) and all(map(dates.PACKED.fullmatch, column.cells))


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array
