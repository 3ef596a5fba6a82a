"""Lives rebuilt from the records. T1 and T2 each run 10 h a day from 2025-01-01."""

import datetime as dt
import math

import numpy as np
import pytest
from scipy import stats

from railram.data.design import Lru, Wear


def on(days):
    return dt.date(2025, 1, 1) + dt.timedelta(days)


@pytest.fixture
def lives(project):
    project.deliver(
        "usage",
        """
        asset,period_start,period_end,operating_h
        T1,2025-01-01,2025-12-31,3650
        T2,2025-01-01,2025-12-31,3650
        """,
    )

    def lives(*failures, jobs=(), entered="2025-01-01", parts="lru,quantity\nPump,2"):
        """A failure is (day, train, position), and may add its decision and no_fault_found."""
        project.deliver("assets", f"asset,in_service_on\nT1,{entered}\nT2,{entered}")
        project.deliver("parts", parts)
        log = [
            ",".join([f"F{n}", "Pump", str(on(days)), *rest, "", ""][:7])
            for n, (days, *rest) in enumerate(failures)
        ]
        head = "failure_id,lru,occurred_at,asset,position,decision,no_fault_found"
        project.deliver("failures", "\n".join([head, *log]))
        head = "failure_id,work_type,lru,started_at,asset,position"
        project.deliver("work_orders", "\n".join([head, *jobs]))
        return project.run().row("part_lives", lru="Pump")

    return lives


def assert_fits(row, failed_days, censored_days):
    """SciPy's own censored fit is the judge."""
    data = stats.CensoredData(10.0 * np.array(failed_days), right=10.0 * np.array(censored_days))
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert (row.failed, row.censored) == (len(failed_days), len(censored_days))
    assert (row.shape, row.scale) == pytest.approx((shape, scale), rel=1e-3)


AT_A = [(days, "T1", "A") for days in (30, 70, 150, 170, 200, 260)]
GAPS = [40, 80, 20, 30, 60]


def test_each_position_has_its_own_lives_and_any_replacement_renews_it(lives):
    row = lives(
        *AT_A,
        (30, "T1", "a"),  # a second report of one failure
        (100, "T1", "B", "excused"),
        (125, "T1", "B", "pending"),
        (300, "T1", "B", "", "yes"),
        (210, "T2", ""),  # its job knows where
        jobs=[
            f",preventive,Pump,{on(90)},T2,A",
            f"F10,corrective,,{on(211)},,A",
            f",other,Pump,{on(95)},T2,B",
        ],
    )
    assert_fits(row, [30, *GAPS, 25, 120], [105, 100, 175, 65, 90, 155, 365])
    assert (row.unit, row.unplaced) == ("h", 0)


def test_a_part_that_was_already_old_has_no_first_life(lives):
    assert_fits(lives(*AT_A, entered="2020-01-01"), GAPS, [105])


def test_a_failure_of_unknown_position_cuts_short_every_life_on_its_train(lives):
    at_b = [(days, "T2", "B") for days in (11, 33, 66, 110)]
    row = lives(*AT_A, *at_b, (100, "T1", ""))
    assert_fits(row, [30, 40, 20, 30, 60, 11, 22, 33, 44], [30, 105, 100, 255, 365])
    assert row.unplaced == 1


def test_with_one_unit_a_train_no_position_is_needed(lives):
    row = lives(*((days, "T1", "") for days, *_ in AT_A), parts="lru\nPump")
    assert_fits(row, [30, *GAPS], [105, 365])


@pytest.mark.parametrize(
    ("more", "parts", "said"),
    [
        ([(9, "T2", "")], "lru,quantity\nPump,2", "can't be told"),
        ([(9, "T1", "B"), (19, "T1", "left")], "lru,quantity\nPump,2", "can't be told"),
        ([], "lru,quantity\nValve,2", "number of its positions is not known"),
        ([], "lru,quantity\nPump,two", "number of its positions is not known"),
    ],
)
def test_lives_that_cannot_be_told_are_not_fitted(lives, more, parts, said):
    row = lives(*AT_A, *more, parts=parts)
    assert (row.failed, row.shape, row.wears_out) == (None, None, None)
    assert said in row.note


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


def test_among_hundreds_of_lrus_only_the_one_that_wears_is_fitted_and_marked(simulated):
    lrus = [Lru(f"L{n}", "S", f"C{n}", 1e-4, 1, quantity=1 + n % 3) for n in range(300)]
    project = simulated(lrus, wear=Wear("L7", 2.0, 5000, math.inf), late_trains=10)
    assert project.values("SELECT lru FROM part_lives WHERE wears_out") == ["L7"]
    assert project.count("part_lives WHERE NOT wears_out AND note LIKE 'Not fitted%'") > 280
    assert "Give planned_cost" in project.row("part_lives", lru="L7").note
