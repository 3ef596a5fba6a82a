"""A pass needs its whole window covered by every log that it rests on."""

import datetime as dt

import pytest
from project import Project, close, command, day

YEAR = [dt.date(2025, 1, 1) + dt.timedelta(number) for number in range(365)]


def log(kept=lambda day: True, asset="T1", name="F"):
    """A failure on each day that is kept."""
    rows = [f"{name}{asset}{one},{one} 12:00,{asset}" for one in YEAR if kept(one)]
    return "\n".join(["failure_id,occurred_at,asset", *rows])


@pytest.fixture
def line(fleet):
    """Nothing confirms its logs, and its target is far below any figure here."""
    del fleet.settings["complete_to"]
    fleet.target("mdbf", at_least="10 km")
    return fleet


def stretches(project, **equal):
    rows = project.rows("FROM coverage ORDER BY first_day")
    return [
        (str(row.first_day), str(row.last_day), row.covered_by)
        for row in rows
        if all(getattr(row, key) == value for key, value in equal.items())
    ]


@pytest.mark.parametrize(
    ("first", "last"),
    [("2025-01-01", "2025-01-31"), ("2025-06-01", "2025-06-30"), ("2025-12-20", "2025-12-31")],
    ids=["starts late", "has a hole", "stops early"],
)
def test_a_silence_withholds_the_pass_and_is_named_with_its_dates(line, first, last):
    line.deliver("failures", log(lambda one: not day(first) <= one <= day(last)))
    line.target("mdbf", "elsewhere", at_least="10 km", start=YEAR[40], end=YEAR[140])
    score = line.run().score()
    assert (score.verdict, line.score("elsewhere").verdict) == ("undecided", "met")
    assert stretches(line, covered=False) == [(first, last, None)]
    assert sum(line.values("SELECT last_day - first_day + 1 FROM coverage")) == 365
    status = command("status", line.root)
    page = (line.root / "reports" / "latest.html").read_text(encoding="utf-8")
    assert status.exit_code == 1 and "The days that each log covers" in page
    for text in (score.reason, " ".join(status.output.split()), page):
        assert f"from {first} to {last}" in text and "complete_to" in text


def test_the_reason_names_a_doubt_only_where_settling_it_could_help(line):
    line.deliver("failures", log(lambda one: one.month != 6))
    line.deliver("decisions", "failure_id,decided_on,decision\nFT12025-03-01,2025-04-01,pending")
    score = line.run().score()
    assert score.in_doubt == 1 and score.withheld and "Commonest doubt" not in score.reason
    line.target("mdbf", "close", at_least=f"{score.estimate} km")
    assert "Commonest doubt" in line.run().score("close").reason


def test_complete_to_covers_a_silence_only_as_far_as_it_goes(line):
    line.deliver("failures", log(lambda one: one.month < 11), complete_to=day("2025-11-30"))
    line.settings["complete_to"] = day("2025-12-31")
    assert line.run().score().verdict == "undecided"
    assert stretches(line) == [
        ("2025-01-01", "2025-10-31", "rows"),
        ("2025-11-01", "2025-11-30", "complete_to"),
        ("2025-12-01", "2025-12-31", None),
    ]
    line.sources["failures"]["complete_to"] = day("2025-12-31")
    assert (line.run().score().verdict, command("status", line.root).exit_code) == ("met", 0)


def test_a_fleet_with_no_rows_withholds_only_the_targets_that_take_it_in(line):
    line.deliver("assets", "asset,fleet\nT1,Old\nT2,New")
    line.deliver("failures", log())
    line.target("mdbf", "old", at_least="10 km", fleet="Old")
    assert "fleet New has no row" in line.run().score().withheld
    assert line.score("old").verdict == "met"


@pytest.mark.parametrize("second", ["stops", "is empty", "never came"])
def test_one_source_does_not_cover_for_another(line, second):
    line.deliver("failures", log())
    rows = log(lambda one: one.month < 9 and second == "stops", name="D")
    path = line.deliver("failures", rows, source="depot")
    if second == "never came":
        path.unlink()
    assert '"depot"' in line.run().score().withheld
    assert stretches(line, source="failures") == [("2025-01-01", "2025-12-31", "rows")]


def test_one_source_may_follow_another(line):
    line.deliver("failures", log(lambda one: one.month < 7), retired_on=day("2025-06-30"))
    later = log(lambda one: one.month >= 7)
    line.deliver("failures", later, source="new", started_on=day("2025-07-01"))
    assert line.run().score().verdict == "met"
    line.sources["new"]["started_on"] = day("2025-07-10")
    assert "is kept from 2025-07-01 to 2025-07-09" in line.run().score().withheld


def test_a_renamed_source_must_say_what_became_of_its_files(line):
    line.deliver("failures", log(name="old"))
    line.run().sources.pop("failures")
    line.deliver("failures", log(), source="fracas")
    assert "renamed_from" in line.run().score().withheld
    line.sources["fracas"]["renamed_from"] = "failures"
    assert (line.run().score().verdict, line.score().failures) == ("met", 730)
    del line.sources["fracas"]["renamed_from"]
    line.settings["dropped_sources"] = ["failures"]
    assert (line.run().score().verdict, line.score().failures) == ("met", 365)


def test_the_projects_complete_to_does_not_vouch_for_days_before_any_record(project):
    project.settings["start"] = day("2024-01-01")
    project.deliver("failures", log())
    project.target("mtbf", at_least="30 h")
    withheld = project.run().score().withheld
    assert "no record of any kind from 2024-01-01 to 2024-12-31" in withheld


def test_jobs_that_stop_while_failures_go_on_withhold_only_repair_targets(line):
    line.settings["complete_to"] = day("2025-12-31")
    line.deliver("failures", log())
    jobs = [f"W{one},FT1{one},{one} 13:00,{1 + one.day % 3}" for one in YEAR if one.month < 10]
    line.deliver("work_orders", "\n".join(["work_order_id,failure_id,started_at,active_h", *jobs]))
    line.target("mttr", "mttr", at_most="9 h")
    assert "failures but no job from 2025-10-01 to 2025-12-31" in line.run().score("mttr").withheld
    assert line.score().verdict == "met"


def test_a_log_need_not_cover_days_on_which_nothing_ran(tmp_path):
    project = Project(tmp_path)
    del project.settings["complete_to"]
    usage = "T1,2025-01-01,2025-04-30,90000\nT1,2025-09-01,2025-12-31,90000"
    project.deliver("usage", "asset,period_start,period_end,distance_km\n" + usage)
    project.deliver("failures", log(lambda one: not 5 <= one.month <= 8))
    project.target("mdbf", at_least="10 km")
    assert project.run().score().verdict == "met"


def test_settle_days_ends_the_window_before_the_newest_export(project):
    today = dt.datetime.now(dt.UTC).date()
    days = [today - dt.timedelta(back) for back in range(100, 0, -1)]
    project.settings = {"start": days[0]}
    usage = "".join(f"T1,{one},1000\n" for one in days)
    project.deliver("usage", "asset,period_start,distance_km\n" + usage, period="day")
    project.deliver("failures", "occurred_at,asset\n" + "".join(f"{d},T1\n" for d in days[:-14]))
    project.target("mdbf", at_least="10 km")
    assert f"from {days[-14]} to {days[-1]}" in project.run().score().withheld
    project.settings["settle_days"] = 15
    score = project.run().score()
    assert (score.verdict, score.window_end) == ("met", days[-15])
    assert (score.failures, score.exposure) == (86, close(86_000))


@pytest.mark.parametrize(
    ("third", "keys", "verdict"),
    [
        (None, {}, "undecided"),
        (None, {"columns": {"fleet": {"value": "Old"}}}, "met"),
        (None, {"complete_to": day("2025-12-31")}, "met"),
        ("T2", {}, "met"),
    ],
    ids=["dropped", "named", "confirmed", "left to another"],
)
def test_a_source_owes_rows_for_every_fleet_unless_it_is_shown_not_to(line, third, keys, verdict):
    line.deliver("assets", "asset,fleet\nT1,Old\nT2,New")
    line.deliver("failures", log())
    line.deliver("failures", log(asset="T2"), "b.csv")
    line.deliver("failures", log(name="D").replace("12:00", "18:00"), source="depot", **keys)
    if third:
        line.deliver("failures", log(asset=third, name="E").replace("12:00", "18:00"), source="new")
    score = line.run().score()
    assert score.verdict == verdict
    assert ('fleet New has no row in source "depot"' in score.reason) == (verdict != "met")


def monthly(failures):
    rows = [f"A,2025-{month:02},{n},100000" for month, n in enumerate(failures, 1) if n is not None]
    return "\n".join(["fleet,period_start,failures,distance_km", *rows])


@pytest.mark.parametrize(
    ("failures", "gap"),
    [
        ([1] * 5 + [0] + [1] * 6, None),
        ([30] * 5 + [0] + [30] * 6, "count no failure from 2025-06-01 to 2025-06-30"),
        ([30] * 9 + [0] * 3, "count no failure from 2025-10-01 to 2025-12-31"),
        ([None] * 3 + [30] * 9, "have no row from 2025-01-01 to 2025-03-31"),
    ],
)
def test_totals_are_owed_from_the_start_and_a_zero_must_be_likely(project, failures, gap):
    """At 1 failure a month, a month has none with a chance of 0.37; at 30, of 1e-13."""
    del project.settings["complete_to"]
    project.deliver("totals", monthly(failures), period="month")
    project.target("mdbf", at_least="10 km")
    score = project.run().score()
    assert gap in score.withheld if gap else score.verdict == "met"


def test_a_train_with_no_job_where_its_like_have_many_withholds_a_repair_target(line):
    trains = [f"T{number}" for number in range(1, 6)]
    line.deliver("assets", "\n".join(["asset", *trains]))
    usage = [f"{train},2025-01-01,2025-12-31,365000" for train in trains]
    line.deliver("usage", "\n".join(["asset,period_start,period_end,distance_km", *usage]))
    jobs = [f"{train},{one} 12:00,1" for train in trains[:4] for one in YEAR[::4]]
    line.deliver("work_orders", "\n".join(["asset,started_at,active_h", *jobs]))
    line.target("mttr", "repair", at_most="5 h")
    assert "T5 has no row from 2025-01-01 to 2025-12-31" in line.run().score("repair").withheld
