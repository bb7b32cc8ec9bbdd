"""Columns of labels, such as species or site, which sort the rows into series."""

import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.data import names
from coevo.data.cells import Column, Numbers, filled_down, is_missing
from coevo.data.choices import NO_GROUPS, Headers, headers
from coevo.errors import InputError, quoted

MOST_SERIES = 100
# The share of its times at which a numbered site must appear, for its numbers not to pass for counts.
_COMPLETE = 0.8
# With more labels than this to each row, a column holds ids or remarks.
_MOST_LEVELS = 0.7


class Label(NamedTuple):
    """`codes` holds each row's place in `levels`, or -1 for a row with no label."""

    column: Column
    levels: list[str]
    codes: Array
    numbered: bool

    @property
    def name(self) -> str:
        return self.column.name


def _label(column: Column, numbered: bool, times: Array) -> Label:
    cells = column.cells
    begun = [row for row, cell in enumerate(cells) if cell and row]
    # With merged cells, a label stands only on the row where its times begin again.
    if cells[0] and "" in cells and begun and all(times[row] < times[row - 1] for row in begun):
        cells = filled_down(cells)
    places: dict[str, int] = {}
    levels: list[str] = []
    code = {}
    for cell in dict.fromkeys(cells):
        # "None" is a gap among counts, but among treatments it is the control.
        if is_missing(cell) and cell.lower() != "none":
            code[cell] = -1
            continue
        text = names.tidy(cell)
        code[cell] = places.setdefault(
            unicodedata.normalize("NFKC", text).casefold().rstrip(".,;"), len(places)
        )
        if code[cell] == len(levels):
            levels.append(f"{column.name} {text}" if numbered else text)
    return Label(column, levels, np.array([code[cell] for cell in cells]), numbered)


def candidates(columns: list[Column], numbers: Numbers, times: Array) -> list[Label]:
    """The columns that could sort the rows: text with few values, or numbers that are not counts."""
    moments = np.unique(times, return_inverse=True)[1]
    repeats = moments.max() + 1 < len(times)
    found = []
    for column in columns:
        numbered = numbers.share(column) >= 0.5
        named = names.names_group(column.name) or names.names_replicate(column.name)
        if (numbered and not (repeats or named)) or len(set(column.cells)) > _MOST_LEVELS * len(times) + 2:
            continue
        label = _label(column, numbered, times)
        known = int(np.sum(label.codes >= 0))
        if not 1 < len(label.levels) <= known * (
            _MOST_LEVELS if named and not numbered else 0.5
        ) or 2 * known <= len(times):
            continue
        numbering = (named or _restarts(label, times)) and _is_numbering(label, moments)
        if not numbered or numbering or _is_grid(label, moments):
            found.append(label)
    # The table must keep a column of counts.
    taken = {label.name for label in found}
    if all(column.name in taken or numbers.share(column) < 0.5 for column in columns):
        return [label for label in found if not label.numbered]
    return found


def _is_grid(label: Label, moments: Array) -> bool:
    """Whether nearly every label comes at nearly every time, and equally often."""
    _, counts = np.unique(_crossed(moments, label.codes), return_counts=True)
    return bool(np.bincount(counts).max() >= _COMPLETE * len(label.levels) * (moments.max() + 1))


def _restarts(label: Label, times: Array) -> bool:
    """Whether the label changes just where the times begin again."""
    return _in_blocks(label) and np.array_equal(np.diff(label.codes) != 0, times[1:] < times[:-1])


def _is_numbering(label: Label, moments: Array) -> bool:
    """Whether each number recurs through time. Under `population`, counts may repeat a little too."""
    ambiguous = "pop" in label.name.lower() and moments.max() + 1 == len(moments)
    return not ambiguous and bool(np.bincount(label.codes[label.codes >= 0]).min() > 1)


def _crossed(first: Array, second: Array) -> Array:
    """A code from 0 up for each pair of codes."""
    return np.unique(first * (second.max() + 2) + second + 1, return_inverse=True)[1]


def choose(labels: list[Label], times: Array, series: int) -> list[Label]:
    """The labels that name series. The rest are remarks, or tell replicates apart."""
    moments = np.unique(times, return_inverse=True)[1]
    groups = np.zeros(len(times), dtype=int)
    chosen: set[str] = set()
    for label in sorted(labels, key=lambda one: (not names.names_group(one.name), len(one.levels))):
        known, named = label.codes >= 0, names.names_group(label.name)
        finer = _crossed(groups, label.codes)
        count = len(np.unique(finer[known]))
        adds = count > len(np.unique(groups[known]))
        before, after = (len(np.unique(_crossed(moments, codes)[known])) for codes in (groups, finer))
        # Species may be counted on different days; then their rows alternate, or their times start again.
        interleaved = np.count_nonzero(np.diff(label.codes[np.argsort(times)])) > 0.6 * len(times)
        separates = after > before or named or (interleaved and _in_blocks(label))
        # Vials within a culture, say.
        nested = bool(chosen) and count == len(label.levels) and not named
        replicate = label.numbered and names.names_replicate(label.name)
        if adds and separates and not nested and not replicate and count * series <= MOST_SERIES:
            groups = finer
            chosen.add(label.name)
    return [label for label in labels if label.name in chosen]


def _in_blocks(label: Label) -> bool:
    return int(np.count_nonzero(np.diff(label.codes))) < len(label.levels)


def as_asked(columns: list[Column], wanted: Headers, numbers: Numbers, times: Array) -> list[Label]:
    by_name = {column.name: column for column in columns}
    if isinstance(wanted, str) and wanted.strip().lower() in (NO_GROUPS, ""):
        return []
    chosen = (by_name[name] for name in headers(wanted, by_name, "column of labels"))
    return [_label(column, numbers.share(column) >= 0.5, times) for column in chosen]


def split(
    labels: list[Label], series: Mapping[str, Array], notes: list[str]
) -> tuple[dict[str, Array], dict[str, str]]:
    """One series for each column and group, and the column of each. A row with no label is in none."""
    codes = np.array([label.codes for label in labels])
    known = codes.min(axis=0) >= 0
    kinds, first, groups = np.unique(codes, axis=1, return_index=True, return_inverse=True)
    order = [k for k in np.argsort(first) if known[first[k]]]
    listed = ", ".join(quoted(label.name) for label in labels)
    if not 0 < len(order) * len(series) <= MOST_SERIES:
        raise InputError(
            f"{listed} splits the counts into {len(order) * len(series)} series, but there must be from 1 to "
            f"{MOST_SERIES}. Group by other columns, or keep only the rows you need."
        )
    notes.append(f"The counts are split into columns by {listed}.")
    if not known.all():
        row, more = int(np.argmin(known)), int(np.sum(~known)) - 1
        blank = next(label for label in labels if label.codes[row] < 0)
        others = f" and {more} more" if more else ""
        notes.append(f"Left out row {blank.column.lines[row]}{others}: no label under {quoted(blank.name)}.")
    for label in labels:
        sizes = np.bincount(label.codes[label.codes >= 0])
        if sizes.min() == 1 and sizes.max() > 2:
            place = label.column.place(int(np.argmax(label.codes == sizes.argmin())))
            notes.append(f"{place}, and no other row has. Check its spelling.")
    found, sources = {}, {}
    for name, values in series.items():
        for k in order:
            group = " ".join(label.levels[code] for label, code in zip(labels, kinds[:, k], strict=True))
            bare = len(series) == 1 and not all(label.numbered for label in labels)
            part, title = np.where(groups.ravel() == k, values, np.nan), group if bare else f"{name}, {group}"
            if not np.isnan(part).all():
                found[title], sources[title] = part, name
    return found, sources
