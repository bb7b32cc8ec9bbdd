"""However a table is laid out, each count keeps its own time and its own series."""

import pickle
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coevo
from coevo.data import OpenChoiceError, parse_data, reading_of
from support.simulated_data import SAMPLE_FILES

PREY, PREDATOR = [70, 79.5, 63.5, 36.8, 22.1, 17], [12, 20.7, 34.3, 39.6, 33.3, 24.3]
DAYS = [0, 2, 4, 6, 8, 10]


def text_of(header, *columns):
    longest = max(map(len, columns))
    rows = zip(*([*column, *[""] * (longest - len(column))] for column in columns), strict=True)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def read(text, **options):
    return parse_data(text.encode(), **options)


def counts(data):
    """Each series as its (time, count) pairs."""
    return {
        name: [
            (t, n) for t, n in zip(data.time.tolist(), data[name].tolist(), strict=True) if not np.isnan(n)
        ]
        for name in data.columns
    }


def pairs(times, values):
    return list(zip(times, values, strict=True))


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


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (",sampling_day,prey,predator", [range(1, 7), DAYS, PREY, PREDATOR]),
        (",census,prey,predator", [range(1, 7), DAYS, PREY, PREDATOR]),
        (",census,prey,predator", [[3, 4, 9, 12, 13, 20], DAYS, PREY, PREDATOR]),
        ("Unnamed: 0,x,prey,predator", [range(6), DAYS, PREY, PREDATOR]),
        ("X,prey,predator,DaysElapsed", [range(1, 7), PREY, PREDATOR, DAYS]),
        ("plate,age,prey,predator", [range(1, 7), DAYS, PREY, PREDATOR]),
        ("ID,prey,predator,when", [range(101, 107), PREY, PREDATOR, DAYS]),
        ("prey,predator,census", [PREY, PREDATOR, DAYS]),
        ("site,census,prey,predator", [[3] * 6, DAYS, PREY, PREDATOR]),
        ("kills per day,age,prey,predator", [[3, 1, 4, 1, 5, 2], DAYS, PREY, PREDATOR]),
        ("sampling day,julian day,prey,predator", [DAYS, range(100, 106), PREY, PREDATOR]),
        ("year,julian_day,prey,predator", [[2020] * 6, DAYS, PREY, PREDATOR]),
        ("sample,prey,predator", [[f"D{day}" for day in DAYS], PREY, PREDATOR]),
    ],
)
def test_a_time_that_is_not_plainly_named_is_found_and_called_a_guess(header, columns):
    data = read(text_of(header, *columns))
    assert counts(data)["prey"] == pairs(DAYS, PREY)
    assert counts(data)["predator"] == pairs(DAYS, PREDATOR)
    assert "guess" in reading_of(data).guess


@pytest.mark.parametrize("side", ["handling time", "kills per day", "degree days", "days observed"])
def test_a_plain_name_beats_one_that_only_mentions_time(side):
    values = [1, 3, 4, 7, 8, 12] if side != "days observed" else [9, 3, 8, 7, 2, 5]
    data = read(text_of(f"day,prey,{side},predator", DAYS, PREY, values, PREDATOR))
    assert (counts(data)["predator"], reading_of(data).guess) == (pairs(DAYS, PREDATOR), None)


def test_uneven_times_beat_row_numbers_but_growing_counts_do_not():
    uneven, growing = [1, 2, 5, 9, 10, 30], [2, 5, 14, 30, 52, 61]
    assert read(text_of(",census,N", range(1, 7), uneven, PREY)).time.tolist() == uneven
    assert read(text_of("census,N", uneven, growing)).time.tolist() == uneven
    assert read(text_of("census,N", range(1, 7), growing)).time.tolist() == [1, 2, 3, 4, 5, 6]
    assert read(text_of(",N", range(6), growing)).time.tolist() == [0, 1, 2, 3, 4, 5]


LATER = [1, 2, 5, 7]


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("prey_time,prey,pred_time,predator", "tnTN"),
        ("time,prey,time,predator", "tnTN"),
        ("days,prey,time,predator", "tnTN"),
        ("time,prey,time.1,predator", "tnTN"),
        ("t1,prey,t2,predator", "tnTN"),
        ("Day (prey),prey,Day (predator),predator", "tnTN"),
        ("x,prey,x,predator", "tnTN"),
        ("prey,day,predator,day", "ntNT"),
        ("PreyTime,PredTime,prey,predator", "tTnN"),
        ("t_pred,t_prey,prey,predator", "TtnN"),
        ("time_1,time_2,prey,predator", "tTnN"),
        ("time,prey,,time,predator", "tn-TN"),
        ("time,prey,pred_time,predator", "tnTN"),
        (",time,prey,time,predator", "#tnTN"),
    ],
)
def test_each_species_keeps_its_own_clock(header, order):
    parts = {"t": DAYS, "n": PREY, "T": LATER, "N": PREDATOR[:4], "-": [], "#": range(1, 7)}
    data = read(text_of(header, *(parts[key] for key in order)))
    assert counts(data) == {"prey": pairs(DAYS, PREY), "predator": pairs(LATER, PREDATOR[:4])}
    assert data.time.tolist() == sorted({*DAYS, *LATER})


def test_clocks_of_dates_share_an_origin_and_a_count_needs_a_time():
    text = "date,prey,date,predator\n2024-01-03,5,2024-01-01,1\n2024-01-09,6,2024-01-04,2\n,,2024-01-09,3"
    assert counts(read(text)) == {"prey": [(2, 5), (8, 6)], "predator": [(0, 1), (3, 2), (8, 3)]}
    with pytest.raises(coevo.InputError, match=r"Row 4 .* has no time"):
        read(text.replace(",,", ",7,"))


def test_separate_clocks_at_several_sites():
    data = read(
        text_of("site,t_prey,prey,t_pred,pred", "aaabbb", [0, 1, 2] * 2, PREY, DAYS[:3] * 2, PREDATOR)
    )
    assert counts(data)["prey, b"] == pairs([0, 1, 2], PREY[3:])
    assert counts(data)["pred, b"] == pairs(DAYS[:3], PREDATOR[3:])


def test_one_clock_can_be_forced_on_all_with_a_caution():
    data = read(
        text_of("prey_time,prey,pred_time,predator", DAYS, PREY, range(6), PREDATOR), time="prey_time"
    )
    assert counts(data)["predator"] == pairs(DAYS, PREDATOR)
    assert "'pred_time' looks like a time" in reading_of(data).guess


@given(st.lists(st.lists(st.integers(0, 30), min_size=3, max_size=9).map(sorted), min_size=2, max_size=4))
def test_no_count_is_lost_or_moved_between_clocks(clocks):
    clocks = [[*clock, 31] for clock in clocks]
    values = [[100 * k + row + 0.5 for row in range(len(clock))][::-1] for k, clock in enumerate(clocks)]
    header = ",".join(f"time,{name}" for name in "abcd"[: len(clocks)])
    data = read(text_of(header, *(column for both in zip(clocks, values, strict=True) for column in both)))
    assert list(counts(data).values()) == list(map(pairs, clocks, values))


@pytest.mark.parametrize(
    ("header", "rows", "times", "name"),
    [
        ("Year,Month", "2010,11 2010,12 2011,1 2011,3", [0, 1, 2, 4], "months since 2010-11"),
        ("month,yr", "Nov,2010 December,2010 jan,2011 Mar,2011", [0, 1, 2, 4], "months since 2010-11"),
        ("Jahr,Monat", "2010,Nov 2010,Dez 2011,Januar 2011,März", [0, 1, 2, 4], "months since 2010-11"),
        ("Year,Month", "2010,11 ,12 2011,1 ,3", [0, 1, 2, 4], "months since 2010-11"),
        ("survey_year,survey_month", "2010,11 2010,12 2011,1", [0, 1, 2], "months since 2010-11"),
        ("Year,Month", "2010,5 2011,5 2013,5", [2010, 2011, 2013], "Year"),
        ("Year,Month", "2010,5 2010,6 2010,9", [5, 6, 9], "Month"),
        ("Year,Month,Day", "2023,12,30 2024,1,2 2024,3,1", [0, 3, 62], "days since 2023-12-30"),
        ("Day,Month,Year", "30,12,2023 2,1,2024 1,3,2024", [0, 3, 62], "days since 2023-12-30"),
        ("Year,Month,Day", "2023,12,1 2024,1,1 2024,3,1", [0, 1, 3], "months since 2023-12"),
        ("Year,DOY", "2023,364 2024,2 2024,61", [0, 3, 62], "days since 2023-12-30"),
        ("Year,Week", "2020,52 2020,53 2021,1", [0, 1, 2], "weeks since week 52 of 2020"),
        ("Year,Quarter", "2020,Q3 2020,Q4 2021,Q2", [0, 1, 3], "quarters since quarter 3 of 2020"),
        ("Year,Day", "2020,300 2020,360 2021,420", [300, 360, 420], "Day"),
        ("Month,Day", "12,30 1,2 2,1", [0, 3, 33], "days since the first count"),
        ("Date,Time", "2024-01-01,6:00 2024-01-01,18:00 2024-01-02,12:00", [0, 0.5, 1.25], None),
        ("Day,Hour", "0,0 0,12 1,6", [0, 0.5, 1.25], "Day"),
        ("Day,Hours", "0,0 1,24 2,48", [0, 1, 2], "Day"),
        ("Day,Hours", "0,0 0.5,12 1,24", [0, 0.5, 1], "Day"),
        ("Month", "Nov Dec Jan Mar", [11, 12, 13, 15], "Month"),
        ("yr,month", "99,11 99,12 00,2", [0, 1, 3], "months since 1999-11"),
        ("Year,Month,DOY", "2023,12,364 2024,1,2 2024,3,61", [0, 3, 62], "days since 2023-12-30"),
        (
            "Year,Month,decimal date",
            "2023,11,2023.9 2024,1,2024.0 2024,2,2024.1",
            [0, 2, 3],
            "months since 2023-11",
        ),
        (
            "Year,Month,Date",
            "2023,12,20231230 2024,1,20240102 2024,1,20240104",
            [0, 3, 5],
            "days since 2023-12-30",
        ),
        ("Day,Time", "0,6 0,18 1,6", [0.25, 0.75, 1.25], "Day"),
        ("Day,Time", "0,0 0,12 1,24", [0, 12, 24], "Time"),
        ("Time", "0:00 6:30 36:00", [0, 6.5, 36], "Time (hours)"),
        ("years ago", "500 300 0", [-500, -300, 0], "time"),
        ("Time", "0h 12h 36h", [0, 12, 36], "Time"),
    ],
)
def test_a_time_in_parts(header, rows, times, name):
    data = read(text_of(f"{header},prey,predator", rows.split(), PREY[: len(times)], PREDATOR[: len(times)]))
    assert counts(data)["prey"] == pairs(times, PREY[: len(times)])
    assert data.time_name == (name or "days since 2024-01-01 06:00:00")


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
