"""What can't be true is quarantined, and never extends the window."""

import datetime as dt
import shutil

import pytest
from project import day, even_log

TODAY = dt.date.today()
SOON = TODAY + dt.timedelta(3)


def test_rows_from_after_their_delivery_are_held_and_plans_are_not(fleet):
    fleet.deliver("failures", even_log(4) + f"late,{SOON} 08:00,T1")
    fleet.deliver(
        "usage", f"asset,period_start,period_end,distance_km\nT1,{SOON},{SOON},9", "b.csv"
    )
    fleet.deliver("readings", f"asset,read_at,odometer_km\nT3,2025-06-01,1000\nT3,{SOON},90000")
    fleet.deliver("totals", f"period_start,period_end,failures,distance_km\n{SOON},{SOON},0,9")
    fleet.deliver("decisions", f"failure_id,decided_on,decision\nF0,{SOON},excused")
    fleet.deliver("downtime", f"asset,started_at,kind\nT1,{SOON} 08:00,planned")
    fleet.deliver("actions", f"action_id,lru,due_on\nA1,Door,{SOON}")
    fleet.target("mdbf", at_least="1 km")
    score = fleet.run().score()
    held = fleet.tuples("SELECT records, reason FROM quarantine ORDER BY records")
    assert [records for records, _ in held] == [
        "decisions",
        "failures",
        "readings",
        "totals",
        "usage",
    ]
    assert all("is after the file was delivered" in reason for _, reason in held)
    assert score.window_end == day("2025-12-31")
    assert (fleet.standings()["F0"], fleet.standings()["late"]) == ("in_doubt", "in_doubt")


def test_a_period_that_has_only_begun_is_accepted(project):
    first, last = TODAY - dt.timedelta(1), TODAY + dt.timedelta(20)
    project.deliver("usage", f"asset,period_start,period_end,distance_km\nT1,{first},{last},900")
    assert (project.run().count("quarantine"), project.count("usage")) == (0, 1)


@pytest.mark.parametrize(("on", "standing"), [("2025-03-01", "out"), ("2025-02-28", "in_doubt")])
def test_a_ruling_dated_before_its_failure_excuses_nothing(fleet, on, standing):
    fleet.deliver("failures", "failure_id,occurred_at,asset\nF1,2025-03-01 23:00,T1")
    fleet.deliver("decisions", f"failure_id,decided_on,decision\nF1,{on},excused")
    fleet.target("mdbf", at_least="1 km")
    assert fleet.run().standings() == {"F1": standing}
    assert fleet.count("quarantine") == (standing == "in_doubt")


def delivered_on(project, when):
    """Make it as if the files so far had come on an earlier day."""
    ledger = project.run().root / ".railram" / "ledger.json"
    ledger.write_text(ledger.read_text().replace(str(dt.datetime.now(dt.UTC).date()), when))
    shutil.rmtree(project.root / ".railram" / "cache")


def test_usage_that_came_before_its_time_counts_when_it_comes_again(project):
    months = ["asset,period_start,distance_km", "T1,2025-11,900", "T1,2025-12,900"]
    project.deliver("usage", "\n".join(months), period="month")
    delivered_on(project, "2025-11-20")
    assert project.run().count("quarantine") == 1
    project.deliver("usage", "\n".join(months[::2]), "b.csv")
    assert (project.run().count("quarantine"), project.count("usage")) == (0, 2)


@pytest.mark.parametrize(("after", "verdict"), [("", "met"), ("X,2026-01-09,T1", "undecided")])
def test_usage_dated_ahead_withholds_a_pass_only_if_it_may_hide_later_failures(
    fleet, after, verdict
):
    ahead = "asset,period_start,period_end,distance_km\nT1,2062-01-01,2062-01-31,900"
    fleet.deliver("usage", ahead, "b.csv")
    fleet.deliver("failures", even_log(12) + after)
    fleet.target("mdbf", at_least="1 km")
    score = fleet.run().score()
    assert (score.verdict, "b.csv line 2" in score.reason) == (verdict, verdict != "met")


def test_a_later_file_of_mileage_does_not_settle_the_reports(fleet):
    fleet.settings["settle_days"] = 30
    fleet.deliver("failures", even_log(12))
    fleet.target("mdbf", at_least="1 km")
    delivered_on(fleet, "2026-01-01")
    fleet.deliver(
        "usage", "asset,period_start,period_end,distance_km\nT3,2025-01-01,2025-01-31,9", "b.csv"
    )
    assert fleet.run().score().window_end == day("2025-12-02")
