"""Growth on one axis: fits, bounds, forecasts and planning, on simulated power laws."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from railram import analytics
from railram.analytics import crow_bounds
from railram.analytics.arrays import Grouped
from railram.analytics.forecasts import exposure_to_reach
from railram.analytics.growth import crow_fits, duane_fits, laplace_tests


def simulate(mean, beta, groups, seed=1):
    """Draw the failures of many groups until time 1, each with `mean` expected."""
    rng = np.random.default_rng(seed)
    group = np.repeat(np.arange(groups), rng.poisson(mean, groups))
    return Grouped.of(rng.random(len(group)) ** (1 / beta), group, groups), np.ones(groups)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.lists(st.integers(0, 20), max_size=6), min_size=1, max_size=4))
def test_a_group_among_many_is_fitted_as_it_is_alone(lists):
    group = np.repeat(np.arange(len(lists)), [len(each) for each in lists])
    times = Grouped.of(np.concatenate(lists), group, len(lists))
    ends = 20.0 + np.arange(len(lists))
    many = crow_fits(times, ends, 0.9), duane_fits(times), laplace_tests(times, ends)
    for place, (each, end) in enumerate(zip(lists, ends, strict=True)):
        ones = analytics.crow_amsaa(each, end), analytics.duane(each)
        for fits, one in zip(many, (*ones, analytics.laplace_trend(each, end)), strict=True):
            for field in dataclasses.fields(one)[1:]:
                value = getattr(one, field.name)
                expected = np.nan if value is None else float(value)
                assert getattr(fits, field.name)[place] == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("n", [2, 3, 10, 200, 20_000])
@pytest.mark.parametrize("confidence", [0.6, 0.9, 0.999])
def test_crows_factors_solve_his_bessel_equation(n, confidence):
    def at_most(failures, x):
        k, root = np.arange(1, failures + 1), np.sqrt(x)
        logs = (2 * k - 1) * np.log(root) - special.gammaln(k + 1) - special.gammaln(k) - 2 * root
        return np.exp(logs).sum() / special.ive(1, 2 * root)

    [lower], [upper] = crow_bounds.ended_by_time(np.array([n]), confidence)
    assert at_most(n, n**2 / lower) == pytest.approx(1 - confidence)
    assert at_most(n - 1, n**2 / upper) == pytest.approx(confidence)


@pytest.mark.parametrize("n", [2, 5, 40])
def test_the_factors_for_a_test_ended_by_a_failure_are_exact(n):
    times = np.random.default_rng(n).exponential(size=(20_000, n)).cumsum(axis=1)
    estimates = times[:, -1] * np.log(times[:, -1:] / times).sum(axis=1) / n**2
    lower, upper = crow_bounds.ended_by_failure(n, 0.9)
    assert np.mean(estimates * lower <= 1) == pytest.approx(0.9, abs=0.007)
    assert np.mean(estimates * upper >= 1) == pytest.approx(0.9, abs=0.007)


@pytest.mark.parametrize("mean, beta", [(6, 0.5), (60, 1.5)])
def test_bounds_and_the_test_of_fit_hold_their_levels(mean, beta):
    fits = crow_fits(*simulate(mean, beta, 8000), 0.9)
    truth = 1 / (mean * beta)
    assert 0.05 < np.mean(fits.mtbf_lower > truth) <= 0.1
    assert 0.05 < np.mean(fits.mtbf_upper < truth) <= 0.1
    assert np.mean(fits.beta_lower > beta) == pytest.approx(0.1, abs=0.012)
    assert np.mean(fits.beta_upper < beta) == pytest.approx(0.1, abs=0.012)
    assert np.nanmean(fits.fit_passes) == pytest.approx(0.9, abs=0.012)
    assert np.nanmean(fits.beta_unbiased) == pytest.approx(beta, rel=0.03)


def test_a_burst_of_failures_does_not_pass_for_a_power_law():
    assert analytics.crow_amsaa(np.linspace(48, 52, 20), end=100).fit_passes is False
    assert analytics.crow_amsaa_grouped([1, 2, 3, 4, 5], [9, 9, 60, 9, 9]).fit_passes is False


def test_laplaces_test_holds_its_level_and_sees_growth():
    assert np.mean(laplace_tests(*simulate(20, 1, 8000)).p_value < 0.1) == pytest.approx(
        0.1, abs=0.012
    )
    assert np.mean(laplace_tests(*simulate(80, 0.5, 500)).statistic < -1.645) > 0.99


@pytest.mark.parametrize("times, end", [([], None), ([7], None), ([7, 7], None), ([0, 0], 9)])
def test_too_little_gives_no_fit_and_says_so(times, end):
    fit, line = analytics.crow_amsaa(times, end), analytics.duane(times)
    assert fit.beta is None and fit.mtbf_lower is None and fit.note
    assert line.alpha is None and line.note


def test_the_bounds_on_counts_in_intervals_hold_their_level():
    ends, rng = np.arange(1, 7) / 6, np.random.default_rng(3)
    means = np.diff(50 * ends**0.7, prepend=0)
    fits = [analytics.crow_amsaa_grouped(ends, rng.poisson(means)) for _ in range(500)]
    held = [
        (f.beta_lower <= 0.7, f.beta_upper >= 0.7, f.mtbf_lower <= 1 / 35, f.mtbf_upper >= 1 / 35)
        for f in fits
    ]
    assert np.mean(held, axis=0) == pytest.approx([0.91] * 4, abs=0.04)


def test_two_intervals_have_a_closed_form_and_one_has_no_fit():
    assert analytics.crow_amsaa_grouped([1, 4], [10, 10]).beta == pytest.approx(0.5)
    assert analytics.crow_amsaa_grouped([1, 4], [10, 0]).beta is None


def test_growth_reaches_a_target_or_never_does():
    mtbf, beta = np.array([50, 50, 50, 200, np.nan]), np.array([0.5, 1, 1.2, 1.2, np.nan])
    reached = exposure_to_reach(mtbf, beta, np.full(5, 1000.0), np.full(5, 100.0))
    np.testing.assert_allclose(reached, [4000, np.inf, np.inf, 1000, np.nan])


@pytest.mark.parametrize("beta, scale", [(0.3, 4), (0.9, 1e-9)])
def test_each_rule_for_test_time_meets_its_own_condition(beta, scale):
    def rate(time):
        return scale * beta * time ** (beta - 1)

    def stop(rule, **inputs):
        return analytics.growth_test_time(beta, scale, rule, **inputs).time

    assert stop("rate", rate=rate(1e9)) == pytest.approx(1e9)
    assert rate(stop("fraction", fraction=0.4, initial_time=70)) / rate(70) == pytest.approx(0.4)
    time = stop("ratio", ratio=0.98, step=30)
    assert rate(time + 30) / rate(time) == pytest.approx(0.98)
    time = stop("cost", test_cost=2, failure_cost=9 / scale, service_benefit=1)
    cheapest = optimize.minimize_scalar(lambda t: 3 * t - 9 * t**beta, bounds=(0, 1e6))
    assert time == pytest.approx(cheapest.x, rel=1e-4)


def test_growth_too_slow_to_matter_has_no_end():
    assert analytics.growth_test_time(0.999999, 1, "rate", rate=0.1).time is None


def test_a_projection_never_credits_a_fix_without_allowing_for_unseen_modes():
    none = analytics.growth_projection(100, 4, [])
    assert none.mtbf_demonstrated == none.mtbf_projected == none.mtbf_potential == 25
    one = analytics.growth_projection(100, 4, [{"first": 5, "failures": 2, "effectiveness": 0.5}])
    assert (one.mtbf_projected, one.mtbf_potential) == (None, 20) and one.note


@pytest.mark.parametrize(
    "trials, successes",
    [
        ([20] * 5, [8, 13, 14, 17, 16]),
        ([10, 0, 10, 10], [2, 0, 10, 10]),
        ([5, 5, 5], [0, 3, 2]),
        ([9, 9, 9], [9, 5, 3]),
    ],
)
def test_no_lloyd_lipow_curve_is_likelier_than_ours(trials, successes):
    def likelihood(limit, alpha):
        chances = np.clip(limit - alpha / np.arange(1, len(trials) + 1), 0, 1)
        return stats.binom.logpmf(successes, trials, chances).sum(axis=-1)

    fit = analytics.lloyd_lipow(trials, successes)
    limits, firsts = np.mgrid[0:1:101j, 0:1:101j][..., None]
    assert 0 <= fit.limit <= 1 and 0 <= fit.limit - fit.alpha <= 1
    assert likelihood(fit.limit, fit.alpha) >= likelihood(limits, limits - firsts).max() - 1e-9


def test_lloyd_lipow_warns_of_what_it_cannot_fit():
    assert analytics.lloyd_lipow([10], [4]).limit is None
    line = analytics.lloyd_lipow([10, 10], [2, 9], "least_squares")
    assert (line.limit, line.alpha) == pytest.approx((1.6, 1.4)) and "beyond" in line.note
