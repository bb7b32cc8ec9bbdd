"""However a table is laid out, each count stays in its own series."""

import pickle
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coevo
from coevo.data import OpenChoiceError, parse_data
from support.simulated_data import SAMPLE_FILES
from support.tables import DAYS, PREDATOR, PREY, counts, pairs, read, text_of


@pytest.mark.parametrize(
    ("name", "times", "columns"),
    [
        ("r-row-names", range(0, 21, 2), ["prey", "predator"]),
        ("two-clocks", range(21), ["prey_pop", "pred_pop"]),
        ("two-clocks-second-longer", range(21), ["prey_pop", "pred_pop"]),
        ("side-column-text", range(2000, 2008), ["wolves", "moose"]),
        (
            "numbered-sites",
            range(2000, 2012),
            [f"{s}, site {k}" for s in ("prey", "predator") for k in (1, 2)],
        ),
        ("long-one-missing-label", [0, 7, 14, 21], ["algae", "rotifer"]),
        ("year-month", range(24), ["algae", "grazer"]),
        ("sample-ids", [0, 12], [f"{column}, {culture}" for column in "ABC" for culture in "ABC"]),
        ("sd-footer", range(5), ["algae", "grazer"]),
        ("one-decimal-comma", range(1, 5), ["algae", "grazer"]),
    ],
)
def test_the_sample_files(name, times, columns):
    data = coevo.read_data(SAMPLE_FILES / f"{name}.csv")
    assert (np.unique(data.time).tolist(), list(data.columns)) == (list(times), columns)


def two_sites(header, *labels, times=DAYS[:3] * 2):
    return text_of(f"day,{header},prey,predator", times, *labels, PREY, PREDATOR)


@pytest.mark.parametrize(
    ("header", "labels", "first"),
    [
        ("site", [1, 1, 1, 2, 2, 2], "site 1"),
        ("Plot No.", [7, 7, 7, 12, 12, 12], "Plot No. 7"),
        ("nitrogen", [0.5, 0.5, 0.5, 2, 2, 2], "nitrogen 0.5"),
        ("where", ["N", "n", "N", "S", "S", "S"], "N"),
        ("site", ["Up", "", "", "Down", "", ""], "Up"),
        ("treatment", ["None"] * 3 + ["Fish"] * 3, "None"),
        ("site", ["Forêt", unicodedata.normalize("NFD", "Forêt"), "FORÊT", "Pré", "Pré", "Pré"], "Forêt"),
    ],
)
def test_labels_split_the_counts(header, labels, first):
    data = read(two_sites(header, labels))
    assert len(data.columns) == 4
    assert counts(data)[f"prey, {first}"] == pairs(DAYS[:3], PREY[:3])
    assert data[unicodedata.normalize("NFD", f"prey, {first}")] is data[f"prey, {first}"]


@pytest.mark.parametrize("times", [[0, 2, 4, 1, 3, 5], [0, 1, 2, 3, 4, 5]])
@pytest.mark.parametrize("labels", [[1, 1, 1, 2, 2, 2], list("aaabbb")])
def test_sites_counted_on_different_days_stay_apart(times, labels):
    assert next(iter(counts(read(two_sites("site", labels, times=times))).values())) == pairs(
        times[:3], PREY[:3]
    )


def test_uneven_groups_and_merged_times():
    streams = read(text_of("year,stream,N", [1, 2, 3, 4, 1, 2], [11] * 4 + [12] * 2, PREY))
    assert counts(streams)["N, stream 12"] == pairs([1, 2], PREY[4:])
    merged = read(text_of("day,species,N", [0, "", 2, "", 4, ""], "ababab", PREY))
    assert counts(merged)["b"] == pairs(DAYS[:3], PREY[1::2])


def test_what_does_not_name_a_series_does_not_split():
    for header, labels in (("rep", [1, 1, 1, 2, 2, 2]), ("weather", ["wet", "dry", "wet"] * 2)):
        assert read(two_sites(header, labels)).columns == ("prey", "predator")
    assert read(two_sites("observer", list("aabbab"), times=DAYS)).columns == ("prey", "predator")
    jars = text_of("jar,day,food,N", list("pqrs") * 3, sorted(DAYS[:3] * 4), ["low", "high"] * 6, range(12))
    assert read(jars).columns == ("low", "high")


def test_a_slip_in_a_label_or_in_the_first_time_is_not_passed_over():
    text = (SAMPLE_FILES / "long-one-missing-label.csv").read_text()
    assert read(text.replace("0,algae", "0,Ａlgae.")).columns[1:] == ("rotifer",)
    assert "Row 2 has 'algea'" in " ".join(read(text.replace("0,algae", "0,algea")).notes)
    with pytest.raises(coevo.InputError, match=r"Row 2 .* has no time"):
        read(text.replace("0,algae", ",algae"))


def test_small_counts_in_replicates_are_not_labels():
    random = np.random.default_rng(0)
    for _ in range(50):
        text = text_of("day,prey,predator", sorted(DAYS * 4), random.poisson(30, 24), random.poisson(1, 24))
        assert read(text).columns == ("prey", "predator")


def test_the_grouping_can_be_chosen():
    text = two_sites("rep", [1, 1, 1, 2, 2, 2])
    assert read(text, group="REP").columns[:2] == ("prey, rep 1", "prey, rep 2")
    assert read(text.replace("rep", "site"), group="none").columns == ("prey", "predator")
    with pytest.raises(OpenChoiceError, match=r"split by 'site' into 2 series.*group='none'"):
        read(text.replace("rep", "site"))["prey"]


@pytest.mark.parametrize("label", ["st dev", "S.E.", "Écart-type", "n", "95% CI", "Std. Error", "平均"])
def test_rows_of_statistics_are_left_out(label):
    clean = text_of("day,prey,predator", DAYS, PREY, PREDATOR)
    beside = text_of("site,day,prey", ["A"] * 6, DAYS, PREY)
    for text in (f"{clean}\n{label},1,2", f"{clean}\n\nmean,3,4\n{label},1,2", f"{beside}\nA,{label},3"):
        assert counts(read(text))["prey"] == pairs(DAYS, PREY)


@pytest.mark.parametrize("cell", ["pending", "<0.1", "#DIV/0!", "1e999"])
@pytest.mark.parametrize("header", ["day,prey,predator,ticks", "day,prey,predator,kill rate"])
def test_a_faulty_side_column_stops_only_those_who_ask_for_it(header, cell):
    data = read(text_of(header, DAYS, PREY, PREDATOR, [0.5, 0.6, 0.2, 0.4, 0.1, cell]))
    assert data.columns == ("prey", "predator")
    assert "Row 7 has" in data.notes[0]
    with pytest.raises(coevo.InputError, match="Row 7 has"):
        data[header.rpartition(",")[2]]


def test_one_cell_with_the_other_decimal_mark():
    assert coevo.read_data(SAMPLE_FILES / "one-decimal-comma.csv")["grazer"].tolist() == [
        1.122,
        0.5625,
        0.047,
        0.21,
    ]
    assert read("t;N\n1;1,122\n2;0,5625\n3;0.047\n4;0,21")["N"].tolist() == [1.122, 0.5625, 0.047, 0.21]
    with pytest.raises(coevo.InputError, match="Row 4 has '1,047'"):
        read('t,N\n1,1.12\n2,0.5625\n3,"1,047"\n4,0.21')


@pytest.mark.parametrize(
    ("text", "option", "results"),
    [
        ("Date,N\n01/02/2024,1\n01/03/2024,2", "dates", [[(0, 1), (29, 2)], [(0, 1), (1, 2)]]),
        ("t;N\n1;1.234\n2;987", "decimal", [[(1, 1.234), (2, 987)], [(1, 1234), (2, 987)]]),
        ("M,N\n4,30\n9,70\n3,20", "time", [[(3, 20), (4, 30), (9, 70)], None, [(0, 30), (1, 70), (2, 20)]]),
    ],
)
def test_each_answer_to_an_open_choice_reads_the_file(text, option, results):
    with pytest.raises(OpenChoiceError, match=f"Choose with {option}=") as raised:
        read(text)
    answers = pickle.loads(pickle.dumps(raised.value)).answers
    assert [counts(read(text, **{option: answer})).get("N") for answer in answers] == results


@pytest.mark.parametrize(
    ("names", "code_page"),
    [
        ("Jahr;Räuber;Beute", "cp1252"),
        ("Année;Lièvre;Lynx", "mac-roman"),
        ("rok;zając;ryś", "cp1250"),
        ("год;рысь;заяц", "cp1251"),
        ("年;捕食者;被食者", "cp932"),
        ("年份;猞猁;野兔", "gbk"),
    ],
)
def test_code_pages(names, code_page):
    data = parse_data(f"{names}\n1900;4;30\n1901;6;47".encode(code_page))
    assert [data.time_name, *data.columns] == names.split(";")


@pytest.mark.parametrize(
    "cells", ["3. Januar 2024|1. März 2024", "3 janv. 2024|1er mars 2024", "Wed 03JAN2024|Fri 01MAR2024"]
)
def test_dates_in_words(cells):
    assert read(text_of("Date,N", cells.split("|"), [5, 6])).time.tolist() == [0, 58]


HEADERS = [
    "",
    "t",
    "x",
    "Year",
    "Month",
    "Day",
    "Date",
    "Time",
    "Hour",
    "week",
    "site",
    "rep",
    "N",
    "pred_time",
]
CELLS = [
    "",
    "NA",
    "0",
    "1",
    "2",
    "13",
    "53",
    "366",
    "2020",
    "1,5",
    "1e308",
    "a",
    "Jan",
    "6:30",
    "1/2/24",
    "D3",
]
COLUMNS = st.one_of(
    st.lists(st.sampled_from(CELLS), min_size=4, max_size=4),
    st.sampled_from(["0 1 2 3", "1 1 2 2", "1 2 1 2", "2020 2020 2021 2021", "a a b b"]).map(str.split),
)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.sampled_from(HEADERS), COLUMNS), min_size=2, max_size=5),
    st.sampled_from(
        [{}, {}, {"time": "Year,Month"}, {"time": "row order"}, {"time": "t,x"}, {"group": "site"}]
    ),
)
def test_any_layout_gives_a_table_or_a_message(columns, options):
    rows = zip(*([name, *cells] for name, cells in columns), strict=True)
    try:
        data = read("\n".join(";".join(row) for row in rows), **options)
    except coevo.InputError:
        return
    assert np.isfinite(data.time).all()
    assert data.time.tolist() == sorted(data.time)
    assert all(len(data[name]) == len(data.time) > np.isnan(data[name]).sum() for name in data.columns)
