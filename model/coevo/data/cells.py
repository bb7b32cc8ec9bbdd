"""Numbers in a table's cells. A cell such as 1,234 is read by the evidence of the others, or refused."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.data.choices import OpenChoiceError
from coevo.errors import InputError, quoted
from coevo.text import PLAIN_DIGITS

_MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "\\n", "none", "nd", "n.d.", "missing")
) | {"-", "--", "–", "—", "?", ".", ".."}
_PLAIN = PLAIN_DIGITS | str.maketrans("’\u00a0\u202f\u2009", "'   ")
MARKS = {"point": ".", "comma": ","}
# A thousand this many times above the column's other numbers is more likely a decimal with the wrong mark.
_OUTLIER = 100
_WRAPPED = re.compile(r"""="(.*)"|'(.*?)'?""")


def _pattern(decimal: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+"
    number = rf"(?:[0-9]+|{grouped})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return re.compile(rf"[+-]?(?:{number})(?:[eE][+-]?[0-9]+)?")


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")


class Column(NamedTuple):
    name: str
    cells: list[str]
    lines: list[int]

    def place(self, row: int) -> str:
        return f"Row {self.lines[row]} has {quoted(self.cells[row])} under {quoted(self.name)}"


def filled_down(cells: list[str]) -> list[str]:
    """Each empty cell as the one above it, as merged cells mean."""
    return list(accumulate(cells[1:], lambda above, cell: cell or above, initial=cells[0]))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _plain(cell: str) -> str:
    """The cell without the marks by which a spreadsheet keeps a number as text."""
    if wrapped := _WRAPPED.fullmatch(cell):
        cell = wrapped[1] or wrapped[2] or ""
    return cell if cell.isascii() else cell.translate(_PLAIN)


def readings(cell: str) -> tuple[float | None, float | None]:
    """The cell's number if a point is the decimal mark, and if a comma is."""
    if cell.isascii() and cell.isdigit():
        return float(cell), float(cell)
    text = _plain(cell)
    bare = text.replace(" ", "").replace("'", "")
    return (
        float(bare.replace(",", "")) if _WITH_POINT.fullmatch(text) else None,
        float(bare.replace(".", "").replace(",", ".")) if _WITH_COMMA.fullmatch(text) else None,
    )


def is_number(cell: str) -> bool:
    return readings(cell) != (None, None)


def _read_at_once(cells: list[str]) -> tuple[Array, set[str]] | None:
    """The quick way for a column of plain numbers: its values, and its decimal mark if it shows one."""
    text = "|".join(cells)
    marks = {mark for mark in ".," if mark in text}
    if len(marks) > 1 or re.search(r"[^0-9eE+.,|-]", text):
        return None
    if marks and not re.search(r"[0-9][.,](?![0-9]{3}(?![0-9]))", text):
        return None
    try:
        numbers = np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
    except ValueError:
        return None
    return None if np.isinf(numbers).any() or np.isnan(numbers).all() else (numbers, marks)


class Numbers:
    """The numbers in a file's columns."""

    def __init__(self, columns: Iterable[Column], delimiter: str, decimal: str | None = None) -> None:
        self.delimiter, self._decimal = delimiter, decimal
        self._simple: dict[str, Array] = {}
        self._readings: dict[str, tuple[float | None, float | None]] = {}
        self._marks: set[str] = set()
        self._cells: dict[str, list[str]] = {}
        for column in columns:
            self._cells[column.name] = column.cells
            if simple := _read_at_once(column.cells):
                self._simple[column.name] = simple[0]
                self._marks |= simple[1]
            else:
                self._readings |= {cell: readings(cell) for cell in set(column.cells)}
        self._marks |= set(_marks(self._readings.values()))

    def holds(self, column: Column) -> bool:
        return self._cells.get(column.name) is column.cells

    def share(self, column: Column) -> float:
        """The share of the column's filled cells that are numbers."""
        if column.name in self._simple:
            return 1.0
        found = [self._readings[cell] != (None, None) for cell in column.cells if not is_missing(cell)]
        return sum(found) / len(found) if found else 0.0

    def first_text(self, column: Column) -> int | None:
        """The first row whose cell is not a number."""
        if column.name in self._simple:
            return None
        return next((k for k, cell in enumerate(column.cells) if self._readings[cell] == (None, None)), None)

    def of(self, column: Column) -> Array:
        """The column's numbers, with NaN for a missing cell."""
        if column.name in self._simple:
            return self._simple[column.name]
        found = [self._readings[cell] for cell in column.cells]
        marks: dict[bool, str] = {}
        numbers = []
        for row, (point, comma) in enumerate(found):
            number = comma if point is None else point
            if number is None:
                if not is_missing(column.cells[row]):
                    raise InputError(
                        f"{column.place(row)}, which is not a number. Write a plain number, "
                        "or leave the cell empty if the count is missing."
                    )
                number = math.nan
            elif math.isinf(number):
                raise InputError(f"{column.place(row)}, which is too large. Correct it.")
            elif comma is not None and comma != number:
                has_comma = abs(comma) < abs(number)
                if has_comma not in marks:
                    marks[has_comma] = self._decimal_mark(column, row, "," if has_comma else ".")
                number = comma if marks[has_comma] == "," else number
            numbers.append(number)
        return np.array(numbers)

    def _decimal_mark(self, column: Column, row: int, own: str) -> str:
        """How to read a cell such as 1,234: by its column, else its file, else the delimiter's custom."""
        if self._decimal:
            return MARKS[self._decimal]
        shown = _marks(map(self._readings.__getitem__, column.cells))
        marks = set(shown) or self._marks
        if 2 * shown[own] > shown.total() or marks == {own}:
            return own
        if len(marks) == 1 and not self._is_stray(column):
            return next(iter(marks))
        cells = [_plain(cell) for cell in column.cells if not is_missing(cell)]
        used = {mark for mark in ".," if any(mark in cell for cell in cells)}
        # Counts with thousands separators would stand beside smaller ones that have no mark.
        fixed_decimals = not any(cell.isdigit() for cell in cells)
        if own == "." and self.delimiter == ",":
            return "."
        if used == {"."} and fixed_decimals and self.delimiter != ";":
            return "."
        if used == {","} and self.delimiter == ";" and fixed_decimals:
            return ","
        point, comma = (number or 0.0 for number in self._readings[column.cells[row]])
        small, large = sorted((point, comma))
        raise OpenChoiceError(
            f"{column.place(row)}, which could mean {small:g} or {large:g}.",
            "decimal",
            {"point": f"it is {point:g}", "comma": f"it is {comma:g}"},
        )

    def _is_stray(self, column: Column) -> bool:
        """Whether the few cells such as 1,234 would, as thousands, dwarf the rest of their column."""
        found = [[abs(n) for n in set(self._readings[cell]) if n is not None] for cell in column.cells]
        sure, open_ = ([max(one) for one in found if len(one) == count] for count in (1, 2))
        return len(sure) > 2 * len(open_) and min(open_) > _OUTLIER * max(sure) > 0


def _marks(found: Iterable[tuple[float | None, float | None]]) -> Counter[str]:
    """The decimal marks shown by cells that can be read only one way."""
    return Counter(
        "," if point is None else "." for point, comma in found if (point is None) != (comma is None)
    )
