"""Grouped arrays and the solvers."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from railram.analytics.arrays import Grouped
from railram.analytics.growth import crow_fits, duane_fits
from railram.analytics.roots import between, crossing, crossings, least_counts


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 4))))
def test_groups_agree_with_plain_lists(rows):
    grouped = Grouped.of(np.array([v for v, _ in rows]), np.array([g for _, g in rows]), 5)
    lists = [sorted(v for v, g in rows if g == group) for group in range(5)]
    assert grouped.values.tolist() == [v for each in lists for v in each]
    assert grouped.total(grouped.values).tolist() == [sum(each) for each in lists]
    assert grouped.ranks().tolist() == [i + 1 for each in lists for i in range(len(each))]
    assert grouped.above_zero().sizes.tolist() == [len(each) - each.count(0) for each in lists]
    np.testing.assert_equal(grouped.at(1), [each[1] if each[1:] else np.nan for each in lists])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.lists(st.integers(0, 9), max_size=6), min_size=1), st.integers(1, 8))
def test_totals_do_not_depend_on_where_the_blocks_end(lists, block):
    lists = [sorted(each) for each in lists]
    grouped = Grouped(np.concatenate(lists), np.array([len(each) for each in lists]))
    numbers = np.arange(len(lists))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("railram.analytics.arrays.BLOCK", block)
        found = grouped.totals(lambda values, ranks, each: [values * ranks, each(numbers)])

    assert found.tolist() == [
        [sum(value * rank for rank, value in enumerate(each, 1)) for each in lists],
        [number * len(each) for number, each in enumerate(lists)],
    ]


def test_group_numbers_beyond_sixteen_bits_stay_apart():
    grouped = Grouped.of(np.array([1.0, 2.0]), np.array([2**16, 1]), 2**16 + 1)
    assert grouped.values.tolist() == [2, 1]


@pytest.mark.parametrize("root", [1e-200, 1, 7, 1e200])
def test_a_root_is_found_at_any_size(root):
    assert crossing(lambda x: math.log(x / root)) == pytest.approx(root, rel=1e-11, abs=0)


def test_many_roots_are_found_at_once_and_a_missing_one_is_nan():
    cubes, ones = np.array([1e-27, 1, 27, 1e27, -1, np.nan]), np.ones(6)
    roots = crossings(lambda x: x**3 - cubes, ones, ones)
    np.testing.assert_allclose(roots, [1e-9, 1, 3, 1e9, np.nan, np.nan], rtol=1e-11)
    assert math.isnan(crossing(lambda x: x + 1))


def test_the_least_count_is_found_from_any_guess():
    wanted = np.array([0, 0, 5, 5, 1e15, np.inf, 3])
    found = least_counts(lambda n: n >= wanted, np.array([0, 9, 0, 1e9, 2, 1, np.nan]))
    np.testing.assert_equal(found, [0, 0, 5, 5, 1e15, np.nan, np.nan])


def test_groups_fitted_in_several_blocks_each_get_their_own_closed_form():
    random = np.random.default_rng(5)
    sizes = np.array([0, 40_000, 0, 3, 30_000, 2_765, 70_000, 0, 9, 0])
    groups = [np.sort(random.uniform(0, 100 + place, size)) for place, size in enumerate(sizes)]
    times, ends = Grouped(np.concatenate(groups), sizes), 100.0 + np.arange(len(sizes))

    crow, duane = crow_fits(times, ends, 0.9), duane_fits(times)

    for place, own in enumerate(groups):
        if len(own):
            slope = np.polyfit(np.log(own), np.log(own / np.arange(1, len(own) + 1)), 1)[0]
            assert crow.beta[place] == pytest.approx(len(own) / np.log(ends[place] / own).sum())
            assert duane.alpha[place] == pytest.approx(slope)
        else:
            assert np.isnan([crow.beta[place], duane.alpha[place]]).all()


@pytest.mark.parametrize(
    "rising",
    [
        lambda x: x**3 - 2 * x - 5,
        lambda x: math.tanh(50 * (x - 2.4)),
        lambda x: (x - 2.2) ** 5,
        lambda x: -1.0 if x < 2.7 else 1.0,
        lambda x: -math.inf if x < 2.1 else math.log(x / 2.5),
        lambda x: x - 2,
    ],
)
def test_a_root_is_the_one_that_scipy_finds(rising):
    for ends in ((2, 3), (3, 2)):
        assert between(rising, *ends, 1e-9) == pytest.approx(
            brentq(rising, *ends, xtol=1e-9, maxiter=500), abs=1e-9
        )
