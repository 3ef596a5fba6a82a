"""What is left without some events, against taking them out one case at a time."""

import numpy as np
import pytest

from railram.analytics.remainders import Cover


def drawn(seed):
    rng = np.random.default_rng(seed)
    pieces, events = rng.integers(1, 60), rng.integers(1, 40)
    first = rng.integers(0, pieces, events)
    after = np.minimum(first + rng.integers(0, rng.choice([2, 5, 60]), events), pieces)
    covers = (first[:, None] <= np.arange(pieces)) & (np.arange(pieces) < after[:, None])
    terms = rng.integers(0, 4, pieces) * covers.any(0)
    return rng, Cover(first, after, pieces), covers, terms


def check(left, kept, terms):
    so_far = (kept * terms).cumsum(1)
    assert left.total(terms) == pytest.approx(so_far[:, -1], abs=1e-7)
    amount, some = 0.618 * so_far[:, -1], so_far[:, -1] > 0
    assert (left.piece_at(terms, amount) == (so_far < amount[:, None]).sum(1))[some].all()


def test_a_piece_goes_only_with_the_last_event_that_covers_it():
    for seed in range(150):
        rng, cover, covers, terms = drawn(seed)
        group = rng.integers(0, 5, len(covers))
        alone = np.array([covers[group != g].any(0) for g in range(5)])
        check(cover.without_each(group, 5), alone, terms)
        so_far = np.array([covers[group > g].any(0) for g in range(5)])
        check(cover.without_up_to(group, 5), so_far, terms)


def test_a_piece_goes_with_the_chance_that_all_of_its_events_do():
    for seed in range(150):
        rng, cover, covers, terms = drawn(seed)
        chances = rng.choice([0, 0.3, 0.8, 1], (3, len(covers)))
        case, event = np.nonzero(rng.random(chances.shape) < rng.random())
        goes = np.zeros_like(chances)
        goes[case, event] = chances[case, event]
        kept = 1 - np.where(covers, goes[:, :, None], 1).prod(1)
        check(cover.thinned(case, event, goes[case, event], 3), kept, terms)
