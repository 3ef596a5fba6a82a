"""Systems on their own ages."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from railram.analytics import crow_amsaa, mean_cumulative, power_law
from railram.analytics.ageing import Systems, cumulative_curve, power_law_fits


def simulate(starts, ends, beta, scale, seed=1):
    rng, before, during = np.random.default_rng(seed), starts**beta, ends**beta - starts**beta
    system = np.repeat(np.arange(len(ends)), rng.poisson(scale * during))
    times = (before[system] + rng.random(len(system)) * during[system]) ** (1 / beta)
    return Systems(times, system, starts, ends)


@st.composite
def system(draw):
    start = draw(st.integers(0, 5))
    end = draw(st.integers(start + 1, 9))
    return {
        "times": draw(st.lists(st.integers(start + 1, end), max_size=4)),
        "start": start,
        "end": end,
    }


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(system(), min_size=1, max_size=5))
def test_the_curve_is_lawless_and_nadeaus_sum_age_by_age(systems):
    ages = range(1, max(each["end"] for each in systems) + 1)
    curve = mean_cumulative(systems, at=ages[::-1])
    mean, strays = 0, np.zeros(len(systems))
    for age in ages:
        watched = np.array([each["start"] < age <= each["end"] for each in systems])
        counts, at_risk = np.array([each["times"].count(age) for each in systems]), watched.sum()
        if at_risk:
            mean += counts.sum() / at_risk
            strays += watched * (counts - counts.sum() / at_risk) / at_risk
        found = curve.mcf[-age], curve.standard_error[-age], curve.at_risk[-age]
        assert found == pytest.approx((mean, np.sqrt(strays @ strays), at_risk))


def test_the_curve_stops_where_watching_did_and_one_system_has_no_bounds():
    curve = mean_cumulative([{"times": [0, 3], "end": 5}], at=[5, 6])
    assert (curve.mcf, curve.mcf_lower) == ((2, None), (None, None)) and curve.note


def test_the_curves_bounds_hold_their_level():
    starts, ends = np.zeros(60), np.linspace(0.5, 1.5, 60)
    curves = [
        cumulative_curve(simulate(starts, ends, 2, 3, seed), np.ones(1), 0.9) for seed in range(800)
    ]
    held = np.mean([(curve.mcf_lower <= 3, curve.mcf_upper >= 3) for curve in curves], axis=0)
    assert held.ravel() == pytest.approx([0.9, 0.9], abs=0.035)


@pytest.mark.parametrize("times", [[30], [0, 5, 20, 20, 60], list(range(1, 100))])
def test_one_system_gives_crows_fit_and_nearly_his_exact_bounds(times):
    ours, exact = power_law([{"times": times, "end": 100}]), crow_amsaa(times, end=100)
    assert (ours.beta, ours.scale) == pytest.approx((exact.beta, exact.scale))
    # r* is an approximation, and at its worst with one failure.
    assert (ours.beta_lower, ours.beta_upper) == pytest.approx(
        (exact.beta_lower, exact.beta_upper), rel=0.02 / len(times)
    )


def test_old_systems_watched_briefly_get_the_likeliest_fit():
    starts = np.linspace(1e6, 9e6, 30)
    fleet = simulate(starts, starts + 5000, 2.5, 2e-14)

    def loss(beta):
        exposure = ((fleet.ends / 1e6) ** beta - (starts / 1e6) ** beta).sum() / beta
        return np.log(exposure) - beta * np.log(fleet.times / 1e6).mean()

    [beta] = power_law_fits(fleet, np.zeros(30, int), 1, 0.9).beta
    assert beta == pytest.approx(optimize.minimize_scalar(loss, bounds=(0.1, 9)).x, rel=1e-4)


@pytest.mark.parametrize("beta, scale", [(1, 2), (1, 30), (2.5, 10)])
def test_wear_out_is_found_and_is_seldom_claimed_falsely(beta, scale):
    groups = 3000
    starts, ends = np.tile([0, 0.2, 0.7], groups), np.tile([0.5, 1, 1.3], groups)
    fleet, group = simulate(starts, ends, beta, scale), np.repeat(np.arange(groups), 3)
    fits = power_law_fits(fleet, group, groups, 0.9)
    assert np.mean(fits.beta_lower > beta) == pytest.approx(0.1, abs=0.018)
    assert np.mean(fits.beta_upper < beta) == pytest.approx(0.1, abs=0.018)
    assert np.mean(fits.trend_p < 0.1) == pytest.approx(0.1 if beta == 1 else 0.95, abs=0.05)
    assert np.array_equal(fits.trend_p < 0.2, (fits.beta_lower > 1) | (fits.beta_upper < 1))


@pytest.mark.parametrize("times, start", [([], 0), ([9, 9], 0), ([5.1, 5.2], 5)])
def test_failures_that_crowd_one_end_have_no_fit(times, start):
    fit = power_law([{"times": times, "start": start, "end": 9}])
    assert (fit.beta, fit.scale, fit.trend_p) == (None, None, None) and fit.note


def test_the_array_forms_mend_stray_failures_and_skip_empty_groups():
    fleet = Systems(
        np.array([2, 11, 4.0]), np.array([0, 0, 1]), np.array([0, 4.0]), np.array([10, 4.0])
    )
    fits = power_law_fits(fleet, np.array([1, 2]), 3, 0.9)
    np.testing.assert_allclose(fits.beta, [np.nan, 2 / np.log(5), np.nan])
    assert cumulative_curve(fleet, np.array([10.0]), 0.9).mcf.tolist() == [2]
    nothing = Systems(np.zeros(0), np.zeros(0, int), np.zeros(0), np.zeros(0))
    assert np.isnan(power_law_fits(nothing, np.zeros(0, int), 1, 0.9).beta).all()
    assert np.isnan(cumulative_curve(nothing, np.ones(1), 0.9).mcf).all()


@pytest.mark.parametrize("scale", [0.5, 2, 10])
def test_a_young_and_an_old_train_watched_briefly_raise_few_alarms(scale):
    groups = 4000
    starts = np.tile([10.0, 1e4], groups)
    fleet = simulate(starts, starts + 1, 1, scale)
    fits = power_law_fits(fleet, np.repeat(np.arange(groups), 2), groups, 0.9)
    assert np.mean(fits.beta_lower > 1) < 0.115
    found = ~np.isnan(fits.beta)
    assert ((fits.beta_lower < fits.beta) & (fits.beta < fits.beta_upper))[found].all()
