"""Which columns hold the time. Names come first; the numbers in a column bear a name out, or stand in."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.data import calendar, dates, names
from coevo.data.cells import Column, is_missing, readings
from coevo.data.choices import ROW_ORDER, Headers, OpenChoiceError, headers
from coevo.errors import InputError, quoted

_ROWS_LOOKED_AT = 2000
# The share of steps that go forward in a time column. Each new site or species steps back once.
_FORWARD = 0.75
_MOST_OFFERED = 8


class Clocks(NamedTuple):
    """`columns` are the parts of one time; or, with `owners`, each the time of the columns that it owns."""

    columns: list[Column]
    guessed: bool = False
    owners: dict[str, str] | None = None


def find(columns: list[Column], wanted: Headers | None) -> Clocks:
    if wanted is not None:
        return _as_asked(columns, wanted)
    filled = [column for column in columns if not all(map(is_missing, column.cells))] or columns
    plain = [column for column in filled if names.names_time(column.name)]
    hinted = [c for c in filled if c not in plain and (names.time_unit(c.name) or _holds_dates(c))]
    if several := _one_for_each(filled):
        return several
    named = [c for c in plain if len(_steps(c)) or len(plain) == 1] + [c for c in hinted if _advances(c)]
    if (chain := calendar.parts([*plain, *hinted])) and not _is_idle(chain):
        # A running count of days, say, may stand beside a year and a month.
        finer = [c for c in named if c not in chain and _advances(c) and _distinct(c) > _distinct(*chain)]
        if not finer:
            return Clocks(chain, guessed=any(column not in plain for column in chain))
        named = finer
    if not named:
        return Clocks([_unnamed(filled, plain + hinted)], guessed=True)
    # Of a year and a date, say, the finer is the time. A tie goes to the plainer name.
    chosen = max(named, key=_distinct)
    rivals = [column for column in named if column in plain and column is not chosen]
    if _distinct(chosen, *rivals) > _distinct(chosen):
        raise _question(f"The time is spread over the columns {_listed(named)}.", named)
    return Clocks([chosen], guessed=plain != [chosen])


def _distinct(*columns: Column) -> int:
    return len({*zip(*(column.cells for column in columns), strict=True)})


def described(found: Clocks, columns: list[Column]) -> str | None:
    """A sentence on what may be wrong about the time, if anything."""
    if found.guessed and found.owners:
        counts = [column.name for column in columns if column.name in found.owners and len(_steps(column))]
        pairs = [f"{quoted(found.owners[name])} for {quoted(name)}" for name in counts]
        more = ", and so on" * (len(pairs) > _MOST_OFFERED)
        return f"The time columns are a guess: {', '.join(pairs[:_MOST_OFFERED])}{more}."
    if found.guessed:
        return f"The time column is a guess: {_listed(found.columns)} is taken as the time."
    if (
        len(found.columns) == 1
        and (several := _one_for_each(columns))
        and found.columns[0] in several.columns
    ):
        return (
            f"All counts are put at {_listed(found.columns)}, "
            f"though each of {_listed(several.columns)} looks like a time."
        )
    return None


def could_be_time(column: Column) -> bool:
    return len(_steps(column)) > 0


def _as_asked(columns: list[Column], wanted: Headers) -> Clocks:
    by_name = {column.name: column for column in columns}
    if isinstance(wanted, str) and wanted.strip().lower() == ROW_ORDER and ROW_ORDER not in by_name:
        lines = columns[0].lines
        return Clocks([Column(ROW_ORDER, [str(row) for row in range(len(lines))], lines)])
    chosen = [by_name[name] for name in headers(wanted, by_name, "time column")]
    if len(chosen) == 1:
        return Clocks(chosen)
    if chosen and len(chain := calendar.parts(chosen)) == len(chosen):
        return Clocks(chain)
    chosen.sort(key=columns.index)
    if not chosen or not (owners := _owners(columns, chosen)):
        raise InputError(
            f"{quoted(wanted)} cannot be the time. Name one column; or the parts of a date, such as a year "
            "and a month; or one column for each species, with its counts beside it."
        )
    return Clocks(chosen, owners=owners)


def _one_for_each(columns: list[Column]) -> Clocks | None:
    """Several time columns of one kind, as in `prey_time, prey, pred_time, pred` or `x, y, x, y`."""

    def kind(column: Column) -> object:
        bare = column.name.partition(" (column ")[0]
        return "date" if _holds_dates(column) else names.time_unit(bare) or tuple(names.words(bare))

    kinds = [kind(column) for column in columns]
    timed = [found for found in kinds if isinstance(found, str)]
    for common in dict.fromkeys(timed or kinds[:1]):
        clocks = [
            c for c, own in zip(columns, kinds, strict=True) if own in (common, "time") and _advances(c)
        ]
        if len(clocks) > 1 and (owners := _owners(columns, clocks)):
            return Clocks(clocks, guessed=True, owners=owners)
    return None


def _owners(columns: list[Column], clocks: list[Column]) -> dict[str, str] | None:
    """Each other column's clock: the one that shares its name, or else its neighbour. None if one is idle."""
    times = [clock.name for clock in clocks]
    places = [k for k, column in enumerate(columns) if column.name in times]
    others = {k: column for k, column in enumerate(columns) if k not in places}
    counts = [k for k, column in others.items() if len(_steps(column)) and not names.time_unit(column.name)]
    follow = bool(counts) and places[-1] > counts[-1] and places[0] > counts[0]
    # As in `time_1, time_2, prey, predator`; but not in `day, julian day, prey, predator`.
    twins = len({tuple(names.words(name.partition(" (column ")[0])) for name in times}) == 1
    in_blocks = twins and len(counts) == len(places) and (places[-1] < counts[0] or counts[-1] < places[0])
    owners = {}
    for k, column in others.items():
        alike = [_likeness(clock, column.name) for clock in times]
        if alike.count(max(alike)) == 1:
            owners[column.name] = times[alike.index(max(alike))]
        elif in_blocks and k in counts:
            owners[column.name] = times[counts.index(k)]
        else:
            before = sum(place < k for place in places)
            owners[column.name] = times[min(before, len(times) - 1) if follow else max(before - 1, 0)]
    return owners if {owners[columns[k].name] for k in counts} == set(times) else None


def _likeness(clock: str, column: str) -> int:
    """How many words, or shortened words, the two names share; a shared number counts for less."""
    own = names.words(column)
    shared = sum(
        any(word == other or (min(len(word), len(other)) > 2 and _begins(word, other)) for other in own)
        for word in names.subject(clock.partition(" (column ")[0])
    )
    return 2 * shared + (clock[-1].isdigit() and clock[-2:] == column[-2:] and clock[-2:-1] != ".")


def _begins(word: str, other: str) -> bool:
    return word.startswith(other) or other.startswith(word)


def _unnamed(columns: list[Column], hinted: list[Column]) -> Column:
    """The first column that is in order, unless it only numbers the rows or the sites."""
    ordered = [column for column in columns if _advances(column)]
    numeric = [column for column in columns if len(_steps(column))]
    for k, column in enumerate(ordered):
        later = [other for other in ordered[k + 1 :] if _is_even(other) or _first(other) == 0]
        if numbers_rows(column):
            later += [other for other in ordered[k + 1 :] if _first(column) == 1 and _rises(other)]
        elif not (_is_label(column) or (len(column.cells) > 3 and _counts_up(column))):
            # A later column may be counts that happen to grow, so it must look like a clock.
            if _is_even(column) or all(map(_is_label, numeric[: numeric.index(column)])):
                return column
            continue
        if not later and not names.names_group(column.name):
            return column
    if hinted:
        return hinted[0]
    if numeric and _is_even(numeric[0]) and not names.names_group(numeric[0].name):
        return numeric[0]
    first = f", and {quoted(numeric[0].name)} is out of order" if numeric and not ordered else ""
    raise _question(f"No column is named like a time{first}.", numeric)


def _question(problem: str, columns: list[Column]) -> OpenChoiceError:
    answers = {column.name: f"{column.name} is the time" for column in columns[:_MOST_OFFERED]}
    return OpenChoiceError(problem, "time", answers | {ROW_ORDER: "each row is one step of time"})


def numbers_rows(column: Column) -> bool:
    """Whether the column is the row numbers that R, pandas or a database wrote."""
    if not (names.names_rows(column.name) and len(numbers := _rough(column))):
        return False
    # A subset of an R table keeps its old numbers.
    subset = column.name == "column 1" and not np.any(numbers % 1) and len(set(numbers)) == len(numbers)
    return subset or _counts_up(column)


def _counts_up(column: Column) -> bool:
    return _first(column) in (0, 1) and bool(np.all(_steps(column) == 1))


def _is_label(column: Column) -> bool:
    return numbers_rows(column) or names.names_group(column.name) or names.names_replicate(column.name)


def _holds_dates(column: Column) -> bool:
    return all(map(dates.is_date, column.cells[:2]))


def _rough(column: Column) -> Array:
    """The first numbers, read loosely: enough to see their order. Empty for a column of text."""
    cells = [cell for cell in column.cells[:_ROWS_LOOKED_AT] if not is_missing(cell)]
    found = [next((n for n in readings(cell) if n is not None), None) for cell in dates.unlabelled(cells)]
    numbers = [number for number in found if number is not None and abs(number) < 1e300]
    return np.array(numbers if 2 * len(numbers) > len(cells) else [])


def _first(column: Column) -> float | None:
    return next(iter(_rough(column)), None)


def _steps(column: Column) -> Array:
    return np.ones(1) if _holds_dates(column) or dates.is_season(column.cells[0]) else np.diff(_rough(column))


def _rises(column: Column) -> bool:
    return bool(np.all(_steps(column) >= 0))


def _advances(column: Column) -> bool:
    steps = _steps(column)
    moves = steps[steps != 0]
    return bool(len(moves) and (np.mean(moves > 0) >= _FORWARD or (np.all(moves < 0) and _is_even(column))))


def _is_even(column: Column) -> bool:
    """Whether most gaps between the distinct values are equal, as they are in no series of counts."""
    gaps = [float(f"{later - earlier:.3g}") for earlier, later in pairwise(np.unique(_rough(column)))]
    return len(gaps) > 2 and Counter(gaps).most_common(1)[0][1] > max(2, len(gaps) / 2)


def _is_idle(chain: list[Column]) -> bool:
    """Whether one of two parts will do: the coarser never changes, or both count the same span."""
    coarse, fine = _rough(chain[0]), _rough(chain[1])
    if len(chain) > 2 or not len(fine):
        return False
    if names.time_unit(chain[1].name) == "time" and _distinct(chain[1]) == _distinct(*chain):
        return True
    return _distinct(chain[0]) == 1 or bool(np.any(coarse % 1)) or np.array_equal(24 * coarse, fine)


def _listed(columns: list[Column]) -> str:
    return ", ".join(quoted(column.name) for column in columns)
