"""A run that takes too long: someone is told, nothing is published, and the others go on."""

import json
import sqlite3
import threading
import time

import psutil
import pytest
from project import command, process

import railram
from railram.flows import steps
from railram.flows.start import run_project, run_projects

ENDLESS = "WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"


@pytest.fixture
def stuck(copy_of_line, webhook, monkeypatch):
    """A project whose run waits for a query that never ends."""
    project = copy_of_line("stuck")
    sqlite3.connect(project.root / "jobs.db").close()
    monkeypatch.setenv("JOBS", f"sqlite:///{project.root / 'jobs.db'}")
    project.settings |= {"notify_env": "LINE_NOTIFY", "time_limit": "2 s"}
    project.sources["jobs"] = {"name": "jobs", "records": "work_orders", "url_env": "JOBS"}
    project.sources["jobs"]["query"] = ENDLESS
    project.save()
    return project


def assert_told_once(project, webhook):
    [told] = webhook.messages
    assert "stopped at its time_limit" in told["message"]
    [failed] = json.loads(command("status", project.root, "--json").stdout)["attention"]
    assert "stopped at its time_limit" in failed and project.count("runs") == 1


def test_in_a_callers_process_word_goes_out_at_the_limit_and_the_run_is_not_tried_again(
    line, webhook, monkeypatch
):
    line.settings |= {"notify_env": "LINE_NOTIFY", "time_limit": "1 s"}
    monkeypatch.setattr("railram.flows.run.INBOX_WAIT_S", 0)
    real = steps.collect

    def until_told(run):
        collected = real(run)
        while not webhook.messages:
            time.sleep(0.02)
        return collected

    monkeypatch.setattr(steps, "collect", until_told)
    with pytest.raises(railram.RailramError, match=r"(?s)time_limit of 1 s.*Nothing was loaded"):
        run_project(line.save(), None, False, lambda doing: None, unattended=True)
    assert_told_once(line, webhook)


@pytest.mark.quick
def test_a_run_that_ends_in_time_leaves_nothing_to_go_off_later(line):
    line.run()
    assert not [one for one in threading.enumerate() if "watch" in one.name]


@pytest.mark.slow
def test_the_command_ends_even_if_its_step_never_does(stuck, webhook):
    done = process("run", stuck.root, "--untracked")
    assert done.returncode == 1 and "stopped at its time_limit of 2 s" in done.stderr
    assert "Traceback" not in done.stderr
    assert_told_once(stuck, webhook)


@pytest.mark.slow
def test_a_project_that_hangs_or_is_killed_stops_no_other(stuck, line, copy_of_line, webhook):
    killed, children = copy_of_line("killed"), {*psutil.Process().children()}

    def kill_its_process(doing):
        for child in {*psutil.Process().children()} - children:
            if str(killed.root) in child.cmdline():
                child.kill()
                child.wait()

    many = run_projects([stuck.root, killed.root, line.root], None, False, None, kill_its_process)

    assert many.results[line.root].run_id == 2 and [*many.errors] == [stuck.root, killed.root]
    assert "time_limit of 2 s" in many.errors[stuck.root]
    assert "process ended with code" in many.errors[killed.root]
    assert "process ended with code" in command("status", killed.root).stdout
    assert_told_once(stuck, webhook)
    assert {*psutil.Process().children()} == children


@pytest.mark.quick
@pytest.mark.parametrize("written", ["0 s", "8 d", "5 km", "90", 90])
def test_a_limit_is_a_time_that_a_timer_can_hold(line, written):
    line.settings["time_limit"] = written
    assert "time_limit" in line.refusal()
