"""Data files as people save them give the clean file's table, or a message that names the cause."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coevo
from coevo.data.read import EXAMPLE, parse_data
from coevo.limits import MAX_DATA_BYTES
from support.simulated_data import example_csv

CLEAN = "Year,Lynx,Hare\n1900,4.5,30\n1901,6.125,1200\n1902,9.8,70.25\n"
TABLE = [[1900, 1901, 1902], [4.5, 6.125, 9.8], [30, 1200, 70.25]]
ROWS = [["Year", "Lynx", "Hare"], *map(list, zip(*TABLE, strict=True))]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)


def read(content, **options):
    return parse_data(content.encode() if isinstance(content, str) else content, **options)


def table_of(data):
    return [data.time.tolist(), data["lynx"].tolist(), data["HARE"].tolist()]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, content)
    return file.getvalue()


SAME_TABLE = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": f"# Forêt boréale\n{CLEAN}".encode("cp1252"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "aligned with spaces": CLEAN.replace(",", "    "),
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n" for line in (HEADER, "---,---,---", *BODY.split())
    ),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": "".join(f'"{line}"\n'.replace(";", '","') for line in GERMAN.split()),
    "german thousands": GERMAN.replace("1200", "1.200"),
    "english thousands": CLEAN.replace("1200", '"1,200"'),
    "french thousands": GERMAN.replace("1200", "1\u202f200"),
    "declared delimiter": "sep=;\n" + GERMAN,
    "upper case": CLEAN.upper(),
    "comments": f'# from a book, "Pelts\n# 1,2,3\n{HEADER}\n# checked\n{BODY}# 1903,1,1\n',
    "commented header": f"# by numpy\n# {CLEAN}",
    "title": f"Pelts, Hudson Bay, Canada\nDownloaded,2017\n\n{CLEAN}",
    "title with numbers": f"Pelts\nRange,1900,1902\n\n{CLEAN}",
    "padded title": f"Pelts;;\n;;\n{GERMAN};;\n",
    "units": f"{HEADER}\nyear,thousands,thousands\n{BODY}",
    "group header": f",Counts,\n{CLEAN}",
    "blank rows": CLEAN.replace("\n", "\n\n ,,\n"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "footer": f"{CLEAN}Total,20.4,1300\nSource: a book, page 3\n",
    "repeated header": CLEAN.replace("1902", f"{HEADER}\n1902"),
    "unsorted": "\n".join([HEADER, *reversed(BODY.split())]),
    "time last": "Hare,Lynx,Year\n30,4.5,1900\n1200,6.125,1901\n70.25,9.8,1902",
    "pandas index": ",Year,Lynx,Hare\n0,1900,4.5,30\n1,1901,6.125,1200\n2,1902,9.8,70.25",
    "r row names": '"Year" "Lynx" "Hare"\n"1" 1900 4.5 30\n"2" 1901 6.125 1200\n"3" 1902 9.8 70.25',
    "text columns": f'Site,{HEADER},Note\nA,1900,4.5,30,\nA,1901,6.125,1200,"wet,\ncold"\nA,1902,9.8,70.25,',
    "time along a row": "Year,1900,1901,1902\nLynx,4.5,6.125,9.8\nHare,30,1200,70.25",
    "exponents": CLEAN.replace("1200", "1.2E+03"),
    "kept as text": CLEAN.replace("1200", "'1200").replace("30", '="30"'),
    "workbook": workbook(Counts=ROWS),
    "workbook with a cover": workbook(About=[["Pelts"]], Counts=[["Pelts"], [], *([None, *r] for r in ROWS)]),
    "workbook of unsplit lines": workbook(Counts=[[line] for line in GERMAN.split()]),
}


@pytest.mark.parametrize("name", SAME_TABLE)
def test_same_table(name):
    data = read(SAME_TABLE[name])
    assert (table_of(data), len(data.columns)) == (TABLE, 2)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("unsorted", "sorted"),
        ("footer", "row 5 ('Total')"),
        ("text columns", "'Site'"),
        ("workbook with a cover", "sheet 'Counts'"),
    ],
)
def test_what_was_assumed_is_noted(name, note):
    assert note in " ".join(read(SAME_TABLE[name]).notes)
    assert read(CLEAN).notes == ()


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "-", "#N/A", "?"])
def test_a_missing_cell_is_a_gap(gap):
    data = read(f"{HEADER}\n1899,{gap},{gap}\n" + BODY.replace("6.125", gap))
    np.testing.assert_array_equal(data["Lynx"], [np.nan, 4.5, np.nan, 9.8])
    assert data.time[0] == 1899


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", '"%B %d, %Y"', "%Y/%m/%d"]
)
def test_dates_count_days(form):
    days = [0, 12, 59, 400]
    rows = [f"{datetime.date(2024, 1, 3) + datetime.timedelta(day):{form}},{day + 1}" for day in days]
    data = read("\n".join(["Date,N", *rows]))
    assert (data.time.tolist(), data.time_name) == (days, "days since 2024-01-03")


def test_one_count_a_row_is_split_by_its_label():
    data = read("Year,Species,Count\n1900,Lynx,4\n1901,lynx,6\n1900,Hare,30\n1901,Hare,47")
    assert (data.columns, data.time.tolist()) == (("Lynx", "Hare"), [1900, 1900, 1901, 1901])
    np.testing.assert_array_equal(
        [data["Lynx"], data["Hare"]], [[4, np.nan, 6, np.nan], [np.nan, 30, np.nan, 47]]
    )


def test_other_kinds_of_date():
    assert read("Year,N\n1911/12,1\n1912/13,2\n1999-2000,3").time.tolist() == [1911, 1912, 1999]
    assert read("Date,N\n1900-07-01,1\n1905-07-01,2").time.tolist() == [0, 5]
    assert read("Date,N\n2024-01-01T00:00Z,1\n2024-01-01T08:00+02:00,2").time.tolist() == [0, 0.25]
    assert read("Date,N\n1/13/2024 12:00 AM,1\n1/13/2024 6:00 PM,2").time.tolist() == [0, 0.75]
    assert read("Month,N\nJan 2024,1\nMar 2024,2").time.tolist() == [0, 60]
    assert read("Year,Date,N\n2024,2024-01-01,1\n2024,2024-01-03,2").time.tolist() == [0, 2]
    rows = [["Date", "N"], [datetime.date(2024, 1, 2), 1], [datetime.datetime(2024, 2, 1, 12), 2]]
    assert read(workbook(Counts=rows)).time.tolist() == [0, 30.5]


REFUSED = {
    "": "empty",
    HEADER: "no rows with a time and a count",
    "Year,N\n1900,1\n": "only one time",
    CLEAN.replace("9.8", "about 10"): "Row 4 has 'about 10' under 'Lynx'",
    CLEAN.replace("9.8", "9²"): "not a number",
    CLEAN.replace("9.8", "1e999"): "too large",
    CLEAN.replace("1901", ""): "Row 3 .* has no time",
    CLEAN.replace("1901", "19o1"): "'19o1' .* not a time",
    CLEAN.replace("1900", "19o0"): "'19o0' .* not a time",
    CLEAN.replace(".", ","): "Row 2 has 4 cells, but there are 3 .* semicolons",
    CLEAN.replace("1200", '"1200'): "Row 3 opens a quotation mark",
    f"{CLEAN}\nYear,Wolf,Moose\n1900,1,2\n": "one table in a file",
    "t a b\n1 2 3\n2 3\n3 4 5": "Row 3 has only 2 of 3 cells",
    't,N\n1,"1,234"\n2,987': "could mean 1.234 or 1234",
    "t;N\n1;1.234\n2;987": "could mean 1.234 or 1234",
    "t\tN\n1\t1.234\n2\t987": "could mean 1.234 or 1234",
    "Date,N\n01/02/2024,1\n01/03/2024,2": "could mean 2024-02-01 or 2024-01-02",
    "Date,N\n2024-02-01,1\n2024-02-30,2": "'2024-02-30' .* not a date",
    "Date,N\n1-Jan-65,1\n1-Jan-75,2": "century",
    "Week,Day,N\n1,1,5\n1,2,6\n2,1,7": "spread over the columns 'Week', 'Day'",
    "Lynx,Hare\n4,30\n9,70\n3,20": "No column is named like a time",
    "Time,N\n0:00,1\n0:30,2": "Row 2 holds .'0:00",
    "<!doctype html><table>": "web page",
    b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)): "not text",
    b"\xd0\xcf\x11\xe0 and so on": r"old \(.xls\)",
    workbook(Counts=ROWS)[:-200]: "damaged",
    zipped("content.xml", "<sheet/>"): "not an Excel workbook",
    workbook(Counts=[*ROWS, [1903, "=B2*2", 5]]): "Row 5 has a formula",
    workbook(Counts=[*ROWS, [1903, "#DIV/0!", 5]]): "'#DIV/0!'",
}


@pytest.mark.parametrize(("content", "cause"), REFUSED.items(), ids=REFUSED.values())
def test_refusals_name_the_cause(content, cause):
    with pytest.raises(coevo.InputError, match=cause):
        read(content)


def test_sizes_past_the_limits_are_refused(tmp_path):
    (tmp_path / "big.csv").write_bytes(b"1,2\n" * (MAX_DATA_BYTES // 4 + 1))
    with pytest.raises(coevo.InputError, match="limit of 10 MB"):
        coevo.read_data(tmp_path / "big.csv")
    with pytest.raises(coevo.InputError, match="over 1,000,000 rows"):
        read("1,2\n" * 1_000_001)
    with pytest.raises(coevo.InputError, match="enormous cell"):
        read("#" * 1_000_000 + "a" * 200_000)
    with pytest.raises(coevo.InputError, match="unpacks to over"):
        read(zipped("xl/sharedStrings.xml", bytes(10 * MAX_DATA_BYTES + 1)))
    with pytest.raises(coevo.InputError, match="cannot be read"):
        coevo.read_data(tmp_path / "absent.csv")


def test_three_decimals_are_decimals_where_nothing_says_otherwise():
    for text in (
        "t,N\n1,1.234\n2,2.5",
        "t,N\n1,1.234\n2,7",
        "t;N\n1;1,234\n2;2,500",
        "t\tN\n1\t1.234\n2\t2.500",
    ):
        assert read(text)["N"][0] == 1.234
    assert read(workbook(Counts=[["t", "N"], [1, 1.234], [2, 7]]))["N"][0] == 1.234


def test_names_stay_as_written():
    data = read("t;Räuber;<b>=1+1</b>;räuber\n1;2;3;4\n2;3;4;5".encode("cp1252"))
    assert data.columns == ("Räuber", "<b>=1+1</b>", "räuber (column 4)")
    assert read("Day,1,2\n0,5,6\n1,6,7").columns == ("1", "2")
    assert read("Sample,1,2\n0,5,6\n1,6,7").columns == ("1", "2")
    assert read(BODY).columns == ("column 2", "column 3")


def test_the_time_and_the_sheet_can_be_named():
    assert read(CLEAN, time="lynx").time.tolist() == TABLE[1]
    assert table_of(read(workbook(A=[["t", "N"], [1, 2], [2, 3]], B=ROWS), sheet="b")) == TABLE
    with pytest.raises(coevo.InputError, match="read as the time"):
        read(CLEAN)["Year"]


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=8),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_numbers_are_read_exactly(numbers, marks, encoding):
    rows = [f"{k + 0.5!r}|{number!r}" for k, number in enumerate(numbers)]
    text = "\n".join(["time|N", *rows]).replace(".", marks[1]).replace("|", marks[0])
    assert read(text.encode(encoding))["N"].tolist() == numbers


@settings(max_examples=400)
@given(
    st.lists(st.sampled_from([*',;\t \n\n"#-.|', "1", "2", "3,4\n", "1,234", "t", "Year", "NA", "1/2/24"]))
)
def test_any_text_gives_a_table_or_a_message(pieces):
    try:
        data = read("".join(pieces))
    except coevo.InputError:
        return
    assert np.all(np.diff(data.time) >= 0)
    assert all(len(data[column]) == len(data.time) for column in data.columns)


def test_the_example_comes_from_its_seed_and_says_it_is_simulated():
    assert EXAMPLE.read_text() == example_csv()
    assert all("simulated" in column for column in coevo.read_data("example").columns)
