"""Mistakes that would cost far more than their records are refused; their neighbours are not."""

import datetime as dt
import random

import pytest
from project import close, command, day, even_log, lines

import railram
from railram.warehouse.models.records import limits
from railram.warehouse.models.staging import meters

TRAINS = [f"T{n}" for n in range(2000)]


def refusal(project):
    with pytest.raises(railram.RailramError) as caught:
        project.run()
    return str(caught.value)


def log(column, names):
    rows = (f"F{n},2025-06-01 08:00,{name}" for n, name in enumerate(names))
    return lines(f"failure_id,occurred_at,{column}", *rows)


@pytest.mark.parametrize(
    "records, headings, rows",
    [
        ("assets", "asset", [""]),
        ("usage", "asset,period_start,period_end,distance_km", [",1925-01-01,2025-12-31,9000"]),
        ("readings", "asset,read_at,odometer_km", [",1925-01-01,0", ",2025-12-31,9000"]),
    ],
)
def test_a_century_of_days_with_no_record_is_refused(project, records, headings, rows):
    project.settings["start"] = day("1925-01-01")
    project.deliver("failures", even_log(12))
    project.deliver(records, lines(headings, *(train + row for train in TRAINS for row in rows)))

    said = refusal(project)

    assert "start is 1925-01-01" in said
    assert "to 2024" in said


def test_an_early_start_is_taken_where_the_trains_came_later(project):
    project.settings |= {"start": day("1925-01-01"), "end": day("2025-12-31")}
    project.deliver("failures", even_log(12))
    project.deliver(
        "assets", lines("asset,in_service_on", *(f"{t},2025-01-01" for t in TRAINS[:200]))
    )
    project.target("mtbf", at_least="1 h")

    assert project.run().score().exposure == close(200 * 365 * 24)


@pytest.mark.parametrize("start, every_year", [(2000, False), (1980, True)])
def test_a_long_window_that_could_be_true_has_no_limit(project, monkeypatch, start, every_year):
    monkeypatch.setattr(limits, "MOST_ROWS", 100)
    project.settings |= {"start": dt.date(start, 1, 1), "end": day("2025-12-31")}
    years = range(start if every_year else 2025, 2026)
    project.deliver("failures", lines("occurred_at", *(f"{year}-06-01" for year in years)))
    project.target("mtbf", at_least="1 h")

    hours = 24 * (day("2026-01-01") - dt.date(start, 1, 1)).days
    assert project.run().score().exposure == close(hours)


def test_a_pack_that_was_signed_past_a_limit_still_verifies(project, monkeypatch):
    project.settings["start"] = day("1995-01-01")
    project.deliver("failures", even_log(12))
    project.target("mtbf", at_least="1 h")
    root = project.run().root
    assert command("board", "sign", root, "--until", "2025-06-30", "--by", "Chair").exit_code == 0
    monkeypatch.setattr(limits, "MOST_ROWS", 100)

    assert command("board", "verify", root).exit_code == 0
    project.deliver("failures", even_log(1).replace("F0", "G0"), "b.csv")
    assert "start is 1995-01-01" in refusal(project)


@pytest.mark.quick
@pytest.mark.parametrize(
    "column, names, start",
    [("fleet", 10_001, 2025), ("fleet", 900, 2006), ("lru", 20_000, 2006)],
)
def test_free_text_in_place_of_names_is_refused(project, column, names, start):
    project.settings["start"] = dt.date(start, 1, 1)
    project.deliver("failures", log(column, (f"Door {n} stuck" for n in range(names))))

    said = refusal(project)

    assert f'a.csv: source "failures" gives {names:,} different names as {column}' in said
    assert f"map {column} to another" in said


def test_many_names_are_taken_from_a_register(project, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 100)
    monkeypatch.setattr(limits, "MOST_UNREGISTERED_FLEETS", 5)
    names = TRAINS[:20]
    project.deliver("failures", log("asset,lru", (f"{name},Door {name}" for name in names)))
    project.deliver("assets", lines("asset,fleet", *(f"{name},Class {name}" for name in names)))
    project.deliver("parts", lines("lru", *(f"Door {name}" for name in names)))

    assert project.run().count("failure_rates WHERE level = 'fleet'") == 20


def readings(values):
    days = (day("2025-12-31") - dt.timedelta(n) for n in range(len(values), 0, -1))
    rows = (f"T1,{on},{value}" for on, value in zip(days, values, strict=True))
    return lines("asset,read_at,odometer_km", *rows)


@pytest.mark.quick
def test_a_long_series_that_is_no_meter_is_refused(project):
    draw = random.Random(0)
    project.deliver("readings", readings([draw.randrange(100) for _ in range(9000)]))

    assert 'a.csv, from line 2: odometer_km of "T1" starts anew' in refusal(project)


@pytest.mark.parametrize(
    "values, km",
    [
        # Zeros for unknown; and a meter that starts anew 149 times, with seven steps in each life.
        ([(1000 + 50 * n) * (n % 100 != 50) for n in range(1200)], 50 * 1199),
        ([n % 8 * 50 for n in range(1200)], 150 * 7 * 50),
    ],
)
def test_a_meter_with_many_faults_that_are_plain_has_no_limit(project, monkeypatch, values, km):
    monkeypatch.setattr(meters, "MOST_WORK", 0)
    project.settings["start"] = day("2020-01-01")
    project.deliver("failures", even_log(12))
    project.deliver("readings", readings(values))
    project.target("mdbf", at_least="1 km")

    assert project.run().score().exposure == close(km)


def test_jobs_and_rulings_on_an_id_that_many_failures_share(project):
    def of(source, *rows):
        headings = "failure_id,occurred_at,asset,decision"
        project.deliver("failures", lines(headings, *rows), source=source)

    of("depot", "TBA,2025-02-01,T1,excused", "X,2025-02-02,T1,", "X,2025-02-03,T2,")
    of("control", "TBA,2025-03-01,T2,")
    of("drivers", "TBA,2025-04-01,T3,")
    jobs = ("W1,TBA,T1,1", "W2,TBA,T3,2", "W3,TBA,T9,4", "W4,TBA,,8")
    project.deliver("work_orders", lines("work_order_id,failure_id,asset,active_h", *jobs))
    project.deliver("decisions", lines("failure_id,decided_on,decision", "X,2025-06-01,excused"))
    project.run()

    # A job goes to the failure on its train, else to one that is not excused: the first delivered.
    repairs = dict(project.tuples("SELECT asset, repair_h FROM failures WHERE failure_id = 'TBA'"))
    assert repairs == {"T1": 1, "T2": 12, "T3": 2}
    assert project.row("failures", failure_id="X").decision == "pending"
    assert project.row("ruling_register").status == "shared_id"
