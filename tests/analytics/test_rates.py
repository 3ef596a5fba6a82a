"""Constant rates, changes of rate and rogue assets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from railram.analytics import exponential_rate, rate_change, series_system
from railram.analytics.dispersion import CountRule
from railram.analytics.rates import failures_allowed, rate_changes, rates
from railram.analytics.rogues import asset_spells, rogue_tests

quick = settings(derandomize=True, max_examples=40, deadline=None)


@quick
@given(st.integers(1, 10**7), st.floats(0.5, 0.999))
def test_the_bounds_are_chi_square(failures, confidence):
    fit = exponential_rate(failures, 1e12, confidence)
    assert fit.mtbf_lower == pytest.approx(2e12 / stats.chi2.ppf(confidence, 2 * failures + 2))
    assert fit.mtbf_upper == pytest.approx(2e12 / stats.chi2.isf(confidence, 2 * failures))


@pytest.mark.parametrize("mean", [0.5, 2.4, 7, 60])
def test_each_bound_is_wrong_no_more_often_than_stated(mean):
    counts = np.arange(200.0)
    fits, chances = rates(counts, np.full(200, mean), 0.9), stats.poisson.pmf(counts, mean)
    assert chances @ (fits.mtbf_lower > 1) <= 0.1
    assert 0.05 < chances @ (fits.mtbf_upper < 1) <= 0.1


def test_no_exposure_gives_no_figure():
    fits = rates(np.array([0.0, 3]), np.zeros(2), 0.9)
    assert np.isnan([fits.rate, fits.mtbf, fits.mtbf_lower, fits.mtbf_upper]).all()


@quick
@given(st.integers(0, 10**6))
def test_the_exposure_needed_allows_just_those_failures(failures):
    needed = 500 * CountRule(0.9).most(np.array([failures]))[0]
    assert needed == pytest.approx(250 * stats.chi2.ppf(0.9, 2 * failures + 2))
    assert failures_allowed(needed * (1 + 1e-9), 500, 0.9) == failures
    assert failures_allowed(needed * (1 - 1e-9), 500, 0.9) == (failures - 1 if failures else None)


def test_parts_that_never_fail_have_no_mtbf():
    fit = series_system([0, 0], 10)
    assert (fit.rate, fit.mtbf, fit.reliability) == (0, None, 1)


@pytest.mark.parametrize("before, after", [(29, 4), (5, 0), (1, 1), (400, 700)])
def test_a_change_of_rate_has_clopper_and_pearsons_bounds(before, after):
    low, high = stats.binomtest(after, before + after).proportion_ci(0.8)
    fit = rate_change(before, 300, after, 100)
    assert fit.ratio_lower == pytest.approx(3 * low / (1 - low))
    assert fit.ratio_upper == pytest.approx(3 * high / (1 - high))


def test_with_no_failures_before_no_fix_can_be_shown_to_work():
    fit = rate_change(0, 300, 2, 100)
    assert (fit.ratio, fit.ratio_upper) == (None, None) and fit.ratio_lower > 1


def test_a_fix_that_did_nothing_seldom_seems_to_work():
    rng, ones = np.random.default_rng(1), np.ones(4000)
    fits = rate_changes(rng.poisson(40 * ones), 2 * ones, rng.poisson(20 * ones), ones, 0.9)
    assert 0.05 < np.mean(fits.ratio_upper < 1) <= 0.1


def test_an_asset_is_held_to_the_rest_of_its_own_fleet():
    failures, exposure = np.array([30.0, 90, 4, 5, 0, 8]), np.array([1.0, 1, 1, 1, 1, 0])
    found = rogue_tests(failures, exposure, np.array([0, 1, 0, 0, 0, 0]), 0.9)
    exact = stats.binomtest(30, 39, 1 / 4, alternative="greater").pvalue
    assert (found.expected[0], found.ratio[0]) == pytest.approx((3, 10))
    assert (found.p_value[0], found.p_adjusted[0]) == pytest.approx(
        (exact, 4 * exact), rel=1e-9, abs=0
    )
    assert found.p_value[4] == 1
    # A fleet's only asset, and one that never ran, can't be judged.
    assert np.isnan(found.p_value[[1, 5]]).all()
    assert found.rogue.tolist() == [True] + [False] * 5


def test_a_rogue_is_found_and_like_assets_raise_few_alarms():
    rng, fleets, size = np.random.default_rng(2), 2000, 25
    exposure, fleet = rng.uniform(20, 60, fleets * size), np.zeros(fleets * size, np.int64)

    def alarms(factors):
        failures = rng.poisson(exposure * np.tile(factors, fleets))
        railways = (each.reshape(fleets, size) for each in (failures, exposure, fleet))
        return np.array([rogue_tests(*one, 0.9).rogue for one in zip(*railways, strict=True)])

    assert 0.04 < alarms(np.ones(size)).any(axis=1).mean() <= 0.1
    found = alarms(np.append(2.5, np.ones(size - 1)))
    assert found[:, 0].mean() > 0.98 and found[:, 1:].any(axis=1).mean() <= 0.1


def in_days(asset, days, assets, length):
    return asset_spells(
        asset, days, np.full(assets, float(length)), lambda _, at: np.minimum(at, length)
    )


def test_spells_are_those_of_a_walk_through_each_assets_failures():
    rng = np.random.default_rng(2)
    asset, days = rng.integers(0, 9, 150), rng.uniform(0, 100, 150)
    days[:40], days[40:45] = np.floor(days[:40]), np.nan
    spells = in_days(asset, days, 10, 100)
    for one in range(10):
        reached, blind, free = [], 0, 0
        for day in sorted(d if d % 1 else d + 0.5 for d in days[(asset == one) & (days >= 0)]):
            if day >= free:
                free = int(day) + 7
                reached.append(day - blind)
                blind += min(free, 100) - day
        assert spells.number[one] == len(reached)
        assert spells.outside[one] == pytest.approx(100 - blind)
        parts = (12 * np.array(reached) / (100 - blind) + 1e-9).astype(int).clip(max=11)
        assert spells.by_part[one].tolist() == np.bincount(parts, minlength=12).tolist()


@pytest.mark.parametrize(
    "faults, lasts, dates_only", [(6, 5, False), (6, 5, True), (10, 20, False), (300, 5, True)]
)
def test_faults_reported_for_days_make_no_rogue_but_a_bad_train_is_found(faults, lasts, dates_only):
    rng = np.random.default_rng(3)

    def marked(factor):
        asset = np.repeat(np.arange(30), rng.poisson(faults * np.append(factor, np.ones(29))))
        reports = rng.geometric(0.5, len(asset))
        days = np.repeat(rng.uniform(0, 365, len(asset)), reports)
        days = (days + rng.uniform(0, lasts, len(days))) % 365
        asset, fleet = np.repeat(asset, reports), np.zeros(30, int)
        counted = in_days(asset, np.floor(days) if dates_only else days, 30, 365)
        plain = rogue_tests(np.bincount(asset, minlength=30), np.ones(30), fleet, 0.9)
        return counted.tests(fleet, 0.9).rogue, plain.rogue

    by_spells, by_reports = np.array([marked(1) for _ in range(150)]).any(axis=2).mean(axis=0)
    assert by_spells <= 0.12 and by_reports > 0.5
    assert np.mean([marked(4)[0][0] for _ in range(40)]) > 0.8
