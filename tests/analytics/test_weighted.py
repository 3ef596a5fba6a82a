"""Bounds on shares and on sums of weights."""

import numpy as np
import pytest
from scipy.stats import binomtest, chi2

from railram.analytics.weighted import share_bounds, weight_bounds


@pytest.mark.parametrize(("hits", "events"), [(0, 1), (0, 30), (3, 12), (12, 12), (480, 1000)])
def test_a_share_has_the_exact_binomial_bounds(hits, events):
    exact = binomtest(hits, events).proportion_ci(0.8, "exact")

    assert share_bounds(hits, events, 0.9) == pytest.approx((exact.low, exact.high), rel=1e-9)


@pytest.mark.parametrize("events", [2, 7, 300])
def test_equal_weights_give_the_poisson_bounds(events):
    expected = chi2.ppf(0.1, 2 * events) / 2, chi2.ppf(0.9, 2 * events + 2) / 2

    assert weight_bounds(np.full(events, 6.0), 0.9) == pytest.approx(6 * np.array(expected))


def test_no_weight_gives_no_upper_bound():
    assert weight_bounds(np.zeros(3), 0.9) == (0, np.inf)


def test_the_bounds_do_not_depend_on_the_unit_and_hold_the_sum():
    random = np.random.default_rng(1)
    for events in random.integers(1, 40, 50):
        weights = random.lognormal(1, 1, events)
        lower, upper = weight_bounds(weights, 0.9)

        assert lower <= weights.sum() < upper
        assert weight_bounds(weights / 60, 0.9) == pytest.approx((lower / 60, upper / 60))


@pytest.mark.parametrize("events", [5, 40])
@pytest.mark.parametrize("scale", ["delays", "points"])
def test_the_bounds_hold_their_level_on_simulated_weights(scale, events):
    random = np.random.default_rng(2)
    draw, mean = {
        "delays": (lambda n: random.lognormal(1.5, 1.2, n), np.exp(1.5 + 1.2**2 / 2)),
        "points": (lambda n: random.choice([1.0, 3, 10], n, p=[0.6, 0.3, 0.1]), 2.5),
    }[scale]
    lower, upper = np.transpose([weight_bounds(draw(n), 0.9) for n in random.poisson(events, 600)])

    assert (upper < events * mean).mean() <= 0.12
    assert (lower > events * mean).mean() <= 0.12
