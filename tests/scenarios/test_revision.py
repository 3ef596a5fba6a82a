"""A run after a change to the targets judges only those, and gives what a rebuild gives."""

import random
import shutil
import subprocess
import sys

import pytest
from board.meeting import done
from project import Published, day, even_log, lines
from scenarios.test_night_equals_rebuild import FAILURES, JOBS, Depot, rebuilt, tables_of

import railram
from railram.board.results import graph
from railram.board.revision import CHANGED
from railram.core.settings import Settings
from railram.indicators.tables.verdicts import scorecard
from railram.warehouse import build
from railram.warehouse.build import Build

BY_TARGET = ("scorecard", "target_periods", "target_curves", "target_pareto", "forecasts")
TARGETS = [
    {"indicator": "mdbf", "at_least": "300 km"},
    {"indicator": "mdbf", "at_least": "90000 km", "where": "delay_min >= 5"},
    {"indicator": "mdbf", "at_least": "900 km", "every": "month", "damages": "10 * own_failures"},
    {"indicator": "mtbf", "at_least": "9 h", "each": "asset"},
    {"indicator": "mtbf", "at_least": "9 h", "lru": "Dor"},
    {"indicator": "mttr", "at_most": "2 h", "lru": "Door"},
    {"indicator": "share", "at_most": "50 %", "of": "withdrawn", "rolling_months": 2},
    {"indicator": "availability", "at_least": "50 %"},
    {"indicator": "fleet_availability", "at_least": "50 %"},
]


@pytest.fixture
def judged(monkeypatch):
    """The names of the targets that have been judged."""
    names, real = [], scorecard.outcome_of

    def outcome_of(method, gaps):
        names.append(method.target.name)
        return real(method, gaps)

    monkeypatch.setattr(scorecard, "outcome_of", outcome_of)
    return names


def assert_equals_a_rebuild(project, folder):
    afresh = rebuilt(project, folder)
    assert tables_of(project) == tables_of(afresh)
    for sql in ("SELECT message FROM findings", *(f"SELECT target FROM {t}" for t in BY_TARGET)):
        assert project.values(sql) == afresh.values(sql)
    assert project.rows("FROM duckdb_columns() WHERE NOT internal AND comment IS NULL") == []


def test_only_the_changed_target_is_judged_and_a_pass_does_not_outlive_its_terms(fleet, judged):
    fleet.deliver("failures", even_log(40))
    first = fleet.target("mdbf", "first", at_least="1000 km")
    fleet.target("mdbf", "second", at_least="2000 km")
    assert fleet.run().values("SELECT verdict FROM scorecard") == ["met", "met"]

    first["at_least"], stamp = "90000 km", fleet.values("FROM internal.stamp")

    assert fleet.run().values("SELECT verdict FROM scorecard") == ["not_met", "met"]
    assert judged == ["first", "second", "first"]
    # By this an old DuckDB is kept from reading one file's standings as another's.
    assert fleet.values("FROM internal.stamp") != stamp


def test_a_target_that_moves_the_end_of_exposure_builds_everything_again(fleet, judged):
    fleet.settings["end"] = day("2025-06-30")
    fleet.deliver("failures", even_log(40))
    first = fleet.target("mdbf", "first", at_least="1000 km")
    fleet.target("mdbf", "second", at_least="2000 km")
    fleet.run()
    first["end"] = day("2025-12-31")

    assert fleet.run().score("first").exposure == pytest.approx(730_000)
    assert judged == ["first", "second"] * 2


def test_working_tables_that_are_damaged_are_not_used(fleet, judged):
    fleet.deliver("failures", even_log(40, lru="Pantograph"))
    fleet.target("mdbf", "first", at_least="1000 km")
    kept = fleet.run().root / ".railram/cache/results/last.work"
    assert b"Pantograph" in kept.read_bytes()
    kept.write_bytes(kept.read_bytes().replace(b"Pantograph", b"Pentagraph"))
    fleet.target("mdbf", "second", at_least="1000 km", lru="Pantograph")

    assert fleet.run().score("second").failures == 40
    assert judged == ["first", "first", "second"]


@pytest.mark.slow
@pytest.mark.parametrize("seed, large", [(1, False), (2, False), (3, True)])
def test_after_any_edits_to_the_targets_the_results_are_a_rebuilds(
    project, tmp_path, monkeypatch, judged, seed, large
):
    monkeypatch.setattr(build, "LARGE", 0 if large else build.LARGE)
    depot, draw = Depot(seed), random.Random(seed)
    usage = (f"{train},2025-01-01,2025-04-30,9e4,2e3" for train in ("T1", "T2"))
    project.deliver("usage", lines("asset,period_start,period_end,distance_km,operating_h", *usage))
    project.deliver("failures", FAILURES + "".join(depot.failure(n, 80) for n in range(200)))
    project.deliver("work_orders", JOBS + "".join(map(depot.job, range(100))))
    # With this one, a target on availability changes nothing that the targets share.
    project.target("availability", "always", at_least="9 %", lru="Nothing")
    named = [("target", {"name": f"it's {n}"} | keys) for n, keys in enumerate(TARGETS)]
    always = project.tables[0]
    project.run()

    for edit in range(4):
        before = [*project.tables]
        project.tables = [always, *draw.sample(named, 4)]
        if edit == 2:
            project.tables[1] = ("target", project.tables[1][1] | {"confidence": 0.6})
        judged.clear()
        project.run()
        if edit < 3:
            assert judged == [one[1]["name"] for one in project.tables if one not in before]
        assert_equals_a_rebuild(project, tmp_path / "copy")
        if edit == 2:
            done("board", "sign", project.root, "--until", "2025-02-28", "--by", "Chair")

    project.deliver("failures", FAILURES + depot.failure(7, 80), "b.csv")
    assert_equals_a_rebuild(project.run(), tmp_path / "copy")


@pytest.mark.slow
def test_a_project_that_grows_large_is_not_patched_from_a_small_ones_tables(
    fleet, tmp_path, monkeypatch
):
    fleet.deliver("failures", even_log(40))
    target = fleet.target("mdbf", at_least="1 km")
    fleet.run()
    monkeypatch.setattr(build, "LARGE", 0)
    target["at_least"] = "2 km"
    fleet.run()
    fleet.deliver("failures", "failure_id,occurred_at,asset\nF99,2025-03-01 08:00,T1", "b.csv")

    assert fleet.run().score().failures == 41
    assert_equals_a_rebuild(fleet, tmp_path / "copy")


@pytest.mark.slow
def test_the_demo_with_a_target_changed_fits_no_life_and_validates_no_row(demo, tmp_path):
    root = shutil.copytree(demo.root, tmp_path / "demo")
    settings = root / "railram.toml"
    text = settings.read_text("utf-8").replace('"22000 km"', '"12000 km"')
    settings.write_text(text.replace('at_least = "50000 km"', 'at_least = "4e4 km"'), "utf-8")
    script = "import railram, sys; railram.run(sys.argv[1], tracked=False); print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script, root], text=True).split()

    assert {"lifelines", "great_expectations", "scipy.stats"}.isdisjoint(imported)
    assert Published(root).score("door-mdbf-to-date").verdict == "met"
    assert_equals_a_rebuild(Published(root), tmp_path / "copy")


@pytest.mark.slow
def test_a_model_that_is_not_made_again_looks_at_the_targets_only_for_shared_terms(
    demo, tmp_path, monkeypatch
):
    at_work, looked, make = [None], set(), Build.make

    def making(self, model):
        at_work.append(model.names[0])
        try:
            return make(self, model)
        finally:
            at_work.pop()

    def looking(settings, name):
        looked.update(at_work[-1:] * (name == "targets"))
        return object.__getattribute__(settings, name)

    monkeypatch.setattr(Build, "make", making)
    monkeypatch.setattr(Settings, "__getattribute__", looking)
    root = shutil.copytree(demo.root, tmp_path / "demo", ignore=shutil.ignore_patterns("results"))
    railram.run(root, tracked=False)

    always = {name for name, model in graph().items() if {name, *model.values} & {*CHANGED}}
    assert looked - always - {None} <= {"horizon", "coverage", "verdict_findings"}
    assert {"methods", "horizon"} <= looked
