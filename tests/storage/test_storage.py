"""The inbox, the archive and the caches under harm."""

import hashlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pyarrow as pa
import pytest
from project import command, even_log, lower_bound

import railram
from railram.core.errors import PassingFault
from railram.core.folder import Folder
from railram.flows import run as flows_run
from railram.flows import start, steps
from railram.storage import archive_check
from railram.storage.ledger import Ledger
from railram.storage.lock import locked

HEAD = "occurred_at,asset,delay_min\n"


def archived(project, path):
    name = hashlib.sha256(path.read_bytes()).hexdigest()
    return project.root / ".railram" / "archive" / f"{name}.zst"


def flip(path):
    """Change one byte, and leave the size and the modification time as they were."""
    stat, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def unattended(project, on_progress):
    return start.run_project(project.save(), None, False, on_progress, unattended=True)


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS does not list a file's writers.")
def test_a_file_that_is_open_for_writing_is_not_loaded_but_one_being_read_is(line):
    path = line.deliver("failures", b"", "b.csv")
    with path.open("w") as copying:
        print(HEAD + "2025-03-01 08:00,T1,1", end="", file=copying, flush=True)
        assert "b.csv is still open for writing" in line.refusal()
        print("5", file=copying)
    with path.open():
        assert line.run().values("SELECT max(delay_min) FROM failures") == [15]


def test_a_file_that_grows_while_it_is_read_is_not_loaded(line):
    path = line.deliver("failures", HEAD + "2025-03-01 08:00,T1,1", "b.csv")

    def grow(doing):
        if doing.startswith("Reading"):
            path.write_text(path.read_text() + "2025-03-02 08:00,T1,1\n")

    with pytest.raises(PassingFault, match=r"b\.csv changed while"):
        start.run_project(line.root, None, False, grow)
    assert line.count("loads") == 2


@pytest.mark.slow
def test_an_unattended_run_waits_for_a_copy_that_had_paused(line, monkeypatch):
    path = line.deliver("failures", HEAD + "2025-03-01 08:00,T1,1", "b.csv")
    rest, waits = ["2025-03-02 08:00,T1,1\n"], []

    def sleep(seconds):
        waits.append(seconds)
        if rest:
            path.write_text(path.read_text() + rest.pop())

    monkeypatch.setattr(time, "sleep", sleep)
    result = unattended(line, lambda doing: None)
    assert (result.new_deliveries, line.count("failures")) == (1, 6)
    assert [wait > 0 for wait in waits] == [True] * 3 and waits[1] == flows_run.PAUSES_S[0]


def test_a_file_that_was_loaded_half_copied_is_replaced_by_the_whole(line):
    whole = (HEAD + "2025-03-01 08:00,T1,9\n2025-03-02 08:00,T1,15\n").encode()
    line.deliver("failures", whole[:-2], "b.csv")
    line.run().deliver("failures", whole, "b.csv")
    assert line.run().values("SELECT delay_min FROM failures WHERE delay_min > 0 ORDER BY 1") == [
        9,
        15,
    ]
    assert "cut short" in line.row("forgotten").reason


@pytest.mark.slow
def test_a_second_copy_that_was_cut_short_does_not_outlast_the_whole(line):
    whole = (HEAD + "2025-03-01 08:00,T1,9\n2025-03-02 08:00,T1,15\n").encode()
    for content in (whole, whole[:-2]):
        line.deliver("failures", content, "b.csv")
        line.run()
    line.deliver("failures", whole, "b.csv")
    refused = command("board", "sign", line.root, "--until", "2025-06-30", "--by", "The chair")
    assert refused.exit_code == 1 and "b.csv" in refused.output
    line.run()
    assert line.values("SELECT delay_min FROM failures WHERE delay_min > 0 ORDER BY 1") == [9, 15]
    assert "cut short" in line.row("forgotten").reason
    assert command("forget", line.root, "inbox/failures/b.csv", "--undo").exit_code == 0
    assert line.run().count("forgotten") == 0


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize(("first", "more"), [("\r\n", ""), ("", "\r\n")])
@pytest.mark.slow
def test_a_log_in_utf_16_may_grow(line, order, first, more):
    text = f"\ufeff{HEAD}2025-03-01 08:00,T1,9{first}"
    line.deliver("failures", text.encode(f"utf-16-{order}"), "b.csv")
    grown = f"{text}{more}2025-03-02 08:00,T1,15".encode(f"utf-16-{order}")
    line.run().deliver("failures", grown, "b.csv")
    assert (line.run().count("failures"), line.count("forgotten")) == (6, 0)


@pytest.mark.slow
def test_a_log_with_no_final_line_end_may_grow(line):
    first = (HEAD + "2025-03-01 08:00,T1,9").encode()
    line.deliver("failures", first, "b.csv")
    line.run().deliver("failures", first + b"\n2025-03-02 08:00,T1,15", "b.csv")
    assert (line.run().count("failures"), line.count("forgotten")) == (6, 0)


@pytest.mark.slow
def test_a_second_run_is_turned_away_unless_it_is_unattended(line, monkeypatch):
    monkeypatch.setattr(flows_run, "INBOX_WAIT_S", 0)
    monkeypatch.setattr(flows_run, "PAUSES_S", (0,))
    other = locked(Folder(line.root))
    other.__enter__()
    assert "Another railram command" in line.refusal()
    assert command("status", line.root).exit_code == 0
    result = unattended(line, lambda doing: "again" in doing and other.__exit__(None, None, None))
    assert result.run_id == 2


def test_a_refusal_is_not_tried_again(line, monkeypatch):
    monkeypatch.setattr(flows_run, "INBOX_WAIT_S", 0)
    line.deliver("failures", "name,age\nx,3", "b.csv")
    said = []
    with pytest.raises(railram.RailramError, match=r"b\.csv"):
        unattended(line, said.append)
    assert said.count("Looking for new files") == 1


@pytest.mark.slow
def test_an_analysts_unsaved_changes_do_not_reach_the_new_database(line):
    script = (
        "import duckdb, sys; db = duckdb.connect(sys.argv[1]);"
        "db.execute('DELETE FROM failures'); print(flush=True); input()"
    )
    words = [sys.executable, "-c", script, line.root / "railram.duckdb"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as analyst:
        analyst.stdout.readline()
        try:
            railram.run(line.root, tracked=False)
        finally:
            analyst.kill()
    assert (line.count("failures"), line.count("runs")) == (4, 2)


def as_on_windows(path, target, replace=Path.replace):
    """Replace a file, but not a railram.duckdb that someone has open."""
    if target.name == "railram.duckdb":
        raise PermissionError(13, "Access is denied")
    return replace(path, target)


@pytest.mark.slow
def test_where_an_open_database_cannot_be_replaced_one_dated_copy_is_kept(line, monkeypatch):
    (line.root / "railram-2020-01-01-020000.duckdb").touch()
    monkeypatch.setattr(Path, "replace", as_on_windows)
    said = command("run", line.root, "--untracked").stdout
    [dated] = line.root.glob("railram-*.duckdb")
    assert dated.name in said and dated.stat().st_size and line.count("runs") == 1


def test_beside_an_open_database_nothing_gives_the_old_verdict_without_a_word(line, monkeypatch):
    line.goal["at_least"] = "900000 km"
    with monkeypatch.context() as held:
        held.setattr(Path, "replace", as_on_windows)
        [warning] = line.run().result.warnings
    # As when the analyst saves a change, later than the run.
    os.utime(line.root / "railram.duckdb", (4e9, 4e9))

    asked = command("query", line.root, "SELECT verdict FROM scorecard", "--csv")
    status = command("status", line.root)
    assert (line.score().verdict, asked.stdout.split()) == ("met", ["verdict", "not_met"])
    for said in (warning, asked.stderr, status.stdout):
        assert "earlier run's results" in " ".join(said.split())
        assert line.result.database.name in said
    assert status.exit_code == 1

    # The dated file is still there if that, too, was open at the next run.
    older = line.result.database.read_bytes()
    line.result.database.unlink()
    for words in (("status", line.root), ("query", line.root, "SELECT 1")):
        assert "results of run 1, and the last good run was 2" in command(*words).output
    line.goal["at_least"] = "1 km"
    assert line.run().result.warnings == []
    (line.root / "railram-2099-01-01-020000.duckdb").write_bytes(older)
    asked = command("query", line.root, "SELECT verdict FROM scorecard", "--csv")
    assert (asked.output.split(), command("status", line.root).exit_code) == (["verdict", "met"], 0)


@pytest.mark.slow
def test_a_damaged_cache_is_rebuilt_and_what_is_of_no_more_use_is_removed(line):
    cache = line.root / ".railram" / "cache"
    files = len(list((cache / "rows").iterdir()))
    for path in cache.rglob("*"):
        if path.is_file():
            flip(path)
    shutil.rmtree(line.root / "inbox")
    line.sources["failures"]["keep"] = "asset <> 'test'"
    assert line.run().score().lower == lower_bound(4, 730_000)
    assert (line.result.warnings, len(list((cache / "rows").iterdir()))) == ([], files)


@pytest.mark.slow
def test_a_damaged_archive_file_is_named_and_then_repaired_from_the_inbox(line):
    path = line.root / "inbox" / "failures" / "a.csv"
    copy, content = archived(line, path), path.read_bytes()
    path.unlink()
    flip(copy)
    [warning] = line.run().result.warnings
    assert copy.name in warning and "inbox/failures/a.csv" in warning
    assert line.count("failures") == 4  # from the cache
    assert copy.name in command("status", line.root).stdout
    shutil.rmtree(line.root / ".railram" / "cache")
    assert copy.name in line.refusal()

    line.deliver("failures", content, "another name.csv")
    assert (line.run().result.warnings, line.count("loads")) == ([], 2)
    assert command("status", line.root).exit_code == 0
    copy.unlink()
    assert "is missing" in command("status", line.root).stdout


@pytest.mark.slow
def test_the_archive_is_read_in_turn_and_not_whole_each_night(line, monkeypatch):
    folder, read = Folder(line.root), []

    def night():
        looking = archive_check.ArchiveCheck(folder)
        assert looking.damage(Ledger.read(folder).deliveries) == {}
        looking.save(())
        return list(read)

    night()
    monkeypatch.setattr(
        archive_check.archive, "check", lambda _, delivery: read.append(delivery.number)
    )
    assert night() == []
    later = time.time() + 31 * 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    monkeypatch.setattr(archive_check, "_BYTES_A_RUN", 1)
    assert [len(night()), len(night()), sorted(night())] == [1, 2, [1, 2]]


def test_a_new_file_is_archived_without_the_damage_check(line, monkeypatch):
    monkeypatch.setattr(archive_check.ArchiveCheck, "damage", lambda *_: {})
    path = line.deliver("failures", HEAD + "2025-03-01 08:00,T1,1", "b.csv")
    with pa.input_stream(archived(line.run(), path), compression="zstd") as stored:
        assert stored.read() == path.read_bytes()


def test_a_fault_after_the_commit_says_that_the_files_were_loaded(line, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    line.deliver("failures", HEAD + "2025-03-01 08:00,T1,1", "b.csv")
    monkeypatch.setattr(steps, "swap", full)
    assert "The files were loaded" in line.refusal() and line.count("failures") == 4
    monkeypatch.undo()
    assert (line.run().count("failures"), line.result.new_deliveries) == (5, 0)


def test_the_archive_is_compressed(line):
    path = line.deliver("failures", even_log(2000).replace("F", "G"), "b.csv")
    assert archived(line.run(), path).stat().st_size < path.stat().st_size / 3


@pytest.mark.parametrize("content", [None, "", "[]", '{"format": 1, "runs": "x"}'])
def test_a_lost_ledger_is_not_taken_for_a_new_project(line, content):
    ledger = line.root / ".railram" / "ledger.json"
    ledger.unlink() if content is None else ledger.write_text(content)
    assert "backup" in line.refusal()
