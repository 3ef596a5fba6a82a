"""The curves, shares and ratios that are published for the report to print."""

import datetime as dt
import math

import numpy as np
import pytest
from board.meeting import done
from project import close, day, even_log
from scipy import stats


def log_at(days):
    """A log of T1 with failures this many days into 2025."""
    start = dt.datetime(2025, 1, 1)
    return "\n".join(["occurred_at,asset", *(f"{start + dt.timedelta(d)},T1" for d in days)])


def test_growth_lines_are_the_textbook_fits_at_the_first_failure_and_the_end(fleet):
    days = np.array([2, 5, 20, 60, 150, 300])
    fleet.deliver("failures", log_at(days.tolist()))
    first, last = fleet.run().rows("FROM growth_lines WHERE level = 'all' ORDER BY exposure")
    # The fleet runs 40 h a day.
    hours, end, so_far = 40.0 * days, 14_600, np.arange(1, 7)
    assert (first.exposure, last.exposure) == (close(80), close(end))
    beta = 6 / np.log(end / hours).sum()
    assert (first.crow_failures, last.crow_failures) == (close(6 * (80 / end) ** beta), close(6))
    duane = stats.linregress(np.log(hours), np.log(hours / so_far))
    for row in (first, last):
        assert row.duane_mtbf == close(math.exp(duane.intercept) * row.exposure**duane.slope)
    means = fleet.values("SELECT mtbf_so_far FROM growth_points WHERE level = 'all' ORDER BY 1")
    assert means == close(sorted(hours / so_far))


def test_the_fitted_repair_curve_is_scipys_lognormal(fleet):
    hours = [0.5, 1, 1, 2, 3, 8]
    jobs = (f"Fan,2025-03-{n + 1:02},{taken}" for n, taken in enumerate(hours))
    fleet.deliver("work_orders", "\n".join(["lru,started_at,active_h", *jobs]))
    shares, fitted = zip(*fleet.run().tuples("FROM maintainability_fit"), strict=True)
    logs = np.log(hours)
    assert (min(shares), max(shares)) == (0.005, 0.995)
    assert fitted == close(stats.lognorm.ppf(shares, logs.std(ddof=1), scale=math.exp(logs.mean())))


def test_the_survival_curve_is_scipys_weibull(demo):
    part = demo.row("part_lives", wears_out=True)
    curve = demo.tuples("SELECT lru, age, survival FROM survival_curves ORDER BY age")
    lrus, ages, survival = zip(*curve, strict=True)
    assert set(lrus) == {part.lru}
    assert survival == close(stats.weibull_min.sf(ages, part.shape, scale=part.scale))
    assert (survival[0], survival[-1]) == (1, close(math.exp(-5)))


def test_assuming_independence_overstates_a_pairs_mttf_by_the_ratio_of_their_chains(fleet):
    fleet.deliver(
        "failures",
        """
        occurred_at,asset,lru,code
        2025-02-01,T1,CPU,ONE
        2025-05-01,T2,CPU,ONE
        2025-08-01,T1,CPU,BOTH
        """,
    )
    fleet.deliver("work_orders", "lru,started_at,active_h\nCPU,2025-02-02,3\nCPU,2025-05-02,5")
    fleet.add("redundancy", name="cpu", lru="CPU", units=2, needs=1, common_when="code = 'BOTH'")
    row = fleet.run().row("redundancy")

    def mttf(own, common, repair):
        """Solve the two equations for the mean times to failure from two units and from one."""
        one_left = own + common + repair
        return (one_left + 2 * own) / ((2 * own + common) * one_left - 2 * own * repair)

    own, common = 2 / (2 * 14_600), 1 / 14_600
    for factor, repair in (
        (row.independence_factor, 0),
        (row.independence_factor_with_repair, 1 / 4),
    ):
        assert factor == close(mttf(own + common, 0, repair) / mttf(own, common, repair))


def test_a_pareto_adds_an_lrus_fleets_together(fleet):
    fleet.deliver("assets", "asset,fleet\nT1,A\nT2,B")
    fleet.deliver(
        "failures",
        """
        occurred_at,asset,lru,delay_min,decision
        2025-02-01,T1,Door,2,
        2025-03-01,T2,Door,3,
        2025-04-01,T2,Door,,pending
        2025-05-01,T1,Fan,15,
        2025-06-01,T1,,,
        2025-07-01,T1,Fan,99,excused
        """,
    )
    found = fleet.run().tuples(
        "SELECT * EXCLUDE (grouped_by) FROM pareto WHERE grouped_by = 'lru' ORDER BY name"
    )
    assert found == [
        ("Door", 3, 3 / 5, 3 / 5, 5, 5 / 20),
        ("Fan", 1, 1 / 5, 4 / 5, 15, 15 / 20),
        (None, 1, 1 / 5, 1, None, None),
    ]


def test_a_months_own_mean_is_its_exposure_over_its_failures(fleet):
    fleet.deliver("failures", log_at([3, 20]))
    january, february = (
        fleet.run().row("monthly_rates", level="all", month=day(f"2025-0{n}-01")) for n in (1, 2)
    )
    assert (january.mtbf_h, january.mdbf_km) == (close(31 * 40 / 2), close(31 * 2000 / 2))
    assert (february.failures, february.mdbf_km, february.gap_in_totals) == (0, None, False)


def test_totals_tell_nothing_of_a_month_that_they_skip_or_run_past(project):
    project.deliver(
        "totals",
        """
        fleet,period_start,period_end,failures,distance_km
        A,2025-01-01,2025-02-28,6,59000
        A,2025-03-01,2025-03-31,4,30000
        A,2025-05-01,2025-05-31,0,30000
        """,
    )
    months = project.run().tuples("""
        SELECT failures, mdbf_km, gap_in_totals FROM monthly_rates
        WHERE level = 'all' AND month < '2025-06-01' ORDER BY month""")
    assert months == [
        (0, None, True),
        (6, None, False),
        (4, close(7500), False),
        (0, None, True),
        (0, None, False),
    ]


def test_a_quarters_share_of_good_days_and_an_actions_promise(fleet):
    fleet.deliver("failures", even_log(12, lru="Fan"))
    fleet.deliver("actions", "action_id,lru,completed_on,effectiveness\nA1,Fan,2025-06-30,0.7")
    # Two trains run on each of the first quarter's 90 days, and three of those days have a failure.
    assert fleet.run().row("growth_stages", stage=1).share == close(177 / 180)
    assert fleet.row("action_results").ratio_promised == close(0.3)


@pytest.mark.parametrize(
    ("first", "last", "trend"), [(1, 90, "improving"), (5, 360, "none"), (270, 360, "worsening")]
)
def test_a_targets_trend_says_which_way_its_rate_goes(fleet, first, last, trend):
    # Laplace's statistic is -4.1, 0 and 4.0, and the months' dispersion is under 2.
    fleet.deliver("failures", log_at(np.linspace(first, last, 10).round().tolist()))
    fleet.target("mdbf", at_least="1000 km")
    assert fleet.run().score().trend == trend


def test_the_change_since_a_signed_pack_is_the_ratio_of_the_estimates(fleet):
    fleet.deliver("failures", log_at([10, 100, 200, 250, 300]))
    fleet.target("mdbf", at_least="1000 km")
    done("board", "sign", fleet.run().root, "--until", "2025-06-30", "--by", "A")
    # Two failures in 181 days, then five in 365, at a steady pace.
    assert fleet.run().row("signed_scorecard").change_since == close((365 / 5) / (181 / 2) - 1)
