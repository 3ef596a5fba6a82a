"""Repair times and down time."""

import math

import numpy as np
import pytest
from scipy import stats

from railram.analytics import repair_times, system_mttr
from railram.analytics.arrays import Grouped
from railram.analytics.outages import down_time_bounds
from railram.analytics.repairs import repair_fits


def samples(values):
    return Grouped(np.sort(values).ravel(), np.full(len(values), values.shape[1]))


@pytest.mark.parametrize("size, sigma", [(5, 0.3), (5, 1.5), (30, 1), (200, 2)])
def test_the_bounds_hold_their_level_on_lognormal_repairs(size, sigma):
    fits = repair_fits(samples(np.random.default_rng(1).lognormal(0, sigma, (5000, size))), 0.9)
    mean, mmax = math.exp(sigma**2 / 2), stats.lognorm.ppf(0.95, sigma)
    assert 0.89 <= np.mean(fits.mean_upper >= mean) < 0.97
    assert np.mean(fits.mean_lower <= mean) >= 0.89
    assert np.mean(fits.mmax_upper >= mmax) == pytest.approx(0.9, abs=0.015)
    assert np.mean(fits.mmax_lower <= mmax) == pytest.approx(0.9, abs=0.015)
    assert ((fits.mean_lower <= fits.mean) & (fits.mean <= fits.mean_upper)).all()


def test_a_heavy_tail_gets_students_bound():
    hours = [1.0] * 199 + [2000]
    student = stats.ttest_1samp(hours, 0, alternative="less").confidence_interval(0.9).high
    assert repair_times(hours).mean_upper == pytest.approx(student)


@pytest.mark.parametrize("size", [3, 2000, 2001, 20_000])
def test_the_tolerance_limit_is_non_central_t_at_any_size(size):
    logs = np.random.default_rng(size).normal(size=size)
    k = stats.nct.ppf(0.9, size - 1, stats.norm.ppf(0.95) * size**0.5) / size**0.5
    fit = repair_times(np.exp(logs))
    assert fit.mmax_upper == pytest.approx(math.exp(logs.mean() + k * logs.std(ddof=1)), rel=1e-5)
    assert fit.median == pytest.approx(np.median(np.exp(logs)))


@pytest.mark.parametrize("hours, mean", [([], None), ([2], 2), ([0, 0], 0), ([0, 4], 2)])
def test_too_few_repairs_have_no_bounds(hours, mean):
    fit = repair_times(hours)
    assert (fit.mean, fit.mean_upper, fit.mmax) == (mean, None, None) and fit.note


def test_parts_that_never_fail_have_no_mttr():
    assert system_mttr([0, 0], [1, 2]).mttr is None


@pytest.mark.parametrize("outages, sigma", [(2, 0.5), (5, 1), (20, 1.5), (200, 0.1)])
def test_the_bounds_on_down_time_hold_their_level(outages, sigma):
    rng, groups = np.random.default_rng(2), 5000
    group = np.repeat(np.arange(groups), rng.poisson(outages, groups))
    bounds = down_time_bounds(Grouped.of(rng.lognormal(-1, sigma, len(group)), group, groups), 0.9)
    truth = outages * math.exp(sigma**2 / 2 - 1)
    assert np.mean(bounds.upper >= truth) >= 0.89 and np.mean(bounds.lower <= truth) >= 0.89
    if outages >= 20:  # With fewer, an honest bound is far off.
        assert np.median(bounds.upper) < 3 * truth and np.median(bounds.lower) > truth / 3


def test_no_outage_seen_is_not_no_down_time():
    bounds = down_time_bounds(Grouped.of(np.zeros(1), np.ones(1), 2), 0.9)
    assert bounds.lower.tolist() == [0, 0]
    assert bounds.upper == pytest.approx([0.5 * math.log(10)] * 2)
