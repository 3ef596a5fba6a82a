"""A simulated pool of units, in which every life is known."""

import datetime as dt
import heapq
from collections import deque

import numpy as np
import pytest
from project import Project, close, lower_bound, upper_bound
from reports.reading import report_of
from scipy import stats

START, DAYS = dt.datetime(2025, 1, 1), 365
HOURS_A_DAY = {f"T{n}": 6 + n for n in range(1, 11)}
# Each LRU's Weibull shape, and the scale of each of its 40 units in hours.
LRUS = {
    "Pump": (1, [300] * 10 + [1500] * 30),
    "Fan": (1, [1000] * 39 + [5]),
    "Belt": (3, [1000] * 40),
}


def simulate(rng):
    """Two of each LRU a train, and no positions. The shelf is first in, first out."""
    lives, jobs = [], []
    for lru, (shape, scales) in LRUS.items():
        shelf = deque(rng.permutation(40).tolist())
        due = [(0, train, -n) for train in HOURS_A_DAY for n in (1, 2)]
        heapq.heapify(due)
        while due[0][0] < DAYS * 1440:
            minute, train, off = heapq.heappop(due)
            on = shelf.popleft()
            shelf.extend([off] * (off >= 0))
            jobs.append((minute, train, lru, off, on))
            end = minute + 1 + int(scales[on] * rng.weibull(shape) / HOURS_A_DAY[train] * 1440)
            hours = (min(end, DAYS * 1440) - minute) / 1440 * HOURS_A_DAY[train]
            lives.append((lru, on, minute, hours, end < DAYS * 1440, end))
            heapq.heappush(due, (end, train, on))
    return sorted(lives), jobs


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    project, rng = Project(tmp_path_factory.mktemp("pool")), np.random.default_rng(13)
    project.lives, jobs = simulate(rng)
    usage = [f"{train},2025-01-01,2025-12-31,{DAYS * h}" for train, h in HOURS_A_DAY.items()]
    project.deliver("usage", "\n".join(["asset,period_start,period_end,operating_h", *usage]))
    units = [f"{n},{lru},S{n // 20},B{n // 10}" for lru in LRUS for n in range(40)]
    project.deliver("units", "\n".join(["serial,lru,supplier,batch", *units]))
    failed, done = ["failure_id,occurred_at,asset,lru"], []
    for number, (minute, train, lru, off, on) in enumerate(jobs):
        event = f"{START + dt.timedelta(minutes=minute)},{train},{lru}"
        failed += [f"F{number},{event}"] * (off >= 0)
        done.append(f"F{number},{event},,{off},{on}" if off >= 0 else f",{event},other,,{on}")
    project.deliver("failures", "\n".join(failed))
    head = "failure_id,started_at,asset,lru,work_type,Off,On"
    columns = {"serial_off": "Off", "serial_on": "On"}
    project.deliver("work_orders", "\n".join([head, *rng.permutation(done)]), columns=columns)
    project.deliver("parts", "lru,quantity\nPump,2")
    project.add("pattern", name="batch", by=["lru", "batch"], months=1, share_of_units="60 %")
    project.add("pattern", name="lru", months=1, share_of_units="10 %")
    return project.run()


def test_every_life_is_recovered_from_jobs_in_any_order(pool):
    found = pool.tuples(
        """SELECT lru, serial::INTEGER, operating_h, failure_id IS NOT NULL FROM unit_lives
        ORDER BY 1, 2, fitted_at"""
    )
    assert found == [(lru, n, pytest.approx(h, abs=1e-5), f) for lru, n, _, h, f, _ in pool.lives]
    assert pool.values("SELECT DISTINCT complete FROM unit_lives") == [True]
    assert not {"unit_in_two_places", "unknown_serial"} & set(pool.findings())


def test_a_batch_has_the_textbook_bounds_and_an_exact_test_against_the_rest(pool):
    pumps = np.array(
        [(n < 10, h, failed) for lru, n, _, h, failed, _ in pool.lives if lru == "Pump"]
    )
    _, hours, failures = pumps[pumps[:, 0] == 1].sum(axis=0)
    _, all_hours, all_failures = pumps.sum(axis=0)
    row = pool.row("unit_rates", level="batch", lru="Pump", batch="B0")
    assert (row.units, row.timed, row.mean) == (10, failures, close(hours / failures))
    assert row.mean_lower == lower_bound(failures, hours)
    assert row.mean_upper == upper_bound(failures, hours)
    chance = stats.binom.sf(failures - 1, all_failures, hours / all_hours)
    assert row.p_value == close(chance, 1e-6)


def test_what_was_planted_is_marked_and_its_sound_fellows_are_not(pool):
    marked = pool.rows("FROM unit_rates WHERE rogue")
    assert {(r.lru, r.batch) for r in marked if r.level == "batch"} == {("Pump", "B0")}
    offenders = {(r.lru, int(r.serial)) for r in marked if r.level == "serial"}
    assert ("Fan", 39) in offenders
    assert all(LRUS[lru][1][n] < 1000 for lru, n in offenders)


def test_part_lives_need_neither_positions_nor_parts_where_serials_tell_them(pool):
    belts = np.array([(h, failed) for lru, _, _, h, failed, _ in pool.lives if lru == "Belt"])
    data = stats.CensoredData.right_censored(belts[:, 0], belts[:, 1] == 0)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    row = pool.row("part_lives", wears_out=True)
    assert (row.lru, row.by_serial, row.failed) == ("Belt", True, belts[:, 1].sum())
    assert (row.shape, row.scale) == pytest.approx((shape, scale), rel=1e-3)


def test_a_pattern_counts_the_units_that_failed_among_those_installed(pool):
    def counted(row, chosen):
        first, last = ((day - START.date()).days for day in (row.peak_start, row.peak_end))
        own = [(n, on // 1440, end // 1440) for lru, n, on, *_, end in pool.lives if lru == row.lru]
        failed = [n for n, _, off in own if chosen(n) and first <= off <= last]
        installed = {n for n, on, off in own if chosen(n) and on <= last and off >= first}
        return len(failed), len({*failed}), len(installed)

    batches = pool.rows("FROM patterns WHERE pattern = 'batch'")
    assert "Pump, batch B0" in [row.name for row in batches]
    for row in batches:
        in_batch = counted(row, lambda n, row=row: row.name.endswith(f"B{n // 10}"))
        assert (row.failures, row.units, row.installed) == in_batch
        assert row.share_of_units == close(row.units / row.installed)
        assert row.share_of_units >= 0.6

    row = pool.row("patterns", pattern="lru")
    assert (row.lru, row.units, row.installed) == ("Pump", counted(row, lambda _: True)[1], 20)
    assert "List Belt and Fan in parts" in pool.findings()["pattern_not_tested"].message


def test_the_report_names_the_worst_and_lists_its_batch(pool):
    report = report_of(pool)
    assert "than chance explains: " in report.prose("Units by serial number")
    assert "batch B0 (Pump)" in report.prose("Units by serial number")
    assert report.rows("Units that failed more than once")[0]["Serial"] == "39"
