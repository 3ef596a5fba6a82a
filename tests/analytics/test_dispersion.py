"""Bounds on a count that allow for bursts, and for a look every night."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from railram import RailramError
from railram.analytics import dispersed_rate, exponential_rate
from railram.analytics.dispersion import CountRule, dispersions, nightly_factor

quick = settings(derandomize=True, max_examples=40, deadline=None)
COUNTS = [5, 30, 4, 6, 28, 3, 5, 27, 6, 4, 26, 6]


def bursts(rng, shape, events, size):
    """Simulated counts: so many events to a period, each reported `size` times on average."""
    return rng.negative_binomial(events * size / (2 * size - 2), 1 / (2 * size - 1), shape) * 1.0


def test_dispersion_is_pearsons_sum_over_its_degrees():
    exposure = np.arange(1.0, 13)
    expected = exposure * sum(COUNTS) / exposure.sum()
    found = dispersed_rate(COUNTS, exposure)
    assert found.dispersion == pytest.approx(stats.chisquare(COUNTS, expected).statistic / 11)


def test_a_period_with_no_exposure_is_left_out_and_one_period_measures_nothing():
    counts = np.array([[4.0, 9, 16], [4, 9, 16], [0, 0, 0]])
    found = dispersions(counts, np.array([[1.0, 0, 1], [0, 0, 1], [1, 1, 1]]))
    assert found.factor == pytest.approx([7.2, np.nan, 1], nan_ok=True)
    with pytest.raises(RailramError, match="two periods"):
        dispersed_rate([3], [100])


def test_quasi_poisson_bounds_are_those_of_so_many_bursts():
    found, factor = dispersed_rate(COUNTS, [100] * 12), 113.04 / 11
    level = stats.norm.cdf(stats.t.ppf(0.9, 11))
    assert found.mtbf == 8
    assert found.mtbf_lower == pytest.approx(
        2400 / factor / stats.chi2.ppf(level, 2 * 150 / factor + 2)
    )
    assert found.mtbf_upper == pytest.approx(
        2400 / factor / stats.chi2.ppf(1 - level, 2 * 150 / factor)
    )


@pytest.mark.parametrize("failures", [0, 2, 10, 100, 1000])
def test_each_anytime_bound_is_where_its_mixture_reaches_ten(failures):
    rule, seen = CountRule(0.9, anytime=True), np.array([float(failures)])

    def ratio(u, mean):
        return np.exp(failures * np.log(u) + (1 - u) * mean)

    [most], [least] = rule.most(seen), rule.least(seen)
    peak = [failures / most] if failures else None
    assert integrate.quad(ratio, 0, 1, (most,), points=peak)[0] == pytest.approx(10)
    if failures:
        worse = integrate.quad(lambda v: ratio(1 / v, least), 0, 1, points=[least / failures])
        assert worse[0] == pytest.approx(10)
    else:
        assert least == 0


@quick
@given(st.lists(st.integers(0, 500), min_size=2, max_size=30), st.floats(0.5, 0.999))
def test_allowing_for_more_never_narrows_the_bounds(counts, confidence):
    plain = exponential_rate(sum(counts), len(counts), confidence)
    for test in ("bound", "anytime"):
        found = dispersed_rate(counts, [1] * len(counts), confidence, test)
        assert (found.mtbf_lower or 0) <= plain.mtbf_lower * (1 + 1e-9)
        assert (found.mtbf_upper or np.inf) >= (plain.mtbf_upper or np.inf) * (1 - 1e-9)


# A few bursts make skewed counts, on which the lower bound falls short, as docs/limits.md says.
@pytest.mark.parametrize("events, level", [(2, 0.86), (10, 0.88), (30, 0.88)])
def test_in_bursts_quasi_poisson_holds_its_level_and_chi_square_does_not(events, level):
    counts = bursts(np.random.default_rng(1), (8000, 12), events, 2.5)
    seen, truth = counts.sum(1), 12 * events * 2.5
    found = dispersions(counts, np.ones_like(counts))
    quasi = CountRule(0.9, found.factor, found.degrees)
    assert level <= np.mean(quasi.most(seen) >= truth) <= 0.95
    assert 0.88 <= np.mean(quasi.least(seen) <= truth) <= 0.95
    assert np.mean(CountRule(0.9).most(seen) >= truth) < 0.8


@pytest.mark.parametrize("first, events", [(13, 1), (13, 20), (3, 20)])
def test_looking_after_every_period_keeps_both_risks_and_finds_a_better_fleet(first, events):
    counts = bursts(np.random.default_rng(2), (600, 60), events, 2)
    looks = np.arange(first, 61)
    so_far = [dispersions(counts[:, :n], np.ones((600, n))) for n in looks]
    factors = np.transpose([nightly_factor(one.factor, one.degrees, 0.9) for one in so_far])
    seen, truth = counts.cumsum(1)[:, first - 1 :], 2 * events * looks
    rule = CountRule(0.9, factors, anytime=True)
    most = rule.most(seen)
    assert (most <= truth).any(1).mean() <= 0.1
    assert (rule.least(seen) > truth).any(1).mean() <= 0.1
    assert (CountRule(0.9).most(seen) <= truth).any(1).mean() > 0.4
    assert (most <= 2 * truth).any(1).mean() > 0.95
