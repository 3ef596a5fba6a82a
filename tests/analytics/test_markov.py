"""Markov chains and redundant groups."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

from railram.analytics import hot_standby, k_out_of_n, markov
from railram.analytics.redundancy import common_cause_fit


@pytest.mark.parametrize("seed", range(6))
def test_a_random_chain_agrees_with_linear_algebra(seed):
    rng, size, up = np.random.default_rng(seed), 6, 4
    rates = rng.exponential(size=(size, size)) * (rng.random((size, size)) < 0.4)
    rates += np.roll(np.eye(size), 1, axis=1)
    moves = [[i, j, rates[i, j]] for i in range(size) for j in range(size) if i != j]
    q = rates - np.diag(rates.sum(axis=1))
    steady = linalg.null_space(q.T)[:, 0]
    steady /= steady.sum()

    fit = markov(moves, up=range(up), times=[0, 0.7])
    assert fit.availability == pytest.approx(steady[:up].sum())
    assert fit.mtbf == pytest.approx(1 / (steady[up:] @ q[up:, :up]).sum())
    assert fit.mttf == pytest.approx(linalg.solve(-q[:up, :up], np.ones(up))[0])
    assert fit.availability_at == pytest.approx([1, linalg.expm(0.7 * q)[0, :up].sum()])
    assert fit.reliability_at == pytest.approx([1, linalg.expm(0.7 * q[:up, :up])[0].sum()])


def test_a_tiny_failure_rate_survives_beside_a_fast_repair():
    fit = markov([[2, 1, 2e-9], [1, 2, 1], [1, 0, 1e-9], [0, 1, 1]], up=[2, 1], times=[5e17])
    assert fit.unavailability == pytest.approx(2e-18, rel=1e-6, abs=0)
    assert fit.reliability_at == pytest.approx([math.exp(-1)])


def test_a_chain_that_ends_up_or_down_for_good_has_no_cycle():
    fit = markov([["new", "safe", 3], ["new", "lost", 1]], up={"new", "safe"})
    assert fit.availability == pytest.approx(0.75)
    assert (fit.mttf, fit.mtbf) == (None, None) and fit.note


def test_moves_given_twice_add_up_and_a_chain_may_start_down():
    fit = markov([["down", "up", 1], ["down", "up", 2], ["up", "down", 1]], up=["up"], times=[0])
    assert (fit.availability, fit.mttf, fit.reliability_at) == (pytest.approx(0.75), 0, (0,))


@pytest.mark.parametrize("units, needs", [(1, 1), (3, 2), (5, 5), (200, 150)])
def test_independent_units_follow_the_closed_forms(units, needs):
    assert k_out_of_n(units, needs, 0.01).mttf == pytest.approx(
        sum(100 / working for working in range(needs, units + 1))
    )
    repaired = k_out_of_n(units, needs, 0.01, repair_rate=0.99)
    down = stats.binom.sf(units - needs, units, 0.01)
    assert repaired.unavailability == pytest.approx(down, rel=1e-9, abs=0)


def test_a_pair_is_one_out_of_two_and_a_wholly_common_cause_is_one_unit():
    pair = hot_standby(1e-3, 2e-4, repair_rate=0.1)
    assert pair.mttf == pytest.approx(k_out_of_n(2, 1, 1e-3, 0.2, 0.1).mttf)
    assert k_out_of_n(4, 1, 1e-3, beta=1).mttf == pytest.approx(1000)
    assert hot_standby(0, 0).mttf is None


def pair_mttf(own, common, repair=0):
    rate = own + common
    return (rate + repair + 2 * own) / ((2 * own + common) * (rate + repair) - 2 * own * repair)


def test_common_cause_is_fitted_from_counts():
    fit = common_cause_fit(6, 3, 1000, 2, 1, 0.9, mttr=(1, 2, 4))
    assert (fit.rate, fit.beta, fit.mttf_independent) == pytest.approx((0.006, 0.5, 250))
    assert fit.mttf == pytest.approx(pair_mttf(0.003, 0.003, 0.5))
    share = stats.binomtest(3, 9).proportion_ci(0.8).high
    assert fit.beta_upper == pytest.approx(share / (share + (1 - share) / 2))
    assert common_cause_fit(6, 3, 0, 2, 1, 0.9).mttf is None


def test_seeing_no_common_event_does_not_prove_independence():
    fit = common_cause_fit(2, 0, 1000, 2, 1, 0.9, mttr=(None, 1, None))
    assert fit.beta == 0 and fit.beta_upper > 0.8
    assert fit.mttf_lower < 1000 / math.log(10) * 1.5 and fit.mttf_upper is None
    assert common_cause_fit(0, 0, 1000, 2, 1, 0.9).beta_upper == 1


def test_the_bounds_on_a_pairs_mttf_hold_their_level():
    counts = np.random.default_rng(1).poisson([12, 2], (300, 2))
    fits = [common_cause_fit(single, common, 1000, 2, 1, 0.9) for single, common in counts]
    truth = pair_mttf(0.006, 0.002)
    assert np.mean([fit.mttf_lower <= truth for fit in fits]) >= 0.9
    assert np.mean([fit.mttf_upper >= truth for fit in fits]) >= 0.9
    assert np.median([fit.mttf_lower for fit in fits]) > truth / 2
