"""Percentiles by rank and capped times, on tails far heavier than a lognormal's."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from railram.analytics import capped_times, repair_percentile
from railram.analytics.arrays import Grouped
from railram.analytics.repairs import repair_fits
from railram.analytics.tails import (
    capped_mean_bounds,
    capped_total_bounds,
    fewest_for_ranks,
    percentile_fits,
)
from railram.indicators.measures.repairs import highest_bound
from railram.indicators.measures.rulings import furthest_ruling

quick = settings(derandomize=True, max_examples=60, deadline=None)
# Simulated: most repairs take about an hour, and one in fifteen waits for days.
_rng = np.random.default_rng(0)
HEAVY = _rng.lognormal(0, 0.4, 50_000) * np.where(_rng.random(50_000) < 1 / 15, 60, 1)


def samples(size, trials=3000):
    drawn = np.random.default_rng(size).choice(HEAVY, (trials, size))
    return Grouped(np.sort(drawn).ravel(), np.full(trials, size))


@pytest.mark.parametrize(
    "percentile, confidence, wilks",
    [(0.95, 0.9, 45), (0.95, 0.95, 59), (0.9, 0.9, 22), (0.5, 0.75, 2)],
)
def test_the_longest_is_a_bound_from_wilks_sample_size(percentile, confidence, wilks):
    assert fewest_for_ranks(percentile, confidence) == wilks
    enough, few = (
        repair_percentile(range(1, n + 1), confidence, percentile) for n in (wilks, wilks - 1)
    )
    assert enough.mmax_upper == wilks
    assert (few.mmax, few.mmax_upper) == (None, None)
    assert f"{wilks} times" in few.note


@quick
@given(st.integers(100, 3000), st.sampled_from([0.5, 0.9, 0.95]), st.sampled_from([0.8, 0.9, 0.99]))
def test_the_ranks_are_scipys_and_zeros_are_left_out(size, percentile, confidence):
    hours = HEAVY[:size]
    found = repair_percentile([0, *hours, 0], confidence, percentile)
    lower, upper = (
        stats.quantile_test(hours, p=percentile, alternative=side).confidence_interval(confidence)
        for side in ("greater", "less")
    )
    assert (found.mmax_lower, found.mmax_upper) == (lower.low, upper.high)
    assert found.mmax == np.quantile(hours, percentile, method="inverted_cdf")


@pytest.mark.parametrize("size", [45, 100, 500])
def test_ranks_hold_their_level_where_the_lognormal_does_not(size):
    truth, drawn = np.quantile(HEAVY, 0.95), samples(size)
    found = percentile_fits(drawn, 0.9, 0.95)
    assert 0.88 <= np.mean(found.mmax_upper >= truth) <= 0.98
    assert 0.88 <= np.mean(found.mmax_lower <= truth) <= 0.98
    assert np.mean(repair_fits(drawn, 0.9).mmax_upper >= truth) < 0.3


def test_capped_bounds_are_near_the_exact_ones_for_all_or_nothing():
    found = capped_times([30] * 40 + [0] * 360, cap=24)
    assert (found.mean, found.total, found.over_cap) == (2.4, 960, 40)
    exact = stats.binomtest(40, 400).proportion_ci(0.8)
    assert (found.mean_lower, found.mean_upper) == pytest.approx(np.array(exact) * 24, rel=2e-3)
    assert found.total_lower == pytest.approx(12 * stats.chi2.ppf(0.1, 80))
    assert found.total_upper == pytest.approx(12 * stats.chi2.ppf(0.9, 82))


def test_with_no_event_the_total_allows_for_events_as_long_as_the_cap():
    found = capped_times([], cap=24)
    assert (found.mean, found.total_lower) == (None, 0)
    assert found.total_upper == pytest.approx(24 * np.log(10))


@quick
@given(st.lists(st.floats(0, 100), min_size=1, max_size=40), st.floats(0.5, 0.999))
def test_capped_bounds_enclose_the_figure_and_keep_within_the_cap(hours, confidence):
    found = capped_times(hours, 24, confidence)
    close = 1 + 1e-12
    assert 0 <= found.mean_lower <= found.mean * close + 1e-300
    assert found.mean <= found.mean_upper * close <= 24 * close
    assert 0 <= found.total_lower <= found.total * close + 1e-300
    assert found.total <= found.total_upper * close


@pytest.mark.parametrize("size", [5, 30, 300])
def test_capped_bounds_hold_their_level_on_a_heavy_tail(size):
    capped, drawn, rng = np.minimum(HEAVY, 24), samples(size), np.random.default_rng(3)
    lower, upper = capped_mean_bounds(Grouped(np.minimum(drawn.values, 24), drawn.sizes), 24, 0.9)
    assert np.mean(upper >= capped.mean()) >= 0.88
    assert np.mean(lower <= capped.mean()) >= 0.88
    outages = [rng.choice(capped, seen) for seen in rng.poisson(size, 2000)]
    least, most = np.transpose([capped_total_bounds(some, 24, 0.9) for some in outages])
    assert np.mean(most >= size * capped.mean()) >= 0.88
    assert np.mean(least <= size * capped.mean()) >= 0.88
    assert size < 300 or np.mean(upper >= capped.mean()) <= 0.96


@pytest.mark.parametrize("seed", range(20))
def test_no_ruling_on_the_doubtful_repairs_gives_a_higher_bound_by_rank(seed):
    rng = np.random.default_rng(seed)
    hours, doubtful = np.sort(1.0 * rng.integers(1, 30, 24)), rng.permutation(24) < 7

    def upper(times):
        return times[int(stats.binom.ppf(0.9, len(times), 0.7))]

    rulings = itertools.product([False, True], repeat=7)
    bounds = [upper(np.sort([*hours[~doubtful], *hours[doubtful][[*one]]])) for one in rulings]

    assert upper(highest_bound(Grouped.one(hours), doubtful, 0.9, 0.7).values) == max(bounds)


@pytest.mark.parametrize("seed", range(10))
def test_no_ruling_gives_a_higher_lognormal_bound_than_the_one_found(seed):
    rng = np.random.default_rng(seed)
    hours, doubtful = np.sort(rng.lognormal(0, 1, 16)), rng.permutation(16) < 6

    def upper(some):
        return repair_fits(some, 0.9).mmax_upper

    bounds = [
        upper(Grouped.one(np.sort([*hours[~doubtful], *hours[doubtful][[*ruling]]])))[0]
        for ruling in itertools.product([False, True], repeat=6)
    ]

    found = furthest_ruling(Grouped.one(hours), doubtful, upper)
    assert upper(found)[0] == pytest.approx(max(bounds))
