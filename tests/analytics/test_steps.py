"""Steps in a rate: found where they were planted, and as seldom as stated where there is none."""

import math

import numpy as np
import pytest
from scipy.stats import false_discovery_control, power_divergence, t

from railram.analytics import rate_steps
from railram.analytics.step_tests import gains, step_chances
from railram.analytics.steps import find_steps

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def bursts(rng, means, dispersion=3):
    """Simulated counts with these means, and a variance so many times as large."""
    return rng.negative_binomial(means / (dispersion - 1), 1 / dispersion).astype(float)


def chances(counts, exposure):
    return step_chances(counts, exposure, gains(counts, exposure).argmax(axis=1))[0]


def test_with_one_place_for_a_step_the_test_is_students_on_the_deviance():
    # Both sides have 60 failures, so there are 4 degrees. The fitted counts are all 20.
    counts, exposure = np.array([[10.0, 20, 30, 14, 20, 26]]), np.array([[1.0, 1, 1, 4, 4, 4]])
    deviance = power_divergence([60, 60], [24, 96], lambda_="log-likelihood").statistic
    dispersion = (200 + 72) / 80
    p_value, found = step_chances(counts, exposure, np.array([3]))
    assert found == pytest.approx([dispersion])
    assert p_value == pytest.approx([2 * t.sf(math.sqrt(deviance / dispersion), 4)])


@pytest.mark.parametrize("months", [12, 48])
@pytest.mark.parametrize("mean, dispersion", [(20, 1.01), (10, 3), (2, 10)])
def test_steady_rates_in_bursts_raise_no_more_alarms_than_stated(months, mean, dispersion):
    rng = np.random.default_rng(1)
    exposure = rng.uniform(0.5, 1.5, (4000, months))
    found = chances(bursts(rng, mean * exposure, dispersion), exposure)
    assert np.mean(found <= 0.05) < 0.06
    assert np.mean(found <= 0.005) < 0.008


def test_the_level_is_not_far_below_what_is_stated():
    counts = bursts(np.random.default_rng(2), np.full((4000, 48), 30.0))
    assert 0.04 < np.mean(chances(counts, np.ones_like(counts)) <= 0.05) < 0.06


@pytest.mark.parametrize("month", [0, 17, 46, 47])
def test_one_burst_is_no_step(month):
    assert rate_steps([200 if n == month else n % 2 for n in range(48)], [1] * 48).changed_in == ()


def test_few_of_the_groups_that_are_given_a_step_are_steady():
    rng, means = np.random.default_rng(3), np.full((2000, 36), 20.0)
    means[:200, 20:] = 10
    steps, adjusted = find_steps(bursts(rng, means, 2), np.ones_like(means), 0.05)
    found, true = np.unique(steps.series), steps.series < 200
    assert (adjusted[found] <= 0.05).all()
    assert np.mean(found >= 200) < 0.07
    assert np.count_nonzero(found < 200) > 170
    assert np.mean(abs(steps.cut[true] - 20) <= 2) > 0.85
    assert np.mean((steps.earliest[true] <= 20) & (steps.latest[true] >= 20)) > 0.88


def test_the_adjustment_is_benjamini_and_hochbergs_over_the_series_that_are_long_enough():
    rng, exposure = np.random.default_rng(4), np.ones((30, 18))
    counts = bursts(rng, np.outer(np.linspace(0, 20, 30), np.arange(18) > 8) + 10)
    exposure[0, 5:] = 0
    alone = [rate_steps(*one).p_value for one in zip(counts, exposure, strict=True)]
    _, adjusted = find_steps(counts, exposure, 0.05)
    assert alone[0] is None and np.isnan(adjusted[0])
    assert adjusted[1:] == pytest.approx(false_discovery_control(alone[1:]))


@pytest.mark.parametrize(
    "levels, periods",
    [([20, 80, 20], [20, 6, 22]), ([10, 40, 70, 100], [9, 9, 9, 9]), ([60, 10, 60, 10], [12] * 4)],
    ids=["a spell", "stairs", "down, up and down"],
)
def test_several_steps_are_each_found_with_their_own_rates(levels, periods):
    counts = np.repeat(levels, periods) + np.resize([-3, 0, 3], sum(periods))
    found = rate_steps(counts, [10] * len(counts))
    assert found.changed_in == tuple(np.cumsum(periods[:-1]) + 1)
    assert found.before_rate == pytest.approx(np.divide(levels[:-1], 10), rel=0.02)
    assert found.ratio == pytest.approx(np.divide(levels[1:], levels[:-1]), rel=0.02)


def test_more_running_is_no_step_and_the_same_count_in_it_is():
    exposures = [1] * 6 + [3] * 6
    assert rate_steps([20] * 6 + [60] * 6, exposures).changed_in == ()
    assert rate_steps([60] * 12, exposures).ratio == pytest.approx([1 / 3])


def test_periods_with_no_exposure_change_only_the_dates():
    whole = rate_steps([9, 12, 10, 11, 41, 38, 44, 40], [1] * 8)
    holed = rate_steps([0, 9, 12, 10, 11, 99, 0, 41, 38, 44, 40], [0, 1, 1, 1, 1, 0, 0, 1, 1, 1, 1])
    assert (holed.p_value, holed.ratio) == (pytest.approx(whole.p_value), whole.ratio)
    assert (holed.earliest, holed.changed_in, holed.latest) == ((6,), (8,), (8,))
    assert "left out" in holed.note


def test_a_rate_that_starts_from_nothing_has_no_ratio():
    found = rate_steps([0] * 20 + [35, 45, 40], [1] * 23)
    assert (found.changed_in, found.after_rate, found.ratio) == ((21,), (40,), (None,))
    assert rate_steps([0] * 12, [1] * 12).p_value == 1


def test_time_may_run_either_way_and_every_rate_holds_for_three_periods():
    rng = np.random.default_rng(5)
    means = np.repeat(rng.lognormal(3, 1, (300, 8)), 5, axis=1)
    exposure = rng.uniform(0.5, 1.5, means.shape) * (rng.random(means.shape) > 0.1)
    counts = rng.poisson(means * exposure).astype(float)
    steps, adjusted = find_steps(counts, exposure, 0.05)
    assert find_steps(counts[:, ::-1], exposure[:, ::-1], 0.05)[1] == pytest.approx(adjusted)
    assert len(steps.cut) > 600
    assert np.min(steps.sums(1.0 * (exposure[steps.series] > 0))) == 3
    assert steps.p_value.max() <= 0.05
    assert ((steps.earliest <= steps.cut) & (steps.cut <= steps.latest)).all()
