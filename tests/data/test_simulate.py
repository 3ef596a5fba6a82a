"""The simulator's records agree with its stated truth, by SciPy's tests and closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from railram.core.errors import RailramError
from railram.core.kinds import KINDS, STEPS
from railram.data.design import Design, Lru, Rogue
from railram.data.light_rail import light_rail
from railram.data.simulate import simulate

# Some eighty comparisons are made, so each has a small chance of a false alarm.
LEVEL = 1e-4


class Fleet:
    """The demo's design with 300 trains, so that an error of a few per cent shows."""

    def __init__(self, **switches):
        design = light_rail(**switches)
        rogue = design.rogue and replace(design.rogue, asset="T017")
        retrofit = replace(design.retrofit, days_apart=1)
        self.design = replace(design, trains=300, rogue=rogue, retrofit=retrofit)
        simulation = simulate(self.design, 5)
        self.truth = simulation.truth
        self.tables = {k: t.to_pandas(date_as_object=False) for k, t in simulation.tables.items()}
        self.log = self.tables["failures"].query("decision == 'chargeable'")
        usage = self.tables["usage"]
        self.days = pd.date_range("2023-01-01", "2025-12-31")
        daily = usage.assign(h=usage.operating_h / usage.period_start.dt.days_in_month)
        by_month = daily.pivot(index="period_start", columns="asset", values="h").fillna(0)
        self.hours = by_month.reindex(self.days, method="ffill")

    def hours_by(self, at, assets=None):
        """The hours that the fleet, or each of these trains, had run by these moments."""
        day = (at - self.days[0]).dt.days.to_numpy()
        share = ((at - at.dt.normalize()) / pd.Timedelta(hours=1) - 5.5).to_numpy() / 18
        hours = self.hours.to_numpy() if assets is not None else self.hours.sum(axis=1).to_numpy()
        cell = day if assets is None else (day, self.hours.columns.get_indexer(assets))
        return hours.cumsum(axis=0)[cell] - (1 - share) * hours[cell]


@pytest.fixture(scope="module")
def fleet():
    return Fleet()


@pytest.fixture(scope="module")
def plain():
    return Fleet(wear_out=False, rogue=False, retrofit=False)


def plausible(distribution, seen):
    return distribution.ppf(LEVEL / 2) <= seen <= distribution.isf(LEVEL / 2)


def test_usage_adds_up_to_the_true_exposure(fleet):
    usage = fleet.tables["usage"]
    assert usage.operating_h.sum() == pytest.approx(fleet.truth.operating_h)
    assert usage.distance_km.sum() == pytest.approx(fleet.truth.distance_km)


def test_each_lru_fails_at_its_true_rate(fleet):
    hours, seen = fleet.tables["usage"].operating_h.sum(), fleet.log.lru.value_counts()
    for lru in fleet.design.lrus:
        true = fleet.truth.lrus[lru.name]
        assert seen.get(lru.name, 0) == true.failures
        assert plausible(stats.poisson(hours * lru.quantity / true.mtbf_h), true.failures), lru.name
        if true.growth_beta:
            assert 1 / true.mtbf_h == pytest.approx(lru.rate_per_h)
    assert plausible(stats.poisson(hours / fleet.truth.mtbf_h), len(fleet.log))


@pytest.mark.parametrize(("lru", "beta"), [("Door drive", 0.7), ("CCTV recorder", 1)])
def test_failures_follow_the_true_power_law_in_fleet_hours(fleet, lru, beta):
    share = fleet.hours_by(fleet.log.occurred_at[fleet.log.lru == lru]) / fleet.truth.operating_h
    assert fleet.truth.lrus[lru].growth_beta == beta
    assert stats.kstest(share**beta, "uniform").pvalue > LEVEL
    assert stats.kstest(share**0.85, "uniform").pvalue < LEVEL


def test_repairs_have_the_true_mean_and_95th_percentile(fleet):
    jobs = fleet.tables["work_orders"]
    jobs = jobs[jobs.failure_id.isin(fleet.log.failure_id)]
    assert np.allclose(jobs[[f"{step}_min" for step in STEPS]].sum(axis=1), 60 * jobs.active_h)
    assert stats.ttest_1samp(jobs.active_h, fleet.truth.mttr_h).pvalue > LEVEL
    for lru, hours in jobs.groupby("lru").active_h:
        true = fleet.truth.lrus[lru]
        assert plausible(stats.binom(len(hours), 0.05), (hours > true.mmax_h).sum()), lru
        assert len(hours) < 100 or stats.ttest_1samp(hours, true.mttr_h).pvalue > LEVEL, lru


def elapsed_h(start, end):
    start, end = (at.dt.tz_localize("Europe/Amsterdam", ambiguous=True) for at in (start, end))
    return (end - start) / pd.Timedelta(hours=1)


def test_a_job_takes_its_active_time_across_clock_changes(fleet):
    jobs = fleet.tables["work_orders"]
    on_the_wall = (jobs.finished_at - jobs.started_at) / pd.Timedelta(hours=1)
    assert not np.allclose(on_the_wall, jobs.active_h)
    assert np.allclose(elapsed_h(jobs.started_at, jobs.finished_at), jobs.active_h)


def test_common_causes_take_both_units_at_the_true_beta(fleet):
    log = fleet.log.query("lru == 'VCU'")
    common = log.groupby("cause_id").agg({"position": "nunique", "asset": "nunique"})
    assert common.drop_duplicates().to_numpy().tolist() == [[2, 1]]
    # Single events come at 2(1 − β)λ, and common ones at βλ.
    beta, events = fleet.truth.lrus["VCU"].common_beta, log.cause_id.isna().sum() + len(common)
    assert plausible(stats.binom(events, beta / (2 - beta)), len(common))
    assert not plausible(stats.binom(events, beta), len(common))


def test_trains_are_down_for_the_true_share_of_the_time(fleet):
    log = fleet.log.drop_duplicates(["asset", "occurred_at"])
    delayed_h = log.delay_min.where(log.delay_min >= 10, 0) / 60
    down = elapsed_h(log.occurred_at, log.restored_at).fillna(delayed_h)
    clock = 24 * (fleet.hours > 0).to_numpy().sum()
    # A compound Poisson sum has variance Σd². Overlaps are under 1 % of it.
    expected = stats.norm((1 - fleet.truth.availability) * clock, np.sqrt((down**2).sum()))
    assert expected.std() < 0.04 * expected.mean()
    assert plausible(expected, down.sum())


def lives(fleet):
    """Each compressor's age when it came off or the records ended, and whether it had failed."""
    jobs = fleet.tables["work_orders"].query("lru == 'Air compressor'")
    jobs = jobs.assign(run=fleet.hours_by(jobs.reported_at, jobs.asset))
    ends = pd.concat(
        fleet.hours.sum().rename("run").reset_index().assign(position=position) for position in "12"
    )
    marks = pd.concat([jobs, ends], ignore_index=True)
    ages = marks.groupby(["asset", "position"]).run.diff().fillna(marks.run)
    return ages.to_numpy().clip(0.01), (marks.work_type == "corrective").to_numpy()


def test_the_compressor_wears_out_only_when_switched_on(fleet, plain):
    for each, shape in ((fleet, 3), (plain, 1)):
        ages, failed = lives(each)
        assert ages.max() == pytest.approx(5000, abs=0.1)
        sample = stats.CensoredData.right_censored(ages, ~failed)
        fitted, _, scale = stats.weibull_min.fit(sample, 2, floc=0, scale=4000)
        # A thousand failures give each to about 3 %.
        assert (fitted, scale) == pytest.approx((shape, each.design.wear.scale_h), rel=0.1)
    assert (fleet.truth.wear.shape, plain.truth.wear) == (3, None)


def test_one_train_is_a_rogue_only_when_switched_on(fleet, plain):
    for each, rogues in ((fleet, [fleet.truth.rogue.asset]), (plain, [])):
        seen = each.log[each.log.lru.isin(fleet.truth.rogue.lrus)].asset.value_counts()
        due = each.hours.sum()[seen.index] / each.truth.operating_h * seen.sum()
        assert list(seen.index[stats.poisson.sf(seen - 1, due) < LEVEL / 300]) == rogues
    assert plain.truth.rogue is None


def test_the_retrofit_works_only_when_switched_on(fleet, plain):
    for each, ratio in ((fleet, 0.3), (plain, 1)):
        done = each.tables["actions"].set_index("asset").implemented_on
        log = each.log.query("lru == 'HVAC unit'")
        fitted = each.days.to_numpy()[:, None] >= done[each.hours.columns].to_numpy()
        after, before = (each.hours.to_numpy()[days].sum() for days in (fitted, ~fitted))
        share = ratio * after / (ratio * after + before)
        seen = (log.occurred_at >= log.asset.map(done)).sum()
        assert plausible(stats.binom(len(log), share), seen)
    assert (fleet.truth.retrofit.ratio, plain.truth.retrofit) == (0.3, None)


def small(**changes):
    lrus = (Lru("Door", "Doors", "D", rate_per_h=1e-3, mttr_h=1),)
    return replace(Design("F", "T", 2, 2024, 1, "America/New_York", lrus), **changes)


@settings(derandomize=True, deadline=None, max_examples=8, database=None)
@given(
    seed=st.integers(0, 2**32),
    trains=st.integers(1, 5),
    rate=st.sampled_from([1e-9, 1e-3, 0.05]),
    daily=st.booleans(),
)
def test_any_fleet_gives_records_that_railram_would_accept(seed, trains, rate, daily):
    lrus = (Lru("Door", "Doors", "D", rate_per_h=rate, mttr_h=1, quantity=2, common_beta=0.3),)
    design = small(trains=trains, late_trains=trains - 1, lrus=lrus, daily_usage=daily)
    tables = {
        k: t.to_pandas(date_as_object=False) for k, t in simulate(design, seed).tables.items()
    }
    for name, table in tables.items():
        kind = KINDS[name]
        assert set(table) <= set(kind.names)
        assert not table.duplicated([key for key in kind.key if key in table]).any()
        if kind.span and set(kind.span) <= set(table):
            assert not (table[kind.span[1]] < table[kind.span[0]]).any()
    log = tables["failures"].merge(tables["assets"], on="asset")
    assert (log.occurred_at >= log.in_service_on).all()


def test_a_design_that_cannot_run_is_refused():
    with pytest.raises(RailramError, match="never runs"):
        small(late_trains=2)
    with pytest.raises(RailramError, match="has no Brake, T09"):
        small(rogue=Rogue("T09", ("Brake",), 2))
