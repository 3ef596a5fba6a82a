"""Demonstration plans: their risks are what they say."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from railram import analytics
from railram.analytics.sequential import Crossing, first_crossing, fixed_length_table

TERMS = [(0.1, 0.1, 2), (0.3, 0.3, 1.5), (0.01, 0.4, 5), (0.4, 0.01, 3), (0.1, 0.1, 30)]
TABLE = [2.67, 4.32, 4.5], [None, None, 0.36, 4.5]


def simulate(accept_at, reject_at, mtbf, tests=40_000):
    """Run many tests a failure at a time; give whether each accepted, and its length."""
    rng, now = np.random.default_rng(1), np.zeros(tests)
    running, accepted = np.ones(tests, bool), np.zeros(tests, bool)
    for row, limit in enumerate(accept_at):
        now += running * rng.exponential(mtbf, tests)
        passes = running & (now > limit)
        accepted, now = accepted | passes, np.where(passes, limit, now)
        running &= ~passes & (now > ([*reject_at, *[None] * 9][row + 1] or 0))
    return accepted, now


@pytest.mark.parametrize("producer, consumer, ratio", [*TERMS, (0.05, 0.05, 1.1)])
def test_a_fixed_plan_is_the_shortest_that_holds_both_risks(producer, consumer, ratio):
    plan, counts = analytics.fixed_length_plan(producer, consumer, ratio), np.arange(2000)
    assert plan.producer_risk <= producer and plan.consumer_risk <= consumer
    assert plan.consumer_risk == pytest.approx(stats.poisson.cdf(plan.accept_failures, plan.length))
    lengths = stats.chi2.isf(consumer, 2 * counts + 2) / 2
    holds = stats.poisson.sf(counts, lengths / ratio) <= producer
    assert (plan.accept_failures, plan.length) == pytest.approx((holds.argmax(), lengths[holds][0]))


@pytest.mark.parametrize("producer, consumer, ratio", TERMS)
def test_a_sequential_plan_holds_its_risks_and_saves_time(producer, consumer, ratio):
    plan = analytics.sequential_plan(producer, consumer, ratio)
    assert plan.producer_risk <= producer and plan.consumer_risk <= consumer
    bad, _ = simulate(plan.accept_at, plan.reject_at, 1)
    good, lengths = simulate(plan.accept_at, plan.reject_at, ratio)
    assert bad.mean() == pytest.approx(plan.consumer_risk, abs=0.007)
    assert 1 - good.mean() == pytest.approx(plan.producer_risk, abs=0.007)
    assert lengths.mean() < analytics.fixed_length_plan(producer, consumer, ratio).length


def test_tiny_risks_are_held_too():
    plan = analytics.sequential_plan(1e-12, 1e-9, 20)
    assert 0.99e-12 < plan.producer_risk <= 1e-12 and 0.99e-9 < plan.consumer_risk <= 1e-9


def test_the_lines_have_walds_slope():
    plan = analytics.sequential_plan(0.1, 0.1, 2)
    assert np.diff(plan.accept_at[:10]) == pytest.approx([2 * np.log(2)] * 9)
    assert np.diff(plan.reject_at[4:14]) == pytest.approx([2 * np.log(2)] * 9)


@pytest.mark.parametrize(
    "accept_at, reject_at",
    [
        ([1, 2, 2, 5], []),
        ([2, 3, 4, 5], [None, 1, None, 0.5, 5]),
        ([1, 2, 6], [0, 1.5, 9, 9, 9, 9]),
    ],
)
def test_an_odd_table_gets_its_true_risks(accept_at, reject_at):
    risks = analytics.sequential_risks([*accept_at, None], reject_at, 2)
    accepted = [simulate(accept_at, reject_at, mtbf)[0].mean() for mtbf in (1, 2)]
    assert accepted == pytest.approx([risks.consumer_risk, 1 - risks.producer_risk], abs=0.008)


@pytest.mark.parametrize("length, failures", [(9.3, 5), (60, 0), (0.01, 8), (900, 850)])
def test_a_fixed_plan_as_a_table_keeps_its_risks_however_small(length, failures):
    table = analytics.sequential_risks(*fixed_length_table(length, failures), 1.2)
    assert (table.producer_risk, table.consumer_risk) == pytest.approx(
        (stats.poisson.sf(failures, length / 1.2), stats.poisson.cdf(failures, length)),
        rel=1e-9,
        abs=0,
    )


@pytest.mark.parametrize(
    "times, length, expected",
    [
        ([], 2.6, (None, 2.6, 0)),
        ([], 2.67, ("accept", 2.67, 0)),
        ([2.7, 2.8, 2.9, 3], 9, ("accept", 2.67, 0)),
        ([2.67], 3, (None, 3, 1)),
        ([0.36, 0.1], 9, ("reject", 0.36, 2)),
        ([0, 0, 0, 0], 9, ("reject", 0, 2)),
        ([1, 2], 9, ("accept", 4.5, 2)),
        ([1, 2, 4.5], 9, ("reject", 4.5, 3)),
        ([1, 2, 4], 3, (None, 3, 2)),
    ],
)
def test_the_first_crossing_decides(times, length, expected):
    assert first_crossing(np.array(times, float), length, *TABLE) == Crossing(*expected)


def test_following_simulated_tests_gives_the_stated_risk():
    tests = np.random.default_rng(2).exponential(size=(3000, 4)).cumsum(axis=1)
    decisions = [first_crossing(times, 9, *TABLE).decision for times in tests]
    # The table is published with a consumer's risk of 19.2 %: see published.json.
    assert decisions.count("accept") / 3000 == pytest.approx(0.192, abs=0.02)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.floats(0, 5), min_size=1, max_size=4), st.floats(0, 6))
def test_one_more_failure_never_helps(times, length):
    order = ["reject", None, "accept"]
    more, fewer = (first_crossing(np.array(each), length, *TABLE) for each in (times, times[1:]))
    assert order.index(more.decision) <= order.index(fewer.decision)
