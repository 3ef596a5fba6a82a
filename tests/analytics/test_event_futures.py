"""The futures of shares and times: their rules, a closed form, and simulated truths."""

import numpy as np
import pytest
from scipy import stats

from railram.analytics import capped_times, repair_times
from railram.analytics.arrays import Grouped
from railram.analytics.event_futures import MeanLimit, Mix, ShareLimit, TotalLimit
from railram.analytics.outages import down_time_bounds

CAP, ONE = 6.0, np.ones(1)


def bounds(hours):
    """For each kind of limit: how to make it, the values it takes, and the bound that decides."""
    over, capped = 1.0 * (hours > 2), np.minimum(hours, CAP)
    share = stats.binomtest(int(over.sum()), len(hours), alternative="less").proportion_ci(0.9).high
    times, total = capped_times(capped, CAP), down_time_bounds(Grouped.one(hours), 0.9).upper[0]
    return [
        (lambda most: ShareLimit(most, 0.9), over, share),
        (lambda most: MeanLimit(most, None, None), hours, hours.mean()),
        (lambda most: MeanLimit(most, 0.9, CAP), capped, times.mean_upper),
        (lambda most: MeanLimit(most, 0.9, None), hours, repair_times(hours).mean_upper),
        (lambda most: TotalLimit(most, 0.9, CAP), capped, times.total_upper),
        (lambda most: TotalLimit(most, 0.9, None), hours, total),
    ]


def mix(limit, values):
    return Mix.of(limit, values, np.zeros(len(values), int))


@pytest.mark.parametrize("seed", range(12))
def test_a_future_is_judged_from_its_sums_as_a_verdict_is_from_its_events(seed):
    rng = np.random.default_rng(seed)
    hours = np.sort(rng.lognormal(0, rng.uniform(0.5, 1.5), int(10 * 100 ** rng.random())))
    for limit, values, bound in bounds(hours):
        sums = limit(bound).terms(values).sum(1, keepdims=True)
        assert [limit(bound * k).met(sums, ONE)[0] for k in (0.999, 1.001)] == [False, True]


def test_a_share_to_come_is_beta_binomial_from_jeffreys_prior():
    limit, values = ShareLimit(0.2, None), np.repeat([0.0, 1], [30, 10])
    sums = mix(limit, values).sums(np.repeat([[0.0], [60]], 4000, axis=1))[0]
    # At most 20 of 100, so 10 more.
    expected = stats.betabinom.cdf(10, 60, 10.5, 30.5)
    assert limit.met(sums, ONE).mean() == pytest.approx(expected, abs=0.02)


def test_stated_chances_of_long_tailed_times_come_true_so_often():
    rng, chances = np.random.default_rng(1), []
    for _ in range(200):
        seen = int(rng.integers(40, 300))
        hours = rng.lognormal(0, 1.2, 2 * seen)
        # The bound that came true is the required value. Its chance is then uniform.
        events = np.repeat([[0.0], [seen]], 200, axis=1)
        chances.append(
            [
                limit(bound).met(mix(limit(bound), values[:seen]).sums(events)[0], ONE).mean()
                for limit, values, bound in bounds(hours)
            ]
        )
    for stated in (0.1, 0.5, 0.9):
        over = (np.array(chances) <= stated).mean(0) - stated
        # Three standard errors at a half. With no cap, the chance also allows for a long event
        # that has not been seen, which makes it about 10 points too low.
        assert over.min() > -0.11
        assert (over < 0.11 + 0.1 * np.array([0, 1, 0, 1, 0, 1])).all()
