"""Periods, steps, rows of periods and damages. Two trains run 20,000 km a month between them."""

import datetime as dt

import pytest
from project import Project, close, day, even_log, lower_bound

COUNTS = [6, 5, 2, 1, 4, 2, 1, 2, 0, 2, 1, 2]
POINT = {"at_least": "8000 km", "test": "point"}
MONTHLY = POINT | {"every": "month"}


def year(project, counts=COUNTS, more=()):
    """Failures of T1 and T2 in turn, early in each month of 2025."""
    usage = [f"T{t},2025-{month:02},10000" for t in (1, 2) for month in range(1, 13)]
    project.deliver("usage", "\n".join(["asset,period_start,distance_km", *usage]), period="month")
    rows = [
        f"F{month}-{n},2025-{month:02}-{n + 1:02} 08:00,T{n % 2 + 1},"
        for month, failures in enumerate(counts, 1)
        for n in range(failures)
    ]
    project.deliver("failures", "\n".join(["failure_id,occurred_at,asset,decision", *rows, *more]))
    return project


def periods(project, target, column, table="target_periods"):
    return project.values(
        f"SELECT {column} FROM {table} WHERE target = '{target}' ORDER BY period_start"
    )


def passes(project, target):
    return "".join(
        verdict[0] for verdict in periods(project, target, "replace(verdict, 'no_', '-')")
    )


@pytest.fixture(scope="module")
def contract(tmp_path_factory):
    """One failure of October is pending. With it, that month misses 8,000 km."""
    project = year(Project(tmp_path_factory.mktemp("periods")), more=["P,2025-10-20,T1,pending"])
    project.deliver("assets", "asset,in_service_on\nT1,2024-07-01\nT2,2024-10-01")
    listed = [
        ("2024-12-15", "2025-01-11"),
        ("2025-01-12", "2025-02-08"),
        ("2025-02-09", "2025-03-31"),
    ]
    project.add("calendar", name="rail", periods=[{"start": a, "end": b} for a, b in listed])
    project.add(
        "suspension",
        start="2025-05-01",
        end="2025-05-31",
        reason="strike",
        targets="strike",
        assets=["T1", "T2"],
    )
    by_age = [{"from": "12 months", "at_least": "15000 km"}]
    over = "1000 * greatest(0, own_failures - 2)"
    for name, keys in {
        "monthly": {"damages": over},
        "weekly": {"every": "week"},
        "quarterly": {"every": "quarter", "start": "2025-02-01"},
        "half-years": {"every": "6 months", "start": "2024-09-30"},
        "rail": {"every": "rail", "at_least": "1 km"},
        "moving": {"moving": 3, "test": "bound", "damages": over},
        "so far": {"moving": "all"},
        "young": {"moving": 13},
        "miles": {"steps": [{"from": "2025-07-15", "at_least": "10000 mi"}]},
        "by age": {"steps": by_age},
        "each by age": {"steps": by_age, "each": "asset", "damages": "(verdict = 'not_met')::INT"},
        "four": {"in_a_row": 4, "end": "2026-06-30"},
        "five": {"in_a_row": 5, "end": "2025-12-31"},
        "six": {"in_a_row": 6},
        "eight": {"in_a_row": 8, "end": "2025-12-31"},
        "too weak": {"in_a_row": 3, "test": "bound", "end": "2025-12-31"},
        "strike": {"in_a_row": 6, "damages": "failures"},
        "each": {"in_a_row": 3, "each": "asset", "at_least": "6000 km"},
        "shortfall": {"damages": "least(500, greatest(0, required - estimate))"},
        "no else": {"damages": "CASE WHEN failures > 4 THEN 7 END"},
        "records stop": {"end": "2026-03-31"},
    }.items():
        project.target("mdbf", name, **MONTHLY | keys)
    project.target("mdbf", "one window", **POINT, damages="10 * failures")
    return project.run()


def test_a_month_is_judged_alone_and_the_scorecard_shows_the_latest(contract):
    score = contract.score("monthly")

    assert passes(contract, "monthly") == "nnmmnmmmmumm"
    assert (score.verdict, score.estimate, score.final) == ("met", close(10_000), True)
    assert (score.window_start, score.window_end) == (day("2025-12-01"), day("2025-12-31"))


def test_only_whole_periods_are_judged(contract):
    def spans(name):
        return periods(contract, name, "period_start || ' ' || period_end")

    weeks = periods(contract, "weekly", "period_start")
    assert weeks == [day("2025-01-06") + dt.timedelta(7 * n) for n in range(51)]
    assert spans("quarterly")[0] == "2025-04-01 2025-06-30"
    assert spans("half-years") == ["2025-03-30 2025-09-29"]
    assert spans("rail") == ["2025-01-12 2025-02-08", "2025-02-09 2025-03-31"]


def test_an_old_period_does_not_pass_for_the_latest(contract):
    assert passes(contract, "rail") == "mm"
    assert contract.score("rail").verdict == "undecided"
    assert "calendar" in contract.score("rail").withheld
    assert "calendar_runs_out" in contract.findings()
    score = contract.score("records stop")
    assert (score.verdict, score.final) == ("undecided", False)
    assert "short of 2026-03-31" in score.withheld


def test_a_moving_figure_is_pooled_and_has_the_period_alone_beside_it(contract):
    pooled = [lower_bound(sum(COUNTS[n - 3 : n]), 60_000) for n in range(3, 10)]

    assert periods(contract, "moving", "lower")[:9] == [None, None, *pooled]
    assert periods(contract, "moving", "own_failures") == COUNTS
    assert periods(contract, "moving", "own_estimate")[:2] == [close(20_000 / 6), close(4000)]
    assert periods(contract, "so far", "estimate")[4] == close(100_000 / 18)
    assert (contract.score("young").verdict, contract.score("young").final) == ("no_data", False)


def test_a_period_takes_the_step_of_its_first_day(contract):
    def of(train):
        rows = f"(FROM target_asset_periods WHERE asset = '{train}')"
        return periods(contract, "each by age", "required", rows)

    assert periods(contract, "miles", "required") == [8000] * 7 + [close(16_093.44)] * 5
    assert periods(contract, "by age", "required") == of("T1") == [8000] * 6 + [15_000] * 6
    assert of("T2") == [8000] * 9 + [15_000] * 3


def test_periods_in_a_row(contract):
    def stands(name):
        score = contract.score(name)
        return score.verdict, score.verdict_if_out, score.verdict_if_counted, score.final

    assert periods(contract, "four", "in_a_row") == [0, 0, 1, 2, 0, 1, 2, 3, 4, 0, 1, 2]
    assert stands("four") == ("met", "met", "met", False)
    assert (
        contract.score("four").achieved_on == contract.score("four").window_end == day("2025-09-30")
    )
    assert stands("five") == ("undecided", "met", "not_met", True)
    assert stands("six")[:3] == ("undecided", "met", "undecided")
    assert contract.score("six").reason.startswith("2 of 6; at the earliest 30 April 2026.")
    assert stands("eight") == ("not_met", "not_met", "not_met", True)
    assert stands("too weak")[0] == "not_met"


def test_a_suspended_period_neither_counts_nor_breaks_a_row(contract):
    assert periods(contract, "strike", "in_a_row")[:9] == [0, 0, 1, 2, 2, 3, 4, 5, 6]
    assert periods(contract, "strike", "damages")[3:6] == [1, None, 2]
    assert contract.score("strike").achieved_on == day("2025-09-30")


def test_each_train_makes_its_own_row(contract):
    # At most one failure a month passes. T1 has 3 3 1 1 2 1 1 1, and T2 has 3 2 1 0 2 1 0 1.
    rows = contract.tuples("SELECT asset, achieved_on FROM target_assets WHERE target = 'each'")

    assert rows == [("T1", day("2025-08-31")), ("T2", day("2025-08-31"))]
    assert contract.score("each").verdict == "met"
    assert passes(contract, "each") == "nnmmnmmmmumm"


def test_damages_are_given_both_ways_with_their_totals(contract):
    def totals(name):
        return contract.score(name).damages, contract.score(name).damages_if_counted

    assert periods(contract, "monthly", "damages")[:5] == [4000, 3000, 0, 0, 2000]
    assert totals("monthly") == (9000, 10_000)
    assert totals("moving") == (9000, 10_000)
    assert totals("one window") == (280, 290)
    # September has no failure, and so no shortfall.
    assert totals("shortfall") == (1500, 2000)
    # A month of a train is missed with 2 failures, and with 1 once it is a year old.
    assert totals("each by age") == (13, 13)
    assert totals("no else") == (14, 14)
    assert contract.findings()["damages_not_priced"].records == 10


def test_the_board_is_told_which_targets_hang_on_a_failure(contract):
    deciding = contract.row("doubtful_failures", failure_id="P").deciding.split(", ")

    assert {"monthly", "five", "one window", "each"} <= set(deciding)
    assert not {"rail", "half-years"} & set(deciding)


def test_a_gap_withholds_only_the_periods_that_it_touches(project):
    del project.settings["complete_to"]
    year(project, [0] * 12)
    days = [day("2025-01-01") + dt.timedelta(n) for n in range(365)]
    rows = [f"{on} 08:00,T{n % 2 + 1}" for n, on in enumerate(days) if on.month != 7]
    project.deliver("failures", "\n".join(["occurred_at,asset", *rows]))
    easy = {"at_least": "100 km", "every": "month"}
    project.target("mdbf", **easy)
    project.target("mdbf", "pooled", **easy, moving=2, each="asset")
    project.target("mdbf", "row", **easy, in_a_row=7)
    project.target("mdbf", "aged", **easy, steps=[{"from": 24, "at_least": "5000 km"}])
    project.run()

    assert passes(project, "t") == "mmmmmmummmmm"
    assert passes(project, "pooled") == "-mmmmmuummmm"
    assert project.score("row").verdict == "undecided"
    assert "gone quiet" in project.score("row").withheld
    assert "in_service_on" in project.score("aged").withheld


def test_a_mistyped_year_withholds_its_month_in_any_year(project):
    project.settings["start"] = day("2023-01-01")
    project.deliver(
        "usage", "asset,period_start,period_end,distance_km\nT1,2023-01-01,2025-12-31,1096"
    )
    rows = [f"{y}-{month:02}-10,T1" for y in (2023, 2024, 2025) for month in range(1, 13)]
    project.deliver("failures", "\n".join(["occurred_at,asset", *rows, "2004-03-20,T1"]))
    project.target("mdbf", at_least="20 km", test="point", every="month")

    assert passes(project.run(), "t") == "mmummmmmmmmm" * 3


def test_too_many_verdicts_are_refused(project):
    trains = [f"T{n},2025-01-01,2025-12-31,1000" for n in range(300)]
    project.deliver("usage", "\n".join(["asset,period_start,period_end,distance_km", *trains]))
    project.deliver("failures", "occurred_at,asset\n2025-03-01,T1")
    project.target("mdbf", at_least="1 km", every="1 d", each="asset")

    assert "365 periods of 300 trains" in project.refusal()


def test_totals_that_span_two_periods_are_in_doubt_in_both(project):
    weeks = [day("2025-01-01") + dt.timedelta(7 * n) for n in range(13)]
    rows = [f"{on},{on + dt.timedelta(6)},{30 if n == 4 else 1},7000" for n, on in enumerate(weeks)]
    project.deliver("totals", "\n".join(["period_start,period_end,failures,distance_km", *rows]))
    project.target("mdbf", at_least="5000 km", test="point", every="month")
    project.run()

    assert passes(project, "t") == "uum"
    assert periods(project, "t", "in_doubt") == [30, 31, 2]
    assert periods(project, "t", "exposure") == [close(31_000), close(28_000), close(31_000)]


def test_periods_before_a_fleet_came_or_of_another_fleets_strike_earn_nothing(project):
    project.deliver(
        "usage",
        """
        asset,fleet,period_start,period_end,distance_km
        T1,A,2025-01-01,2025-12-31,365000
        ,B,2025-01-01,2025-12-31,365000
        T9,C,2025-10-30,2025-12-31,63000
        """,
    )
    project.deliver(
        "failures", "occurred_at,fleet\n" + "".join(f"2025-06-1{n},B\n" for n in range(9))
    )
    project.add("suspension", start="2025-06-01", end="2025-06-30", fleet="A", reason="strike")
    project.add("suspension", start="2024-06-01", end="2024-06-30", reason="a slip of the year")
    project.target("mdbf", **MONTHLY, end="2025-09-30", damages="failures")
    project.target("mdbf", "row", **MONTHLY, fleet="C", in_a_row=3)
    project.target("mdbf", "pool", **MONTHLY, fleet="C", moving=6)
    project.run()

    assert (passes(project, "t"), project.score().damages) == ("mmmmmnmmm", 9)
    assert project.score("row").reason.startswith("2 of 3")
    assert (project.score("pool").verdict, project.score("pool").final) == ("no_data", False)
    assert "2024-06-01" in project.findings()["suspension_outside_window"].message


def test_slips_and_doubtful_running_help_no_period(project):
    year(project, [2] * 12, ["X,2025-03-20,T1,excused", "Y,2025-12-20,T2,excused"])
    project.deliver("decisions", "failure_id,decided_on,decision\nYY,2025-12-30,chargeable")
    project.deliver("usage", "asset,period_start,distance_km\nT1,2025-01,100000", "b.csv")
    project.target("mdbf", **MONTHLY, damages="greatest(0, failures - floor(exposure / required))")
    project.run()

    assert passes(project, "t") == "umummmmmmmmu"
    assert periods(project, "t", "damages")[:2] == [1, 0]


def test_damages_by_a_step_that_may_be_too_early_are_said_to_be(fleet):
    fleet.deliver("failures", even_log(100))
    steps = [{"from": 24, "at_least": "20000 km"}]
    damages = "1000 * greatest(0, required - estimate)"
    fleet.target("mdbf", at_least="1000 km", every="year", steps=steps, damages=damages)

    score = fleet.run().score()

    assert (score.verdict, score.damages) == ("undecided", 0)
    assert "may be too low" in score.reason
