"""The settings of a source, applied to its cells."""

import datetime as dt
import json

import pytest

from railram.ingest.readers import encodings

day = dt.date.fromisoformat


def column(heading, *cells, delimiter=";"):
    rows = "".join(f'2025-02-03{delimiter}"{cell}"\n' for cell in cells)
    return f"occurred_at{delimiter}{heading}\n{rows}"


def days(*cells):
    return "occurred_at;asset\n" + "".join(f"{cell};T{at}\n" for at, cell in enumerate(cells))


def test_text_is_only_trimmed(read):
    cells = ["007", "12E3", "NA", "NULL", "\xa0T1\u200b\t", '=""008""', "e\u0301", ""]
    assert read(column("asset", *cells))["asset"] == [
        "007",
        "12E3",
        "NA",
        "NULL",
        "T1",
        "008",
        "é",
        None,
    ]


def test_ids_that_became_numbers_have_a_finding(read):
    assert (
        read(column("asset", "1001.0", "1.2E+11", "1.10")).findings["ids_as_numbers"].records == 2
    )


def test_a_default_fills_blanks_but_not_what_is_unreadable(read):
    cells = ["", "NULL", "n/a", "-", "nan", "inf", "#N/A", "5O", "-3"]
    found = read(column("delay_min", *cells), columns={"delay_min": {"default": 0}})
    assert found["delay_min"] == [0, 0, 0, 0, None, None, None, None, -3]
    assert found["delay_min__text"] == [None] * 4 + cells[4:]


def test_a_default_that_cannot_be_read_does_not_pass_for_a_blank(read):
    found = read(column("delay_min", ""), columns={"delay_min": {"default": "none given"}})
    assert (found["delay_min"], found["delay_min__text"]) == ([None], ["none given"])


def test_values_unlisted_and_blank(read):
    cells = ["vandalism", "Wear", "?", "", "#REF!", "Excused"]
    mapped = {"from": "Cause", "values": {"Vandalism": "excused"}, "blank": "?"}
    found = read(column("Cause", *cells), columns={"decision": mapped})
    assert found["decision"] == ["excused", None, None, None, None, "excused"]
    assert found["decision__text"] == ["vandalism", "Wear", None, None, "#REF!", "Excused"]
    found = read(column("Cause", *cells), columns={"decision": mapped | {"unlisted": "pending"}})
    assert found["decision"] == ["excused", "pending", None, None, None, "pending"]


def test_constants_are_not_read_by_the_files_decimal_mark(read):
    columns = {
        "fleet": {"value": "A"},
        "withdrawn": {"value": True},
        "delay_min": {"default": 1.125},
    }
    found = read(column("delay_min", "2,5", ""), columns=columns)
    assert (found["delay_min"], found["fleet"], found["withdrawn"]) == (
        [2.5, 1.125],
        ["A"] * 2,
        [True] * 2,
    )


@pytest.mark.parametrize(
    "unit, cell, minutes",
    [
        ("s", "300", 5),
        ("h", "0.1", 6),
        ("d", "1", 1440),
        ("h", "1:30", 90),
        ("min", "1:30", None),
        ("h", "2 min", 2),
    ],
)
def test_units(read, unit, cell, minutes):
    found = read(column("delay_min", cell), columns={"delay_min": {"unit": unit}})
    assert found["delay_min"] == [minutes]


def test_a_count_is_whole(read):
    assert read("asset,cars\nA,6.0\nB,2.5\nC,1e30\n", "assets")["cars"] == [6, None, None]


@pytest.mark.parametrize(
    "cells, meant",
    [
        (["Y", "no", "TRUE", "0", "예", "아니오", "yse", ""], [True, False] * 3 + [None, None]),
        (["X", "", "X"], [True, None, True]),
        (["O", "X", "X"], [True, False, False]),
        (["X", "", "", "O"], [None, None, None, True]),
        (["1", "O", "0"], [True, None, False]),
    ],
)
def test_yes_and_no(read, cells, meant):
    assert read(column("withdrawn", *cells))["withdrawn"] == meant


def test_joined_cells(read):
    text = "D,T,A,B\n2025-02-03,8:05,2,7\n2025-02-03,-,2,\n00.00.0000,00:00:00,,7\n,08:05,,\n"
    found = read(text, columns={"occurred_at": ["D", "T"], "asset": ["A", "B"]})
    assert found["occurred_at"] == [
        dt.datetime(2025, 2, 3, 8, 5),
        dt.datetime(2025, 2, 3),
        None,
        None,
    ]
    assert (found["occurred_at__text"][2:], found["asset"]) == (
        [None, "08:05"],
        ["2 7", "2", "7", None],
    )


def test_sql_that_fails_on_a_row_makes_only_that_value_unreadable(read):
    columns = {
        "delay_min": {"sql": 'CAST("Late By" AS DOUBLE) / 8'},
        "code": {"sql": "late_by::INT"},
    }
    found = read(column("late by", "9", "soon", ""), columns=columns, decimal=",")
    assert (found["delay_min"], found["delay_min__text"][1:]) == (
        [1.125, None, None],
        ["soon", None],
    )
    assert (found["code"], found["code__text"]) == (["9", None, None], [None, "soon", None])


def test_keep_sees_typed_columns_and_other_headings(read):
    text = "occurred_at,Delay,Depot Name\n" + "".join(
        f"2025-02-03,{cells}\n" for cells in ("10,N", "9,N", ",N", "x,N", "10,S", "10,")
    )
    found = read(
        text, columns={"delay_min": "Delay"}, keep="""Delay_Min >= 10 AND "depot name" = 'N'"""
    )
    assert found["kept"] == [True, False, True, True, False, True]


def test_an_unreadable_value_is_not_filtered_out_as_a_blank(read):
    for keep in ("delay_min IS NOT NULL", "coalesce(delay_min, 0) > 1"):
        assert read(column("delay_min", "5", "", "5O"), keep=keep)["kept"] == [True, False, True]
    assert read(column("n", "1", "x"), keep="n::INT > 1")["kept"] == [False, True]


def test_expressions_that_cannot_work_are_refused(read):
    assert 'no column "depot"' in read.refusal(column("n"), keep="depot = 'N'")
    assert "condition" in read.refusal(column("n"), keep="n")
    assert "CAST" in read.refusal(column("n"), columns={"delay_min": {"sql": "n * 2"}})


def test_unmapped_cells_are_kept_as_json(read):
    found = read(
        'occurred_at,a,"b""",a\n2025-02-03,"x\\""\n\ty",,3\n2025-02-03,,é,\n2025-02-03,,,\n'
    )
    assert [e and json.loads(e) for e in found["extra"]] == [
        {"a": 'x\\"\n\ty', "a (2)": "3"},
        {'b"': "é"},
        None,
    ]


def test_a_heading_that_comes_twice_must_be_told_apart(read):
    text = "occurred_at,Code,Code\n2025-02-03,A,B\n"
    assert "columns B and C" in read.refusal(text)
    found = read(text, columns={"code": "Code (2)", "lru": "Code (1)"})
    assert (found["code"], found["lru"]) == (["B"], ["A"])


def test_a_missing_mapped_heading_is_named_with_the_nearest(read):
    message = read.refusal(column("Min Delays"), columns={"delay_min": "Min Delay"})
    assert 'Did you mean "Min Delays"?' in message and "delay_min" in message


def test_clock_changes(read):
    cells = ["2025-03-09 02:30", "2025-11-02 01:30", "2025-11-02T01:30-05:00", "2025-07-01T12:00Z"]
    found = read(days(*cells), timezone="America/Toronto")
    assert [f"{t:%H:%M}" for t in found["occurred_at"]] == ["03:30", "01:30", "01:30", "08:00"]
    assert [f"{t:%H:%M}" for t in found["occurred_at__utc"]] == ["07:30", "05:30", "06:30", "12:00"]


def test_a_day_written_as_midnight_utc_stays_that_day(read):
    text = "asset,in_service_on\nA,2025-02-03T00:00:00Z\nB,2025-02-03T02:00:00Z\n"
    found = read(text, "assets", timezone="America/Toronto")
    assert found["in_service_on"] == [day("2025-02-03"), day("2025-02-02")]


@pytest.mark.parametrize(
    "period, label, first, last",
    [
        ("day", "2024-02-29", "2024-02-29", "2024-02-29"),
        ("month", "2024-02", "2024-02-01", "2024-02-29"),
        ("month", "Feb-24", "2024-02-01", "2024-02-29"),
        ("month", "2024년 2월", "2024-02-01", "2024-02-29"),
        ("month", "2024-02-29", "2024-02-01", "2024-02-29"),
        ("month", "2024-01-21", "2024-01-21", "2024-02-20"),
        ("month", "2025-01-30", "2025-01-30", "2025-02-28"),
        ("year", "2024", "2024-01-01", "2024-12-31"),
        ("year", "2025-03-31", "2024-04-01", "2025-03-31"),
        ("day", "2024-02", None, None),
        ("month", "2024.1", None, None),
    ],
)
def test_periods(read, period, label, first, last):
    found = read(f"period_start\n{label}\n", "usage", period=period)
    assert (found["period_start"], found["period_end"]) == (
        [first and day(first)],
        [last and day(last)],
    )
    assert ("period_mid_month" in found.findings) == (label[-3:] in ("-21", "-30"))


def test_a_period_needs_an_end_or_a_length(read):
    assert "period =" in read.refusal("period_start\n2025-01-01\n", "usage")
    text = "period_start,period_end\n2025-01,2025-02\n"
    assert read(text, "usage", period="month")["period_end"] == [day("2025-02-28")]


def test_a_worksheets_unruled_rows_are_set_aside(read):
    text = (
        "failure_id,decided_on,decision,reason,decided_by\nF1,,,,Board\nF2,,excused,,\nF3,,,why,\n"
    )
    assert read(text, "decisions")["kept"] == [False, True, True]


@pytest.mark.parametrize(
    "cells, order, first",
    [
        (["03/04/2025", "13/04/2025"], "dmy", "2025-04-03"),
        (["03/04/2025", "04/13/2025"], "mdy", "2025-03-04"),
        (["3/4/25", "4/13/25"], "mdy", "2025-03-04"),
        (["04/04/2025"], None, "2025-04-04"),
        (["04/13/2025", "04/14/2025", "15/04/2025"], None, "2025-04-13"),
    ],
)
def test_one_date_settles_its_file(read, cells, order, first):
    found = read(days(*cells))
    assert (found.reading.date_order, found["occurred_at"][0].date()) == (order, day(first))
    assert found["occurred_at"].count(None) == (len(cells) == 3)


@pytest.mark.parametrize(
    "cells",
    [
        ["03/04/2025", "2025-04-13", "13 Apr 2025"],
        ["24/04/25"],
        ["03/04/2025", "13/04/2025", "14/04/2025", "04/15/2025"],
        ["13/04/2025", "04/15/2025"],
    ],
)
def test_dates_that_read_two_ways_are_refused_until_the_source_says(read, cells):
    message = read.refusal(days(*cells))
    assert "Set date_order" in message and 'column "occurred_at"' in message
    assert read(days(*cells), date_order="dmy")["occurred_at"][0].month == 4


def test_a_file_written_against_the_setting_is_not_half_misread(read):
    text = days("03/04/2025", "04/13/2025", "04/14/2025", "04/15/2025")
    assert 'fits "mdy"' in read.refusal(text, date_order="dmy")
    assert read(days("03/04/2025", "04/13/2025"), date_order="dmy")["occurred_at"][1] is None


def test_evidence_late_in_a_file_holds_for_its_start(read, monkeypatch):
    monkeypatch.setattr(encodings, "PIECE", 64)
    monkeypatch.setattr("railram.ingest.readers.delimited._HEAD", 64)
    found = read(days(*["03/04/2025"] * 20, "04/13/2025"))
    assert {moment.month for moment in found["occurred_at"][:20]} == {3}


def test_filtered_rows_can_settle_a_file_but_not_refuse_it(read):
    assert read(days("03/04/2025", "04/13/2025"), keep="asset = 'T0'")["occurred_at"][0].month == 3
    assert read(days("2025-01-01", "03/04/2025"), keep="asset = 'T0'")["kept"] == [True, False]
    found = read(days("03/04/2025", "13/04/2025", "04/14/2025"), keep="asset <> 'T2'")
    assert found["occurred_at"][0].month == 4
    assert "date_order" in read.refusal(days("03/04/2025"), keep="month(occurred_at) = 3")


def test_one_stray_number_is_not_a_day_number(read):
    assert read(days("2025-01-01", "45658"))["occurred_at"][1] is None
    assert read(days("45658,25"))["occurred_at"] == [dt.datetime(2025, 1, 1, 6)]


@pytest.mark.parametrize(
    "delimiter, cells, meant",
    [
        (",", ["1.250"], [1.25]),
        (",", ["1,250", "2.5"], [1250, 2.5]),
        (";", ["1.250", "2,5"], [1250, 2.5]),
        (";", ["1,250", "0,125"], [1.25, 0.125]),
        (";", ["1,250", "1,250,000"], [1250, 1_250_000]),
        (";", ["1.5", "2.5", "3,5"], [1.5, 2.5, None]),
        (",", ["1,250"], None),
        (";", ["1.250"], None),
        (",", ["1.250", "2,5"], None),
        (";", ["1.5", "2,5"], None),
    ],
)
def test_decimal_marks(read, delimiter, cells, meant):
    text = column("delay_min", *cells, delimiter=delimiter)
    if meant:
        assert read(text)["delay_min"] == meant
    else:
        assert "Set decimal" in read.refusal(text)


def test_the_text_of_extra_never_changes_as_signed_packs_compare_it(read):
    found = read('occurred_at,"a ""b""",c,d\n2025-02-03,"x\x0b\\\n한",,1\n2025-02-03,,,\n')
    assert found["extra"] == [r'{"a \"b\"":"x\u000b\\\n한","d":"1"}', None]
