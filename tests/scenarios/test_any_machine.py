"""Results do not depend on the machine's zone, language or clock, or on the project's path."""

import datetime as dt
import json
import os
import shutil
import sys
from importlib import resources

import pytest
import tzdata
from board.meeting import done
from project import Project, command, even_log, lines, process

from railram.core.settings import Project as ProjectSettings

SIGN = "--until", "2025-12-31", "--by", "The chair"


def test_a_time_with_an_offset_in_a_condition_is_on_the_projects_clock(project):
    project.settings["timezone"] = "Europe/Berlin"
    project.deliver("failures", "failure_id,occurred_at\nA,2025-03-31 20:30\nB,2025-03-31 21:30")
    project.target(
        "mtbf", at_least="1 h", where="occurred_at < '2025-03-31 19:00:00Z'::TIMESTAMPTZ"
    )
    assert project.run().standings() == {"A": "counted", "B": "out"}
    asked = "SELECT ('2025-03-31 19:00:00Z'::TIMESTAMPTZ)::TIMESTAMP AS wall"
    assert done("query", project.root, asked, "--csv").split()[-1] == "21:00:00"


@pytest.mark.slow
def test_another_zone_language_and_zone_files_give_the_signed_results(project, tmp_path):
    project.settings["timezone"] = "Asia/Seoul"
    log = "A,2025-03-01T07:30:00Z", "B,2025-06-30T20:00:00Z", "C,2025-12-31T16:00:00Z"
    project.deliver("failures", lines("failure_id,occurred_at", *log))
    project.target("mtbf", at_least="1 h", where="year(occurred_at::TIMESTAMPTZ) = 2025")
    assert project.run().score().failures == 2
    done("board", "sign", project.root, *SIGN)
    (tmp_path / "Asia").mkdir()
    (tmp_path / "Asia/Seoul").write_bytes((resources.files(tzdata) / "zoneinfo/UTC").read_bytes())
    machine = {"PYTHONTZPATH": str(tmp_path), "TZ": "America/Toronto"}
    machine["LC_ALL"] = "th_TH.UTF-8@calendar=buddhist"

    audit = process("board", "verify", project.root, env=os.environ | machine)

    assert audit.returncode == 0, audit.stdout
    assert f"time-zone rules {tzdata.IANA_VERSION}" in audit.stdout


@pytest.mark.parametrize("written", ["asia/seoul", "posix/Asia/Seoul"])
def test_a_zone_may_be_written_as_any_system_finds_it(written):
    assert ProjectSettings(start=dt.date(2025, 1, 1), timezone=written).timezone == "Asia/Seoul"


@pytest.mark.parametrize("written", ["localtime", "../zoneinfo/UTC", "Asia"])
def test_the_machines_own_zone_is_no_zone(project, written):
    project.settings["timezone"] = written
    assert "no such time zone" in project.refusal()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such names")
@pytest.mark.parametrize("name", ["line 2?", "a\\b [1]?"])
def test_a_path_that_duckdb_would_misread(tmp_path, monkeypatch, name):
    monkeypatch.setattr("railram.warehouse.build.LARGE", 0)
    project = Project(tmp_path / name / "line")
    project.deliver("failures", even_log(12))
    project.target("mtbf", at_least="1 h")
    project.settings["end"] = dt.date(2025, 12, 31)
    done("run", project.save(), "--untracked")
    done("board", "sign", project.root, *SIGN)
    project.deliver("failures", "failure_id,occurred_at\nG,2025-03-01\nH,never", "b.csv")
    done("run", project.root, "--untracked")

    assert "matches" in done("board", "verify", project.root)
    counts = "SELECT count(*), (SELECT count(*) FROM restatements) FROM failures"
    assert done("query", project.root, counts, "--csv").split()[-1] == "13,1"
    for change in ("DELETE FROM failures", f"COPY failures TO '{tmp_path}/out.csv'"):
        assert command("query", project.root, change).exit_code == 1
    shutil.rmtree(project.root / ".railram")
    shutil.rmtree(project.root / "reports")
    (project.root / "inbox/failures/b.csv").unlink()
    assert "inbox lacks (inbox/failures/b.csv)" in project.refusal()
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.fixture
def days_ahead(monkeypatch):
    """Sets the clock of the runs."""
    real = ProjectSettings.now

    def set_to(days):
        monkeypatch.setattr(ProjectSettings, "now", lambda self: real(self) + dt.timedelta(days))

    return set_to


def test_a_run_that_is_dated_ahead_needs_attention_until_the_next(line, days_ahead):
    days_ahead(400)
    [said] = json.loads(command("status", line.run().root, "--json").stdout)["attention"]
    assert "still to come" in said
    days_ahead(0)
    assert command("status", line.run().root).exit_code == 0


def test_a_delivery_that_is_dated_ahead_does_not_keep_its_source_fresh(line, days_ahead):
    line.sources["failures"]["stale_after_days"] = 3

    def is_stale_on(day):
        days_ahead(day)
        return any("stale_after_days is 3" in said for said in line.run().result.warnings)

    line.deliver("failures", "failure_id,occurred_at\nG,2025-03-01", "b.csv")
    assert [is_stale_on(day) for day in (10, 1, 4, 11)] == [False, False, True, True]
    line.deliver("failures", "failure_id,occurred_at\nH,2025-03-02", "c.csv")
    assert not is_stale_on(12)


def test_nor_does_it_settle_the_days_whose_reports_are_still_to_come(project, days_ahead):
    today = dt.datetime.now(dt.UTC).date()
    last = today - dt.timedelta(2)
    project.settings |= {"settle_days": 21, "complete_to": today}
    project.deliver("failures", f"occurred_at\n2025-03-01\n{last}")
    days_ahead(400)
    project.run()
    days_ahead(0)
    ends = project.run().values("SELECT window_end FROM runs WHERE run_id = 2")
    assert ends == [last - dt.timedelta(21)]
    # Nor when that day has come, in a run or in a pack.
    days_ahead(401)
    done("board", "sign", project.root, "--until", today, "--by", "The chair")
    assert project.run().values("SELECT window_end FROM signed_packs") == ends
    assert "matches" in done("board", "verify", project.root)


def test_one_run_with_the_clock_behind_leaves_no_mark(line, days_ahead):
    line.sources["failures"]["stale_after_days"] = 3
    for day in (0, -400, 1):
        days_ahead(day)
        line.run()
    assert line.result.warnings == []


def test_what_is_forgotten_after_a_pack_was_signed_ahead_is_no_forgery(line, days_ahead):
    days_ahead(400)
    done("board", "sign", line.root, *SIGN)
    days_ahead(0)
    done("forget", line.root, "inbox/failures/a.csv")
    assert "matches" in done("board", "verify", line.root)
    line.run()
    days_ahead(401)
    assert "matches" in done("board", "verify", line.root)
