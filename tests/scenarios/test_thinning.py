"""Rows that a source only sent again leave the cache, and no result shows it."""

import datetime as dt
import random
from dataclasses import replace

import pyarrow.parquet as pq
import pytest
from board.meeting import done
from exporters import KINDS, Exporter
from project import day, even_log
from scenarios.test_night_equals_rebuild import patched, rebuilt, tables_of  # noqa: F401

from railram.board.inputs import Inputs
from railram.board.results import Results, graph
from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.progress import silent
from railram.core.results import STORED
from railram.core.settings import parse_settings
from railram.ingest.sources.inbox import InboxFile
from railram.ingest.sources.intake import parse_files, validate_files
from railram.storage import bundles
from railram.storage.ledger import Ledger
from railram.warehouse import thinning


class Nights:
    """Builds a project's records as a run does, but keeps the whole files in the cache too."""

    def __init__(self, project):
        self.project, self.ledger, self.files = project, Ledger(), {}
        self.folder, self.known, self.left_out = Folder(project.root), 0, 0
        self.folder.scratch.mkdir(parents=True)

    def deliver(self, source, name, content, now):
        path = self.folder.scratch / f"{len(self.ledger.deliveries)}-{name}"
        path.write_bytes(content)
        found = InboxFile.at(name, path)
        self.files[found.sha256] = found
        self.ledger.add(source, name, found.sha256, now)

    def inputs(self):
        settings = parse_settings((self.project.save() / "railram.toml").read_text("utf-8"))
        deliveries = self.ledger.active_deliveries
        new = {d.number for d in self.ledger.deliveries[self.known :]}
        self.known = len(self.ledger.deliveries)
        parsed = parse_files(self.folder, settings, deliveries, silent, inbox=self.files, new=new)
        intake = validate_files(parsed, silent)
        return Inputs.of(settings, self.ledger, intake, dt.datetime(2026, 6, 1), None)

    def tables(self, inputs, then=lambda *_: None):
        results = Results(self.folder.scratch / "results.duckdb", inputs)
        try:
            results.make_records()
            made = results.build.made
            found = {name: made[name] for name in made if name.endswith("_findings")}
            for name in {*made} & {*STORED} & {*graph()}:
                found[name] = sorted(results.db.sql(f"FROM {name}").fetchall(), key=repr)
            then(results.db, inputs.loaded)
            return found
        except RailramError as refusal:
            return {"refusal": str(refusal)}
        finally:
            results.close()
            results.path.unlink()

    def compare(self):
        """Build from the cache as it is, and thin it. The whole files must give the same."""
        inputs = self.inputs()
        thinned = self.tables(inputs, thinning.thin)
        self.left_out = sum(d.rows_read - d.rows_cached for d in inputs.loaded)
        if self.left_out:
            whole = [replace(d, bundle=None, thinning=None) for d in inputs.loaded]
            assert thinned == self.tables(replace(inputs, loaded=whole))
        return thinned


def untidy_nights(project, seed, sources=12, nights=12):
    """Yield the project whenever it is time for a run."""
    chance, history = random.Random(seed), Nights(project)
    kinds = [*KINDS, "assets", *chance.choices(["failures", "failures", "work_orders"], k=sources)]
    exporters = [
        # Two registers share a few assets, and two logs no ids.
        Exporter(chance, kind, f"s{n}", first={"assets": n - 4}.get(kind, n * (n > 7) * 5))
        for n, kind in enumerate(kinds[:sources])
    ]
    project.sources = {one.name: one.settings() for one in exporters}
    project.add("field", name="depot", records="failures")
    project.settings["start"] = day("2024-12-01")
    times = [dt.datetime(2026, 1, 1) + dt.timedelta(night) for night in range(nights)]
    runs = {*chance.sample(range(3, nights - 1), 2), nights - 1}
    for night, now in enumerate(times):
        for one in exporters:
            # The register's moves are dated by its deliveries, which so come among the failures.
            when = now.replace(year=2025) if one.kind == "assets" else now
            history.deliver(one.name, *one.export(night), when)
        if night in runs:
            yield history
    yield history
    for one in exporters:
        own = [d for d in history.ledger.deliveries if d.source == one.name]
        project.sources[one.name]["dismiss"] = [
            {"file": one.pick(*own).file, "line": chance.randrange(2, 9), "reason": "A test"}
            for _ in range(3)
        ]
        if one.pick(True, False):
            history.ledger.take_back(one.pick(*own, own[-1]), times[-1], "A test")
        elif one.pick(True, False, False):
            project.sources[one.name]["delivery"] = "append"
    for delivery in chance.sample(history.inputs().loaded, sources):
        if delivery.thinning:
            delivery.thin_into.rows.write_bytes(b"damaged")
    yield history
    yield history


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1])
def test_thinned_files_give_what_whole_ones_give(project, seed):
    for history in untidy_nights(project, seed):
        assert "refusal" not in history.compare()

    assert history.left_out > 100


ROWS = {
    "a": ",2025-03-01,T1,1",
    "b": ",2025-03-02,T1,2",
    "c": ",2025-03-03,T1,3",
    "bad_a": ",2025-03-01,T1,ten",
    "damaged": ",2025-03-01,T1,1,,,spilt,text",
    "F1": "F1,2025-03-01,T1,1",
    "F1_other": "F1,2025-03-09,T2,1",
    "F1_new": "F1,2025-03-01,T1,2,2025-06-02",
    "F1_old": "F1,2025-03-01,T1,1,2025-06-01",
    "F1_void": "F1,2025-03-01,T1,3,,void",
    "F1_ahead": "F1,2026-01-04,T1,1",
    "T1": "C1,T1",
    "t1": "C1,t1",
    "T2": "C1,T2",
}
# Each night's rows, above some that never change. A name before a colon is that of the file.
CASES = {
    "the fix passes over the bad row's line": "b bad_a | a b | b a | a b | a b",
    "the row that moves up was thinned out": "b a | bad_a a | a b | a b",
    "the row that moves up had come before": "b a | bad_a b | a b | a b",
    "the rows that show it to be one file were thinned out": "c | damaged | a | a | a",
    "the fix was away": "b a | bad_a b | b a | b a | a b | a b",
    "the fix is stale": "b F1_old | damaged b F1_new | b F1_old | b F1_old | F1_old b | F1_old b",
    "the bad row goes and comes back": "bad_a | bad_a | a | bad_a | bad_a",
    "one of two equal bad rows is fixed": "bad_a bad_a | bad_a bad_a | a bad_a | a bad_a",
    "a clash's file comes again": "x: F1 F1_other | y: F1 | x: F1 | y: F1 | y: F1",
    "a clash echoes": "x: F1 F1_other | y: F1_other | x: F1_other | y: F1_other | y: F1_other",
    "versions in either order": "F1_old F1_new | F1_new F1_old | F1_old F1_new | F1_old F1_new",
    "a filtered row stands beside": " | ".join(["F1_new F1_void"] * 4),
    "a version comes back": "F1 | F1 | F1 | F1_new | F1 | F1 | F1",
    "a row's day comes": " | ".join(["F1_ahead"] * 7),
    "equal rows grow and shrink": "a | a a | a a | a a | a | a | a | a a",
    "snapshot: a row leaves for a night": "a F1 | a F1 | a F1 | b | a F1 | a F1 | a F1",
}


def deliver_case(history, source, heading, nights, days, steady):
    for night, when in zip(nights.split("|"), days, strict=False):
        file, _, names = night.rpartition(":")
        rows = [*(ROWS[name] for name in names.split()), *steady]
        width = heading.count(",")
        text = "\n".join([heading, *(row + "," * (width - row.count(",")) for row in rows), ""])
        history.deliver(source, f"{file.strip() or 'all'}.csv", text.encode(), when)


def add_source(project, name, records, **settings):
    project.sources[name] = {"name": name, "records": records, "files": "inbox/*"} | settings


def test_rows_whose_line_path_or_time_matters_give_what_they_gave(project):
    history, days = Nights(project), [dt.datetime(2026, 1, 1 + n) for n in range(9)]
    heading = "failure_id,occurred_at,asset,delay_min,updated_at,status"
    for case, nights in CASES.items():
        delivery = "snapshot" if case.startswith("snapshot") else "append"
        keep = "status IS DISTINCT FROM 'void'"
        add_source(project, name := case.replace(":", ""), "failures", delivery=delivery, keep=keep)
        deliver_case(history, name, heading, nights, days, [",2025-02-01,T1,0"])

    history.compare()
    released = {row[-8] for row in history.compare()["failures_history"] if row[-2] == "released"}

    assert history.left_out > 2 * len(CASES)
    assert released == {
        "the fix passes over the bad row's line",
        "the row that moves up had come before",
        "the rows that show it to be one file were thinned out",
        "the fix was away",
        "the fix is stale",
        "the bad row goes and comes back",
        "one of two equal bad rows is fixed",
        "a clash's file comes again",
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nights", "between", "moved"),
    [
        ("t1 | T1 | t1 | T2", "", "3 from train T1 to T2"),
        ("T1 | T1 | T1 | T2", "T2", "2 from train T1 to T2"),
    ],
    ids=["another spelling", "another source"],
)
def test_the_registers_moves_are_dated_as_they_were(project, nights, between, moved):
    history, days = Nights(project), [dt.datetime(2025, 1, n) for n in (1, 10, 20, 30)]
    for name, records in (("log", "failures"), ("register", "assets"), ("other", "assets")):
        add_source(project, name, records)
    log = "occurred_at,asset\n2025-01-07,C1\n2025-01-15,C1\n2025-01-25,C1\n"
    history.deliver("log", "log.csv", log.encode(), dt.datetime(2026, 1, 1))
    for night, when in zip(nights.split("|"), days, strict=True):
        deliver_case(history, "register", "asset,parent", night, [when], ["C2,T3"])
        if between and when == days[0]:
            deliver_case(history, "other", "asset,parent", between, [when.replace(day=5)], [])

    history.compare()

    assert moved in history.compare()["move_findings"][0].message


def test_a_register_stays_whole_where_the_clock_was_set_back(project):
    history, days = Nights(project), [dt.datetime(2025, 1, n) for n in (1, 9, 5, 6, 7)]
    add_source(project, "register", "assets")
    deliver_case(history, "register", "asset,parent", "T1|T1|T1|T1|T1", days, [])

    history.compare()

    assert [d.rows_cached for d in history.inputs().loaded] == [1, 1, 1, 0, 1]


def test_a_bundle_is_not_reused_for_a_delivery_that_was_thinned_anew(project, monkeypatch):
    monkeypatch.setattr(bundles, "FILES", 2)
    history, days = Nights(project), [dt.datetime(2026, 1, 1)] * 4
    add_source(project, "log", "failures")
    heading = "failure_id,occurred_at,asset,delay_min"
    deliver_case(history, "log", heading, "a b | a b | a b | b", days, [])
    history.compare()
    history.inputs().loaded[1].thin_into.rows.write_bytes(b"damaged")
    history.compare()

    history.compare()

    assert [d.rows_cached for d in history.inputs().loaded] == [2, 1, 1, 1]


def cached_rows(project):
    files = project.root.glob(".railram/cache/rows/*.rows")
    return sorted(pq.read_metadata(file).num_rows for file in files)


@pytest.mark.slow
@pytest.mark.parametrize("delivery", ["append", "snapshot"])
def test_the_cache_keeps_two_whole_exports_however_many_came(project, tmp_path, patched, delivery):  # noqa: F811
    def export(night):
        # Twelve failures move to another day: too few of forty to look like reused ids.
        rows = even_log(40, exported=night).splitlines()
        rows[1:13] = [f"F{n},2025-02-0{min(night, 3)},T1,{night}" for n in range(12)]
        project.deliver("failures", "\n".join(rows), f"{night}.csv", delivery=delivery)

    def is_as_rebuilt():
        return tables_of(project.run()) == tables_of(rebuilt(project, tmp_path / "copy"))

    # Beside so many other rows, a night is a patch.
    project.deliver("failures", even_log(1000).replace("F", "G"), source="old")
    project.deliver(
        "usage", "asset,period_start,period_end,distance_km\nT1,2025-01-01,2025-12-31,9"
    )
    project.target("mdbf", at_least="1 km")
    for night in range(1, 6):
        export(night)
    project.run()
    done("board", "sign", project.root, "--until", "2025-06-30", "--by", "Chair")
    export(6)

    assert is_as_rebuilt()
    assert patched[-2:] == [True, False]
    assert cached_rows(project) == [0, 0, 1, 12, 12, 40, 40, 1000]
    repeated = project.values("SELECT rows_repeated FROM loads WHERE source = 'failures'")
    assert repeated == [0, 28, 28, 40, 40, 40]
    done("board", "verify", project.root)

    done("forget", project.root, "inbox/failures/3.csv")

    assert is_as_rebuilt()
    assert cached_rows(project) == [0, 1, 12, 12, 40, 40, 1000]


def test_results_that_a_failed_run_kept_are_not_patched_from_a_thinned_file(project, monkeypatch):
    monkeypatch.setattr("railram.warehouse.build.LARGE", 0)
    project.deliver("failures", even_log(1000).replace("F", "G"), source="old")
    project.run()
    for night in range(3):
        log = even_log(40, exported=night)
        project.deliver("failures", log, f"{night}.csv", delivery="snapshot")
    done("forget", project.run().root, "inbox/failures/2.csv")
    with monkeypatch.context() as failing, pytest.raises(ZeroDivisionError):
        failing.setattr("railram.flows.steps.write_html", lambda *_: 1 / 0)
        project.run()
    done("forget", project.root, "inbox/failures/2.csv", "--undo")

    assert project.run().count("failures") == 1040
