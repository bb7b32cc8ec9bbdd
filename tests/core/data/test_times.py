"""Each count keeps its own time, wherever the file puts it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import coevo
from coevo.data import reading_of
from support.tables import DAYS, PREDATOR, PREY, counts, pairs, read, text_of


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
