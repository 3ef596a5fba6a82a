"""Arguments too large to solve are refused, and large ones that can be solved are."""

import numpy as np
import pytest
from scipy import stats

from railram import RailramError, analytics
from railram.analytics import steps
from railram.analytics.sequential import fixed_length_table


def test_a_long_sequential_table_that_never_rejects_is_refused():
    with pytest.raises(RailramError, match=r"20,000 lengths.*Check that reject_at"):
        analytics.sequential_risks(range(1, 20_001), [], 1.5)


def test_a_long_table_with_few_lengths_keeps_its_risks():
    risks = analytics.sequential_risks(*fixed_length_table(20_200, 19_999), 1.02)

    assert (risks.producer_risk, risks.consumer_risk) == pytest.approx(
        (stats.poisson.sf(19_999, 20_200 / 1.02), stats.poisson.cdf(19_999, 20_200)), rel=1e-8
    )


def test_a_large_chain_at_many_times_is_refused():
    ring = [[state, (state + 1) % 1000, 0.1] for state in range(1000)]
    with pytest.raises(RailramError, match=r"times has 26 items.* 25 at most"):
        analytics.markov(ring, [0], times=range(26))


def test_too_many_components_are_refused():
    part = {
        "purchase": 10,
        "repair": 20,
        "upkeep": 0.5,
        "feasibility": 0.6,
        "r_min": 0.8,
        "r_max": 0.999,
    }
    with pytest.raises(RailramError, match=r"components has 201 items.* at most 200"):
        analytics.allocate([part] * 201, goal=0.5, redundancy="parallel")


def test_steps_are_placed_up_to_their_limit(monkeypatch):
    failures, exposures = [10 + 90 * (n // 20 % 2) for n in range(100)], [1] * 100
    monkeypatch.setattr(steps, "_MOST_WORK", 100 * 4**2)
    assert analytics.rate_steps(failures, exposures).changed_in == (21, 41, 61, 81)

    monkeypatch.setattr(steps, "_MOST_WORK", 100 * 3**2)
    with pytest.raises(RailramError, match="over 3 steps"):
        analytics.rate_steps(failures, exposures)


def test_too_many_ages_of_many_systems_are_refused():
    with pytest.raises(RailramError, match=r"1,000,001 ages.* 1,000 systems at most 1,000,000"):
        analytics.mean_cumulative([{"times": [1], "end": 2}] * 1000, at=np.ones(1_000_001))
