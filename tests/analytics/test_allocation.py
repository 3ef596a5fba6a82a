"""Allocation, against a search of every structure by other means."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize

from railram.analytics import allocate, allocation


def part(purchase, repair, upkeep, feasibility, r_min=0.8, **more):
    costs = {"purchase": purchase, "repair": repair, "upkeep": upkeep, "feasibility": feasibility}
    return dict(costs, r_min=r_min, r_max=0.999, **more)


def evaluate(parts, units, reliabilities, redundancy):
    """Give a design's cost and reliability, straight from the formula."""
    design, system, cost = list(zip(parts, units, reliabilities, strict=True)), 1, 0
    for p, n, r in design:
        working = range(p.get("needs", 1), n + 1)
        system = system * sum(math.comb(n, j) * r**j * (1 - r) ** (n - j) for j in working)
    for p, n, r in design:
        effort = np.exp((1 - p["feasibility"]) * (r - p["r_min"]) / (p["r_max"] - r))
        each = p["repair"] * system * (1 - r) + p["upkeep"] * effort
        cost = cost + p["purchase"] * n + (n if redundancy == "parallel" else 1) * each
    return cost, system


def cheapest(parts, goal, redundancy, most):
    """Scan a grid for each structure, then descend from its best point."""
    spans = [(p["r_min"], p["r_max"] - 0.01 * (p["r_max"] - p["r_min"])) for p in parts]
    grid = np.stack(
        np.meshgrid(*(high - np.geomspace(1, 0.01, 25) * (high - low) for low, high in spans))
    )
    grid, best = grid.reshape(len(parts), -1), math.inf
    for units in itertools.product(*(range(p.get("needs", 1), most + 1) for p in parts)):
        costs, systems = evaluate(parts, units, grid, redundancy)
        if (costs := np.where(systems >= goal, costs, math.inf)).min() > 2 * best:
            continue
        found = optimize.minimize(
            lambda r, n=units: math.log(evaluate(parts, n, r, redundancy)[0]),
            grid[:, costs.argmin()],
            bounds=spans,
            constraints={
                "type": "ineq",
                "fun": lambda r, n=units: evaluate(parts, n, r, redundancy)[1] - goal - 1e-9,
            },
            options={"ftol": 1e-12},
        )
        cost, system = evaluate(parts, units, found.x, redundancy)
        best = min(best, costs.min(), cost if system >= goal else math.inf)
    return best


@pytest.mark.parametrize("seed", range(18))
def test_no_structure_has_a_cheaper_design(seed):
    rng, redundancy = np.random.default_rng(seed), ["series", "parallel", "standby"][seed % 3]
    # Dear repairs and a low goal make the cost far from convex, with its least above the goal.
    dearest, lowest, goal = (3, 0.2, 0.1) if seed % 2 else (1.3, 0.8, 0.9)
    parts = [
        part(*10 ** rng.uniform(-1, [1.3, dearest, 1.3]), rng.random(), lowest) for _ in range(3)
    ]
    if seed % 4 == 0 and redundancy != "series":
        parts[0]["needs"] = 2
    found = allocate(parts, goal, redundancy, max_units=3)
    true = evaluate(parts, found.units, found.reliabilities, redundancy)
    assert (found.cost, found.reliability) == pytest.approx(true, rel=1e-12)
    assert found.reliability >= goal and found.note is None
    best = cheapest(parts, goal, redundancy, 1 if redundancy == "series" else 3)
    assert found.cost == pytest.approx(best, rel=1e-6)


def test_twenty_equal_components_match_a_search_of_their_splits():
    same = part(2.91, 4.95, 2.41, 0.4, 0.849)
    found = allocate([same] * 20, 0.9, "parallel")
    # With m of them given three units, the goal sets their reliability from the others'.
    m, two = np.arange(1, 20)[:, None], np.linspace(0.849, 0.97, 4000)
    with np.errstate(all="ignore"):
        three = 1 - np.cbrt(1 - (0.9 / (1 - (1 - two) ** 2) ** (20 - m)) ** (1 / m))
        three = np.maximum(three, 0.849)
        rs = [np.where(place < m, three, two) for place in range(20)]
        costs = [
            evaluate([same] * 20, [3] * n + [2] * (20 - n), [r[n - 1] for r in rs], "parallel")[0]
            for n in range(1, 20)
        ]
    assert found.cost == pytest.approx(np.where(three < 0.99, costs, np.inf).min(), rel=1e-4)
    assert found.note is None


def test_the_order_and_the_currency_change_nothing():
    parts = [part(6, 3, 0.4, 0.3), part(3, 5, 2, 0.4), part(1, 0.3, 6, 0.8, needs=2)]
    money = [p | {key: p[key] * 1e12 for key in ("purchase", "repair", "upkeep")} for p in parts]
    before, after = allocate(parts, 0.95, "parallel"), allocate(money[::-1], 0.95, "parallel")
    assert after.units == before.units[::-1]
    assert after.reliabilities == pytest.approx(before.reliabilities[::-1], abs=1e-5)
    assert after.cost == pytest.approx(before.cost * 1e12, rel=1e-9)


@pytest.mark.parametrize("goal", [0.9, 0.99, 0.998])
def test_one_unit_is_made_just_reliable_enough_however_dear(goal):
    assert allocate([part(1, 1, 1, 0.5)], goal, "series").reliabilities == pytest.approx([goal])


def test_a_goal_that_the_least_design_just_meets_costs_no_more():
    found = allocate([part(1, 0, 1, 0.5, r_min=0.9)] * 2, 0.81, "standby")
    assert (found.units, found.cost) == ((1, 1), pytest.approx(4))


def test_where_reliability_is_free_only_units_are_paid_for():
    found = allocate([part(3, 0, 0, 0.5), part(5, 0, 2, 1)], 0.9989, "standby")
    assert (found.units, found.cost) == ((2, 1), pytest.approx(3 * 2 + 5 + 2))
    assert allocate([part(0, 0, 0, 0.5)], 0.9, "parallel").cost == 0


def test_a_search_cut_short_says_how_far_off_it_may_be(monkeypatch):
    parts = [part(2.91 + place / 1000, 4.95, 2.41, 0.4, 0.849) for place in range(10)]
    whole = allocate(parts, 0.975, "standby")
    monkeypatch.setattr(allocation, "_MOST_WORK", 1)
    short = allocate(parts, 0.975, "standby")
    margin = float(short.note.split()[-2]) / 100
    assert whole.note is None and short.reliability >= 0.975
    assert short.cost * (1 - margin) <= whole.cost <= short.cost * (1 + 1e-6)
