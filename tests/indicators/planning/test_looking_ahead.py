"""Forecasts, projections, ageing, spares and allocation, from the records."""

import datetime as dt
import math
from calendar import monthrange

import numpy as np
import pytest
from project import Published, close, even_log
from scipy import stats

import railram
from railram.data.demo import write_demo
from railram.data.design import Lru

START, LAST = dt.datetime(2025, 1, 1), dt.date(2025, 12, 31)


def log(days, head="asset", cells="T1"):
    rows = (f"{START + dt.timedelta(float(d)):%Y-%m-%d %H:%M:%S},{cells}" for d in days)
    return "\n".join([f"occurred_at,{head}", *rows])


def test_the_forecast_carries_the_power_law_on_and_decides_nothing(fleet):
    days = 365 * ((np.arange(60) + 0.5) / 60) ** 2
    fleet.deliver("failures", log(days))
    for name, required in {"near": "600 h", "far": "5000 h", "passed": "400 h"}.items():
        fleet.target("mtbf", name=name, at_least=required)
    fleet.run()
    beta = 60 / np.log(365 / days).sum()
    now = 14_600 / (60 * beta)
    for row in (fleet.row("forecasts", level="all"), fleet.row("forecasts", target="near")):
        # Today's level is from the last months, in which there are some 20 failures, and a half.
        assert (row.mtbf_instant, row.exposure_ahead) == (close(now, 0.03), close(91 * 40))
        assert row.expected == close(60 * ((456 / 365) ** beta - 1) * now / row.mtbf_instant, 1e-5)
        assert row.expected_lower < row.expected < row.expected_upper
        assert (row.halved_on - LAST).days == math.ceil(365 * (2 ** (1 / (1 - beta)) - 1))
        assert (row.levels_off_on - LAST).days == math.ceil(
            91 / (0.99 ** (1 / (beta - 1)) - 1) - 365
        )
    short = 600 / row.mtbf_instant
    assert (row.reached_on - LAST).days == math.ceil(365 * (short ** (1 / (1 - beta)) - 1))
    outlooks = dict(fleet.tuples("SELECT target, outlook FROM forecasts WHERE level = 'target'"))
    assert outlooks == {"near": "on_course", "far": "out_of_reach", "passed": "reached"}
    assert set(fleet.values("SELECT verdict FROM scorecard")) == {"not_met"}


def test_totals_are_forecast_and_too_few_failures_are_not(project):
    lengths = {f"2025-{month:02}-01": monthrange(2025, month)[1] for month in range(1, 13)}
    rows = [
        f"{name},{month},{failures},{1000 * days}"
        for month, days in lengths.items()
        for name, failures in (("A", 30), ("B", int(month == "2025-04-01")))
    ]
    head = "fleet,period_start,failures,distance_km"
    project.deliver("totals", "\n".join([head, *rows]), period="month")
    project.target("mdbf", at_least="900 mi", fleet="A")
    project.run()
    for row in project.rows("FROM forecasts WHERE fleet = 'A'"):
        assert row.expected == pytest.approx(360 * 91 / 365, rel=0.03)
        assert (row.trend, row.halved_on, row.note) == ("none", None, None)
    assert project.row("forecasts", target="t").exposure_ahead == close(91_000 / 1.609344)
    few = project.row("forecasts", fleet="B")
    assert (few.expected, few.note) == (None, "A forecast needs five dated failures.")


def test_open_actions_project_the_mtbf_and_each_failure_is_credited_once(fleet):
    modes = {"D1,Door": (10, 50, 90, 300), "D2,Door": (100, 200), "B1,Brake": (5, 6, 7)}
    for number, (cells, days) in enumerate(modes.items()):
        fleet.deliver("failures", log(days, "code,lru", cells), file=f"{number}.csv")
    fleet.deliver(
        "actions",
        """
        action_id,code,lru,implemented_on,effectiveness
        A1,D1,,,0.75
        A2,,Door,2026-02-01,0.5
        A3,B1,,2025-02-01,0.9
        A4,B1,,,
        """,
    )
    row = fleet.run().row("growth_projections")
    assert (row.actions, row.failures, row.addressed) == (2, 9, 6)
    left, unbiased = 3 + 0.25 * 4 + 0.5 * 2, 1 / (math.log(365 / 10) + math.log(365 / 100))
    assert row.mtbf_demonstrated == close(14_600 / 9)
    assert row.mtbf_potential == close(14_600 / left)
    assert row.mtbf_projected == close(14_600 / (left + 0.625 * 2 * unbiased))


def test_a_trains_day_is_a_trial_and_a_quarter_a_stage(fleet):
    fleet.deliver("failures", log([0, 0.5, 1, 2, 3, 100, 101, 200, 300]))
    rows = fleet.run().rows("FROM growth_stages ORDER BY stage")
    counts = [(180, 176), (182, 180), (184, 183), (184, 183)]
    assert [(row.trials, row.successes) for row in rows] == counts
    assert [row.fitted for row in rows] == pytest.approx([s / n for n, s in counts], abs=0.002)


def test_ageing_shows_on_the_trains_own_ages_though_the_fleet_looks_steady(project):
    """Each month a train is retired and a new one comes, so the fleet's rate hardly moves."""
    rng, register, usage, failures = np.random.default_rng(4), [], [], []
    for number in range(24):
        entered = 30 * number - 359
        first, last = max(entered, 0), min(entered + 359, 364)
        days = [(START + dt.timedelta(d)).date() for d in (entered, first, last)]
        register.append(f"T{number},{days[0]}")
        usage.append(f"T{number},{days[1]},{days[2]},{300 * (last - first + 1)}")
        at = entered + 360 * rng.random(rng.poisson(40)) ** (1 / 2)
        failures += log(at[(at >= first) & (at < last + 1)], cells=f"T{number}").split("\n")[1:]
    project.deliver("assets", "\n".join(["asset,in_service_on", *register]))
    project.deliver("usage", "\n".join(["asset,period_start,period_end,distance_km", *usage]))
    project.deliver("failures", "\n".join(["occurred_at,asset", *failures]))
    row = project.run().row("ageing", level="fleet")
    assert project.row("growth", level="all").trend == "none"
    assert (row.wears_out, row.unit, row.trains) == (True, "km", 24)
    assert row.beta == pytest.approx(2, abs=0.2)
    for point in project.rows("FROM ageing_curves WHERE age > 50000"):
        assert point.mcf == pytest.approx(40 * (point.age / 108_000) ** 2, rel=0.15)


def test_the_test_of_ageing_holds_its_level_on_fleets_that_do_not_age(simulated):
    lrus = [Lru(f"L{n}", f"S{n}", f"C{n}", 3e-4, 1, 3, common_beta=0.7) for n in range(200)]
    project = simulated(lrus, "AB", trains=6, late_trains=4)
    lower, p = np.array(project.tuples("SELECT beta_lower, trend_p FROM ageing WHERE beta > 0")).T
    assert len(p) > 390
    assert stats.kstest(p, "uniform").pvalue > 0.01
    assert (lower > 1).mean() == pytest.approx(0.1, abs=0.04)
    assert project.count("ageing WHERE wears_out") == 0


@pytest.mark.slow
def test_the_demo_without_its_planted_effects_raises_no_alarm(tmp_path):
    write_demo(tmp_path, wear_out=False, rogue=False, retrofit=False)
    railram.run(tmp_path, tracked=False)
    plain = Published(tmp_path)
    assert plain.row("part_lives", lru="Air compressor").wears_out is False
    assert plain.count("part_lives WHERE wears_out") + plain.count("ageing WHERE wears_out") == 0
    assert plain.count("asset_outliers WHERE rogue") == 0
    assert plain.row("action_results", action_id="CA-03").outcome == "not_shown"


def test_the_demo_finds_its_rogue_train_and_its_retrofit(demo):
    rogue, retrofit = demo.truth.rogue, demo.truth.retrofit
    assert demo.values("SELECT asset FROM asset_outliers WHERE rogue") == [rogue.asset]
    action = demo.row("action_results", action_id=retrofit.action_id)
    assert action.outcome == "worked"
    assert action.ratio == pytest.approx(retrofit.ratio, abs=0.1)


@pytest.mark.quick
def test_spares_cover_every_removal_at_the_present_pace(project):
    project.deliver(
        "usage",
        """
        period_start,period_end,operating_h
        2025-01-01,2025-09-30,10800
        2025-10-01,2025-12-31,9200
        """,
    )
    parts = "lru,turnaround_days,unit_cost\nPump,400,50\nFan,30,\nValve,,"
    project.deliver("parts", parts)
    project.deliver("failures", log([9], "lru", "Pump"))
    project.deliver("failures", log(range(30), "lru,decision", "Fan,excused"), file="b.csv")
    project.deliver("work_orders", "work_type,lru,started_at\npreventive,Fan,2025-05-05")
    pump, fan = (project.run().row("spares", lru="Pump"), project.row("spares", lru="Fan"))
    # One failure in 20,000 h, and 40,000 h to cover: a known rate would ask for only 4.
    assert (pump.demand, pump.stock, pump.stock_cost) == (close(2), 7, 350)
    assert (fan.failures, fan.other_removals) == (0, 31)
    assert fan.stock == stats.nbinom.ppf(0.9, 31.5, 20_000 / 23_000)
    assert project.count("spares") == 2


PARTS = """
    lru,subsystem,unit_cost,failure_cost,upkeep_cost
    Radio,Comms,1,10,500
    Motor,Traction,1000000,10,1
    """


@pytest.mark.quick
def test_allocation_duplicates_what_is_cheap_to_buy_and_improves_what_is_cheap_to_mend(fleet):
    fleet.deliver("parts", PARTS)
    for lru, failures in (("Radio", 40), ("Motor", 40), ("", 2)):
        content = even_log(failures, lru=lru).replace("\nF", f"\n{lru}")
        fleet.deliver("failures", content, file=f"{lru}_.csv")
    fleet.target("mission_reliability", at_least="99 %", mission_h=10)
    fleet.target("mdbf", name="hopeless", at_least="400000 km")
    fleet.target("mdbf", name="fine", at_least="1000 km")
    rows = fleet.run().rows("FROM allocation WHERE target = 't'")
    advice = {row.subsystem: row.advice for row in rows}
    assert advice == {"Comms": "duplicate", "Traction": "improve", None: "keep"}
    assert math.prod(1 - (1 - row.reliability) ** row.units for row in rows) == close(0.99, 1e-6)
    assert rows[0].reliability_now == close(math.exp(-10 * 40 / 14_600))
    # The two failures of no subsystem alone hold the MDBF to 365,000 km.
    assert "No design reaches" in fleet.row("allocation", target="hopeless").note
    assert fleet.count("allocation WHERE target = 'fine'") == 0


def test_the_demo_takes_feasibility_from_measured_growth(demo):
    doors = demo.row("allocation", target="significant-mdbf", subsystem="Doors")
    assert doors.feasibility == pytest.approx(
        1 - demo.truth.lrus["Door drive"].growth_beta, abs=0.06
    )
    steady = """allocation JOIN growth USING (subsystem)
        WHERE level = 'subsystem' AND trend = 'none' AND duane_alpha > 0"""
    assert set(demo.values(f"SELECT feasibility FROM {steady}")) == {0}
    assert demo.row("forecasts", target="door-mdbf-to-date").outlook == "on_course"


@pytest.mark.slow
def test_odd_fleets_get_notes_and_no_false_figures(project):
    """A never fails, B fails five times in its last minutes, and C has failures but no running."""
    project.deliver("assets", "asset,fleet,in_service_on\nA1,A,2025-01-01\nB1,B,\nC1,C,2026-05-01")
    usage = (f"{asset},2025-01-01,2025-12-31,3650" for asset in ("A1", "B1"))
    project.deliver("usage", "\n".join(["asset,period_start,period_end,operating_h", *usage]))
    project.deliver("parts", "lru,subsystem,turnaround_days\nPump,Air,30")
    project.deliver("actions", "action_id,lru,effectiveness\nX,Pump,1")
    project.deliver("failures", "occurred_at,asset,lru")
    assert project.run().values("SELECT censored FROM part_lives ORDER BY fleet") == [1, 0, 0]
    project.deliver("failures", log(365 - np.arange(1, 6) / 1440, "asset,lru", "B1,Pump"), "b.csv")
    project.deliver("failures", log(range(9), "asset,lru", "C1,Pump"), "c.csv")
    project.run()
    a, b, c = project.rows("FROM forecasts WHERE level = 'fleet' ORDER BY fleet")
    assert (a.expected, c.expected, b.trend) == (None, None, "none") and 0 < b.expected < 5
    for table, figure in {
        "spares": "stock",
        "part_lives": "shape",
        "forecasts": "expected",
    }.items():
        assert project.count(f"{table} WHERE {figure} IS NULL AND note IS NULL") == 0
    assert "No exposure" in project.row("growth_projections", fleet="C").note
