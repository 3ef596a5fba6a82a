"""One test decides a trend, and no figure or word beside it says otherwise."""

import datetime as dt
import re

import numpy as np
import pytest
from project import Project, close, day
from scipy import stats

from railram import analytics

START = dt.datetime(2025, 1, 1)
MONTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


def log(by_lru):
    rows = (
        f"{START + dt.timedelta(float(d)):%Y-%m-%d %H:%M:%S},T1,{lru}"
        for lru, days in by_lru.items()
        for d in days
    )
    return "\n".join(["occurred_at,asset,lru", *rows])


def spread(monthly):
    """Days that give each month so many failures, evenly."""
    starts = np.cumsum([0, *MONTHS])
    return np.concatenate(
        [starts[m] + MONTHS[m] * (np.arange(n) + 0.5) / max(n, 1) for m, n in enumerate(monthly)]
    )


def hump():
    """No failure for 30 days, and months that fall steadily. Crow's beta is over 1."""
    days = np.maximum(spread(range(240, 180, -5)), 30)
    assert analytics.crow_amsaa(days, 365).beta > 1
    return days


def running(project, first="2025-01-01"):
    project.settings["end"] = day("2025-12-31")
    project.deliver(
        "usage", f"asset,period_start,period_end,operating_h\nT1,{first},2025-12-31,3650"
    )


@pytest.fixture(scope="module")
def shapes(tmp_path_factory):
    """Simulated LRUs with humps, steps, bathtubs and bursts; some fail in their first hours."""
    project, rng, by_lru = Project(tmp_path_factory.mktemp("shapes")), np.random.default_rng(1), {}
    for number in range(150):
        days = 365 * rng.beta(*rng.uniform(0.7, 1.8, 2), rng.integers(3, 120))
        by_lru[f"L{number}"] = [*days, *rng.uniform(0, 0.05, rng.choice([0, 2, 5]))]
    by_lru["Hump"] = hump()
    by_lru["Fall"] = 365 * ((np.arange(200) + 0.5) / 200) ** (1 / 0.6)
    by_lru["Burst"] = spread([60, *[5] * 11])
    running(project)
    project.deliver("failures", log(by_lru))
    for lru in ("Hump", "Fall", "Burst", *(f"L{n}" for n in range(5))):
        project.target("mtbf", lru, lru=lru, at_least="70 h")
    project.target("mtbf", "quarter", lru="Fall", at_least="70 h", end=day("2025-03-31"))
    return project.run()


def test_no_shape_or_bound_is_on_the_other_side_of_one_from_its_trend(shapes):
    rows = shapes.rows("FROM growth WHERE trend <> 'none'")
    for row in rows:
        way = 1 if row.trend == "worsening" else -1
        slope = row.duane_alpha and 1 - row.duane_alpha
        shown = (row.beta, row.beta_lower, row.beta_upper, row.beta_unbiased, slope)
        assert all(way * (beta - 1) > 0 for beta in shown if beta is not None), row
        assert row.note or None not in shown
    # The simulation has each case: all shown, no bounds, and no fit.
    cases = {(row.beta is None, row.beta_upper is None) for row in rows}
    assert cases == {(False, False), (False, True), (True, True)}


def test_the_scorecard_growth_and_forecasts_agree(shapes):
    for score in shapes.rows("FROM scorecard WHERE target <> 'quarter'"):
        fit = shapes.row("growth", lru=score.target)
        ahead = shapes.row("forecasts", target=score.target)
        assert (score.trend, score.trend_p, ahead.trend) == (
            fit.trend,
            close(fit.trend_p),
            fit.trend,
        )
        assert ahead.beta == (fit.beta and close(fit.beta))
        assert ("rate is falling" in score.reason) == (fit.trend == "improving")
        if ahead.halved_on or ahead.levels_off_on or ahead.reached_on:
            assert fit.trend == "improving" and fit.beta < 1


def test_a_fall_has_a_date_a_hump_has_no_shape_and_one_burst_is_no_trend(shapes):
    fall, hump, burst = (shapes.row("forecasts", target=t) for t in ("Fall", "Hump", "Burst"))
    assert (fall.trend, fall.outlook) == ("improving", "on_course")
    assert (hump.trend, hump.beta, hump.halved_on) == ("improving", None, None)
    assert (burst.trend, burst.outlook, burst.halved_on) == ("none", "out_of_reach", None)
    fit = shapes.row("growth", lru="Burst")
    assert fit.trend_p == close(analytics.count_trend([60, *[5] * 11], MONTHS).p_value)
    exact = analytics.crow_amsaa(spread([60, *[5] * 11]), 365)
    assert fit.beta == close(exact.beta, 1e-5) and fit.beta_upper > 1.05 * exact.beta_upper


def test_a_window_of_a_quarter_is_tested_by_weeks(shapes):
    days = 365 * ((np.arange(200) + 0.5) / 200) ** (1 / 0.6)
    edges = [*range(0, 90, 7), 90]
    weekly = analytics.count_trend(np.histogram(days, edges)[0], np.diff(edges))
    assert shapes.score("quarter").trend_p == close(weekly.p_value)


def test_the_report_prints_no_shape_against_its_words(project):
    running(project)
    project.deliver("failures", log({"Hump": hump()}))
    project.target("mtbf", at_least="70 h")
    project.run()
    [page] = project.root.glob("reports/*.html")
    text = page.read_text(encoding="utf-8")
    assert "reliability is improving" in text and "No power law describes" in text
    assert not re.search(r"β (is|=) \d", text)
    # On its one train's age the power law is as steep, and that is no wear-out either.
    aged = project.row("ageing", level="fleet")
    assert (aged.beta_lower > 1, aged.wears_out) == (True, False)


def test_failures_from_before_the_running_is_known_make_no_trend(project):
    running(project, first="2025-05-01")
    monthly = [50, 50, 50, 50, 12, 20, 9, 14, 25, 8, 13, 17]
    project.deliver("failures", log({"Door": spread(monthly)}))
    project.target("mtbf", at_least="1 h")
    expected = close(analytics.count_trend(monthly[4:], MONTHS[4:]).p_value)
    assert (project.run().score().trend_p, project.row("growth", level="all").trend_p) == (
        expected,
    ) * 2


def test_each_fleets_totals_are_its_own_periods(project):
    quarterly, monthly = [90, 60, 70, 20], [30, 4, 25, 9, 14, 20, 3, 9, 12, 1, 8, 2]
    ends = [START.date() + dt.timedelta(int(d)) for d in np.cumsum([0, *MONTHS])]
    rows = [
        f"{fleet},{ends[step * n]},{ends[step * (n + 1)] - dt.timedelta(1)},{failures},1000"
        for fleet, step, counts in (("Q", 3, quarterly), ("M", 1, monthly), ("H", 6, [90, 9]))
        for n, failures in enumerate(counts)
    ]
    project.deliver(
        "totals", "\n".join(["fleet,period_start,period_end,failures,distance_km", *rows])
    )
    project.target("mdbf", at_least="1 km", fleet="Q")
    project.run()
    for fleet, counts in ("M", monthly), ("Q", quarterly):
        p = close(stats.linregress(range(len(counts)), counts).pvalue, 1e-6)
        assert project.row("growth", level="fleet", fleet=fleet).trend_p == p
    assert project.score().trend_p == p
    halves = project.row("growth", level="fleet", fleet="H")
    assert (halves.trend, halves.beta < 1, "three periods" in halves.note) == (None, True, True)
    assert project.count("forecasts WHERE expected_lower < expected") == 5


def test_an_action_is_not_judged_on_the_months_that_led_to_it(project):
    running(project)
    # Both are bad until April. The fix of Door takes until the end of August.
    monthly = {
        "Door": [40, 40, 40, 40, *[10] * 8],
        "Horn": [20, 40, 40, 40, 20, 20, 20, 20, 2, 2, 2, 2],
    }
    project.deliver("failures", log({lru: spread(counts) for lru, counts in monthly.items()}))
    project.deliver(
        "actions",
        """
        action_id,lru,Raised,implemented_on
        dated,Door,2025-04-30,2025-08-31
        quick,Door,,2025-04-30
        true,Horn,2025-04-30,2025-08-31
        """,
        columns={"raised_on": "Raised"},
    )
    dated, quick, true = project.run().rows("FROM action_results ORDER BY action_id")
    # Half of the 243 days before it would reach back past the window's start.
    assert (dated.left_out_from, dated.left_out_to) == (day("2025-01-01"), day("2025-04-30"))
    assert (dated.failures_left_out, dated.failures_before, dated.failures_after) == (160, 200, 40)
    assert (dated.ratio, dated.outcome) == (close(123 / 122), "not_shown")
    assert "only if the months" in dated.note
    assert (quick.left_out_from, quick.exposure_left_out) == (day("2025-03-02"), close(600))
    assert (true.outcome, true.ratio, true.note) == ("worked", close(0.1 * 123 / 122), None)
