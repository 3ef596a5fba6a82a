"""Trends, changes and forecasts from counts by period, on simulated bursts."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from railram import RailramError, analytics
from railram.analytics.forecasts import present_rates
from railram.analytics.trends import count_changes, count_trends, directions, power_law_widening


def bursts(means, groups, size=3, seed=1):
    """Draw counts of faults that are each reported `size` times on average."""
    rng = np.random.default_rng(seed)
    faults = rng.poisson(np.asarray(means) / size, (groups, len(means)))
    return (faults + rng.poisson(faults * (size - 1))).astype(float)


def test_with_equal_periods_the_test_is_that_of_a_regression():
    counts = [30, 51, 8, 13, 39, 3, 9, 2]
    test, line = analytics.count_trend(counts, [7] * 8), stats.linregress(range(8), counts)
    assert test.p_value == pytest.approx(line.pvalue)
    assert (test.statistic, test.degrees) == pytest.approx((line.slope / line.stderr, 6))


def test_with_no_scatter_the_statistic_is_laplaces_on_the_periods_middles():
    counts, middles = [40, 30, 20, 10], [0.5, 1.5, 2.5, 3.5]
    laplace = analytics.laplace_trend(np.repeat(middles, counts), end=4).statistic
    test = analytics.count_trend(counts, [1] * 4)
    # Sheppard's correction for times that are known only to a quarter of the whole.
    assert (test.dispersion, test.statistic) == (1, pytest.approx(laplace / np.sqrt(1 - 1 / 16)))


@pytest.mark.parametrize("periods", [3, 6, 12, 36])
@pytest.mark.parametrize("mean", [0.3, 3, 100])
@pytest.mark.parametrize("ramp", [1, 0.01])
def test_bursts_raise_few_alarms_of_a_trend(periods, mean, ramp):
    exposure = np.linspace(ramp, 1, periods)
    test = count_trends(bursts(mean * exposure, 4000), exposure)
    assert np.mean(test.p_value < 0.05) < 0.07


@pytest.mark.parametrize("first, last", [(60, 20), (20, 60)])
def test_a_true_trend_is_found_through_bursts(first, last):
    test = count_trends(bursts(np.linspace(first, last, 24), 1000), np.ones(24))
    assert np.mean(directions(test) == np.sign(last - first)) > 0.95


def test_a_failure_in_a_month_of_hardly_any_running_hides_no_trend():
    assert analytics.count_trend([1, 40, 35, 30, 25, 20, 15], [1e-4, *[1] * 6]).p_value < 0.05


def test_what_cannot_be_tested_is_none_and_a_failure_needs_exposure():
    for counts, exposures in ([0, 0, 0], [1, 1, 1]), ([9, 0, 1], [1, 0, 1]), ([0], [0]):
        test = analytics.count_trend(counts, exposures)
        assert (test.p_value, test.statistic, bool(test.note)) == (None, None, True)
    assert analytics.count_change([9], [1], [1], [1]).ratio_upper is None
    assert analytics.count_forecast([0], [0], 1).expected is None
    with pytest.raises(RailramError, match="Item 2 of failures is above 0, but that of exposures"):
        analytics.count_trend([1, 1, 1], [1, 0, 1])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 500), st.floats(0.001, 1000)), min_size=3, max_size=20))
def test_time_run_backwards_turns_a_trend_round_and_idle_periods_change_nothing(periods):
    counts, exposure = np.array(periods, float).T
    test, back = count_trends(counts, exposure), count_trends(counts[::-1], exposure[::-1])
    idle = count_trends(np.insert(counts, 1, 99), np.insert(exposure, 1, 0))
    assert back.statistic == pytest.approx(-test.statistic, abs=1e-6)
    assert idle.p_value == pytest.approx(test.p_value, abs=1e-6)


def test_widened_bounds_on_beta_hold_their_level_through_bursts():
    ends, exposure = np.arange(1.0, 25), np.ones(24)
    counts = bursts(600 * np.diff((ends / 24) ** 0.7, prepend=0), 300)
    fits = [analytics.crow_amsaa_grouped(ends, one) for one in counts]
    beta, lower, upper = np.array([(f.beta, f.beta_lower, f.beta_upper) for f in fits]).T
    times = power_law_widening(counts, exposure, beta, 0.9)
    assert np.mean((lower < 0.7) & (upper > 0.7)) < 0.6
    inside = (beta * (lower / beta) ** times < 0.7) & (beta * (upper / beta) ** times > 0.7)
    assert np.mean(inside) == pytest.approx(0.8, abs=0.05)


def test_a_change_is_clopper_and_pearsons_on_counts_divided_by_the_dispersion():
    before, after = [9, 30, 6, 15], [4, 21, 5, 10]
    phi = (stats.chisquare(before).statistic + stats.chisquare(after).statistic) / 6
    level = stats.norm.cdf(stats.t.ppf(0.9, 6))
    high = stats.beta.ppf(level, 40 / phi + 1, 60 / phi)
    low = stats.beta.ppf(1 - level, 40 / phi, 60 / phi + 1)
    fit = analytics.count_change(before, [1] * 4, after, [2] * 4)
    assert (fit.ratio, fit.dispersion) == pytest.approx((1 / 3, phi))
    assert (fit.ratio_lower, fit.ratio_upper) == pytest.approx(
        (low / (1 - low) / 2, high / (1 - high) / 2)
    )


@pytest.mark.parametrize("mean, periods", [(2, 12), (30, 2), (30, 12)])
def test_a_placebo_seldom_works_through_bursts(mean, periods):
    before, after = (bursts([mean] * periods, 4000, seed=seed) for seed in (1, 2))
    fit = count_changes(before, np.ones(periods), after, np.ones(periods), 0.9)
    assert np.mean(fit.ratio_upper < 1) < 0.12 and np.mean(fit.ratio_lower > 1) < 0.12


def test_a_halving_is_found_through_bursts():
    before, after = bursts([30] * 12, 1000), bursts([15] * 12, 1000, seed=2)
    assert (
        np.mean(count_changes(before, np.ones(12), after, np.ones(12), 0.9).ratio_upper < 1) > 0.95
    )


def test_todays_rate_and_drift_are_those_of_a_walk_through_the_months():
    counts, exposure = bursts([40] * 50, 1, size=9)[0], np.linspace(900, 1100, 50)

    def forecast(now):
        weights, ahead = 0.5 ** (np.arange(now)[::-1] / 4), exposure[now - 3 : now].sum()
        weighed = weights @ exposure[:now]
        rate = (weights @ counts[:now] + 0.5) / weighed
        variance = rate * (weights**2 @ exposure[:now]) / weighed**2
        return rate, variance, rate * ahead, rate * ahead + variance * ahead**2

    missed = 0
    for now in range(12, 48):
        _, _, mean, chance = forecast(now)
        missed += ((counts[now : now + 3].sum() - mean) ** 2 - chance) / mean**2
    rate, variance, mean, chance = forecast(50)
    year = exposure[-12:] * counts[-12:].sum() / exposure[-12:].sum()
    usual = 0.15**2 + (stats.chisquare(counts[-12:], year).statistic / 11 - 1) * chance / mean**2
    now = present_rates(counts, exposure)
    assert missed > 0 and (now.rate, now.variance) == pytest.approx((rate, variance))
    assert (now.drift**2, now.degrees) == pytest.approx(((missed / 3 + 2 * usual) / 14, 14))


def test_months_before_a_fleet_ran_change_nothing():
    counts = bursts([20] * 15, 2)
    alone = present_rates(counts, np.ones(15))
    padded = present_rates(np.pad(counts, ((0, 0), (9, 0))), np.pad(np.ones(15), (9, 0)))
    for name, values in vars(alone).items():
        np.testing.assert_allclose(getattr(padded, name), values)


@pytest.mark.parametrize(
    "months, beta, wander", [(6, 1, 0), (40, 1, 0), (40, 1, 0.1), (24, 0.6, 0)]
)
def test_four_in_five_next_quarters_are_inside_their_limits(months, beta, wander):
    rng, inside = np.random.default_rng(months), []
    for seed in range(300):
        means = 30 * months * np.diff((np.arange(months + 4) / months) ** beta)
        means *= np.exp(rng.normal(0, wander, months + 3).cumsum())
        [counts] = bursts(means, 1, seed=seed)
        fit = analytics.count_forecast(counts[:-3], np.ones(months), 3)
        inside.append(fit.expected_lower <= counts[-3:].sum() <= fit.expected_upper)
    assert 0.75 < np.mean(inside) < 0.89


def test_a_forecast_follows_a_power_law_only_if_there_is_a_trend():
    counts = np.round(1e5 * np.diff(np.sqrt(np.arange(28))))
    growing = analytics.count_forecast(counts[:24], [1] * 24, 3)
    assert growing.expected == pytest.approx(counts[24:].sum(), rel=1e-3)
    steady = analytics.count_forecast([90, *[20] * 11], [1] * 12, 3)
    assert steady.expected == pytest.approx(3 / steady.mtbf_instant)
