"""Runs that are killed, or run out of room, at every step."""

import itertools
import json
import subprocess
import sys
from pathlib import Path

import pytest
from project import command

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="These fork, and use Linux's limits."),
    pytest.mark.xdist_group("victim"),
    pytest.mark.slow,
]
STEPS = ("collect", "parse", "validate", "archive", "warehouse", "indicators", "report", "publish")
ONE_MORE = "failure_id,occurred_at,asset\nG{},2025-06-01 08:00,T1"


@pytest.fixture(scope="module")
def harm():
    script = [sys.executable, Path(__file__).with_name("victim.py")]
    with subprocess.Popen(
        script, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as forks:

        def harm(name, project, argument):
            print(json.dumps([name, str(project.save()), argument]), file=forks.stdin, flush=True)
            return json.loads(forks.stdout.readline())

        yield harm


def report(project):
    return (project.root / "reports" / "latest.html").read_text("utf-8")


def test_a_kill_at_the_end_of_each_step_leaves_the_old_results(line, harm):
    before = (line.root / "railram.duckdb").read_bytes(), report(line)
    line.deliver("failures", ONE_MORE.format(1), "b.csv")
    for step in STEPS[:-1]:
        assert harm("killed_after_step", line, step) == "SIGKILL"
        assert ((line.root / "railram.duckdb").read_bytes(), report(line)) == before
    status = command("status", line.root)
    assert status.exit_code == 1 and "was cut off" in status.stdout
    assert (line.run().count("failures"), line.count("runs"), line.count("loads")) == (5, 2, 3)


def test_a_kill_between_any_two_changes_never_mixes_two_runs(line, harm):
    line.goal["name"] = shown = "night-00"
    line.run()
    seen = set()
    for night in itertools.count(1):
        # The target's name tells which run a database or a report is from.
        line.goal["name"] = name = f"night-{night:02}"
        line.deliver("failures", ONE_MORE.format(night), f"{name}.csv")
        ending = harm("killed_before_rename", line, night)
        [score] = line.rows("FROM scorecard")
        assert score.target in (shown, name) and score.failures == line.count("failures")
        waiting = "being published" in report(line)
        seen.add(("new" if score.target == name else "old", waiting))
        shown = score.target
        if waiting:  # Even a run that is refused puts the right report back.
            bad = line.deliver("failures", "name,age\nx,3", "bad.csv")
            assert "bad.csv" in line.refusal()
            bad.unlink()
        assert shown in report(line)
        if ending != "SIGKILL":
            break
    assert ending == "done"
    assert seen == {("old", False), ("old", True), ("new", True), ("new", False)}
    assert line.count("failures") == 4 + night
    assert command("status", line.root).exit_code == 0
    assert [path.name for path in (line.root / "reports").iterdir()] == ["latest.html"]


def test_a_limit_on_file_size_at_each_step_changes_nothing(line, harm):
    before = (line.root / "railram.duckdb").read_bytes(), report(line)
    for night, step in enumerate(STEPS):
        line.deliver("failures", ONE_MORE.format(night), "b.csv")
        message = harm("files_limited_from_step", line, step)
        assert "Traceback" not in message
        assert "File too large" in message and "railram.duckdb is unchanged" in message
        assert ((line.root / "railram.duckdb").read_bytes(), report(line)) == before
    assert (line.run().count("failures"), line.count("runs")) == (5, 2)


@pytest.mark.parametrize("step", ["parse", "indicators", "publish"])
def test_a_full_disk_changes_nothing_and_shows_in_the_status(line, harm, step):
    line.deliver("failures", ONE_MORE.format(1), "b.csv")
    seen = harm("disk_full_from_step", line, step)
    if seen is None:
        pytest.skip("This system does not let a process mount a small disk of its own.")
    assert isinstance(seen, list), seen
    message, failures, [attention], *afterwards = seen
    assert "No space left" in message and "No space left" in attention
    assert (failures, afterwards) == (4, ["done", 5])
