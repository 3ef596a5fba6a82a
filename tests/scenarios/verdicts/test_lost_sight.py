"""A log can go on, and yet have lost sight of a train, a kind of failure or most of its rows."""

import datetime as dt

import numpy as np
import pytest
from project import day

from railram.indicators.coverage.silences import trickles, unmatched

YEAR = [dt.date(2025, 1, 1) + dt.timedelta(number) for number in range(365)]
TRAINS = ["T1", "T2", "T3", "T4"]


def table(head, rows):
    return "\n".join([head, *rows])


def log(kept=lambda train, day: True, code=lambda train, day: "D"):
    """A failure of each train on each day that is kept."""
    rows = [
        f"{t}-{d},{d} 12:00,{t},{code(t, d)},45,{d} 13:00"
        for d in YEAR
        for t in TRAINS
        if kept(t, d)
    ]
    return table("failure_id,occurred_at,asset,code,delay_min,restored_at", rows)


def usage(km=lambda month: 10_000):
    rows = [f"{train},2025-{month:02},{km(month)}" for train in TRAINS for month in range(1, 13)]
    return table("asset,period_start,distance_km", rows)


def totals(fleet, failures, months=range(1, 13)):
    rows = [f"{fleet},2025-{month:02},{failures},40000" for month in months]
    return table("fleet,period_start,failures,distance_km", rows)


def jobs(days):
    rows = [f"T1-{one},{one} 13:00,1" for one in days]
    return table("failure_id,started_at,active_h", rows)


@pytest.fixture
def line(project):
    """Two fleets of two trains. Nothing confirms the logs."""
    del project.settings["complete_to"]
    project.deliver("assets", "asset,fleet\nT1,A\nT2,A\nT3,B\nT4,B")
    project.deliver("usage", usage(), period="month")
    return project


def test_one_trains_rows_stop(line):
    line.deliver("failures", log(lambda train, day: train != "T1" or day.month < 4))
    line.target("mdbf", at_least="10 km", where="asset = 'T1'", rolling_months=6)
    line.target("mdbf", "other", at_least="10 km", where="asset = 'T2'")
    assert "T1 has no row from 2025-04-01 to 2025-12-31" in line.run().score().withheld
    assert line.score("other").verdict == "met"


def test_a_trickle_does_not_keep_a_log_alive(line):
    line.deliver(
        "failures", log(lambda t, day: day.month < 7 or day.toordinal() % 20 == 5 * int(t[1]) - 1)
    )
    line.target("mdbf", at_least="10 km")
    assert "next to no rows from 2025-07-01" in line.run().score().withheld


def test_failures_of_the_targets_kind_stop_while_the_log_goes_on(line):
    line.deliver("failures", log(code=lambda train, day: "D" if day.month < 10 else "Door fault"))
    line.target("mdbf", at_least="10 km", where="code = 'D'")
    line.target("mdbf", "before", at_least="10 km", where="code = 'D'", end=day("2025-09-30"))
    said = "184 failures of fleet A from 2025-10-01 to 2025-12-31"
    assert said in line.run().score().withheld
    assert line.score("before").verdict == "met"
    line.settings["complete_to"] = day("2025-12-31")
    assert line.run().score().verdict == "met"


def test_a_condition_that_rules_out_a_fleet_in_a_roundabout_way_gains_no_pass(line):
    line.deliver("failures", log())
    line.target("mdbf", at_least="500 km", where="if(fleet = 'A', delay_min, 0) >= 5")
    assert "730 failures of fleet B" in line.run().score().withheld


def test_a_fleet_that_stands_still_is_not_available_for_want_of_a_log(line):
    line.deliver("usage", usage(lambda month: 10_000 * (month < 7)))
    line.deliver("failures", log(lambda train, day: day.month < 7))
    line.target("availability", at_least="50 %")
    line.target("mdbf", "running", at_least="10 km")
    assert "from 2025-07-01 to 2025-12-31" in line.run().score().withheld
    assert line.score("running").verdict == "met"


@pytest.mark.parametrize("rows", [0, 1])
def test_a_second_source_of_jobs_with_next_to_none_covers_nothing(line, rows):
    line.deliver("failures", log(lambda train, day: train == "T1"))
    line.deliver("work_orders", jobs(YEAR[1:]))
    line.deliver("work_orders", jobs(YEAR[:rows]), source="depot")
    line.target("mttr", at_most="5 h", fleet="A")
    assert 'in source "depot"' in line.run().score().withheld


def test_a_few_jobs_in_one_week_do_not_stand_for_a_years_failures(line):
    line.settings["complete_to"] = day("2025-12-31")
    line.deliver("failures", log())
    line.deliver("work_orders", jobs(YEAR[:9]))
    line.target("mttr", at_most="5 h")
    assert "has failures but no job from 2025-01-10" in line.run().score().withheld


def test_totals_that_the_log_belies_do_not_cover_for_it(project):
    del project.settings["complete_to"]
    project.deliver("failures", log(lambda train, day: day.month < 7))
    project.deliver("totals", totals("", 0), period="month")
    project.target("mdbf", at_least="10 km")
    assert "no row from 2025-07-01 to 2025-12-31" in project.run().score().withheld


@pytest.mark.parametrize(
    ("south", "keys", "gap"),
    [
        (totals("B", 30, []), {}, '"south" has no row from 2025-01-01 to 2025-12-31'),
        (totals("B", 30, [1, 2]), {}, '"south" has no row from 2025-03-01 to 2025-12-31'),
        (totals("B", 30, [1, 2]), {"retired_on": day("2025-02-28")}, None),
        (totals("B", 0), {}, "fleet B count no failure from 2025-01-01 to 2025-12-31"),
    ],
    ids=["empty", "stops", "retired", "all zeros"],
)
def test_each_source_of_totals_owes_its_own(project, south, keys, gap):
    del project.settings["complete_to"]
    project.deliver("totals", totals("A", 30), period="month")
    project.deliver("totals", south, source="south", period="month", **keys)
    project.target("mdbf", at_least="10 km")
    score = project.run().score()
    assert gap in score.withheld if gap else score.verdict == "met"


def test_an_empty_source_of_counts_withholds_the_pass(project):
    head = "fleet,counted_at,required,available"
    project.deliver("fleet_counts", table(head, [f"A,{one} 08:00,10,10" for one in YEAR]))
    project.deliver("fleet_counts", head, source="south")
    project.target("peak_availability", at_least="95 %")
    assert '"south" has no row' in project.run().score().withheld


@pytest.mark.parametrize("daily", [0.1, 1, 20])
def test_growth_and_bad_days_are_not_taken_for_a_lost_log(daily):
    """Simulated logs that improve with a Crow-AMSAA β of 0.6, of which a tenth is of one kind."""
    rng, days, alarms = np.random.default_rng(4), 730, 0
    pace = np.diff(np.arange(days + 1) ** 0.6)
    for _ in range(200):
        rows = rng.poisson(daily * pace / pace.mean() * rng.gamma(2, 0.5, days)).astype(float)
        of_kind = rng.binomial(rows.astype(int), 0.1).astype(float)
        alarms += trickles(rows, np.ones(days), 1).any()
        alarms += len([*unmatched(rows[None], of_kind[None])])
    assert alarms <= 2
