"""Find the table among a sheet's titles, comments and totals."""

import re
from itertools import islice, zip_longest

from coevo.data.cells import Column, is_missing
from coevo.data.names import names_time, time_unit
from coevo.data.rows import Row, Sheet, is_value
from coevo.errors import InputError, quoted

_SUMMARY = re.compile(
    r"(grand |sub-?|overall )?(totals?|sums?|summe|gesamt|means?|average|avg|mittelwert|moyenne|media|median"
    r"|min(imum)?|max(imum)?|range|s\.?[de]\.?m?|st(an)?d?(ard)?[ ._]*(dev|err)\w*|std|var(iance)?|cv|count"
    r"|[0-9.]+ ?% ?[a-z]+)(?![a-z]).*",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[].*[)\]]")
_RULE = re.compile(r"[-=_:+ ]*")
LAYOUT = "Give a row of column names, then one row per time, with the time in one column."


def has_counts(sheet: Sheet) -> bool:
    return sum(map(_holds_data, sheet.rows[:200])) > 1


def columns(sheet: Sheet, notes: list[str]) -> list[Column]:
    """The table's columns, with distinct names. `notes` gains a line for each thing left out or assumed."""
    rows = sheet.rows
    header, first = _beginning(rows)
    body = [row for row in rows[first:] if not row.is_comment]
    if header and _runs_across(header, body):
        notes.append("Time runs along a row of this file, so each row is read as a series.")
        across = list(zip_longest(header.cells, *(row.cells for row in body), fillvalue=""))
        turned = [Row(header.line, list(cells), False) for cells in across if any(cells)]
        header, body = turned[0], turned[1:]
    body = _without_remarks(body, header, notes)
    if header is None:
        notes.append("The file has no column names, so the columns are numbered.")
        names = [""] * max(len(row.cells) for row in body)
    else:
        names = [" ".join(name.split()) for name in header.cells]
        if _has_row_names(body, len(names), sheet.delimiter):
            names.insert(0, "")
    _check_widths(body, len(names), sheet.delimiter, notes)

    lines, found, taken = [row.line for row in body], [], set()
    for k, name in enumerate(names):
        cells = [row.cells[k] if k < len(row.cells) else "" for row in body]
        if not name and not any(cells):
            continue
        unique = name or f"column {k + 1}"
        while unique.lower() in taken:
            unique += f" (column {k + 1})"
            if not time_unit(name):
                notes.append(f"Two columns are named {quoted(name)}, so the later is {quoted(unique)}.")
        taken.add(unique.lower())
        found.append(Column(unique, cells, lines))
    return found


def _has_row_names(body: list[Row], width: int, delimiter: str) -> bool:
    """R writes row numbers, and no name above them. A decimal comma in each row would add a cell too."""
    if not all(len(row.cells) == width + 1 and row.cells[0].isdecimal() for row in body):
        return False
    if delimiter != ",":
        return len({row.cells[0] for row in body}) == len(body) and any(row.cells[-1] for row in body)
    numbered = all(row.cells[0] == str(n) for n, row in enumerate(body, 1))
    return numbered and any(not cell.isdecimal() for row in body for cell in row.cells)


def _beginning(rows: list[Row]) -> tuple[Row | None, int]:
    """The row of column names, and the place of the first row of data."""
    places = list(islice((k for k, row in enumerate(rows) if _holds_data(row)), 50))
    if not places:
        seen = f" Row {rows[1].line} holds {quoted(rows[1].cells)}." if len(rows) > 1 else ""
        raise InputError(
            f"The data file has no rows with a time and a count as plain numbers.{seen} {LAYOUT}"
        )
    first = places[0]
    timed = next((k for k in places if is_value(_lead(rows[k]))), first)
    # Above the first row that opens with a number, a title may hold numbers too, and so may the names.
    if any(any(map(names_time, row.cells)) for row in rows[first + 1 : timed]):
        first = timed
    filled = {n for k in places if k >= first for n, cell in enumerate(rows[k].cells) if cell}
    header = _header(rows[:first][-50:], filled)
    if header is None:
        return (rows[first], timed) if timed == first + 1 else (None, first)
    # A first row with a time and no readable count, or the reverse, still belongs to the table.
    below = range(rows.index(header) + 1, first)
    begun = (k for k in below if any(map(is_value, rows[k].cells)) and not rows[k].is_comment)
    return header, next(begun, first)


def _holds_data(row: Row) -> bool:
    return not row.is_comment and sum(map(is_value, row.cells)) > 1 and not names_time(_lead(row))


def _lead(row: Row) -> str:
    return next(filter(None, row.cells), "")


def _header(candidates: list[Row], filled: set[int]) -> Row | None:
    """The row above the data that looks most like column names, and least like a title or units."""

    def likeness(row: Row) -> tuple[object, ...]:
        names = [cell for cell in row.cells if cell]
        has_time = any(map(names_time, names))
        covered = sum(bool(cell) for k, cell in enumerate(row.cells) if k in filled)
        looks_like_units = len(set(names)) < len(names) or all(map(_UNIT.fullmatch, names))
        return not row.is_comment, has_time, covered, not looks_like_units, row.line

    def could_be(row: Row) -> bool:
        names = [cell for cell in row.cells if cell]
        if len(names) < 2 or is_value(row.cells[0]) or all(map(_RULE.fullmatch, names)):
            return False
        return not row.is_comment or (len(row.cells) == max(filled) + 1 and not all(map(is_value, names)))

    return max(filter(could_be, candidates), key=likeness, default=None)


def _runs_across(header: Row, body: list[Row]) -> bool:
    times = [cell for cell in header.cells[1:] if cell]
    return all(map(is_value, times)) and not any(is_value(row.cells[0]) for row in body)


def _without_remarks(body: list[Row], header: Row | None, notes: list[str]) -> list[Row]:
    kept = body[:1]
    skipped: list[Row] = []
    valued = [k for k, cell in enumerate(body[0].cells) if is_value(cell)]
    named = [k for k in valued if header and k < len(header.cells) and time_unit(header.cells[k])]
    clock, end = [*named, *valued, 0][0], len(body)
    while valued and end > 2 and _is_footer(body[end - 1], clock):
        end -= 1
    for k, row in enumerate(body[1:], 1):
        repeats_header = header is not None and row.cells == header.cells
        (skipped if k >= end or repeats_header or _is_remark(row, body[0], clock) else kept).append(row)
    if skipped:
        more = f" and {len(skipped) - 1} more" if len(skipped) > 1 else ""
        notes.append(f"Left out row {skipped[0].line} ({quoted(_lead(skipped[0]))}){more}: not counts.")
    return kept


def _is_footer(row: Row, clock: int) -> bool:
    """Whether a row at the end has words in place of a time, in whatever language."""
    cell = row.cells[clock] if clock < len(row.cells) else ""
    worded = not is_missing(cell) and not any(map(str.isdigit, cell))
    return (worded or not any(map(is_value, row.cells))) and not any(map(names_time, row.cells))


def _is_remark(row: Row, first: Row, clock: int) -> bool:
    """Whether the row is a footnote or a total. `first` shows what a row of counts looks like."""
    if clock < len(row.cells) and _SUMMARY.fullmatch(row.cells[clock]) and is_value(first.cells[clock]):
        return True
    if _lead(row)[0].isdigit():
        return False
    values = sum(map(is_value, row.cells))
    if _SUMMARY.fullmatch(_lead(row)):
        return is_value(_lead(first)) or values < sum(map(is_value, first.cells))
    # Column names here would start another table, which must not run on from this one.
    return not values and not any(map(names_time, row.cells))


def _check_widths(body: list[Row], width: int, delimiter: str, notes: list[str]) -> None:
    if not delimiter:
        extra = next((row for row in body if any(map(is_value, row.cells[width:]))), None)
        if extra:
            notes.append(f"Left out the cells with no column name, such as in row {extra.line}.")
        return
    for row in body:
        if any(row.cells[width:]):
            remedy = "If commas also mark decimals or thousands, save it with semicolons between the columns."
            raise InputError(
                f"Row {row.line} has {len(row.cells)} cells, but there are {width} column names. "
                + (
                    remedy
                    if delimiter == ","
                    else "Give every column a name, and every row one cell for each."
                )
            )
    if short := next((row for row in body if len(row.cells) < width), None):
        problem = f"Row {short.line} has only {len(short.cells)} of {width} cells"
        if delimiter == " ":
            raise InputError(f"{problem}. Write NA for a missing count, and put names with spaces in quotes.")
        notes.append(f"{problem}; its last columns are read as missing.")
