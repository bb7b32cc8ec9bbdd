"""`read_data`, and the table that it returns."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from coevo.arrays import Array
from coevo.data import clocks, dates, groups, names, table, times
from coevo.data.cells import MARKS, Column, Numbers, is_missing
from coevo.data.choices import NO_GROUPS, Choices, Headers, OpenChoiceError
from coevo.data.rows import Sheet, sheets
from coevo.errors import InputError, match_name, quoted
from coevo.limits import MAX_DATA_BYTES

EXAMPLE = Path(__file__).with_name("simulated-example.csv")


@dataclass(frozen=True)
class Reading:
    """How a file was read, and how else it could be."""

    time: tuple[str, ...]
    #: A sentence that says so, if the time is a guess.
    guess: str | None
    group: tuple[str, ...]
    #: The columns that could be the time, and those that could group the rows.
    other_times: tuple[str, ...]
    labels: tuple[str, ...]
    #: Why each column with a faulty cell was set aside.
    faults: Mapping[str, InputError]
    #: A workbook's sheets, with the one that was read first.
    sheets: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """Counts over time, earliest first. `data.time` and `data["Hare"]` are arrays; NaN marks a gap.

    `notes` lists what was left out or assumed in reading the file.
    """

    time: Array
    time_name: str
    notes: tuple[str, ...]
    _series: Mapping[str, Array]
    _reading: Reading

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._series)

    def __getitem__(self, column: str) -> Array:
        return self._series[column_named(self, column)]

    def __repr__(self) -> str:
        span = f"{len(self.time)} rows, {self.time_name} {self.time[0]:g} to {self.time[-1]:g}"
        return "\n  ".join([f"<Data: {span}", f"columns: {', '.join(self.columns)}", *self.notes]) + ">"


def reading_of(data: Data) -> Reading:
    return data._reading


def column_named(data: Data, name: str) -> str:
    wanted, reading = names.tidy(name) if isinstance(name, str) else name, data._reading
    lower = str(wanted).lower()
    if lower not in map(str.lower, data.columns):
        if lower in map(str.lower, reading.time):
            raise InputError(f"The column {quoted(name)} is read as the time. Name another as the time.")
        if fault := next(
            (error for column, error in reading.faults.items() if column.lower() == lower), None
        ):
            raise fault
        if parts := [column for column in data.columns if column.lower().startswith(f"{lower}, ")]:
            raise OpenChoiceError(
                f"{quoted(name)} is split by {', '.join(map(quoted, reading.group))} into {len(parts)} "
                f"series. Name one, such as {quoted(parts[0])}, or pool them.",
                "group",
                {NO_GROUPS: "pool them as replicates"},
            )
    return match_name(wanted, data.columns, "column of numbers")


def read_data(
    source: str | os.PathLike[str],
    *,
    time: Headers | None = None,
    sheet: str | None = None,
    group: Headers | None = None,
    dates: str | None = None,
    decimal: str | None = None,
) -> Data:
    """The counts in a CSV, TSV or xlsx file; or, given "example", a small simulated table.

    The keywords overrule what is inferred from the file. `time` names the time column, or several, or is
    "row order". `sheet` names a workbook's sheet. `group` names the columns of labels that split the counts
    into series, or is "none". `dates` is "day-first" or "month-first", and `decimal` "point" or "comma".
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
    return parse_data(content, time=time, sheet=sheet, group=group, dates=dates, decimal=decimal)


def parse_data(content: bytes, **options: Any) -> Data:
    """The counts in the contents of a file. The options are the keywords of `read_data`."""
    asked = Choices(**options)
    if asked.dates is not None:
        asked = asked._replace(dates=match_name(asked.dates, dates.ORDERS, "order of dates"))
    if asked.decimal is not None:
        asked = asked._replace(decimal=match_name(asked.decimal, MARKS, "decimal mark"))
    candidates = [found for found in sheets(content, asked.sheet) if found.rows]
    if not candidates:
        raise InputError(f"The data file is empty. {table.LAYOUT}")
    chosen = next(filter(table.has_counts, candidates), candidates[0])
    several = len(candidates) > 1
    notes = [f"Read the sheet {quoted(chosen.name)}, of {len(candidates)} in the workbook."] * several
    try:
        data = _data(chosen, asked, notes)
    except InputError as error:
        if several and not isinstance(error, OpenChoiceError):
            raise InputError(f"In the sheet {quoted(chosen.name)}: {error}") from None
        raise
    listed = (chosen.name, *(other.name for other in candidates if other is not chosen))
    return replace(data, _reading=replace(data._reading, sheets=listed))


def _data(sheet: Sheet, asked: Choices, notes: list[str]) -> Data:
    columns = table.columns(sheet, notes)
    numbers = Numbers(columns, sheet.delimiter, asked.decimal)
    found = clocks.find(columns, asked.time)
    used = tuple(column.name for column in found.columns)
    guess = clocks.described(found, columns)
    notes += [guess] if guess else []
    time, time_name = times.read(found, numbers, asked.dates, notes)
    rest = [c for c in columns if c.name not in used and not _only_numbers_rows(c, columns)]

    # With a clock for each species, a row's earliest time stands for it.
    moments = np.nan_to_num(np.fmin.reduce(np.atleast_2d(time)))
    offered = groups.candidates(rest, numbers, moments)
    labels = [] if asked.group is None else groups.as_asked(rest, asked.group, numbers, moments)
    sorting = {label.name for label in (*offered, *labels)}
    series, faults = _series([column for column in rest if column.name not in sorting], numbers, notes)
    if asked.group is None:
        labels = groups.choose(offered, moments, len(series))
    if unused := [quoted(label.name) for label in offered if label.name not in (one.name for one in labels)]:
        notes.append(f"The counts are not split by {', '.join(unused)}.")
    series, sources = groups.split(labels, series, notes) if labels else (series, {})
    if found.owners:
        time, series = times.merged(found, time, series, sources)
    elif labels:
        labelled = np.all([label.codes >= 0 for label in labels], axis=0)
        time, series = time[labelled], {name: values[labelled] for name, values in series.items()}

    if not series:
        raise InputError(" ".join(["The data file has no column of counts.", *notes[-1:], table.LAYOUT]))
    if time.min() == time.max():
        raise InputError(f"The data file has only one time under {quoted(used[0])}. Give at least two.")
    if np.any(time[1:] < time[:-1]) and not labels:
        notes.append("The rows were not in order of time, and have been sorted.")
    if any(len(np.unique(seen := time[~np.isnan(values)])) < len(seen) for values in series.values()):
        notes.append(f"Some times under {quoted(used[0])} repeat; those rows count as replicates.")
    if sheet.code_page and not all(name.isascii() for name in (*used, *series)):
        notes.append(f"The file was read as {sheet.code_page} text. If names look wrong, save it as UTF-8.")
    others = tuple(c.name for c in columns if c.name not in used and clocks.could_be_time(c))
    grouping = tuple(label.name for label in labels)
    reading = Reading(used, guess, grouping, others, tuple(label.name for label in offered), faults)
    order = np.argsort(time, kind="stable")
    series = {name: _frozen(values[order]) for name, values in series.items()}
    return Data(_frozen(time[order]), time_name, tuple(notes), series, reading)


def _only_numbers_rows(column: Column, columns: list[Column]) -> bool:
    """Further right, a name such as `x` or `number` is more likely a species'."""
    unnamed = column.name.startswith("column ") and not all(c.name.startswith("column ") for c in columns)
    return (column is columns[0] or unnamed) and len(columns) > 2 and clocks.numbers_rows(column)


def _series(
    columns: list[Column], numbers: Numbers, notes: list[str]
) -> tuple[dict[str, Array], dict[str, InputError]]:
    """The columns of numbers, and those with a faulty cell, which the file may do without."""
    series, faults = {}, {}
    for column in columns:
        if numbers.share(column) < 0.5:
            text = next((cell for cell in column.cells if not is_missing(cell)), None)
            reason = f"holds text, such as {quoted(text)}" if text else "is empty"
            notes.append(f"Left out the column {quoted(column.name)}: it {reason}.")
            continue
        try:
            series[column.name] = numbers.of(column)
        except InputError as error:
            faults[column.name] = error
    counts = [column.name for column in columns if column.name in series or column.name in faults]
    counts = [name for name in counts if not (names.names_measure(name) or names.time_unit(name))]
    for name, fault in faults.items():
        # The first species is surely wanted, unless a pair is left without it. A question can be answered.
        needed = counts[:1] == [name] and len(series.keys() & counts) < 2
        if not series or needed or (isinstance(fault, OpenChoiceError) and name in counts):
            raise fault
        reason = fault.problem if isinstance(fault, OpenChoiceError) else str(fault)
        notes.append(f"Left out the column {quoted(name)}. {reason}")
    return series, faults


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array
