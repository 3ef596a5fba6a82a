"""The tables behind the board's sections, against counts by hand and by brute force."""

import calendar
import datetime as dt
import random

import numpy as np
import pytest
from project import close, day, even_log, lower_bound, upper_bound

from railram.analytics import count_change


def _opens(last, months):
    after = last + dt.timedelta(1)
    year, month = divmod(12 * after.year + after.month - 1 - months, 12)
    return dt.date(year, month + 1, min(after.day, calendar.monthrange(year, month + 1)[1]))


def test_patterns_agree_with_a_search_of_every_stretch(project):
    chance, start, end = random.Random(4), day("2025-01-01"), day("2025-12-31")
    retired = {f"T{n}": day("2025-05-20") if n > 6 else end for n in range(1, 9)}
    project.settings["end"] = end
    project.deliver(
        "assets", "asset,retired_on\n" + "\n".join(f"{a},{d}" for a, d in retired.items())
    )
    log = []
    for _ in range(400):
        asset = chance.choice([*retired])
        when = start + dt.timedelta(chance.randint(0, (retired[asset] - start).days))
        decision = chance.choices(["chargeable", "pending", "excused"], [6, 2, 1])[0]
        log.append((when, asset, f"L{chance.randint(1, 25)}", decision))
    project.deliver(
        "failures",
        "occurred_at,asset,lru,decision\n" + "\n".join(",".join(map(str, row)) for row in log),
    )
    project.add("pattern", name="often", months=2, failures=6)
    project.add("pattern", name="wide", months=1, share_of_fleet="50 %")
    project.run()

    def days_met(name, lru, decisions):
        own = [row for row in log if row[2] == lru and row[3] in decisions]
        for last in sorted({row[0] for row in own} | {end}):
            first = _opens(last, 2 if name == "often" else 1)
            assets = [asset for when, asset, *_ in own if first <= when <= last]
            fleet = sum(gone >= first for gone in retired.values())
            if len(assets) >= 6 if name == "often" else len(set(assets)) >= fleet / 2:
                yield last

    expected = {
        (name, lru, met[0], met[-1] == end, any(days_met(name, lru, ["chargeable"])))
        for name in ("often", "wide")
        for lru in {row[2] for row in log}
        if (met := [*days_met(name, lru, ["chargeable", "pending"])])
    }
    assert {row[3] for row in expected} == {row[4] for row in expected} == {True, False}
    found = project.tuples("SELECT pattern, lru, first_met_on, current, confirmed FROM patterns")
    assert set(found) == expected
    for row in project.rows("FROM patterns"):
        own = [
            r
            for r in log
            if r[2] == row.lru and r[3] != "excused" and row.peak_start <= r[0] <= row.peak_end
        ]
        assert (row.failures, row.assets) == (len(own), len({r[1] for r in own}))


def test_a_pattern_that_the_records_cannot_show_is_a_finding(project):
    project.deliver("failures", even_log(12, lru="Door"))
    project.add("pattern", name="wide", months=3, share_of_fleet="20 %")
    assert "fleet's size" in project.run().findings()["pattern_not_tested"].message


@pytest.mark.quick
def test_repeats_and_no_fault_found(fleet):
    fleet.deliver(
        "failures",
        """
        failure_id,occurred_at,asset,lru,position,no_fault_found,decision,cause_id
        A,2025-01-01 08:00,T1,Door,1L,yes,,
        B,2025-01-31 08:00,T1,Door,1l,no,,
        C,2025-03-02 08:01,T1,Door,1L,no,,
        OTHER-DOOR,2025-01-02 08:00,T1,Door,2L,no,,
        OTHER-TRAIN,2025-01-02 08:00,T2,Door,1L,no,,
        EXCUSED,2025-01-03 08:00,T2,Door,1L,yes,excused,
        ONE,2025-06-01 08:00,T2,Fan,,,,X
        CAUSE,2025-06-01 09:00,T2,Fan,,,,X
        """,
    )
    repeat = fleet.run().row("repeat_failures")
    assert (repeat.failure_id, repeat.previous_id, repeat.days_since) == ("B", "A", 30)
    doors = fleet.row("repeat_rates", lru="Door")
    assert (doors.failures, doors.repeats, doors.after_no_fault_found) == (5, 1, 1)
    times = np.sort(np.random.default_rng(0).uniform(0, 365, (200_000, 3)))
    assert doors.expected == pytest.approx((np.diff(times) <= 30).sum(axis=1).mean(), rel=0.01)
    assert fleet.tuples("SELECT reports, share FROM no_fault_found WHERE lru = 'Door'") == [
        (6, 2 / 6)
    ]


def test_a_retrofit_is_judged_on_each_trains_own_day_and_doubt_never_helps(fleet):
    failures = [("T1", f"01-{n:02}", "") for n in range(1, 11)]
    failures += [("T2", f"05-{n:02}", "") for n in range(1, 6)] + [("T2", "06-30", "pending")]
    failures += [("T1", "05-01", ""), ("T2", "07-01", "pending")]
    fleet.deliver(
        "failures",
        "asset,occurred_at,decision,lru\nT1,2025-09-09,,Fan\n"
        + "".join(f"{asset},2025-{on},{decision},Door\n" for asset, on, decision in failures),
    )
    fleet.deliver(
        "actions",
        """
        action_id,lru,asset,due_on,implemented_on
        R,Door,T1,2025-12-01,2025-01-31
        R,Door,T2,2025-12-01,2025-06-30
        ALL,Door,,,2025-06-30
        HALF,Fan,T1,2025-03-01,2025-02-01
        HALF,Fan,T2,2025-03-01,2026-01-01
        SOON,Fan,,2025-12-31,
        """,
    )
    row = fleet.run().row("action_results", action_id="R")
    # The second half of January is left out, for both trains.
    before, after = 31 * 24 + 181 * 16, 334 * 24 + 184 * 16
    assert (row.failures_before, row.failures_after, row.outcome) == (16, 2, "worked")
    assert (row.exposure_before, row.exposure_after) == (close(before), close(after))
    assert (row.failures_left_out, row.exposure_left_out) == (0, close(15 * 40))
    early = np.array([16 * 40, 28 * 16, 31 * 16, 30 * 16, 31 * 16, 30 * 16])
    late = np.array([28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) * np.repeat([24, 40], [5, 6])
    twice, once = ([0, 0, 0, 1, 0, doubtful, 0, 0, 0, 0, 0] for doubtful in (1, 0))
    whole = early + 15 * 40 * (np.arange(6) == 0)
    seen = [[10, 0, 0, 0, 5, doubtful] for doubtful in (0, 1)]
    lowers, uppers = [], []
    for exposure in (early, whole):
        plain = count_change(seen[1], exposure, twice, late)
        lowers += [plain.ratio_lower, count_change(seen[1], exposure, once, late).ratio_lower]
        uppers += [plain.ratio_upper, count_change(seen[0], exposure, twice, late).ratio_upper]
    assert (row.ratio_lower, row.ratio_upper) == (
        close(min(lowers), 1e-6),
        close(max(uppers), 1e-6),
    )
    everywhere = fleet.row("action_results", action_id="ALL")
    assert (everywhere.failures_before, everywhere.exposure_before) == (17, close(181 * 40))
    assert (everywhere.failures_left_out, everywhere.left_out_from) == (7, day("2025-04-02"))
    assert fleet.tuples("SELECT action_id, status, assets_done FROM action_results") == [
        ("ALL", "done", 0),
        ("HALF", "overdue", 1),
        ("R", "done", 2),
        ("SOON", "open", 0),
    ]


def test_the_worst_train_is_judged_among_all_the_trains_of_the_project(project):
    usage = "".join(f"{f}{n},{f},2025-01-01,2025-12-31,1000\n" for f in "ABC" for n in (1, 2))
    project.deliver("usage", f"asset,fleet,period_start,period_end,distance_km\n{usage}")
    project.deliver(
        "failures",
        "occurred_at,asset\n"
        + "".join(f"2025-0{m}-0{d},A1\n" for m in range(1, 10, 2) for d in (1, 2, 7)),
    )
    worst = project.run().row("asset_outliers", asset="A1")
    assert (worst.failures, worst.spells) == (15, 5)
    # Five of five on one of two like trains: rare in one fleet, but not among six trains.
    # Each spell takes six days and a half from the train's year.
    chance = (332.5 / (332.5 + 365)) ** 5
    assert (worst.p_value, worst.p_adjusted) == (close(chance), close(6 * chance))
    assert not worst.rogue


def test_curves_steps_and_the_grid(fleet):
    fleet.deliver("failures", even_log(12, delay_min=60, lru="Door"))
    fleet.deliver(
        "work_orders",
        """
        failure_id,preparation_min,checkout_min,active_h
        F0,10,20,
        F0,,30,
        F1,20,40,
        F2,,,5
        """,
    )
    fleet.target("mdbf", at_least="1000 mi")
    fleet.target("mttr", "repair", at_most="90 min")
    march = fleet.run().row("target_curves", target="t", day=day("2025-03-31"))
    miles = 90 * 2000 / 1.609344
    assert (march.failures, march.lower, march.upper) == (
        3,
        lower_bound(3, miles),
        upper_bound(3, miles),
    )
    repairs = fleet.values(
        "SELECT estimate FROM target_curves WHERE target = 'repair' ORDER BY day"
    )
    assert repairs[:3] == [close(60), close(60), close(140)]
    steps = (
        "SELECT step, repairs, mean_min, share FROM repair_steps WHERE lru = 'Door' AND share > 0"
    )
    assert fleet.tuples(steps) == [("preparation", 2, 15, 0.25), ("checkout", 2, 45, 0.75)]
    assert fleet.row("maintainability", share=0.95).hours == 5

    # Two states: 12 hours down in 17,520.
    grid = fleet.rows("FROM availability_grid")
    assert len(grid) == 25
    for cell in grid:
        assert cell.availability == close(
            17508 / (17508 + 12 * cell.failure_factor * cell.repair_factor)
        )


def test_on_the_demo_the_tables_end_at_the_scorecard_and_find_what_was_planted(demo):
    for score in demo.rows("FROM scorecard SEMI JOIN target_reconciliation USING (target)"):
        steps = demo.rows("FROM target_reconciliation WHERE target = ?", score.target)
        tally = [sum(s.records for s in steps if s.standing == x) for x in ("counted", "in_doubt")]
        # The scorecard has one period or train of a target that has several.
        counts = "sum(own_failures) AS failures FROM target_periods"
        if score.asset:
            counts = "sum(failures) AS failures FROM target_assets"
        [parts] = demo.rows(f"SELECT {counts} WHERE target = ?", score.target)
        if parts.failures is None:
            assert tally == [score.failures, score.in_doubt], score.target
        else:
            assert tally[0] == parts.failures, score.target
    ends = demo.rows("""
        SELECT s.target, [s.estimate, s.lower, s.upper] AS signed,
            [c.estimate, c.lower, c.upper] AS drawn
        FROM scorecard AS s JOIN target_curves AS c ON c.target = s.target AND day = window_end
        WHERE test = 'bound' AND s.failures > 0""")
    assert len(ends) >= 7
    for end in ends:
        assert end.drawn == pytest.approx(end.signed), end.target

    assert demo.values("SELECT asset FROM asset_outliers WHERE rogue") == ["T17"]
    retrofit, idle = (demo.row("action_results", action_id=name) for name in ("CA-03", "CA-01"))
    assert retrofit.ratio_lower < 0.3 < retrofit.ratio_upper
    assert (retrofit.outcome, idle.outcome) == ("worked", "not_shown")
    deciding = demo.values(
        "SELECT count(*) FROM doubtful_failures WHERE deciding LIKE '%pantograph-mdbf%'"
    )
    assert deciding == [demo.score("pantograph-mdbf").in_doubt]
