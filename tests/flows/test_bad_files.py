"""Files that can't be loaded: all are named at once, and with set_aside the night goes on."""

import os
import random
import sqlite3
import sys

import pytest
from project import Project, command, even_log, lines

from railram.core.errors import PassingFault

HEADING = "failure_id,occurred_at,asset,delay_min"
WRONG = "name,age\nx,3"
MISREAD = lines(HEADING, *(f"M{n},soon,T1,1" for n in range(12)))


def log(ids, day="2025-03-01", delay=1):
    return lines(HEADING, *(f"F{n},{day} {n // 60:02}:{n % 60:02},T1,{delay}" for n in ids))


@pytest.fixture
def lenient(line):
    line.settings["bad_files"] = "set_aside"
    return line


def set_aside(project):
    found = "SELECT split_part(message, ' ', 1) FROM findings WHERE check_name = 'file_set_aside'"
    return sorted(os.path.basename(file) for file in project.values(found))  # noqa: PTH119


def test_one_refusal_names_the_bad_files_of_every_sort_and_no_good_one(line):
    line.deliver("failures", b"", "empty.csv")
    line.deliver("usage", "Put the exports here", "readme.txt")
    line.deliver("failures", MISREAD, "misread.csv")
    line.deliver("failures", MISREAD.replace("M", "N"), "misread-too.csv")
    line.deliver("failures", log(range(20, 40)), "good-1.csv")
    line.deliver("failures", log(range(20, 40), "2025-07-01"), "good-2-reused.csv")
    # It moves the ids back, which would look like reuse only after the bad file.
    line.deliver("failures", log(range(20, 41)), "good-3.csv")
    line.deliver("work_orders", lines("started_at,asset", *["never,T1"] * 10), "jobs.csv")
    line.deliver("failures", b"", "empty-too.csv")

    first, *rest = line.refusal().splitlines()

    named = {word.strip(",.").rpartition("/")[2] for word in first.split() if "/" in word}
    assert first.startswith("7 files are refused") and named == {
        *("empty.csv", "empty-too.csv", "readme.txt", "misread.csv", "misread-too.csv"),
        *("good-2-reused.csv", "jobs.csv"),
    }
    assert all(any(said.partition(":")[0].endswith(n) or n in said for said in rest) for n in named)
    assert rest[-1] == "Nothing was loaded; railram.duckdb is unchanged."
    assert line.count("loads") == 2


@pytest.mark.quick
def test_the_good_files_load_and_the_pass_waits_until_the_bad_one_is_gone(lenient, webhook):
    lenient.settings["notify_env"] = "LINE_NOTIFY"
    bad = lenient.deliver("failures", WRONG, "0-first.csv")
    lenient.deliver("failures", log([50]), "b.csv")

    score = lenient.run().score()

    assert (score.verdict, score.failures, lenient.result.new_deliveries) == ("undecided", 5, 1)
    assert "inbox/failures/0-first.csv" in score.withheld
    [warning] = lenient.result.warnings
    assert warning == lenient.findings()["file_set_aside"].message and "occurred_at" in warning
    page = (lenient.root / "reports/latest.html").read_text("utf-8")
    assert page.index("0-first.csv is set aside") < page.index("Demonstrated")
    status = command("status", lenient.root)
    assert status.exit_code == 1 and "0-first.csv is set aside" in status.stdout
    assert lenient.run().score().verdict == "undecided"
    [told] = webhook.messages
    assert "0-first.csv is set aside" in told["message"]

    bad.unlink()
    assert lenient.run().score().verdict == "met" and not set_aside(lenient)
    assert command("status", lenient.root).exit_code == 0


@pytest.mark.parametrize(
    ("records", "verdict"),
    [
        *((kind, "undecided") for kind in ("usage", "work_orders", "decisions", "codes")),
        *((kind, "met") for kind in ("actions", "units", "downtime", "fleet_counts")),
    ],
)
def test_a_pass_stands_only_if_its_target_has_no_use_for_that_kind(lenient, records, verdict):
    lenient.deliver(records, WRONG, "stray.csv")
    assert (lenient.run().score().verdict, set_aside(lenient)) == (verdict, ["stray.csv"])


def test_no_period_train_or_target_on_its_own_log_passes_either(lenient):
    lenient.deliver("assets", "asset,in_service_on\nT1,2020-01-01")
    lenient.deliver("downtime", "asset,started_at,ended_at\nT1,2025-03-01 08:00,2025-03-01 09:00")
    lenient.target("fleet_availability", "up", at_least="50 %", test="point")
    lenient.target("mdbf", "parts", at_least="1 km", every="quarter", each="asset")
    tables = ("scorecard", "target_periods", "target_assets", "target_asset_periods")
    verdicts = " UNION ".join(f"SELECT verdict FROM {table}" for table in tables)
    assert lenient.run().values(verdicts) == ["met"]
    lenient.deliver("downtime", WRONG, "stray.csv")
    assert lenient.run().score("up").verdict == "undecided"
    lenient.deliver("failures", WRONG, "stray.csv")
    assert lenient.run().values(verdicts) == ["undecided"]


def test_a_draft_withholds_the_pass_too_and_nothing_can_be_signed(lenient):
    bad = lenient.deliver("failures", WRONG, "stray.csv")
    lenient.run()
    bad.unlink()
    sign = "board", "sign", lenient.root, "--until", "2025-12-31", "--by", "The chair"

    assert command("report", lenient.root).exit_code == 0
    [draft] = lenient.root.glob("reports/*draft.html")
    assert "stray.csv, which is set aside" in draft.read_text("utf-8")
    refused = command(*sign)
    assert refused.exit_code == 1 and "stray.csv is set aside" in refused.stderr
    lenient.run()
    assert command(*sign).exit_code == 0


def test_a_cut_snapshot_is_set_aside_and_the_next_is_compared_with_the_last_good_one(project):
    project.settings["bad_files"] = "set_aside"
    project.deliver("failures", log(range(20)), "1.csv", delivery="snapshot")
    project.run().deliver("failures", log(range(5)), "2.csv")
    assert (project.run().count("failures"), set_aside(project)) == (20, ["2.csv"])
    project.deliver("failures", log(range(22)), "3.csv")
    assert (project.run().count("failures"), set_aside(project)) == (22, ["2.csv"])

    # Mended, it can't be told from a later export under that name.
    mended = project.deliver("failures", log(range(23)), "2.csv")
    for _ in range(2):
        assert (project.run().count("failures"), set_aside(project)) == (22, ["2.csv"])
    assert "older or newer than the snapshot inbox/failures/3.csv" in project.result.warnings[0]

    mended.rename(mended.with_name("4.csv"))
    assert (project.run().count("failures"), set_aside(project)) == (23, [])


def test_an_old_snapshot_that_other_settings_let_in_replaces_no_newer_one(project):
    project.settings["bad_files"] = "set_aside"
    project.deliver("failures", log(range(20)), "1.csv", delivery="snapshot")
    project.run().deliver("failures", log(range(5)), "2.csv")
    project.run().deliver("failures", log(range(22)), "3.csv")
    project.run().sources["failures"]["max_retired"] = "90 %"
    assert (project.run().count("failures"), set_aside(project)) == (22, [])


def test_files_keep_their_order_if_mended_one_by_one_or_as_the_next_arrives(project):
    project.settings["bad_files"] = "set_aside"
    project.deliver("failures", WRONG, "february.csv")
    project.deliver("failures", WRONG + "0", "march.csv")
    project.run().deliver("failures", log([1], delay=2), "february.csv")
    project.run().deliver("failures", log([1, 2], delay=3), "march.csv")
    project.deliver("failures", log([2], delay=4), "april.csv")
    assert project.run().values("SELECT delay_min FROM failures ORDER BY failure_id") == [3, 4]


@pytest.mark.parametrize(("stray", "later"), [("log.001", "log.003"), ("log.pdf", "log.csv")])
def test_another_file_does_not_take_a_strays_turn(project, stray, later):
    project.settings["bad_files"] = "set_aside"
    bad = project.deliver("failures", WRONG, stray)
    project.run().deliver("failures", log([1], delay=2), "log.002")
    project.run()
    bad.unlink()
    project.deliver("failures", log([1], delay=3), later)
    assert project.run().row("failures").delay_min == 3


@pytest.mark.parametrize(("first", "name"), [("2.xls", "2.xls"), ("2.CSV.gz", "2.csv")])
def test_a_file_keeps_its_turn_while_it_is_taken_out_and_saved_again(project, first, name):
    project.settings["bad_files"] = "set_aside"
    bad = project.deliver("failures", WRONG, first)
    project.run().deliver("failures", log([1], delay=30), "3.csv")
    project.run()
    bad.unlink()
    project.run().deliver("failures", log([1, 2], delay=0), name)

    assert project.run().values("SELECT delay_min FROM failures ORDER BY failure_id") == [30, 0]
    assert project.values("SELECT file[16:] FROM loads ORDER BY delivery") == [name, "3.csv"]
    assert project.result.new_deliveries == 1
    assert command("forget", project.root, "inbox/failures/3.csv").exit_code == 0
    assert project.run().values("SELECT delay_min FROM failures") == [0, 0]


def test_a_mended_file_that_a_later_one_contradicts_is_blamed_itself(project):
    project.settings["bad_files"] = "set_aside"
    project.deliver("failures", WRONG, "1.csv")
    project.run().deliver("failures", log(range(20)), "2.csv")
    project.run().deliver("failures", log(range(20), "2025-07-01"), "1.csv")
    assert set_aside(project.run()) == ["1.csv"] and "ids look reused" in project.result.warnings[0]


def test_what_a_pack_has_sealed_keeps_its_numbers_and_a_stray_file_overturns_nothing(lenient):
    bad = lenient.deliver("failures", WRONG, "b.csv")
    lenient.run().deliver("failures", log([50]), "c.csv")
    bad.unlink()
    sign = "--until", "2025-12-31", "--by", "The chair"
    assert command("board", "sign", lenient.run().root, *sign).exit_code == 0
    lenient.deliver("failures", log([50]) + "\n,,,", "b.csv")
    lenient.deliver("usage", WRONG, "stray.csv")

    assert "was signed with" not in command("status", lenient.run().root).stdout
    assert command("board", "verify", lenient.root).exit_code == 0


def test_a_log_in_the_wrong_inbox_withholds_what_it_looks_like_and_a_copy_is_kept(lenient):
    lenient.deliver("downtime", log(range(20, 40)), "stray.csv")
    assert lenient.run().score().verdict == "undecided"
    [copy] = lenient.root.glob(".railram/set-aside/*/stray.csv")
    assert copy.read_text() == log(range(20, 40))


def test_under_a_name_that_is_used_every_night_new_bytes_are_the_newest(project):
    project.settings["bad_files"] = "set_aside"
    project.deliver("failures", log(range(20)), "export.csv", delivery="snapshot")
    project.run().deliver("failures", b"", "export.csv")
    project.run().deliver("failures", log(range(21)), "by-hand.csv")
    project.run().deliver("failures", log(range(22)), "export.csv")
    assert project.run().count("failures") == 22


@pytest.mark.parametrize("seed", range(4))
def test_files_that_are_mended_late_give_the_records_that_they_would_have_given_on_time(
    project, seed
):
    chance = random.Random(seed)
    project.settings["bad_files"] = "set_aside"
    truth, broken = {}, {}
    for night in range(6):
        ids, name = chance.sample(range(8), 4), f"{chance.randrange(1000)}-{night}.csv"
        truth |= {f"F{n}": night for n in ids}
        if night and chance.random() < 0.5:
            broken[name] = log(ids, delay=night)
        project.deliver(
            "failures", f"{WRONG}{night}" if name in broken else log(ids, delay=night), name
        )
        project.run()
    for name in chance.sample([*broken], len(broken)):
        project.deliver("failures", broken[name], name)
        if chance.random() < 0.5:
            project.run()

    assert dict(project.run().tuples("SELECT failure_id, delay_min FROM failures")) == truth


def test_a_file_in_the_archive_is_never_set_aside(lenient):
    lenient.deliver("failures", WRONG, "stray.csv")
    lenient.sources["failures"]["columns"] = {"occurred_at": "When"}
    said = lenient.refusal()
    assert "stray.csv" in said and "take it back with railram forget" in said


def test_a_pull_goes_on_beside_a_bad_file_but_a_bad_pull_stops_the_run(lenient, monkeypatch):
    path = lenient.root / "jobs.db"
    monkeypatch.setenv("JOBS", f"sqlite:///{path}")
    db = sqlite3.connect(path, isolation_level=None)
    db.execute("CREATE TABLE t (work_order_id, started_at, asset, updated_at)")
    db.execute("INSERT INTO t VALUES ('W1', '2025-02-01', 'T1', '2025-02-01')")
    db.execute("INSERT INTO t VALUES ('W2', '2025-06-01', 'T1', '2025-06-01')")
    lenient.sources["jobs"] = {"name": "jobs", "records": "work_orders", "url_env": "JOBS"}
    lenient.sources["jobs"] |= {"query": "SELECT * FROM t", "incremental": True}
    lenient.deliver("failures", WRONG, "stray.csv")
    assert lenient.run().count("work_orders") == 2
    db.execute("INSERT INTO t VALUES ('W3', '2025-07-01', 'T1', '2025-07-01')")
    assert lenient.run().values("SELECT rows_read FROM loads WHERE source = 'jobs'") == [2, 2]

    db.executemany("INSERT INTO t VALUES (?, 'never', 'T1', '2025-08-01')", zip(range(20)))
    db.close()

    assert "database/jobs/" in lenient.refusal()


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS does not tell who writes a file")
def test_a_file_that_is_left_open_is_set_aside_or_else_is_waited_for(tmp_path):
    project = Project(tmp_path / "line")
    project.deliver("failures", even_log(4))
    with project.deliver("failures", log([50]), "open.csv").open("ab"):
        with pytest.raises(PassingFault, match=r"open\.csv is still open"):
            project.run()
        project.settings["bad_files"] = "set_aside"
        assert (project.run().count("failures"), set_aside(project)) == (4, ["open.csv"])
    assert (project.run().count("failures"), set_aside(project)) == (5, [])
