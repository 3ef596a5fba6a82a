"""Sheets that are laid out for the eye, and times as depots write them."""

import datetime as dt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railram.ingest.readers import encodings

ACROSS = {
    "records": "usage",
    "months_across": True,
    "period": "month",
    "columns": {"asset": "Vehicle", "period_start": "(period)", "distance_km": "(amount)"},
}
NIGHT = {"started_at": ["Date", "From"], "finished_at": ["Date", "To"]}


def usage(parsed):
    return [
        (row["asset"], f"{row['period_start']:%Y-%m}", row["distance_km"])
        for row in parsed.rows
        if row["kept"]
    ]


def at(day, hour, minute=0):
    return dt.datetime(2025, 3, day, hour, minute)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.lists(st.none() | st.integers(0, 99_999), min_size=4, max_size=4), max_size=4),
    st.sampled_from(["{:%b-%y}", "{:%Y-%m}", "{:%B %Y}", "{:%Y-%m-%d}", "{0:%Y}년 {0:%m}월"]),
)
def test_a_column_for_each_month_is_the_same_as_a_row_for_each(read, fleet, form):
    months = [dt.date(2024, 11, 1), dt.date(2024, 12, 1), dt.date(2025, 1, 1), dt.date(2025, 2, 1)]
    text = f"Vehicle,{','.join(form.format(month) for month in months)},Total 2025,YTD Feb-25\n"
    for train, row in enumerate(fleet):
        text += f"T{train},{','.join('' if km is None else str(km) for km in row)},7,7\n"

    parsed = read(text, **ACROSS)

    assert not parsed.findings
    assert usage(parsed) == [
        (f"T{train}", f"{month:%Y-%m}", km)
        for train, row in enumerate(fleet)
        for month, km in zip(months, row, strict=True)
        if km is not None
    ]


@pytest.mark.parametrize(
    "text, year_in",
    [
        ("Mileage in 2024\nSet,Vehicle,Jan,Feb\n1,T1,5,6\n", "title"),
        ("Year,Vehicle,Jan,Feb\n2024,T1,5,6\n", "Year"),
    ],
)
def test_months_take_their_year_from_where_the_source_says(read, text, year_in):
    found = usage(read(text, **ACROSS, year_in=year_in))
    assert found == [("T1", "2024-01", 5), ("T1", "2024-02", 6)]
    assert "year_in" in read.refusal(text, **ACROSS)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("Mileage 2024\nVehicle,Nov,Dec,Jan\nT1,5,6,7\n", "run into a second"),
        ("Mileage 2024, printed 2025\nVehicle,Jan,Feb\nT1,5,6\n", "2 years"),
        ("Vehicle,Month,Km\nT1,2025-01,6\n", "no heading is a month"),
    ],
)
def test_months_that_could_be_of_another_year_are_refused(read, text, cause):
    assert cause in read.refusal(text, **ACROSS, year_in="title")


def test_a_month_that_is_not_read_is_a_finding(read):
    parsed = read("Vehicle,Jan-25,Fbe-25,Mar-25,Q1,Apr-25 (est),May-25\nT1,1,2,3,6,4,5\n", **ACROSS)
    found = parsed.findings["column_among_months"]
    assert found.records == 2 and "Fbe-25" in found.message and "Apr-25 (est)" in found.message


def test_a_damaged_row_of_months_is_held_once_and_headings_may_come_again(read):
    headings = "Vehicle,Jan-25,Feb-25\n"
    parsed = read(f"{headings}T1,1,2\nT2,1,000,2\n{headings}T3,3,4\n", **ACROSS)
    assert parsed["line"] == [2, 2, 3, 5, 5]
    assert parsed["distance_km"] == [1, 2, None, 3, 4] and parsed["damage"][2]


def test_each_month_may_have_two_amounts_under_it(read):
    columns = {"asset": "Vehicle", "period_start": "(period)"}
    columns |= {"distance_km": "Km", "operating_h": "Hours"}
    text = "Vehicle,Jan-25,,Feb-25,\n,Km,Hours,Km,Hours\nT1,900,30,800,\n"
    parsed = read(text, **ACROSS | {"columns": columns}, heading_rows=2)
    assert (parsed["distance_km"], parsed["operating_h"]) == ([900, 800], [30, None])


def test_two_rows_of_headings_may_come_again_on_each_page(read):
    headings = "No,Failure,,Restored,\n,Date,Time,Date,Time\n"
    row = "F{},2025-03-13,08:00,2025-03-14,09:00\n"
    columns = {"occurred_at": ["Failure Date", "Failure Time"]}
    columns["restored_at"] = ["Restored Date", "Restored Time"]
    text = f"Faults\n{headings}{row.format(1)}{headings}{row.format(2)}"
    parsed = read(text, heading_rows=2, columns=columns)
    assert (parsed["line"], parsed["restored_at"]) == ([4, 7], [at(14, 9)] * 2)


GROUPED = """asset,period_start,distance_km
T1,2025-01,10
,2025-02,20
T1 Total,,30
T2,,
,2025-01,40
,Total,40
"""


@pytest.mark.parametrize("piece", [16, 1 << 20])
def test_a_name_holds_for_the_rows_below_it_but_totals_are_left_out(read, monkeypatch, piece):
    monkeypatch.setattr(encodings, "PIECE", piece)
    parsed = read(GROUPED, "usage", period="month", fill_down="asset")
    assert usage(parsed) == [("T1", "2025-01", 10), ("T1", "2025-02", 20), ("T2", "2025-01", 40)]
    assert parsed.findings["total_row"].records == 2


def test_a_blank_is_filled_only_where_the_source_says_so(read):
    assert read(GROUPED, "usage", period="month")["asset"][1] is None
    assert "fill_down needs" in read.refusal(GROUPED, "usage", period="month", fill_down="Car")


def test_a_failure_that_mentions_a_total_is_not_filtered(read):
    assert read("description,occurred_at\nloss of power total,\n")["kept"] == [True]


def test_each_row_may_have_its_own_unit(read):
    text = "Time;Unit\n2,5;H\n90;MIN\n1:30;Std\n1;TAG\n0;\n3;\n3;KM\n"
    mapping = {"from": "Time", "unit_from": "Unit"}
    parsed = read(text, "work_orders", columns={"active_h": mapping})
    assert parsed["active_h"] == [2.5, 1.5, 1.5, 24, 0, None, None]
    assert parsed["active_h__text"][-1] == "3 KM"
    with_default = read(text, "work_orders", columns={"active_h": mapping | {"unit": "min"}})
    assert with_default["active_h"][-2:] == [0.05, None]


def test_a_reading_for_a_month_is_at_its_end(read):
    parsed = read("asset,read_at,odometer_km\nT1,Feb-24,5\n", "readings", period="month")
    assert parsed["read_at"] == [dt.datetime(2024, 3, 1)]


@pytest.mark.parametrize("repeats", [1, 30])
def test_only_a_time_in_a_cell_of_its_own_runs_past_midnight(read, repeats):
    rows = "2025-03-13,24:20\n2025-03-13,29:59\n2025-03-13,30:00\n" * repeats
    apart = read("Date,Time\n" + rows, columns={"occurred_at": ["Date", "Time"]})
    assert apart["occurred_at"][:3] == [at(14, 0, 20), at(14, 5, 59), None]
    assert set(read("occurred_at\n" + rows.replace(",", " "))["occurred_at"]) == {None}


@pytest.mark.parametrize(
    "times, end",
    [
        ("22:00,03:00", at(14, 3)),
        ("18:00,06:00", at(14, 6)),
        ("25:30,02:00", at(14, 2)),
        ("22:00,00:00", at(14, 0)),
        # A twelve-hour clock, and ends that are swapped: these stay for the quarantine.
        ("12:30,01:00", at(13, 1)),
        ("10:00,09:00", at(13, 9)),
        ("22:00,", None),
        ("22:00,n/a", None),
    ],
)
def test_an_end_before_its_start_is_the_next_day_only_within_a_shift(read, times, end):
    [row] = read(f"Date,From,To\n2025-03-13,{times}\n", "work_orders", columns=NIGHT).rows
    assert row["finished_at"] == end and bool(row["finished_at__text"]) == bool(end)


@pytest.mark.parametrize(
    "cells, end",
    [
        ("2025-03-13 22:30,01:30", at(14, 1, 30)),
        ("2025-03-13T22:30:15,25:00", at(14, 1)),
        ("13/03/2025 08:00,10:00", at(13, 10)),
        ("13 Mar 2025 10:30 PM,1:30 AM", at(14, 1, 30)),
        ("2025. 3. 13. 오후 10:30,01:30", at(14, 1, 30)),
        ("2025-03-13 00:00,02:00", at(13, 2)),
        ("2025-03-13 22:30,", None),
        # The end may be in that zone or in the project's.
        ("2025-03-13T08:00+01:00,10:00", None),
    ],
)
def test_an_end_with_only_a_time_takes_the_day_of_its_starts_timestamp(read, cells, end):
    columns = {"started_at": "Start", "finished_at": ["Start", "To"]}
    [row] = read(f"Start,To\n{cells}\n", "work_orders", columns=columns).rows
    assert row["started_at"].date() == dt.date(2025, 3, 13) and row["finished_at"] == end


def test_a_night_job_lasts_its_true_time_when_the_clocks_change(read):
    text = "Date,From,To\n2025-03-29,22:00,04:00\n"
    [row] = read(text, "work_orders", "Europe/Berlin", columns=NIGHT).rows
    assert row["finished_at__utc"] - row["started_at__utc"] == dt.timedelta(hours=5)


def test_an_end_with_a_date_of_its_own_is_never_moved(read):
    columns = NIGHT | {"finished_at": ["End", "To"]}
    text = "Date,From,End,To\n2025-03-13,22:00,2025-03-13,03:00\n"
    assert read(text, "work_orders", columns=columns)["finished_at"] == [at(13, 3)]


def test_one_of_excels_day_numbers_may_have_its_time_in_another_cell(read):
    [row] = read("Date,From,To\n45729,22:00,03:00\n", "work_orders", columns=NIGHT).rows
    assert (row["started_at"], row["finished_at"]) == (at(13, 22), at(14, 3))


def test_months_across_with_no_such_setting_are_refused_with_it(read):
    assert "months_across" in read.refusal("asset,Jan-25,Feb-25\nT1,5,6\n", "usage", period="month")
