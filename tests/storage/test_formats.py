"""A stored project of each format opens, and one of a newer format is refused.

Never write the stored projects again: they stand for those on users' disks.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from project import close, command, stored_project

import railram
from railram.storage.ledger import FORMAT

HERE = Path(__file__).parent


def ledger_of(project):
    return json.loads((project.root / ".railram" / "ledger.json").read_bytes())


def test_every_format_has_a_stored_project():
    for number in range(1, FORMAT + 1):
        ledger = HERE / f"format-{number}" / "dot-railram" / "ledger.json"
        assert json.loads(ledger.read_bytes())["format"] == number


@pytest.fixture
def first(tmp_path, monkeypatch):
    monkeypatch.setenv("STORED_URL", f"sqlite:///{tmp_path / 'jobs.db'}")
    with closing(sqlite3.connect(tmp_path / "jobs.db")) as db, db:
        db.execute("CREATE TABLE jobs (work_order_id, active_h, updated_at)")
        # Older than the stored mark, so an incremental pull does not ask for it.
        db.execute("INSERT INTO jobs VALUES ('W0', 9, '2025-01-01 08:00')")
    return stored_project(HERE / "format-1", tmp_path)


def test_a_run_brings_format_1_up_to_date_and_loses_nothing(first):
    before = ledger_of(first)
    result = railram.run(first.root, tracked=False)
    assert (result.run_id, result.warnings) == (3, [])
    # F1 to F3, with F3 corrected to 1 minute; F9 was forgotten.
    assert first.tuples("SELECT failure_id, delay_min FROM failures ORDER BY 1") == [
        ("F1", 9),
        ("F2", 12),
        ("F3", 1),
    ]
    assert first.tuples("SELECT work_order_id, active_h FROM work_orders") == [("W1", 1.5)]
    assert first.row("forgotten").reason == "a test export"
    estimates = first.values("SELECT estimate FROM scorecard_history ORDER BY run_id")
    assert estimates == [close(120_000 / 3), close(120_000 / 3), close(120_000 / 2)]

    after = ledger_of(first)
    assert (after["format"], after["deliveries"][:5]) == (FORMAT, before["deliveries"])
    assert (after["seen"], after["unended"]) == (before["seen"], before["unended"])
    assert after["marks"]["3"] == before["marks"]["3"]


@pytest.mark.slow
def test_only_a_command_that_changes_the_ledger_raises_its_format(first):
    before = ledger_of(first)
    assert command("board", "verify", first.root).exit_code == 0
    assert "Last good run: 2" in command("status", first.root).stdout
    (first.root / "inbox" / "failures").mkdir(parents=True)
    (first.root / "inbox" / "failures" / "bad.csv").write_bytes(b"\0\1")
    assert "bad.csv" in command("run", first.root, "--untracked").stderr
    assert ledger_of(first) == before

    assert command("forget", first.root, "inbox/failures/b.csv").exit_code == 0
    assert ledger_of(first)["format"] == FORMAT


def test_format_2_keeps_its_pack_its_field_and_the_turn_of_a_file_that_is_set_aside(tmp_path):
    """b.csv was mended before the pack was signed. d.csv is set aside, and e.csv came after it."""
    second = stored_project(HERE / "format-2", tmp_path)
    audit = command("board", "verify", second.root)
    assert (audit.exit_code, "Pack 1" in audit.stdout) == (0, True)
    assert "inbox/failures/d.csv is set aside" in command("status", second.root).stdout

    mended = "failure_id,occurred_at,asset,delay_min,depot\nF4,2025-11-01 08:00,T1,1,North\n"
    (second.root / "inbox" / "failures" / "d.csv").write_text(mended)
    result = railram.run(second.root, tracked=False)
    assert (result.run_id, result.warnings) == (7, [])
    # Both mended files have a delay of 1 minute, which the files after them correct.
    assert second.tuples("SELECT failure_id, delay_min, depot FROM failures ORDER BY 1") == [
        ("F1", 9, "North"),
        ("F2", 12, "South"),
        ("F3", 7, "North"),
        ("F4", 8, "North"),
    ]
    assert second.row("signed_scorecard", target="t").estimate == close(120_000 / 2)
    assert second.score().estimate == close(120_000 / 3)


def test_a_project_from_a_newer_version_is_refused_as_such_and_left_alone(line):
    newer = {"format": FORMAT + 1, "laid_out": "otherwise"}
    (line.root / ".railram" / "ledger.json").write_text(json.dumps(newer))
    line.settings["a_later_setting"] = True
    line.save()
    for words in (
        ["run", "--untracked"],
        ["status"],
        ["forget", "1"],
        ["report"],
        ["explain", "t"],
    ):
        said = command(words[0], line.root, *words[1:])
        assert said.exit_code == 1 and "newer railram" in said.stderr
    assert ledger_of(line) == newer


def test_so_is_a_pack(tmp_path):
    root = stored_project(HERE / "format-2", tmp_path).root
    head = root / ".railram" / "signed" / "head.json"
    head.write_text(json.dumps(json.loads(head.read_bytes()) | {"format": FORMAT + 1}))
    said = command("board", "verify", root)
    assert said.exit_code == 1 and "signed by a newer railram" in said.stderr
