"""Lives rebuilt from the records. Each train runs 10 h a day through 2025."""

import datetime as dt
import math

import numpy as np
import pytest
from project import Project
from scipy import stats

from railram.data.design import Lru, Wear


def on(days):
    return dt.date(2025, 1, 1) + dt.timedelta(days)


AT_A = [(days, "T1", "A") for days in (30, 70, 150, 170, 200, 260)]
GAPS = [40, 80, 20, 30, 60]
# Each LRU's quantity and failures. A failure is its day, train and position, and may add its
# decision and no_fault_found.
LRUS = {
    "Pump": (
        2,
        [
            (210, "T2", ""),  # its job knows where
            *AT_A,
            (30, "T1", "a"),  # a second report of one failure
            (100, "T1", "B", "excused"),
            (125, "T1", "B", "pending"),
            (300, "T1", "B", "", "yes"),
        ],
    ),
    "Old": (2, [(days, "T3", "A") for days, *_ in AT_A]),
    "Cut": (2, [*AT_A, *((days, "T2", "B") for days in (11, 33, 66, 110)), (100, "T1", "")]),
    "Single": (1, [(days, "T1", "") for days, *_ in AT_A]),
    "Blank": (2, [*AT_A, (9, "T2", "")]),
    "Muddled": (2, [*AT_A, (9, "T1", "B"), (19, "T1", "left")]),
    "Unlisted": (None, AT_A),
    "Spoilt": ("two", AT_A),
}


@pytest.fixture(scope="module")
def lives(tmp_path_factory):
    """One run. T1 and T2 are new in 2025; T3 is not."""
    project = Project(tmp_path_factory.mktemp("lives"))
    usage = (f"T{n},2025-01-01,2025-12-31,3650" for n in (1, 2, 3))
    project.deliver("usage", "\n".join(["asset,period_start,period_end,operating_h", *usage]))
    project.deliver("assets", "asset,in_service_on\nT1,2025-01-01\nT2,2025-01-01\nT3,2020-01-01")
    parts = (f"{lru},{quantity}" for lru, (quantity, _) in LRUS.items() if quantity)
    project.deliver("parts", "\n".join(["lru,quantity", *parts]))
    log = [
        ",".join([f"{lru}{n}", lru, str(on(days)), *rest, "", ""][:7])
        for lru, (_, failures) in LRUS.items()
        for n, (days, *rest) in enumerate(failures)
    ]
    head = "failure_id,lru,occurred_at,asset,position,decision,no_fault_found"
    project.deliver("failures", "\n".join([head, *log]))
    project.deliver(
        "work_orders",
        f"""
        failure_id,work_type,lru,started_at,asset,position
        ,preventive,Pump,{on(90)},T2,A
        Pump0,corrective,,{on(211)},,A
        ,other,Pump,{on(95)},T2,B
        """,
    )
    return {row.lru: row for row in project.run().rows("FROM part_lives")}


def assert_fits(row, failed_days, censored_days):
    """SciPy's own censored fit is the judge."""
    data = stats.CensoredData(10.0 * np.array(failed_days), right=10.0 * np.array(censored_days))
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert (row.failed, row.censored) == (len(failed_days), len(censored_days))
    assert (row.shape, row.scale) == pytest.approx((shape, scale), rel=1e-3)


def test_each_position_has_its_own_lives_and_any_replacement_renews_it(lives):
    assert_fits(lives["Pump"], [30, *GAPS, 25, 120], [105, 100, 175, 65, 90, 155, 365])
    assert (lives["Pump"].unit, lives["Pump"].unplaced) == ("h", 0)


def test_a_part_that_was_already_old_has_no_first_life(lives):
    assert_fits(lives["Old"], GAPS, [105, *[365] * 4])


def test_a_failure_of_unknown_position_cuts_short_every_life_on_its_train(lives):
    assert_fits(lives["Cut"], [30, 40, 20, 30, 60, 11, 22, 33, 44], [30, 105, 100, 255, 365])
    assert lives["Cut"].unplaced == 1


def test_with_one_unit_a_train_no_position_is_needed(lives):
    assert_fits(lives["Single"], [30, *GAPS], [105, 365])


@pytest.mark.parametrize(
    ("lru", "said"),
    [
        ("Blank", "can't be told"),
        ("Muddled", "can't be told"),
        ("Unlisted", "number of its positions is not known"),
        ("Spoilt", "number of its positions is not known"),
    ],
)
def test_lives_that_cannot_be_told_are_not_fitted(lives, lru, said):
    assert (lives[lru].failed, lives[lru].shape, lives[lru].wears_out) == (None, None, None)
    assert said in lives[lru].note


def test_the_demo_finds_its_one_wearing_part_and_the_best_age_to_replace_it(demo):
    wear = demo.truth.wear
    [row] = demo.rows("FROM part_lives WHERE wears_out")
    assert row.lru == wear.lru
    assert row.shape_lower < wear.shape < row.shape_upper
    assert row.scale_lower < wear.scale_h < row.scale_upper
    part, ages = demo.row("parts", lru=wear.lru), np.arange(1.0, 20_000)
    alive = np.exp(-((ages / wear.scale_h) ** wear.shape))
    cost = (part.planned_cost * alive + part.failure_cost * (1 - alive)) / alive.cumsum()
    assert cost[int(row.replace_at)] < 1.01 * cost.min()
    assert row.saving == pytest.approx(1 - cost.min() / cost[-1], abs=0.05)


@pytest.mark.slow
def test_among_hundreds_of_lrus_only_the_one_that_wears_is_fitted_and_marked(simulated):
    lrus = [Lru(f"L{n}", "S", f"C{n}", 1e-4, 1, quantity=1 + n % 3) for n in range(300)]
    project = simulated(lrus, wear=Wear("L7", 2.0, 5000, math.inf), late_trains=10)
    assert project.values("SELECT lru FROM part_lives WHERE wears_out") == ["L7"]
    assert project.count("part_lives WHERE NOT wears_out AND note LIKE 'Not fitted%'") > 280
    assert "Give planned_cost" in project.row("part_lives", lru="L7").note
