"""Verdicts on simulated failures that come in bursts, and on repairs with long tails."""

import datetime as dt

import numpy as np
import pytest
from project import close, day, even_log, lower_bound
from scipy import stats

from railram import RailramError
from railram.core.settings import parse_settings

COUNTS = [5, 30, 4, 6, 28, 3, 5, 27, 6, 4, 26, 6]
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def factor_of(counts, days=DAYS):
    expected = days * sum(counts) / days.sum()
    return max(stats.chisquare(counts, expected).statistic / (len(counts) - 1), 1)


def quasi_lower(counts, exposure, factor=None):
    factor, level = factor or factor_of(counts), stats.norm.cdf(stats.t.ppf(0.9, len(counts) - 1))
    return close(2 * exposure / factor / stats.chi2.ppf(level, 2 * sum(counts) / factor + 2))


def monthly_log(counts, decision=""):
    return "failure_id,occurred_at,asset,decision\n" + "".join(
        f"F{decision}{month}-{k},2025-{month:02}-{k % 28 + 1:02} {k // 28 + 8:02}:00,"
        f"T{k % 2 + 1},{decision}\n"
        for month, number in enumerate(counts, 1)
        for k in range(number)
    )


def outages(project, hours, pending=()):
    """Failures that each withdraw a train, spread over 2025, for so many hours."""
    rows, every = [], [*hours, *pending]
    for number, length in enumerate(every):
        start = dt.datetime(2025, 1, 2, 8) + dt.timedelta(350 * number // len(every))
        end, decision = start + dt.timedelta(hours=length), "pending" * (number >= len(hours))
        rows.append(f"F{number},{start},{end},T{number % 2 + 1},yes,{decision}")
    head = "failure_id,occurred_at,restored_at,asset,withdrawn,decision"
    project.deliver("failures", "\n".join([head, *rows]))


def test_chi_square_still_judges_but_a_verdict_that_bursts_would_undo_has_a_caveat(fleet):
    fleet.deliver("failures", monthly_log(COUNTS))
    for name, km in {"near": 4300, "clear": 2500, "just out": 5600, "far out": 9000}.items():
        fleet.target("mdbf", name, at_least=f"{km} km")
    fleet.target("mdbf", "quasi", at_least="4300 km", method="quasi_poisson")
    fleet.target("mdbf", "point", at_least="4800 km", test="point")
    fleet.target("failure_rate", "rate", at_most="1 per 1000 km", method="quasi_poisson")
    plan = {"required_is": "theta1", "ratio": 1.5, "producer_risk": 0.1, "consumer_risk": 0.1}
    fleet.target("mdbf", "plan", at_least="1000 km", test="sequential", plan=plan)
    fleet.run()

    assert fleet.tuples("SELECT verdict, caveat IS NOT NULL FROM scorecard") == [
        *[("met", True), ("met", False), ("not_met", True), ("not_met", False)],
        *[("undecided", False), ("met", False), ("met", False), ("met", True)],
    ]
    near, quasi = fleet.score("near"), fleet.score("quasi")
    assert (near.lower, near.dispersion) == (lower_bound(150, 730_000), close(factor_of(COUNTS)))
    assert "bursts" in near.caveat and near.caveat in near.reason
    assert quasi.lower == quasi_lower(COUNTS, 730_000)
    assert 1000 / fleet.score("rate").upper == quasi_lower(COUNTS, 730_000)
    curve = fleet.values("SELECT lower FROM target_curves WHERE target = 'quasi' ORDER BY day")
    assert curve[0] is None and curve[-1] == close(quasi.lower)
    assert curve[3] == quasi_lower(COUNTS[:4], 240_000, factor_of(COUNTS[:4], DAYS[:4]))
    assert near.caveat in (fleet.root / "reports/latest.html").read_text("utf-8")


def test_doubtful_failures_that_fill_the_quiet_months_do_not_narrow_the_bounds(fleet):
    filling = [30 - number for number in COUNTS]
    fleet.deliver("failures", monthly_log(COUNTS))
    fleet.deliver("failures", monthly_log(filling, "pending"), "b.csv")
    fleet.target("mdbf", at_least="1800 km", method="quasi_poisson")

    score = fleet.run().score()

    assert score.lower == quasi_lower([30] * 12, 730_000, factor_of(COUNTS))
    assert (score.verdict, score.verdict_if_out) == ("undecided", "met")


def test_undated_failures_may_have_been_in_the_worst_burst(fleet):
    fleet.deliver("failures", monthly_log(COUNTS) + "".join(f"U{n},,T1,\n" for n in range(9)))
    fleet.target("mdbf", at_least="1800 km", method="quasi_poisson")

    score = fleet.run().score()

    assert score.lower == quasi_lower([5, 39, *COUNTS[2:]], 730_000)
    assert score.dispersion == close(factor_of([5, 39, *COUNTS[2:]]))


def test_too_much_running_in_a_bad_month_does_not_hide_the_burst(project):
    counts = [10] * 5 + [55] + [10] * 6
    rows = [
        f"T{train},2025-{month:02}-01,{100_000 if (train, month) == (1, 6) else 10_000}"
        for train in (1, 2)
        for month in range(1, 13)
    ]
    project.deliver("usage", "\n".join(["asset,period_start,distance_km", *rows]), period="month")
    project.deliver("failures", monthly_log(counts))
    project.target("mdbf", at_least="1200 km", method="quasi_poisson")
    project.target("mdbf", "plain", at_least="1200 km")

    score, plain = project.run().score(), project.score("plain")

    assert score.dispersion == close(factor_of(counts, 2 - np.eye(12)[5]))
    assert (score.verdict, plain.verdict, bool(plain.caveat)) == ("undecided", "met", True)


def test_months_with_hardly_any_running_do_not_make_the_counts_look_steady(fleet):
    fleet.settings["start"] = day("2024-01-01")
    usage = "asset,period_start,period_end,distance_km\nT1,2024-01-01,2024-12-31,2000"
    fleet.deliver("usage", usage, "b.csv")
    fleet.deliver("failures", monthly_log(COUNTS))
    fleet.target("mdbf", at_least="1800 km", method="quasi_poisson")

    assert fleet.run().score().dispersion == close(factor_of(COUNTS, DAYS + np.eye(12)[0]))


def test_totals_have_the_dispersion_of_their_own_periods(project):
    rows = [f"A,2025-{m:02}-01,{n},{2000 * DAYS[m - 1]}" for m, n in enumerate(COUNTS, 1)]
    project.deliver(
        "totals", "\n".join(["fleet,period_start,failures,distance_km", *rows]), period="month"
    )
    project.target("mdbf", at_least="1000 km", method="quasi_poisson")
    project.target("mdbf", "anytime", at_least="1000 km", test="anytime")
    project.target("mdbf", "a month", at_least="1 km", method="quasi_poisson", every="month")

    assert project.run().score().lower == quasi_lower(COUNTS, 730_000)
    anytime, short = project.score("anytime"), project.score("a month")
    assert (anytime.verdict, anytime.dispersion) == ("met", close(factor_of(COUNTS)))
    assert anytime.lower < project.score().lower
    assert (short.verdict, short.lower) == ("undecided", None) and "two months" in short.reason


@pytest.mark.quick
def test_a_look_every_night_needs_more_to_pass_or_to_fail_and_thirteen_weeks(fleet):
    fleet.deliver("failures", even_log(100))
    # One look passes from 114.07 times the target, and fails under 87.42.
    times = {"pass": 130.9, "nearly": 130.7, "short": 75, "fail": 74, "easy": 5000}
    for name, multiple in times.items():
        fleet.target("mdbf", name, at_least=f"{730_000 / multiple} km", test="anytime")
    for name, end in {"12 weeks": "2025-03-31", "13 weeks": "2025-04-01"}.items():
        fleet.target("mdbf", name, at_least="100 km", test="anytime", end=day(end))

    verdicts = fleet.run().values("SELECT verdict FROM scorecard")

    assert verdicts == ["met", "undecided", "undecided", "not_met", "met", "undecided", "met"]
    assert "13 whole weeks" in fleet.score("12 weeks").reason
    assert fleet.score("easy").failures_allowed is None


def test_a_row_of_periods_has_the_caveat_of_any_period_that_it_rests_on(fleet):
    fleet.deliver("failures", monthly_log([2, 26, 2, *[5] * 9]))
    fleet.target("mdbf", at_least="4000 km", every="quarter", in_a_row=2)

    score = fleet.run().score()

    assert fleet.values("SELECT caveat IS NOT NULL FROM target_periods") == [1, 0, 0, 0]
    assert score.verdict == "met" and score.caveat.startswith("From 1 January 2025: ")


@pytest.mark.quick
def test_mmax_is_that_of_the_repairs_themselves(fleet):
    hours = [1] * 46 + [1.25] * 46 + [*range(20, 28)]
    outages(fleet, hours)
    fleet.target("mmax", at_most="10 h")
    fleet.target("mmax", "contract", at_most="10 h", method="lognormal")
    fleet.target("mmax", "at the bound", at_most="26 h")
    fleet.run()

    score, contract, table = fleet.score(), fleet.score("contract"), fleet.row("mttr", level="all")
    assert (score.lower, score.estimate, score.upper) == (1.25, 22, 26)
    assert (score.verdict, score.share_over_limit, score.caveat) == ("undecided", 8, None)
    assert "8 of 100 repairs (8 %) took over 10 h" in score.reason
    assert (contract.verdict, contract.share_over_limit) == ("met", 8)
    assert "the repairs themselves do not" in contract.caveat
    assert fleet.score("at the bound").verdict == "met"
    assert (table.mmax_h, table.mmax_upper_h, table.mmax_method) == (22, 26, "order_statistics")
    assert fleet.values("SELECT max_by(upper, day) FROM target_curves WHERE target = 't'") == [26]


def test_doubtful_repairs_within_the_limit_do_not_hide_one_over_it(fleet):
    outages(fleet, [1] * 50, pending=[9, *[2] * 60])
    fleet.target("mmax", at_most="4 h")

    score = fleet.run().score()

    assert (score.verdict, score.verdict_if_counted, score.upper) == ("undecided", "met", 9)
    assert score.share_over_limit == close(100 / 51)
    assert fleet.row("mttr", level="all").mmax_h == 2


def test_a_few_repairs_are_said_to_be_fitted_and_no_fit_passes_what_they_refute(fleet):
    outages(fleet, [1] * 37 + [5] * 3)
    fleet.target("mmax", at_most="4 h")
    fleet.target("mmax", "contract", at_most="4 h", method="lognormal")
    fleet.target("mmax", "easy", at_most="6 h")
    fleet.run()

    assert fleet.values("SELECT verdict FROM scorecard") == ["undecided", "met", "met"]
    assert fleet.score().upper < 4 and "took longer" in fleet.score().withheld
    assert all("assumes a lognormal" in one for one in fleet.values("SELECT reason FROM scorecard"))
    assert "assumes a lognormal" in fleet.row("mttr", level="all").note


@pytest.mark.quick
def test_a_cap_bounds_the_capped_figure_and_without_one_a_near_pass_has_a_caveat(fleet):
    hours = np.array([2.0, 3, 4] * 10 + [30, 50])
    outages(fleet, hours)
    rows = fleet.root.joinpath("inbox/failures/a.csv").read_text().splitlines()[1:]
    spells = [",".join(row.split(",")[1:4]) for row in rows]
    fleet.deliver("downtime", "\n".join(["started_at,ended_at,asset", *spells]))
    fleet.target("mttr", at_most="8 h", cap="1 d")
    fleet.target("mttr", "near", at_most="9 h")
    fleet.target("mttr", "clear", at_most="30 h")
    for indicator in ("availability", "fleet_availability"):
        fleet.target(indicator, indicator, at_least="98 %", cap="24 h")
        fleet.target(indicator, f"near {indicator}", at_least="98 %")
        fleet.target(indicator, f"clear {indicator}", at_least="90 %")
    fleet.run()

    capped = np.append(np.minimum(hours, 24), 24)
    variance, score = capped.var() / 34, fleet.score()
    upper = stats.gamma.ppf(0.9, capped.mean() ** 2 / variance, scale=variance / capped.mean())
    assert (score.estimate, score.upper, score.over_cap) == (close(138 / 32), close(upper), 2)
    assert "The cap of 1 d cuts 2 repairs short." in score.reason
    squares = np.square(capped).sum()
    down = stats.gamma.ppf(0.9, 162**2 / squares, scale=squares / 162)
    for indicator in ("availability", "fleet_availability"):
        score = fleet.score(indicator)
        assert (score.estimate, score.over_cap) == (close(100 - 100 * 138 / 17520), 2)
        assert score.lower == close(100 - 100 * down / 17520)
    assert set(fleet.values("SELECT verdict FROM scorecard")) == {"met"}
    caveats = dict(fleet.tuples("SELECT target, caveat FROM scorecard WHERE caveat IS NOT NULL"))
    assert [*caveats] == ["near", "near availability", "near fleet_availability"]
    assert all("250 h" in one for one in caveats.values())
    page = (fleet.root / "reports/latest.html").read_text("utf-8")
    assert "MTTR at most 8 h, with each event capped at 1 d" in page


def test_a_cap_counts_hours_of_service_from_the_outages_own_start(fleet):
    fleet.settings["service_hours"] = "06:00-16:00"
    fleet.deliver(
        "failures",
        """
        failure_id,occurred_at,restored_at,asset,withdrawn
        F1,2025-03-27 17:00,2025-04-20 12:00,T1,yes
        F2,2025-05-01 17:00,2025-05-03 07:00,T2,yes
        """,
    )
    fleet.target("availability", at_least="50 %", cap="55 h", every="month")
    fleet.target("availability", "April", at_least="50 %", cap="55 h", start=day("2025-04-01"))
    fleet.tables[-1][1]["end"] = day("2025-04-30")
    fleet.run()

    months = fleet.rows("FROM target_periods ORDER BY period_start")[2:5]
    assert [month.over_cap for month in months] == [0, 1, 0]
    assert [one.exposure * (1 - one.estimate / 100) for one in months] == close([40, 15, 11], 1e-6)
    assert fleet.score("April").estimate == close(months[1].estimate)


def test_a_cap_is_not_used_up_before_a_train_enters_service(project):
    project.deliver("assets", "asset,in_service_on\nT1,2025-06-01")
    project.deliver("downtime", "asset,started_at,ended_at\nT1,2025-05-20 08:00,2025-12-01 08:00")
    project.settings["end"] = day("2025-12-31")
    for name in ("2025-01-01", "2025-06-01"):
        project.target("fleet_availability", name, at_least="99 %", cap="24 h", start=day(name))

    estimates = project.run().values("SELECT estimate FROM scorecard")

    assert estimates == close([100 - 100 / 214] * 2)


def test_no_fit_fails_a_target_that_no_repair_exceeded(fleet):
    outages(fleet, [1 / 60] * 6 + [1.5, 2, 2.5] * 8)
    fleet.target("mmax", at_most="4 h", cap="5 h")
    fleet.target("mmax", "contract", at_most="4 h", method="lognormal")
    fleet.target("mmax", "tight", at_most="2 h")

    assert fleet.run().values("SELECT verdict FROM scorecard") == ["undecided", *["not_met"] * 2]
    assert (fleet.score().lower, fleet.score().upper) == (2.5, 5)


def test_no_ruling_can_undo_a_pass_by_making_the_repairs_enough_to_rank(fleet):
    outages(fleet, [1] * 43, pending=[5, *[1] * 60])
    fleet.target("mmax", at_most="4 h")

    assert (fleet.run().score().verdict, fleet.score().upper) == ("undecided", 5)


def test_a_bound_that_means_nothing_is_null_with_a_note_unless_it_passes(fleet):
    outages(fleet, [0.25, 0.5])
    fleet.target("mttr", at_most="2 h")
    fleet.target("mttr", "easy", at_most="10000000 h")
    fleet.target("availability", "up", at_least="99.9 %", damages="1000 * (required - lower)")
    fleet.run()

    repairs, up = fleet.row("mttr", level="all"), fleet.row("availability", level="all")
    assert (repairs.mttr_h, repairs.mttr_upper_h, repairs.mmax_upper_h) == (0.375, None, None)
    assert up.lower == 0
    assert "means anything" in repairs.note and "means anything" in up.note
    assert fleet.score().upper is None and "no upper bound" in fleet.score().reason
    assert fleet.score("up").lower is None and "no lower bound" in fleet.score("up").reason
    assert fleet.score("up").damages is None
    assert fleet.score("easy").upper > 5
    assert fleet.values("SELECT max(upper) FROM target_curves WHERE target = 't'") == [None]


@pytest.mark.parametrize(
    "indicator, keys, message",
    [
        ("mdbf", 'at_least = "9 km"\nmethod = "lognormal"', "chi_square or quasi_poisson"),
        ("mttr", 'at_most = "2 h"\nmethod = "lognormal"', "method is for mdbf"),
        ("mttr", 'at_most = "2 h"\ntest = "anytime"', '"anytime" is for mdbf'),
        ("mttr", 'at_most = "2 h"\ncap = "120 min"', "nothing can miss 2 h"),
        ("mttr", 'at_most = "2 h"\ncap = "24 km"', "write cap as a time"),
        ("availability", 'at_least = "99 %"\ncap = "0 h"', "write cap as a time"),
        ("mdbf", 'at_least = "9 km"\ncap = "24 h"', "cap is for mttr"),
        ("mdbf", 'at_least = "9 km"\ntest = "anytime"\nrolling_months = 12', "fixed start"),
        ("mdbf", 'at_least = "9 km"\ntest = "anytime"\nevery = "month"', 'moving = "all"'),
        (
            "failure_rate",
            'at_most = "1 per 9 km"\nweight = "delay_min"\ntest = "anytime"',
            "weight",
        ),
    ],
)
def test_keys_that_do_not_go_together_are_refused(indicator, keys, message):
    text = f'[project]\nstart = 2025-01-01\n[[target]]\nname = "t"\nindicator = "{indicator}"\n'
    with pytest.raises(RailramError, match=message):
        parse_settings(text + keys)


def test_a_ruling_on_only_the_shortest_repair_in_doubt_can_undo_an_mmax(fleet):
    counted = [2 / 3, 1, 1.5] * 14
    outages(fleet, counted, pending=[1 / 30, 1.25, 1.25, 1.25])
    fleet.target("mmax", at_most="2.5 h")
    fleet.target("mmax", "easy", at_most="4 h")

    score, logs = fleet.run().score(), np.log([*counted, 1 / 30])

    factor = stats.nct.ppf(0.9, 42, stats.norm.ppf(0.95) * 43**0.5) / 43**0.5
    assert score.upper == close(np.exp(logs.mean() + factor * logs.std(ddof=1)), 1e-6)
    assert (score.verdict, fleet.score("easy").verdict) == ("undecided", "met")


def test_repairs_in_doubt_just_over_the_mean_do_not_dilute_a_very_long_one(fleet):
    outages(fleet, [1] * 10, pending=[*[1.1] * 50, 100])
    fleet.target("mttr", at_most="3 h", test="point")
    assert (fleet.run().score().verdict, fleet.score().estimate) == ("undecided", close(10))
