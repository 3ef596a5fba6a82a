"""Growth, repair times and common cause, from records whose answers are known in closed form."""

import numpy as np
import pytest
from project import Project, close, day
from scipy import stats

from railram import analytics

HOURS = np.array([0.5, 1, 1.5, 2, 4, 9])


@pytest.fixture(scope="module")
def growing(tmp_path_factory):
    """Fleet A runs 10 h a day for ten days, and then 30. Fleet B reports only distance."""
    project = Project(tmp_path_factory.mktemp("growing"))
    project.deliver(
        "usage",
        """
        asset,fleet,period_start,period_end,operating_h,distance_km
        A1,A,2025-01-01,2025-01-20,200,
        A2,A,2025-01-11,2025-01-20,200,
        B1,B,2025-01-01,2025-01-20,,2000
        """,
    )
    project.deliver("parts", "lru,fleet,quantity,predicted_rate_per_h\nDoor,A,4,1e-4\nFan,A,1,6e-4")
    project.deliver(
        "failures",
        """
        occurred_at,asset,lru,decision
        2025-01-16 12:00,A2,Door,pending
        2025-01-02 00:00,A1,Door,
        2025-01-04 06:00,A1,Door,
        2025-01-11 00:00,A1,Door,
        2025-01-12 00:00,A1,Door,excused
        undated,A1,Door,
        2025-01-06 00:00,B1,,
        2025-01-16 00:00,B1,,
        """,
    )
    return project.run()


@pytest.mark.parametrize(
    ("group", "axis", "times", "end"),
    [
        ({"level": "fleet", "fleet": "A"}, "operating_h", [10, 32.5, 100, 265], 400),
        ({"level": "lru", "lru": "Door"}, "operating_h", [40, 130, 400, 1060], 1600),
        ({"level": "fleet", "fleet": "B"}, "distance_km", [500, 1500], 2000),
    ],
)
def test_a_failure_is_timed_by_its_groups_exposure_so_far(growing, group, axis, times, end):
    row, times, n = growing.row("growth", **group), np.array(times), len(times)
    beta = n / np.log(end / times).sum()
    duane = stats.linregress(np.log(times), np.log(times / np.arange(1, n + 1)))
    assert (row.axis, row.failures, row.beta) == (axis, n, close(beta))
    assert (row.scale, row.mtbf_instant) == (close(n / end**beta), close(end / (n * beta)))
    assert row.duane_alpha == close(duane.slope)


def test_a_window_of_twenty_days_is_tested_for_a_trend_by_days(growing):
    # The rate falls, so the undated failure is taken to be on the last day.
    counts = np.bincount([1, 3, 10, 15, 19])
    daily = analytics.count_trend(counts, [10] * 10 + [30] * 10)
    assert growing.row("growth", lru="Door").trend_p == close(daily.p_value)


def test_predictions_add_up_in_series(growing):
    assert growing.row("failure_rates", lru="Door").predicted_mtbf_h == close(1e4)
    assert growing.row("failure_rates", level="fleet", fleet="A").predicted_mtbf_h == close(1e3)


def test_what_cannot_be_estimated_is_null_with_a_note(growing):
    fan = growing.row("growth", lru="Fan")
    assert (fan.beta, fan.mtbf_instant, bool(fan.note)) == (None, None, True)


@pytest.fixture(scope="module")
def repaired(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("repaired"))
    project.settings |= {"end": day("2025-12-31"), "timezone": "Europe/Paris"}
    # Each failure's LRU, decision and jobs: work_type, started_at, finished_at, active_h and steps.
    failures = [
        ("active", "", [",2025-03-01 08:00,2025-03-01 18:00,2,30,30"]),
        ("steps", "", [",2025-03-01 08:00,2025-03-01 18:00,,30,15"]),
        ("autumn", "", [",2025-10-26 01:30,2025-10-26 03:30,,,"]),
        ("twice", "", [",2025-10-26 02:30,2025-10-26 03:00,,,"]),
        ("skipped", "", [",2025-03-30 02:30,2025-03-30 04:00,,,"]),
        ("offset", "", [",2025-06-01T08:00Z,2025-06-01 11:00,,,"]),
        ("summed", "", [",,,1,,", "corrective,,,2,,", "preventive,,,4,,", "other,,,8,,"]),
        ("open", "", [",,,1,,", ",2025-03-01 08:00,,,,"]),
        ("open", "", [",,,5,,"]),
        ("ruled", "excused", [",,,50,,"]),
        ("ruled", "", [",,,5,,"]),
        *(("sample", "", [f",,,{hours},,"]) for hours in HOURS),
        *(("diluted", "", [f",,,{hours},,"]) for hours in (1, 3)),
        *(("diluted", "pending", [f",,,{hours},,"]) for hours in (11, 0.1, 0.1, 0.1, 0.1, 0.1)),
    ]
    log = ["failure_id,occurred_at,lru,decision"]
    jobs = ["failure_id,work_type,started_at,finished_at,active_h,isolation_min,checkout_min"]
    for number, (lru, decision, own) in enumerate(failures):
        log.append(f"F{number},2025-03-01,{lru},{decision}")
        jobs += [f"F{number},{job}" for job in own]
    project.deliver("failures", "\n".join([*log, "late,2025-12-31,,", "early,2024-12-31,dated,"]))
    project.deliver("work_orders", "\n".join(jobs))
    project.deliver(
        "work_orders",
        """
        failure_id,lru,reported_at,started_at,active_h
        late,dated,,2026-01-05,1
        early,dated,,2025-01-05,100
        ,dated,2025-12-31,2026-01-05,3
        ,dated,2024-12-31,2025-01-05,100
        """,
        source="depot",
    )
    project.target("mmax", at_most="600 min", lru="sample")
    project.target("mttr", "mean", at_most="1 h", lru="sample")
    project.target("mttr", "diluted", at_most="2.5 h", lru="diluted", test="point")
    return project.run()


@pytest.mark.parametrize(
    ("lru", "hours"),
    [
        ("active", 2),
        ("steps", 0.75),
        ("autumn", 3),
        ("twice", 1.5),
        ("skipped", 0.5),
        ("offset", 1),
        ("summed", 3),
        ("open", 5),
        ("ruled", 5),
        ("dated", 2),
        ("diluted", 5),
    ],
)
def test_a_repairs_time_comes_from_the_best_record_of_its_corrective_jobs(repaired, lru, hours):
    row = repaired.row("mttr", lru=lru)
    assert (row.mttr_h, row.untimed) == (close(hours), lru == "open")


def test_mmax_is_the_lognormal_percentile_with_its_tolerance_limits(repaired):
    logs, z, root_n = np.log(HOURS), stats.norm.ppf(0.95), np.sqrt(len(HOURS))
    factors = [z, *(stats.nct.ppf([0.1, 0.9], len(HOURS) - 1, z * root_n) / root_n)]
    score = repaired.score()
    expected = 60 * np.exp(logs.mean() + np.array(factors) * logs.std(ddof=1))
    assert [score.estimate, score.lower, score.upper] == close(expected.tolist(), 1e-6)
    assert score.verdict == "undecided"


def test_a_limit_from_above_is_missed_when_even_the_lower_bound_is_over_it(repaired):
    score = repaired.score("mean")
    student = stats.t.interval(0.8, len(HOURS) - 1, HOURS.mean(), stats.sem(HOURS))
    assert score.lower <= student[0] + 1e-9
    assert score.upper >= student[1]
    assert (score.estimate, score.verdict) == (close(3), "not_met")


def test_short_doubtful_repairs_do_not_dilute_a_long_one(repaired):
    score = repaired.score("diluted")
    assert (score.estimate, score.verdict) == (close(5), "undecided")
    # Two counted repairs set no bound, and the doubtful ones do not lend them one.
    assert (repaired.row("mttr", lru="diluted").mttr_upper_h, score.upper) == (None, None)


def test_with_no_work_orders_a_repair_runs_until_the_asset_is_restored(fleet):
    fleet.deliver(
        "failures",
        "occurred_at,restored_at\n2025-03-01 08:00,2025-03-01 10:30\n2025-04-01 08:00,",
    )
    row = fleet.run().row("mttr", level="all")
    assert (row.repairs, row.untimed, row.mttr_h) == (1, 1, 2.5)


# Each LRU's failures on one day, as time, asset, position, cause_id, code and decision; and its
# single and common events.
EVENTS = {
    "apart": (["08:00,T1,A,,X,", "09:01,T1,B,,X,"], 2, 0),
    "within the window": (["08:00,T1,A,,X,", "09:00,T1,B,,X,"], 0, 1),
    "from the first": (["08:00,T1,A,,X,", "08:40,T1,B,,X,", "09:20,T1,A,,X,"], 1, 1),
    "one position": (["08:00,T1,A,,X,", "08:10,T1,a,,X,"], 2, 0),
    "positions unknown": (["08:00,T1,,,X,", "08:10,T1,,,X,"], 0, 1),
    "two trains": (["08:00,T1,A,C1,X,", "08:00,T2,B,C1,X,"], 2, 0),
    "one cause": (["01:00,T1,A,C1,X,", "23:00,T1,A,C1,X,"], 0, 1),
    "the link": (["08:00,T1,A,,LINK,"], 0, 1),
    "perhaps the link": (["08:00,T1,A,,,"], 0, 1),
    "half excused": (["08:00,T1,A,,X,", "08:10,T1,B,,X,excused"], 1, 0),
    "half pending": (["08:00,T1,A,,X,", "08:10,T1,B,,X,pending"], 0, 1),
    "voter": (["01:00,T1,A,,X,", "05:00,T1,A,,X,", "09:00,T2,B,,X,", "20:00,T1,A,,LINK,"], 3, 1),
}


@pytest.fixture(scope="module")
def redundant(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("redundant"))
    project.deliver(
        "usage", "asset,period_start,operating_h\nT1,2025,3000\nT2,2025,2000", period="year"
    )
    project.deliver("parts", "lru,quantity\nvoter,6")
    rows = [f"{lru},2025-05-01 {row}" for lru, (own, *_) in EVENTS.items() for row in own]
    heading = "lru,occurred_at,asset,position,cause_id,code,decision"
    project.deliver("failures", "\n".join([heading, *rows]))
    project.deliver(
        "work_orders", "lru,started_at,active_h\napart,2025-05-02,1\napart,2025-05-03,7"
    )
    for lru in EVENTS:
        shape = {"units": 3, "needs": 2} if lru == "voter" else {"units": 2, "needs": 1}
        project.add("redundancy", name=lru, lru=lru, common_when="code = 'LINK'", **shape)
    project.target("redundant_mttf", at_least="6000 h", redundancy="half pending", test="point")
    project.target("redundant_mttf", "repair", at_least="1 h", redundancy="apart", repair=True)
    return project.run()


@pytest.mark.parametrize("lru", EVENTS)
def test_failures_are_sorted_into_single_and_common_events(redundant, lru):
    row = redundant.row("redundancy", name=lru)
    assert (row.single_events, row.common_events) == EVENTS[lru][1:]


def test_two_out_of_three_has_the_mttf_of_its_chain(redundant):
    row, hours = redundant.row("redundancy", name="voter"), 5000 * 6 / 3
    own, common = 3 / (3 * hours), 1 / hours
    assert (row.group_h, row.beta) == (close(hours), close(common / (own + common)))
    assert row.mttf_h == close((1 + 3 * own / (2 * own + common)) / (3 * own + common))
    assert row.mttf_independent_h == close(5 / (6 * (own + common)))


def test_repair_at_the_measured_rate_lengthens_a_pairs_life(redundant):
    rate, repair = 2 / (2 * 5000), 1 / 4
    expected = close((3 * rate + repair) / (2 * rate**2))
    assert redundant.row("redundancy", name="apart").mttf_with_repair_h == expected
    assert redundant.score("repair").estimate == expected


def test_a_doubtful_failure_may_be_half_of_a_common_event(redundant):
    # Alone, the counted one gives 1.5 / (1 / 10,000) h; with it, one common event in 5,000 h.
    assert (redundant.score().estimate, redundant.score().verdict) == (close(5000), "undecided")
    row, score = redundant.row("redundancy", name="half pending"), redundant.score()
    assert (row.mttf_lower_h, row.mttf_upper_h) == (close(score.lower), close(score.upper))
