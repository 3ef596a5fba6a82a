"""The pipeline finds what the simulated fleet was built with, within its own bounds."""

import shutil

import pytest
from project import Published, close

import railram

# Some 130 one-sided bounds are tried, so each may miss once in 2,000 times.
LEVEL = 0.9995


@pytest.fixture(scope="module")
def wide(demo, tmp_path_factory):
    root = shutil.copytree(demo.root, tmp_path_factory.mktemp("wide") / "demo")
    settings = root / "railram.toml"
    lines = [
        line for line in settings.read_text("utf-8").splitlines() if "confidence =" not in line
    ]
    lines.insert(lines.index("[project]") + 1, f"confidence = {LEVEL}")
    settings.write_text("\n".join(lines), "utf-8")
    railram.run(root, tracked=False)
    return Published(root)


def test_every_row_and_every_kilometre_is_found(demo):
    totals = ", ".join(f"sum({name}) AS {name}" for name in demo.truth.loads)
    [loads] = demo.rows(f"SELECT {totals} FROM loads WHERE records = 'failures'")
    assert vars(loads) == demo.truth.loads
    for kind, records in demo.truth.records.items():
        assert demo.count(kind) + demo.count(f"quarantine WHERE records = '{kind}'") == records
    whole = demo.row("failure_rates", level="all")
    assert whole.distance_km == close(demo.truth.distance_km, 1e-6)
    assert whole.operating_h == close(demo.truth.operating_h, 1e-6)


def test_the_verdicts_are_those_that_the_fleet_was_built_for(demo):
    assert dict(demo.tuples("SELECT target, verdict FROM scorecard")) == demo.truth.verdicts


def test_the_failures_that_happened_lie_between_those_counted_and_those_in_doubt(demo):
    unplaced = demo.rows("FROM failure_rates WHERE level = 'lru' AND lru IS NULL")
    for lru, truth in demo.truth.lrus.items():
        row = demo.row("failure_rates", lru=lru)
        most = row.failures + row.in_doubt + sum(r.failures + r.in_doubt for r in unplaced)
        assert row.failures <= truth.failures <= most, lru


def test_each_lrus_bounds_hold_its_true_figures(demo, wide):
    tried = 0
    for lru, truth in demo.truth.lrus.items():
        rate, repair, growth = (wide.row(t, lru=lru) for t in ("failure_rates", "mttr", "growth"))
        for lower, true, upper in [
            (rate.mtbf_lower_h, truth.mtbf_h, rate.mtbf_upper_h),
            (repair.mttr_lower_h, truth.mttr_h, repair.mttr_upper_h),
            (None, truth.mmax_h, repair.mmax_upper_h),
            (growth.beta_lower, truth.growth_beta, growth.beta_upper),
        ]:
            if true is not None and (lower or upper):
                tried += 1
                assert (lower or 0) <= true <= (upper or true), lru
    assert tried > 60


def test_the_fleets_bounds_hold_its_true_figures(demo, wide):
    rate, repair, up = (wide.row(t, level="all") for t in ("failure_rates", "mttr", "availability"))
    assert rate.mtbf_lower_h < demo.truth.mtbf_h < rate.mtbf_upper_h < 1.3 * rate.mtbf_lower_h
    assert repair.mttr_lower_h < demo.truth.mttr_h < repair.mttr_upper_h < 1.3 * repair.mttr_lower_h
    assert 0.98 < up.lower < demo.truth.availability < up.upper
    [pair] = wide.rows("FROM redundancy")
    assert pair.common_events == demo.truth.common_events
    assert demo.truth.lrus[pair.lru].common_beta < pair.beta_upper < 0.6
