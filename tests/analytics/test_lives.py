"""Part lives, replacement ages and spares."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from railram.analytics import age_replacement, lives, spares, weibull
from railram.analytics.upkeep import predictive_spares


@pytest.mark.parametrize("shape", [0.4, 3, 40])
def test_the_fit_is_scipys(shape):
    drawn = np.random.default_rng(1).weibull(shape, 40)
    failed, running = drawn[drawn < 1], np.ones((drawn >= 1).sum())
    data = stats.CensoredData(uncensored=failed, right=running)
    best, _, scale = stats.weibull_min.fit(data, shape, floc=0, scale=1)
    fit, life = weibull(failed, [0, *running]), stats.weibull_min(best, scale=scale)
    assert (fit.shape, fit.scale) == pytest.approx((best, scale), rel=1e-3)
    assert (fit.mean_life, fit.b10_life) == pytest.approx((life.mean(), life.ppf(0.1)), rel=2e-3)


@pytest.mark.parametrize("longer", [1 + 1e-6, 2, 1e100])
def test_two_lives_have_a_closed_form_however_near_or_far(longer):
    # The likelihood is greatest where x·tanh(x) = 1, with x = shape · ln(longer) / 2.
    assert weibull([1, longer]).shape == pytest.approx(2 * 1.19967864 / math.log(longer))


@pytest.mark.parametrize("times, censored", [([], []), ([], [5]), ([9], [3, 9]), ([4, 4], [1])])
def test_no_fit_is_given_where_none_exists(times, censored):
    fit = weibull(times, censored)
    assert (fit.shape, fit.scale, fit.shape_lower) == (None, None, None) and fit.note


def test_one_failure_gives_a_fit_but_shows_no_wear_out():
    fit = weibull([90], [100] * 3)
    assert fit.shape > 1 and fit.shape_lower is None and fit.note


@pytest.mark.parametrize("parts, watched", [(4, math.inf), (100, 0.08)])
def test_the_bounds_hold_their_level_on_few_failures(parts, watched):
    held = []
    for drawn in np.random.default_rng(2).exponential(size=(300, parts)):
        seen = np.minimum(drawn, watched)
        if (drawn < watched).sum() > 1:
            # The bounds need only a shape to centre on, which spares 300 runs of lifelines.
            sample = lives._Lives(np.log(seen / seen.max()), np.ones(parts), drawn < watched)
            low, high, small, large = lives._bounds(sample, 1, 0.9)
            held.append([low <= 1, high >= 1, small * seen.max() <= 1, not large * seen.max() < 1])
    # Two standard errors below 90 %. The wider of two bounds may well be above it.
    assert all(0.865 < level < 0.99 for level in np.mean(held, axis=0))


@pytest.mark.parametrize("shape, failure_cost", [(1.3, 20), (2, 3), (8, 1.2), (3, 1e9)])
def test_no_other_age_is_cheaper(shape, failure_cost):
    def cost_rate(age):
        failed = -math.expm1(-((age / 50) ** shape))
        served = integrate.quad(lambda t: math.exp(-((t / 50) ** shape)), 0, age)[0]
        return (1 - failed + failure_cost * failed) / served

    best = age_replacement(shape, 50, 1, failure_cost)
    assert best.cost_rate == pytest.approx(cost_rate(best.interval))
    assert best.cost_rate < min(cost_rate(best.interval * f) for f in (0.5, 0.999, 1.001, 2))
    assert best.saving == pytest.approx(1 - best.cost_rate / cost_rate(2000))


@pytest.mark.parametrize("shape, planned_cost", [(0.5, 1), (1, 1), (1.000001, 1), (3, 5), (3, 6)])
def test_with_nothing_to_gain_a_part_runs_to_failure(shape, planned_cost):
    best = age_replacement(shape, 50, planned_cost, 5)
    assert best.interval is None and "run it to failure" in best.note
    assert best.cost_rate == pytest.approx(5 / stats.weibull_min.mean(shape, scale=50))


@pytest.mark.parametrize("demand", [0, 1e-9, 0.3, 13, 1e7])
@pytest.mark.parametrize("protection", [0.05, 0.9, 0.99999])
def test_the_stock_is_the_poisson_quantile(demand, protection):
    found = spares(demand / 6, 2, 3, protection)
    assert found.stock == stats.poisson.ppf(protection, demand)
    assert found.protection == pytest.approx(stats.poisson.cdf(found.stock, demand))


def test_the_stock_for_a_measured_rate_is_the_negative_binomial_quantile():
    failures, cover = np.array([0, 1, 40, 1e6, 3]), np.array([500, 200, 30, 5, 0.0])
    expected = stats.nbinom.ppf(0.95, failures + 0.5, 100 / (100 + cover))
    assert predictive_spares(failures, np.full(5, 100), cover, 0.95).tolist() == expected.tolist()
    unknown = predictive_spares(np.ones(2), np.array([0.0, 1]), np.array([1, np.nan]), 0.95)
    assert np.isnan(unknown).all()


def test_that_stock_protects_where_the_plain_rate_would_not():
    counts = np.arange(60.0)
    chances = stats.poisson.pmf(counts, 5)
    stock = predictive_spares(counts, np.ones(60), np.full(60, 2.0), 0.9)
    assert chances @ stats.poisson.cdf(stock, 10) == pytest.approx(0.9, abs=0.02)
    assert chances @ stats.poisson.cdf(stats.poisson.ppf(0.9, 2 * counts), 10) < 0.8
