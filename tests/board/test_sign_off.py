"""What a sign-off freezes, what an audit notices, and what a restatement names."""

import hashlib
import json
import shutil

import duckdb
import pytest
from board.meeting import done, sheet_rows, text_of
from project import Project, command, even_log

from railram.core.folder import Folder
from railram.storage import archive
from railram.storage import signed as chain
from railram.storage.lock import locked

USAGE = """
    asset,period_start,period_end,distance_km
    T1,2025-01-01,2025-06-30,181000
    T1,2025-07-01,2025-12-31,184000
"""


@pytest.fixture(scope="module")
def once_signed(tmp_path_factory):
    """T1 runs 1,000 km a day and fails monthly, in F0 to F11. The first half-year is signed."""
    project = Project(tmp_path_factory.mktemp("signed") / "line")
    project.deliver("usage", USAGE)
    project.deliver("failures", even_log(12, delay_min=10))
    project.target("mdbf", at_least="17000 km", where="delay_min >= 5")
    project.run()
    done("board", "sign", project.root, "--until", "2025-06-30", "--by", "A", "--by", "B")
    return project


@pytest.fixture
def signed(once_signed, tmp_path):
    copy = Project(shutil.copytree(once_signed.root, tmp_path / "line"))
    copy.sources = dict(once_signed.sources)
    copy.tables = [(table, dict(keys)) for table, keys in once_signed.tables]
    return copy


def audit(project):
    result = command("board", "verify", project.root)
    return result.exit_code, " ".join(result.output.split())


def test_a_restatement_names_each_record_and_setting_and_the_audit_still_matches(signed):
    signed.deliver(
        "failures",
        """
        failure_id,occurred_at,asset,delay_min
        F1,2025-02-15 15:00,T1,2
        LATE,2025-03-03 08:00,T1,20
        LATER,2025-04-03 08:00,T1,20
        AFTER,2025-09-03 08:00,T1,20
        """,
        "b.csv",
    )
    signed.tables[0][1]["confidence"] = 0.8
    done("forget", signed.root, "inbox/usage/a.csv")
    signed.deliver("usage", USAGE.replace("181000", "100000"), "b.csv")
    signed.run()
    assert signed.tuples("SELECT signed_failures, failures FROM restatements") == [(6, 7)]
    assert "Failures: LATE" in text_of(signed.root / "reports/latest.html")
    done("report", signed.root)

    workbook = signed.root / "reports/pack-2025-12-31-draft.xlsx"
    changes = {
        row["Record"]: (row["Change"], row["Standing"], row["Row that changed it"])
        for row in sheet_rows(workbook, "Records that changed")
    }
    assert changes.pop("Failures: F1")[1:] == ("counted to out: t", "inbox/failures/b.csv, line 2")
    assert changes == {
        "Settings: target t": ("confidence from unset to 0.8", None, None),
        "Failures: LATE": ("Added", "out to counted: t", "inbox/failures/b.csv, line 3"),
        "Failures: LATER": ("Added", "out to counted: t", "inbox/failures/b.csv, line 4"),
        "Usage: T1 2025-01-01": (
            "distance_km from 181000 to 100000",
            None,
            "inbox/usage/b.csv, line 2",
        ),
    }
    [result] = sheet_rows(workbook, "Restated results")
    assert result["Estimate as signed"] == pytest.approx(181_000 / 6)
    assert result["Estimate now"] == pytest.approx(100_000 / 7)
    [score] = sheet_rows(workbook, "Scorecard by clause")
    assert score["Since signed"] == pytest.approx((284_000 / 14) / (181_000 / 6) - 1, abs=1e-5)
    assert audit(signed)[0] == 0


def test_a_forgotten_delivery_restates_its_records_as_removed(signed):
    done("forget", signed.root, "inbox/failures/a.csv")
    changes = signed.run().tuples("SELECT record, change, effect, line FROM restated_records")
    assert changes == [(f"F{n}", "removed", "counted to out: t", n + 2) for n in range(6)]


@pytest.mark.slow
def test_failures_without_ids_and_a_later_meter_reading_are_restated(project):
    project.deliver("readings", "asset,read_at,odometer_km\nT1,2025-01-01,0\nT1,2025-01-21,2000")
    log = "occurred_at,asset\n2025-01-05 08:00,T1\n"
    project.deliver("failures", log)
    project.target("mdbf", at_least="100 km")
    done("board", "sign", project.run().root, "--until", "2025-01-10", "--by", "A")
    project.deliver("failures", log + "2025-01-05 08:00,T1", "b.csv")
    project.deliver("readings", "asset,read_at,odometer_km\nT1,2025-01-21,4000", "b.csv")
    assert project.run().tuples("SELECT record, change, detail FROM restated_records") == [
        ("2025-01-05 08:00 T1", "added", None),
        ("T1 2025-01-21 00:00:00", "changed", "odometer_km from 2000 to 4000"),
    ]
    assert project.tuples("SELECT signed_exposure, exposure FROM restatements") == [(1000, 2000)]


@pytest.mark.slow
def test_later_records_restate_nothing_and_the_next_pack_chains_to_the_last(signed):
    signed.deliver("failures", "failure_id,occurred_at,asset\nN,2025-07-01 00:00,T1", "b.csv")
    first = signed.run().row("signed_packs")
    done("board", "sign", signed.root, "--until", "2025-12-31", "--by", "A")
    page = text_of(signed.root / "reports/pack-2025-12-31-signed-2.html")
    assert "Nothing has changed in the period of pack 1" in page
    assert (first.signed_by, signed.row("signed_scorecard").failures) == ("A and B", 6)
    store = signed.root / ".railram/signed"
    assert json.loads((store / "0002/record.json").read_text())["previous"] == first.seal

    shutil.rmtree(store / "0001")
    code, said = audit(signed)
    assert code == 1 and "the record of pack 1, is missing" in said


def _append(path):
    path.write_bytes(path.read_bytes() + b" ")


def _swap_archived(root):
    sha256 = archive.digest(root / "inbox/failures/a.csv")
    (root / "other.csv").write_text(even_log(3))
    archive.compress(root / "other.csv", root / f".railram/archive/{sha256}.zst")


def _strike_from_ledger(root):
    ledger = json.loads((root / ".railram/ledger.json").read_text())
    ledger["deliveries"].pop()
    (root / ".railram/ledger.json").write_text(json.dumps(ledger))


PACK = "reports/pack-2025-06-30-signed-1"


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (_swap_archived, "copy of inbox/failures/a.csv (delivery 1), has been changed"),
        (lambda root: _append(root / ".railram/signed/0001/record.json"), "1, has been changed"),
        (lambda root: _append(root / ".railram/signed/0001/failures.parquet"), "has been changed"),
        (lambda root: shutil.rmtree(root / ".railram/signed"), f"does not reach {PACK}.html"),
        (lambda root: (root / ".railram/signed/head.json").write_text("{"), "head.json is damaged"),
    ],
)
def test_the_audit_notices_a_changed_file(signed, change, told):
    change(signed.root)
    code, said = audit(signed)
    assert code == 1 and told in said


def test_the_audit_notices_changed_reports_and_a_changed_ledger(signed):
    _append(signed.root / f"{PACK}.pdf")
    (signed.root / f"{PACK}.xlsx").unlink()
    _strike_from_ledger(signed.root)
    code, said = audit(signed)
    assert code == 1 and "no longer lists delivery 2" in said
    assert f"{PACK}.pdf has been changed" in said and f"{PACK}.xlsx is missing" in said


def test_the_audit_notices_a_report_that_nobody_signed_but_not_a_true_copy(signed):
    true = (signed.root / f"{PACK}.pdf").read_bytes()
    forged = {
        "pack-2025-11-30-signed-1.pdf": true,
        "pack-2025-06-30-signed-1 (2).pdf": b"%PDF",
        "old/SIGNED board pack.docx": b"PK",
    }
    harmless = {
        "Copy of pack-2025-06-30-signed-1.pdf": true,
        "~$pack-2025-06-30-signed-1.xlsx": b"",
        "pack-2025-06-30-draft.pdf": b"%PDF",
    }
    (signed.root / "reports/old").mkdir()
    for name, content in (forged | harmless).items():
        (signed.root / "reports" / name).write_bytes(content)
    code, said = audit(signed)
    assert code == 1 and [name for name in forged | harmless if f"/{name} looks" in said] == [
        *forged
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "change", "told"),
    [
        (
            "runs/000001.json",
            lambda run: run["scorecard"][0].update(verdict="x"),
            "run 1, has been",
        ),
        ("ledger.json", lambda ledger: ledger.update(runs=0), "0 runs of the 1 signed"),
        *(
            (
                "ledger.json",
                lambda ledger, key=key: ledger["deliveries"][0].update(key),
                "delivery 1",
            )
            for key in (
                {"delivered_at": "2025-07-01T02:00:00"},
                {"forgotten_at": "2025-07-01T02:00:00"},
                {"forgotten_for": "a test"},
            )
        ),
    ],
)
def test_the_audit_notices_an_entry_that_was_altered_after_the_signing(signed, file, change, told):
    path = signed.root / ".railram" / file
    stored = json.loads(path.read_bytes())
    change(stored)
    path.write_text(json.dumps(stored))
    code, said = audit(signed)
    assert code == 1 and told in said


def test_the_audit_writes_nothing_in_the_project_and_waits_for_no_run(signed):
    def stamps():
        return {path: path.stat().st_mtime_ns for path in signed.root.rglob("*")}

    with locked(Folder(signed.root)):
        before = stamps()
        assert (audit(signed)[0], stamps()) == (0, before)


@pytest.mark.parametrize(("factor", "code"), [(1 + 1e-12, 0), (1.001, 1)])
def test_the_audit_works_the_figures_out_again(signed, factor, code):
    """A record that is sound in itself, but holds a figure that the archive does not give."""
    store = signed.root / ".railram/signed"
    frozen = store / "0001/result-scorecard.parquet"
    rows = duckdb.sql(f"SELECT * REPLACE (lower * {factor} AS lower) FROM '{frozen}'")
    duckdb.from_arrow(rows.to_arrow_table()).write_parquet(str(frozen))
    record = json.loads((store / "0001/record.json").read_text())
    record["files"][frozen.relative_to(signed.root).as_posix()] = archive.digest(frozen)
    (store / "0001/record.json").write_text(json.dumps(record))
    seal = hashlib.sha256(json.dumps(record).encode()).hexdigest()
    (store / "head.json").write_text(json.dumps({"format": 1, "packs": 1, "seal": seal}))

    found, said = audit(signed)
    assert (found, "such as t: lower was signed as" in said) == (code, bool(code))


def refusal(project, until="2025-12-31"):
    files = set((project.root / "reports").iterdir())
    result = command("board", "sign", project.root, "--until", until, "--by", "A")
    assert result.exit_code == 1 and set((project.root / "reports").iterdir()) == files
    return " ".join(result.output.split())


def test_files_that_no_run_has_loaded_are_named_in_a_draft_and_stop_a_signing(signed):
    signed.deliver("failures", "failure_id,occurred_at\nX,2025-02-02", "new.csv")
    assert "inbox/failures/new.csv" in refusal(signed)
    assert "inbox/failures/new.csv" in done("report", signed.root)
    assert "no run has loaded" in text_of(signed.root / "reports/pack-2025-12-31-draft.html")


def test_a_period_to_come_an_empty_one_and_a_nameless_signer_are_refused(signed, project):
    assert "still to come" in refusal(signed, "2199-01-01")
    assert "period is empty" in refusal(signed, "2024-01-01")
    assert (
        command("board", "sign", signed.root, "--until", "2025-12-31", "--by", " ").exit_code == 2
    )
    assert "railram run" in command("report", project.save()).output
    assert "nothing to verify" in done("board", "verify", project.root)


def test_a_broken_chain_stops_a_signing_but_not_the_nightly_run(signed):
    _append(signed.root / ".railram/signed/0001/record.json")
    assert "has been changed" in refusal(signed)
    assert "signed_packs_damaged" in signed.run().findings()


def test_a_signing_that_fails_at_the_last_step_leaves_nothing(signed, monkeypatch):
    def full(path, text):
        raise OSError("No space left on device")

    monkeypatch.setattr(chain, "write_whole", full)
    assert "No space" in refusal(signed)
    assert not (signed.root / ".railram/signed/0002").exists()
