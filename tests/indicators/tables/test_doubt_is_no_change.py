"""A steady simulated fleet shows no change for records that are undated, pending or missing."""

import datetime as dt

import pytest
from project import Project, close, day
from reports.reading import report_of

from railram.analytics import count_forecast

DAYS = [dt.date(2024, 1, 1) + dt.timedelta(number) for number in range(731)]


def steady(root, row):
    """One failure a day of 2024 and 2025, in 1,000 km a day, and a placebo after a year."""
    project = Project(root)
    project.settings = {"start": DAYS[0]}
    usage = "asset,period_start,period_end,distance_km\nT1,2024-01-01,2025-12-31,731000"
    project.deliver("usage", usage)
    rows = (f"F{n},T1,Door,{cells}" for n, on in enumerate(DAYS) if (cells := row(n, on)))
    project.deliver("failures", "\n".join(["failure_id,asset,lru,occurred_at,decision", *rows]))
    project.deliver("actions", "action_id,lru,implemented_on\nplacebo,Door,2024-12-31")
    project.target("mdbf", at_least="1050 km", end=day("2026-06-30"))
    project.target("mdbf", "ended", at_least="990 km", end=day("2024-06-30"))
    return project.run(until="2025-12-31")


def test_undated_failures_are_no_improvement_and_are_in_the_forecasts(tmp_path):
    project = steady(tmp_path, lambda n, on: "," if on.year == 2025 and n % 2 else f"{on} 09:00,")

    assert project.row("action_results").outcome == "not_shown"
    assert (project.score().trend, project.row("growth", level="all").trend) == ("none", "none")
    report = report_of(project)
    assert "No date is known for 182 failures" in report.prose("What changed")
    # The last months have half a dated failure a day, and there is one undated for three dated.
    assert project.row("target_chances", target="t").mtbf_now < 1600
    assert project.row("forecasts", target="t").mtbf_instant < 1600
    forecast, chance = (project.row(t, target="t") for t in ("forecasts", "target_chances"))
    assert forecast.outlook is None and "no date" in forecast.note and "no date" in chance.note
    assert set(project.values("SELECT may_be FROM changes")) == {"undated"}
    ended = project.row("target_chances", target="ended")
    assert (ended.likely_on, ended.note) == (None, "It ended on 2024-06-30.")
    assert [row["Target"] for row in report.rows("The targets on their present trend")] == ["t"]


@pytest.mark.slow
def test_a_backlog_of_rulings_is_not_named_as_a_rise(tmp_path):
    def row(n, on):
        return f"{on} 09:00,{'pending' if on > day('2025-08-31') else 'excused' * (n % 2)}"

    project = steady(tmp_path, row)

    assert set(project.values("SELECT may_be FROM changes")) == {"doubt"}
    assert "why the rate has risen" not in report_of(project).prose("Summary")


@pytest.mark.slow
def test_a_gap_in_the_log_is_no_cure(tmp_path):
    gap = day("2025-03-01"), day("2025-09-30")
    project = steady(tmp_path, lambda n, on: None if gap[0] <= on <= gap[1] else f"{on} 09:00,")

    action = project.row("action_results")

    assert (action.outcome, action.ratio) == ("not_shown", close(1, 0.02))
    assert (action.failures_after, action.exposure_after) == (151, close(365_000))
    assert "does not cover" in action.note
    for forecast in project.rows("FROM forecasts WHERE target IS DISTINCT FROM 'ended'"):
        assert forecast.expected == close(91, 0.02) and "does not cover" in forecast.note


def test_another_fleets_gap_leaves_an_action_alone(project):
    project.settings = {"start": DAYS[0]}
    project.deliver("assets", "asset,fleet\nT1,A\nT2,B")
    usage = [f"{train},2024-01-01,2025-12-31,731000" for train in ("T1", "T2")]
    project.deliver("usage", "\n".join(["asset,period_start,period_end,distance_km", *usage]))
    rows = [f"T1,Door,{on} 09:00" for on in DAYS[:366] + DAYS[366::5]]
    rows += [f"T2,Door,{on} 09:00" for on in DAYS[:366]]
    project.deliver("failures", "\n".join(["asset,lru,occurred_at", *rows]))
    actions = "action_id,lru,asset,implemented_on\nA,Door,T1,2024-12-31\nB,Door,T2,2024-12-31"
    project.deliver("actions", actions)

    cured, silent = project.run().rows("FROM action_results ORDER BY action_id")

    assert (cured.outcome, cured.ratio) == ("worked", close(0.2))
    assert (silent.outcome, silent.note) == (None, "The log covers no day after it.")


@pytest.mark.parametrize("months", [[0] * 3 + [10] * 24, [0] * 17 + [8, 12, 15, 9, 16, 10]])
def test_a_quiet_start_leaves_next_quarters_limits_around_the_last_quarter(months):
    found = count_forecast(months, [100] * len(months), 300)
    assert found.expected_lower < sum(months[-3:]) < found.expected_upper < 120
    assert found.expected == close(sum(months[-3:]), 0.3)


def test_a_vehicle_with_half_of_all_the_failures_is_still_a_vehicle(project):
    cars = [*range(5001, 5041), *[6181] * 55, *[9999] * 60]
    rows = [f"{DAYS[366 + 2 * n]} 09:00,{car}" for n, car in enumerate(cars)]
    project.deliver("failures", "\n".join(["occurred_at,asset", *rows]))

    worst = project.run().tuples("SELECT asset, ratio FROM asset_outliers WHERE failures > 1")

    assert sorted(worst) == [("6181", 55), ("9999", None)]
