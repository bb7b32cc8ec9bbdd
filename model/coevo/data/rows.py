"""A file's bytes as rows of text cells."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from coevo.data.cells import is_missing, is_number
from coevo.data.dates import is_date, is_season
from coevo.data.encoding import text_of
from coevo.errors import InputError, match_name
from coevo.limits import MAX_DATA_BYTES, MAX_POINTS

_MOST_COLUMNS = 1000
_MOST_CELLS = 5_000_000
_MOST_UNPACKED_BYTES = 10 * MAX_DATA_BYTES
# A spreadsheet also opens its errors with #, and fills a cell that is too narrow with it.
_COMMENT = re.compile(r"\s*+(?!#N/A|#[A-Z/0]{3,6}[!?]|###++[,;\t][0-9])(#++|//|%++)\s*")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_OTHER_FORMAT = "Save it as CSV or as an Excel workbook (.xlsx), without a password."


class Row(NamedTuple):
    """`line` counts from 1, as an editor or a spreadsheet does."""

    line: int
    cells: list[str]
    is_comment: bool


class Sheet(NamedTuple):
    """The rows that are not blank. `name` is empty for a text file, and `delimiter` for a workbook."""

    rows: list[Row]
    delimiter: str = ""
    name: str = ""
    code_page: str | None = None


def is_value(cell: str) -> bool:
    return any(map(str.isdigit, cell[:20])) and (is_number(cell) or is_date(cell) or is_season(cell))


def sheets(content: bytes, wanted: str | None) -> list[Sheet]:
    if len(content) > MAX_DATA_BYTES:
        raise InputError("The data file is over the limit of 10 MB. Keep only the rows and columns you need.")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"The data file is an old (.xls) or locked Office file. {_OTHER_FORMAT}")
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, wanted)
    if wanted is not None:
        raise InputError("A sheet was named, but the data file is text, which has none. Leave the name out.")
    text, code_page = text_of(content)
    if re.match(r"\s*(<[!?h]|\{\\rtf|%PDF)", text, re.IGNORECASE):
        raise InputError(f"The data file is a web page or a document, not a table. {_OTHER_FORMAT}")
    return [_delimited(text)._replace(code_page=code_page)]


def _delimited(text: str) -> Sheet:
    if text.count("\n") > MAX_POINTS:
        raise InputError(f"The data file has over {MAX_POINTS:,} rows. Keep only those you need.")
    lines = _clean(text).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        lines[0], delimiter = "", declared[1]
    else:
        sample = [line[:2000] for line in islice(filter(str.strip, lines), 2000) if not _COMMENT.match(line)]
        scores = {option: _score(sample[:40] + sample[40:][-40:], option) for option in "\t;|,"}
        delimiter = max(scores, key=scores.__getitem__)
        if 2 * scores[delimiter] < _score(sample[:40] + sample[40:][-40:], " "):
            delimiter = " "
    try:
        return Sheet(list(_split(lines, delimiter)), delimiter)
    except csv.Error:
        raise InputError(
            "The data file has an enormous cell, or a quotation mark that is never closed. "
            "Check that it is a table of counts."
        ) from None


def _reader(lines: list[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    return csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)


def _score(lines: list[str], delimiter: str) -> int:
    """How many lines the delimiter splits into at least two cells that hold values."""
    rows = ([cell.strip() for cell in next(_reader([line], delimiter))[:30]] for line in lines)
    return sum(
        any(map(is_value, row)) and sum(is_value(cell) or is_missing(cell) for cell in row) > 1
        for row in rows
    )


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    # Comments are split one by one, so that a stray quotation mark in one cannot swallow the table.
    comments = {number: line for number, line in enumerate(lines, 1) if _COMMENT.match(line)}
    reader = _reader(["" if n in comments else line for n, line in enumerate(lines, 1)], delimiter)
    swallowed_row, line = re.compile(rf"\n\s*[0-9][^\n]*{re.escape(delimiter)}"), 1
    for cells in reader:
        if line in comments:
            cells = next(_reader([comments[line]], delimiter))
        elif reader.line_num > line and any(map(swallowed_row.search, cells)):
            raise InputError(f"Row {line} opens a quotation mark and does not close it. Remove or close it.")
        if row := _row(line, cells, delimiter):
            yield row
        line = reader.line_num + 1


def _row(line: int, cells: list[str], delimiter: str) -> Row | None:
    cells = list(map(str.strip, cells))
    if not any(cells):
        return None
    if len(cells) > _MOST_COLUMNS and any(cells[_MOST_COLUMNS:]):
        raise InputError(
            f"Row {line} has over {_MOST_COLUMNS:,} cells. Give one row per time, one column per species."
        )
    comment = _COMMENT.match(cells[0])
    if comment:
        cells[0] = cells[0][comment.end() :]
        if delimiter == " " and not cells[0]:
            del cells[0]
    return Row(line, cells[:_MOST_COLUMNS], bool(comment))


def _workbook(content: bytes, wanted: str | None) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError("The workbook unpacks to over 100 MB. Keep only the sheet you need.")
            # openpyxl warns of styles and extensions that it skips; none of them holds data.
            warnings.filterwarnings("ignore", module="openpyxl")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            names = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
            if wanted is not None:
                names = [match_name(wanted, (sheet.title for sheet in values.worksheets), "sheet")]
            return [_worksheet(values[name], formulas[name]) for name in names]
    except InputError:
        raise
    except Exception:  # A damaged archive can fail in any of the zip, XML and openpyxl layers.
        raise InputError(f"The data file is damaged, or is not an Excel workbook. {_OTHER_FORMAT}") from None


def _worksheet(sheet: Any, formulas: Any) -> Sheet:
    # Some programs record a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    formulas.reset_dimensions()
    rows, count, gaps = [], 0, set()
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells) + 1
        if count > _MOST_CELLS:
            raise InputError(f"The sheet has over {_MOST_CELLS:,} cells. Keep only those you need.")
        gaps |= {(line, k) for k, cell in enumerate(cells) if cell.value is None and cell.data_type == "n"}
        if row := _row(line, [_text(cell.value) for cell in cells], ""):
            rows.append(row)
    for line, cells in enumerate(formulas.iter_rows() if gaps else (), 1):
        if any(cell.data_type == "f" and (line, k) in gaps for k, cell in enumerate(cells)):
            raise InputError(
                f"Row {line} has a formula whose result was never saved. "
                "Open the workbook in a spreadsheet program and save it again."
            )
    if rows and not any(any(row.cells[1:]) for row in rows):
        # A CSV file that the spreadsheet opened without splitting it.
        text = {row.line: "# " * row.is_comment + row.cells[0] for row in rows}
        whole = "\n".join(text.get(line, "") for line in range(1, rows[-1].line + 1))
        return _delimited(whole)._replace(name=sheet.title)
    return Sheet(rows, name=sheet.title)


def _text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousand.
        return re.sub(r"(\.[0-9]{3})$", r"\g<1>0", repr(value))
    return "" if value is None else _clean(str(value))


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
