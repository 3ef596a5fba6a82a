"""The chance of a pass: against closed forms at a known rate, and against simulated truths."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import chi2, poisson

from railram.analytics import count_forecast, dispersed_rate, pass_chance, sequential_plan
from railram.analytics.chances import Looks, PassRule, Periods, Prospect
from railram.analytics.futures import MONTH_DAYS

YEAR = 12 * MONTH_DAYS
# Three standard errors of a chance from a thousand paths.
NEAR = 0.047


def at_known_rate(failures, rate, ahead=12):
    """Months of one unit of exposure each, to be followed by Poisson failures at just this rate."""
    prospect = Prospect.of_months(np.array(failures, float), np.ones(len(failures)), np.ones(ahead))
    steady = np.zeros_like(prospect.level.chances)
    steady[0, 0] = 1
    level = replace(prospect.level, rate=rate, spread=1e-12, chances=steady, beta=1)
    return replace(prospect, level=level)


def looks(since, until, mean):
    return Looks(*np.broadcast_arrays(np.array(since, float), np.array(until, float), mean))


def shown(failures, exposure):
    return 2 * exposure / chi2.ppf(0.9, 2 * failures + 2)


@pytest.mark.parametrize("months_back, mean", [(12, 0.093), (0, 0.09), (-6, 0.085)])
def test_at_a_known_rate_the_chance_is_poissons(months_back, mean):
    prospect, more = at_known_rate([10] * 12, rate=10), np.arange(400)
    window = looks(-months_back * MONTH_DAYS, [YEAR], mean)
    failures, exposure = more + 10 * max(months_back, 0), 12 + months_back
    chances = poisson.pmf(more, 10 * min(exposure, 12))
    for test, passes in (
        ("bound", shown(failures, exposure) >= mean),
        ("point", failures * mean <= exposure),
    ):
        met, _ = prospect.met(window, PassRule(0.9, test))
        assert met.mean() == pytest.approx(chances @ passes, abs=NEAR)


@pytest.mark.parametrize("rate, mean", [(0.5, 1.3), (30, 0.0316)])
def test_monthly_looks_find_the_passes_of_every_night(rate, mean):
    prospect = at_known_rate([rate] * 12, rate)
    _, ever = prospect.met(
        looks(-YEAR, MONTH_DAYS * np.arange(13), mean), PassRule(0.9), nightly=True
    )
    nights = np.random.default_rng(5).poisson(rate * 12 / 365, (2000, 365)).cumsum(1)
    needed = mean * chi2.ppf(0.9, 2 * (12 * rate + np.arange(600)) + 2) / 2
    passed = (needed[nights] <= 12 + 12 * np.arange(1, 366) / 365).any(1)
    assert 0.3 < passed.mean() < 0.9
    assert ever[-1].mean() == pytest.approx(passed.mean(), abs=NEAR)


def test_a_plan_accepts_as_often_as_its_risks_say():
    plan = sequential_plan(producer_risk=0.2, consumer_risk=0.3, ratio=2)
    for mtbf, accepts in ((1, plan.consumer_risk), (2, 1 - plan.producer_risk)):
        prospect = at_known_rate([0], rate=1 / mtbf, ahead=60)
        prospect = replace(
            prospect,
            exposure=replace(prospect.exposure, totals=(prospect.exposure.totals - 1).clip(0)),
        )
        days = prospect.accepted_on(1, plan.accept_at, plan.reject_at)
        assert np.isfinite(days).mean() == pytest.approx(accepts, abs=NEAR)
        assert days.min() == pytest.approx(plan.accept_at[0] * MONTH_DAYS)


@pytest.mark.parametrize("test, mean", [("bound", 0.044), ("anytime", 0.038)])
def test_a_rule_for_bursts_is_followed_with_the_dispersion_that_it_will_measure(test, mean):
    past, rng = np.array([8.0, 32] * 12), np.random.default_rng(2)
    prospect = at_known_rate(past, rate=17)
    periods = Periods(MONTH_DAYS * np.arange(-24, 1), past, np.ones(24), MONTH_DAYS)
    means = mean * np.array([1, 1.04, 1.08])
    met, _ = prospect.met(looks(-2 * YEAR, YEAR, means), PassRule(0.9, test, periods))
    futures = (np.append(past, rng.poisson(17, 12)) for _ in range(300))
    bounds = np.array([dispersed_rate(one, np.ones(36), test=test).mtbf_lower for one in futures])
    passed = (bounds >= means[:, None]).mean(1)
    assert np.ptp(passed) > 0.3
    assert met.mean(1) == pytest.approx(passed, abs=0.08)


@pytest.mark.parametrize("truth", ["steady", "bursty", "drifting"])
def test_stated_chances_come_true_so_often(truth):
    rng, stated, passed = np.random.default_rng(3), [], []
    for _ in range(200):
        months = rng.integers(6, 37)
        means = np.full(months + 6, 100 ** rng.random())
        if truth == "bursty":
            means = rng.gamma(means / 2, 2)
        elif truth == "drifting":
            means *= np.exp(rng.normal(0, 0.07, len(means)).cumsum())
        counts = 1.0 * rng.poisson(means)
        required = shown(counts[:months].sum(), months) * np.exp(
            np.sinh(np.linspace(-3, 3, 41)) / 12
        )
        prospect = Prospect.of_months(counts[:months], np.ones(months), np.ones(6))
        # The months between are looked at too, so that the rate wanders month by month.
        until = MONTH_DAYS * np.append(np.arange(1, 6), np.full(len(required), 6))
        window = looks(-months * MONTH_DAYS, until, np.append(np.ones(5), required))
        stated += [*prospect.met(window, PassRule(0.9))[0][5:].mean(1)]
        passed += list(shown(counts.sum(), months + 6) >= required)
    band = np.digitize(stated, [0.02, 0.2, 0.4, 0.6, 0.8, 0.98])
    said, seen = (np.bincount(band, one) / np.bincount(band) for one in (stated, passed))
    # A band's standard error is 3 points. A fleet can't be known to be steady, so one that is
    # passes up to 8 points more often than is said.
    assert (said - seen).max() < 0.09
    assert (seen - said).max() < (0.09 if truth == "drifting" else 0.14)
    assert seen[[0, -1]] == pytest.approx([0, 1], abs=0.02)


@pytest.mark.parametrize("counts", [[20, 26, 17, 22] * 6, [*range(90, 18, -3)]])
def test_the_next_quarter_is_that_of_the_forecast(counts):
    prospect = Prospect.of_months(np.array(counts, float), np.ones(24), np.ones(3))
    drawn = prospect.level.futures(MONTH_DAYS * np.arange(1, 4), np.arange(1.0, 4)).failures[-1]
    assert drawn.mean() == pytest.approx(count_forecast(counts, [1] * 24, 3).expected, rel=0.04)


def test_a_fleet_with_room_to_spare_passes_once_its_bound_has_caught_up():
    # A hundred a month first show 0.0096 after seven more: 11 / 1,143.7, against 10 / 1,041.7.
    fit = pass_chance([100] * 4, [1] * 4, [1] * 120, mtbf=0.0096)
    assert fit.earliest_month < fit.likely_month <= 7
    assert fit.chance < fit.chance_any_month
    hopeless = pass_chance([100] * 24, [1] * 24, [1] * 3, mtbf=0.02)
    assert (hopeless.chance, hopeless.likely_month) == (0, None)
    assert pass_chance([0], [0], [1], mtbf=1).chance is None


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_months_give_chances_that_are_in_order():
    rng = np.random.default_rng(4)
    for _ in range(60):
        months = rng.integers(1, 9)
        exposures = 10 ** rng.uniform(-3, 1, months)
        failures = rng.choice([0, 0, 1, 5, 100, 50_000], months)
        fit = pass_chance(failures, exposures, rng.choice([0, 1, 50], 12), 10 ** rng.uniform(-4, 1))
        assert 0 <= fit.chance <= fit.chance_any_month <= 1
        dates = [month or 13 for month in (fit.earliest_month, fit.likely_month, fit.latest_month)]
        assert dates == sorted(dates)
