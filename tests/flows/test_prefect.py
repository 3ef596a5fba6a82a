"""Runs that a real Prefect server tracks, or fails to."""

import contextlib
import datetime as dt
import functools
import http.server
import json
import os
import socket
import sqlite3
import threading
import time
from pathlib import Path

import httpx
import pytest
from prefect_server import STEPS, child_with, eventually, kill_and_wait_for_orphans, started
from project import COMMAND, command, even_log, process

import railram
from railram.flows import steps
from railram.flows.start import run_project
from railram.flows.tracking.server import Server

pytestmark = pytest.mark.xdist_group("prefect")


@pytest.mark.slow
def test_a_tracked_run_is_quiet_and_is_recorded_before_its_server_goes(line):
    line.settings["name"] = name = f"Line {time.time_ns()}"
    said = process("run", line.save(), "--json")
    assert (said.returncode, said.stderr, json.loads(said.stdout)["run_id"]) == (0, "", 2)
    with contextlib.closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"))) as db:
        tasks = db.execute(
            "SELECT f.state_type, t.state_type FROM flow_run f "
            "JOIN task_run t ON t.flow_run_id = f.id WHERE f.name = ?",
            [name],
        ).fetchall()
    assert tasks == [("COMPLETED", "COMPLETED")] * len(STEPS)


@pytest.mark.slow
def test_a_killed_run_leaves_no_temporary_server(line):
    with started(COMMAND, "run", line.root) as run:
        server = eventually(lambda: child_with(run, "railram.flows.tracking.server"))
        assert server.environ()["PREFECT_SERVER_ANALYTICS_ENABLED"] == "false"
        kill_and_wait_for_orphans(run)


def test_each_step_is_a_task_and_the_scorecard_an_artifact(line, api):
    line.settings["name"] = "R&D {line} 7/8"
    assert railram.run(line.save()).warnings == []
    flow_run = api.last_flow_run()
    assert list(api.tasks(flow_run, len(STEPS)).items()) == [(step, "Completed") for step in STEPS]
    assert [(row["target"], row["verdict"]) for row in api.scorecard(flow_run)] == [("t", "met")]


def test_each_task_lasts_while_its_step_works_and_names_the_tasks_that_fed_it(
    line, api, monkeypatch
):
    worked = {}

    def timed(step):
        @functools.wraps(step)
        def noted(*inputs):
            began = dt.datetime.now(dt.UTC)
            value = step(*inputs)
            assert worked.setdefault(step.__name__, (began, dt.datetime.now(dt.UTC)))[0] is began
            return value

        return noted

    for name in STEPS:
        monkeypatch.setattr(steps, name, timed(getattr(steps, name)))
    # As for a server of our own that is still starting.
    monkeypatch.setattr(Server, "has_answered", False)
    line.deliver("failures", even_log(20_000).replace("F", "G"), "b.csv")
    assert railram.run(line.root).warnings == []
    flow_run = api.last_flow_run()
    api.tasks(flow_run, len(STEPS))
    tasks = {task["name"].split("-")[0]: task for task in api.of(flow_run, "task_runs")}

    moments = []
    for name in STEPS:
        start, end = (
            dt.datetime.fromisoformat(tasks[name][key]) for key in ("start_time", "end_time")
        )
        moments += [start, *worked[name], end]
    assert moments == sorted(moments)

    names = {task["id"]: name for name, task in tasks.items()}
    assert {
        name: {names[one["id"]] for inputs in task["task_inputs"].values() for one in inputs}
        for name, task in tasks.items()
    } == {
        "collect": set(),
        "parse": {"collect"},
        "validate": {"parse"},
        "archive": {"collect"},
        "warehouse": {"collect", "validate"},
        "indicators": {"collect", "validate", "archive", "warehouse"},
        "report": {"indicators"},
        "publish": {"collect", "validate", "archive", "indicators", "report"},
    }


@pytest.mark.quick
def test_when_prefect_fails_halfway_the_run_goes_on_and_no_step_is_done_twice(
    line, api, monkeypatch
):
    from railram.flows.tracking import tracked

    real, said = tracked.as_task, []

    def as_task(step, *inputs):
        value = real(step, *inputs)
        if step.__name__ == "indicators":
            raise httpx.ConnectError("The server has gone.")
        return value

    monkeypatch.setattr(tracked, "as_task", as_task)
    [warning] = run_project(line.root, None, True, said.append).warnings
    assert "Prefect did not record it" in warning and line.count("runs") == 2
    assert "Publishing" in said and len(said) == len(set(said))


@pytest.mark.quick
def test_a_refusal_fails_its_task_and_the_flow(line, api):
    line.deliver("failures", "name,age\nx,3", "wrong.csv")
    with pytest.raises(railram.RailramError, match=r"(?s)wrong\.csv.*is unchanged"):
        railram.run(line.root)
    flow_run = api.last_flow_run()
    assert flow_run["state_name"] == "Failed" and "wrong.csv" in flow_run["state"]["message"]
    assert api.tasks(flow_run, 2) == {"collect": "Completed", "parse": "Failed"}


@pytest.mark.slow
def test_a_newer_prefects_database_is_named_with_what_to_do(line, monkeypatch, tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "prefect.db")) as db:
        db.executescript("CREATE TABLE alembic_version AS SELECT 'unheard of' AS version_num")
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    [warning] = json.loads(process("run", line.root, "--json").stdout)["warnings"]
    assert str(tmp_path) in warning and "set PREFECT_HOME to another folder" in warning


def test_a_prefect_server_that_is_down_does_not_cost_the_nights_results(line, monkeypatch):
    with socket.socket() as nobody:
        nobody.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{nobody.getsockname()[1]}/api")
        results = [railram.run(line.root), railram.run_many([line.root]).results[line.root]]
    for result in results:
        assert ["Prefect did not record it" in warning for warning in result.warnings] == [True]
    assert line.count("runs") == 3


class TurnsAway(http.server.BaseHTTPRequestHandler):
    """A server that is up, and will not take our password."""

    def do_GET(self):
        self.send_response(200 if self.path.endswith("/health") else 401)
        self.send_header("Content-Length", "0")
        self.end_headers()

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.mark.slow
def test_a_prefect_server_that_turns_us_away_costs_no_results_and_no_password(line, monkeypatch):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), TurnsAway) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://user:s3cret@127.0.0.1:{server.server_port}/api"
        monkeypatch.setenv("PREFECT_API_URL", address)
        try:
            said = railram.run(line.root).warnings
            said += railram.run_many([line.root]).results[line.root].warnings
            refused = command("schedule", line.root, "--cron", "0 2 * * *")
        finally:
            server.shutdown()
    assert ["Prefect did not record it" in warning for warning in said] == [True, True]
    assert refused.exit_code == 1
    for text in (*said, refused.output):
        assert "401" in text and "s3cret" not in text
