"""What a run takes over from the last one never shows in its results."""

import datetime as dt
import math
import random
import shutil

import duckdb
import pytest
from board.meeting import done
from project import Published, day, even_log

import railram
from railram.core.settings import Project as ProjectSettings
from railram.storage import bundles
from railram.warehouse import build
from railram.warehouse.patch import Patch

FAILURES = "failure_id,occurred_at,asset,lru,delay_min,withdrawn,restored_at,decision\n"
JOBS = "work_order_id,failure_id,lru,started_at,finished_at,active_h\n"


class Figure(float):
    def __eq__(self, other):
        return isinstance(other, float) and math.isclose(self, other, rel_tol=1e-9)


def tables_of(published):
    """Every table but the run history, with its rows in order.

    Figures are equal to nine digits, since a sum in another order differs in its last ones.
    """

    def order(row):
        figures = [value for value in row if isinstance(value, float)]
        return repr([0.0 if isinstance(value, float) else value for value in row]), figures

    def comparable(row):
        return [Figure(value) if isinstance(value, float) else value for value in row]

    with duckdb.connect(published.root / "railram.duckdb", read_only=True) as db:
        return {
            name: [*map(comparable, sorted(db.sql(f'FROM "{name}"').fetchall(), key=order))]
            for (name,) in db.sql("SHOW TABLES").fetchall()
            if name not in ("runs", "scorecard_history")
        }


def rebuilt(project, folder):
    """The same project, run from its archive alone."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(project.root, folder, ignore=shutil.ignore_patterns("cache", "inbox"))
    railram.run(folder, tracked=False)
    return Published(folder)


class Depot:
    """Makes up untidy records: corrected, garbled, without ids, and with ids used twice."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.days = {}

    def pick(self, *choices):
        return self.random.choice(choices)

    def failure(self, number, last_day):
        days = self.days.setdefault(number, self.random.uniform(0, last_day))
        at = dt.datetime(2025, 1, 1) + dt.timedelta(days)
        restored = self.pick("", "", f"{at + dt.timedelta(self.pick(0.1, 9)):%Y-%m-%d %H:%M}")
        return (
            f"{self.pick(*[f'F{number}'] * 9, '')},{at:%Y-%m-%d %H:%M},"
            f"{self.pick(*['T1', 'T2'] * 6, 'test')},{self.pick('Door', 'Brake', '')},"
            f"{self.pick(*[1, 7, 12, 40] * 3, '', 'ten')},{self.pick('', '', 'yes')},{restored},"
            f"{self.pick('', '', '', 'excused', 'pending')}\n"
        )

    def job(self, number):
        return (
            f"W{number},{self.pick(*[f'F{self.random.randrange(330)}'] * 9, '')},"
            f"{self.pick('Door', 'Brake', '')},2025-04-01 08:00,"
            f"{self.pick('2025-04-01 13:00', '')},"
            f"{self.pick(*[0.5, 1, 3] * 3, '', 'long')}\n"
        )

    def some(self, count, among):
        return [self.random.randrange(among) for _ in range(count)]


@pytest.fixture
def patched(monkeypatch):
    """Takes every project for a large one, and lists whether each build was a patch."""
    monkeypatch.setattr(build, "LARGE", 0)
    seen, real = [], Patch._stale_rows

    def stale_rows(*arguments):
        stale = real(*arguments)
        seen.append(stale is not None)
        return stale

    monkeypatch.setattr(Patch, "_stale_rows", stale_rows)
    return seen


def another_target(project):
    project.tables.insert(
        0, ("target", {"name": "it's new", "indicator": "mmax", "at_most": "9 h"})
    )


def a_sign_off(project):
    done("board", "sign", project.root, "--until", "2025-03-31", "--by", "Chair")


def a_dismissal(project):
    [(file, line)] = project.tuples(
        "SELECT file, line FROM quarantine WHERE records = 'failures' LIMIT 1"
    )
    project.sources["failures"]["dismiss"] = [{"file": file, "line": line, "reason": "A test"}]


def a_train_changes_fleet(project):
    project.deliver("assets", "asset,fleet\nT2,A", "b.csv")


def a_train_is_coupled_to_another(project):
    project.deliver("formations", "asset,parent,starts_on\nT2,T1,2025-02-01")


def a_register_respells_a_name(project):
    project.deliver("parts", "lru,subsystem\nDOOR,Body")


def other_delay_classes(project):
    project.settings["state_delays_min"] = [2, 10, 35]


# What else happens before the second night, and whether that night can still be a patch.
EVENTS = {
    another_target: True,
    a_sign_off: True,
    a_dismissal: True,
    a_train_changes_fleet: False,
    a_register_respells_a_name: False,
    other_delay_classes: False,
    a_train_is_coupled_to_another: False,
}


@pytest.mark.parametrize("seed, event", [*enumerate(EVENTS, 1)])
@pytest.mark.slow
def test_patching_night_after_night_gives_what_a_rebuild_gives(
    project, tmp_path, patched, seed, event
):
    depot = Depot(seed)
    usage = "asset,period_start,period_end,distance_km,operating_h\n"
    project.deliver("assets", "asset,fleet\nT1,A\nT2,B")
    project.deliver(
        "usage", usage + "T1,2025-01-01,2025-03-31,9e4,2e3\nT2,2025-01-01,2025-03-31,8e4,2e3"
    )
    first = "".join(depot.failure(n, 110) for n in range(300))
    project.deliver("failures", FAILURES + first, keep="asset <> 'test'")
    project.deliver("work_orders", JOBS + "".join(map(depot.job, range(200))))
    project.deliver("decisions", "failure_id,decided_on,decision,delay_min,lru")
    project.target("mdbf", "delays", at_least="900 km", where="delay_min >= 5", rolling_months=2)
    project.target("mttr", "doors", at_most="2 h", lru="Door")
    project.target("availability", "service", at_least="50 %", rolling_months=1)
    project.run()

    for night in (1, 2):
        if night == 2:
            event(project)
        file, days = f"night{night}.csv", f"2025-04-{7 * night - 6:02},2025-04-{7 * night:02}"
        project.deliver("usage", f"{usage}T1,{days},7000,150\nT2,{days},6000,140", file)
        failures = [*depot.some(12, 330), 7, 7]
        project.deliver(
            "failures", FAILURES + "".join(depot.failure(n, 120) for n in failures), file
        )
        project.deliver("work_orders", JOBS + "".join(map(depot.job, depot.some(12, 230))), file)
        rulings = "".join(
            f"F{n},2025-05-0{night},{depot.pick('excused', 'chargeable', 'chargeable', 'maybe')},"
            f"{depot.pick('', 3)},{depot.pick('', 'Door')}\n"
            for n in depot.some(8, 330)
        )
        project.deliver(
            "decisions", "failure_id,decided_on,decision,delay_min,lru\n" + rulings, file
        )

        patched.clear()
        assert tables_of(project.run()) == tables_of(rebuilt(project, tmp_path / "copy"))
        assert project.rows("FROM duckdb_columns() WHERE NOT internal AND comment IS NULL") == []
        assert patched == [night == 1 or EVENTS[event], False]


@pytest.mark.slow
def test_a_kept_database_that_is_damaged_is_made_again(fleet):
    fleet.deliver("failures", "failure_id,occurred_at,asset\nF1,2025-03-01 08:00,T1")
    fleet.target("mdbf", at_least="1 km")
    before = tables_of(fleet.run())
    kept = fleet.root / ".railram/cache/results/last.db"
    content = kept.read_bytes()
    assert b"chargeable" in content
    kept.write_bytes(content.replace(b"chargeable", b"chargeably"))

    assert tables_of(fleet.run()) == before


@pytest.mark.slow
def test_a_kept_blank_database_is_not_used_if_it_is_damaged_or_lacks_a_field(fleet):
    fleet.deliver("failures", even_log(4))
    blank = fleet.run().root / ".railram/cache/results/last.blank"
    assert b"One row is" in blank.read_bytes()
    blank.write_bytes(blank.read_bytes().replace(b"One row is", b"One cow is"))
    fleet.deliver("failures", even_log(5), "b.csv")

    assert fleet.run().count("failures") == 5

    fleet.add("field", name="depot", records="assets")

    assert fleet.run().values("SELECT depot FROM assets") == []


@pytest.mark.slow
def test_with_nothing_new_the_results_still_follow_the_calendar(fleet, monkeypatch):
    def on(today):
        monkeypatch.setattr(ProjectSettings, "now", lambda _: dt.datetime.fromisoformat(today))
        score = fleet.run().score()
        return score.window_end, score.verdict

    fleet.settings["end"] = day("2026-01-31")
    fleet.deliver("failures", "failure_id,occurred_at,asset\nF1,2025-03-01 08:00,T1")
    fleet.target("mdbf", at_least="1 km")

    assert on("2025-12-30") == (day("2025-12-30"), "met")
    assert on("2026-01-02") == (day("2025-12-31"), "met")
    assert on("2026-01-31") == (day("2025-12-31"), "met")
    # The end has now passed, and the usage stops short of it.
    assert on("2026-02-01") == (day("2025-12-31"), "undecided")


@pytest.mark.slow
def test_deliveries_that_are_bundled_in_the_cache_give_the_same_tables(
    project, tmp_path, monkeypatch
):
    depot = Depot(3)
    for night in range(7):
        rows = "".join(depot.failure(n, 100) for n in depot.some(night, 20))
        project.deliver("failures", FAILURES + rows, f"night{night}.csv")
    apart = tables_of(project.run())

    monkeypatch.setattr(bundles, "FILES", 3)
    bundled = rebuilt(project, tmp_path / "copy")

    assert len(list(bundled.root.glob(".railram/cache/rows/*.rows"))) == 7 + 2
    assert tables_of(bundled) == apart


@pytest.mark.slow
def test_kept_working_tables_that_are_damaged_are_not_patched(fleet, patched):
    fleet.deliver("failures", even_log(40))
    fleet.target("mdbf", at_least="1 km")
    kept = fleet.run().root / ".railram/cache/results/last.work"
    assert b"chargeable" in kept.read_bytes()
    kept.write_bytes(kept.read_bytes().replace(b"chargeable", b"chargeably"))
    fleet.deliver("failures", "failure_id,occurred_at,asset\nF99,2025-03-01 08:00,T1", "b.csv")

    assert fleet.run().score().failures == 41
    assert patched == [False, False]


def test_fields_are_patched_like_other_columns(fleet, patched, tmp_path):
    fleet.add("field", name="line", records="failures")
    fleet.deliver("failures", even_log(40, line="Red") + ",2025-06-01,T2,Red")
    fleet.target("mdbf", at_least="1 km", where="line = 'Red'")
    fleet.run()
    changed = "failure_id,occurred_at,asset,line\nF1,2025-01-14,T1,Blue\n,2025-06-01,T2,Blue"
    fleet.deliver("failures", changed, "b.csv")
    fleet.deliver("decisions", "failure_id,decided_on,decision,line\nF2,2025-12-31,chargeable,Blue")

    assert fleet.run().score().failures == 38
    assert tables_of(fleet) == tables_of(rebuilt(fleet, tmp_path / "copy"))

    # No file is read again for this, but a table gains a column.
    fleet.add("field", name="depot", records="assets")

    assert fleet.run().values("SELECT depot FROM assets") == []
    assert patched == [False, True, False, False]
