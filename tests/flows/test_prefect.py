"""Real Prefect servers, schedules and Dask workers, all on loopback."""

import contextlib
import datetime as dt
import functools
import http.server
import json
import os
import shutil
import socket
import sqlite3
import subprocess
import sys
import threading
import time
import zoneinfo
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest
from project import COMMAND, command, even_log, process

import railram
from railram.commands import common as commands_common
from railram.flows import steps
from railram.flows.start import run_project
from railram.flows.tracking.server import Server

pytestmark = pytest.mark.xdist_group("prefect")
STEPS = ["collect", "parse", "validate", "archive", "warehouse", "indicators", "report", "publish"]


def eventually(look):
    deadline = time.monotonic() + 400
    while not (found := look()):
        assert time.monotonic() < deadline
        time.sleep(1)
    return found


def alive(one):
    with contextlib.suppress(psutil.NoSuchProcess):
        return one.is_running() and one.status() != psutil.STATUS_ZOMBIE
    return False


@contextlib.contextmanager
def started(*words):
    with psutil.Popen([str(word) for word in words], stdout=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            if child.poll() is None:
                family = [child, *child.children(recursive=True)]
                for one in family:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        one.kill()


def child_with(parent, word):
    with contextlib.suppress(psutil.NoSuchProcess):
        # On Windows the command is a small program that starts Python.
        family = parent.children(recursive=True)
        return next((child for child in family if word in child.cmdline()), None)


def kill_and_wait_for_orphans(parent):
    orphans = parent.children(recursive=True)
    assert orphans
    parent.kill()
    eventually(lambda: not any(map(alive, orphans)))


class Api:
    def __init__(self, url, client):
        self.url, self.client = url, client

    def post(self, path, **body):
        def answered():
            answer = self.client.post(f"{self.url}/{path}", json=body)
            return answer.status_code != 503 and answer  # Its SQLite file is busy.

        answer = eventually(answered).raise_for_status()
        return answer.content and answer.json()

    def last_flow_run(self):
        return self.post("flow_runs/filter", sort="START_TIME_DESC", flow_runs=_STARTED)[0]

    def of(self, flow_run, what):
        return self.post(f"{what}/filter", flow_runs={"id": {"any_": [flow_run["id"]]}})

    def tasks(self, flow_run, number):
        """Each task's name and state, once the server has recorded how so many ended."""

        def ended():
            found = [task for task in self.of(flow_run, "task_runs") if task["end_time"]]
            return len(found) == number and sorted(found, key=lambda task: task["start_time"])

        return {task["name"].split("-")[0]: task["state_name"] for task in eventually(ended)}

    def scorecard(self, flow_run):
        its = {"flow_run_id": {"any_": [flow_run["id"]]}, "key": {"any_": ["scorecard"]}}
        [artifact] = self.post("artifacts/filter", artifacts=its)
        return json.loads(artifact["data"])


_STARTED = {"start_time": {"is_null_": False}}


@pytest.fixture(scope="module")
def _server():
    server = Server(port=0)
    try:
        yield server.api()
    finally:
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        # Or, as pytest exits, they would go on trying to reach it.
        for worker in (APILogWorker, EventsWorker):
            worker.drain_all()
        server.stop()


@pytest.fixture
def api(_server, monkeypatch):
    """A server that the user has set."""
    monkeypatch.setenv("PREFECT_API_URL", _server)
    with httpx.Client(timeout=120, trust_env=False) as client:
        yield Api(_server, client)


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


@pytest.mark.slow
def test_a_schedule_fires_on_the_projects_clock_and_missed_nights_become_one(line, api, webhook):
    line.settings |= {"timezone": "Asia/Seoul", "notify_env": "LINE_NOTIFY"}
    line.run()
    shutil.rmtree(line.root / "inbox")  # A run would wait for such young files to settle.
    hour = dt.datetime.now(zoneinfo.ZoneInfo("Asia/Seoul")).hour
    cron = f"* {hour},{(hour + 1) % 24} * * *"
    with started(COMMAND, "schedule", line.root, "--cron", cron) as schedule:
        assert api.url.removesuffix("/api") in schedule.stdout.readline()
        name = schedule.stdout.readline().split('"')[1]
        schedule.suspend()  # as a machine that is asleep
        [deployment] = api.post("deployments/filter", deployments={"name": {"any_": [name]}})
        mine = {"deployment_id": {"any_": [deployment["id"]]}}

        def runs(*states):
            named = {"state": {"name": {"any_": states}}}
            return api.post("flow_runs/filter", flow_runs=mine | named)

        def due(when):
            state = {"type": "SCHEDULED", "state_details": {"scheduled_time": when.isoformat()}}
            return api.post(f"deployments/{deployment['id']}/create_flow_run", state=state)["id"]

        def started_now():
            run = due(dt.datetime.now(dt.UTC))
            return eventually(lambda: child_with(schedule, run))

        try:
            nights = [due(dt.datetime.now(dt.UTC) - dt.timedelta(days)) for days in (1, 2, 3)]
            eventually(lambda: any(run["auto_scheduled"] for run in runs("Late")))
            schedule.resume()
            fired, *_ = eventually(lambda: runs("Completed"))
            assert fired["auto_scheduled"] and "Run 3 is published" in schedule.stdout.readline()
            assert set(nights) <= {run["id"] for run in runs("Missed")}
            assert list(api.tasks(fired, len(STEPS))) == STEPS and line.count("runs") >= 3

            # A run that is killed is told of; the schedule goes on; its next run dies with it.
            api.post(f"deployments/{deployment['id']}/pause_deployment")
            started_now().kill()
            eventually(lambda: runs("Crashed"))
            assert "ended with code" in webhook.messages[0]["message"]
            started_now()
            kill_and_wait_for_orphans(schedule)
        finally:
            api.client.delete(f"{api.url}/deployments/{deployment['id']}")


@pytest.mark.slow
def test_a_schedules_own_server_shows_its_page_and_does_not_outlive_a_kill(line):
    with started(COMMAND, "schedule", line.root, "--cron", "0 2 29 2 *", "--port", 0) as schedule:
        page = schedule.stdout.readline().split()[-1]
        assert page.startswith("http://127.0.0.1:")
        assert "Prefect" in httpx.get(page, follow_redirects=True, timeout=120).text
        kill_and_wait_for_orphans(schedule)


@pytest.mark.quick
def test_what_cannot_be_scheduled_is_refused_at_once(line, copy_of_line):
    other = copy_of_line("other")
    other.settings["timezone"] = "Asia/Seoul"

    def refusal(*words):
        said = command("schedule", line.save(), *words)
        assert said.exit_code == 1
        return said.stderr

    assert "is not a schedule" in refusal("--cron", "at night")
    assert "one clock" in refusal(other.save(), "--cron", "0 2 * * *", "--dask", "127.0.0.1:1")
    line.settings["notify_env"] = "UNSET_NOTIFY"
    assert "UNSET_NOTIFY" in refusal("--cron", "0 2 * * *")


@pytest.mark.quick
def test_one_bad_project_does_not_stop_the_others(line, tmp_path):
    said = command("run", tmp_path / "none", line.root, line.root / ".", "--untracked")
    assert said.exit_code == 1 and "railram.toml does not exist" in said.stderr
    assert said.stdout.startswith("line 7  MET") and "1 of 2 projects ran" in said.stdout


@pytest.mark.slow
def test_many_projects_run_on_dask_workers_and_give_one_scorecard(
    copy_of_line, api, tmp_path, monkeypatch
):
    # As on a terminal, where progress is shown.
    terminal = SimpleNamespace(stderr=SimpleNamespace(isatty=lambda: True), platform=sys.platform)
    monkeypatch.setattr(commands_common, "sys", terminal)
    bad, north, south = map(copy_of_line, ["bad", "north", "south"])
    bad.settings["strat"] = 1
    south.goal["at_least"] = "900000 km"
    roots = [project.save() for project in (bad, north, south)]
    found = tmp_path / "scheduler.json"
    common = ["--scheduler-file", found, "--host", "127.0.0.1", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    dask = [sys.executable, "-m", "dask"]
    with contextlib.ExitStack() as cluster:
        cluster.enter_context(started(*dask, "scheduler", "--port", 0, *common))
        for _ in range(2):
            cluster.enter_context(started(*dask, "worker", "--nthreads", 1, "--no-nanny", *common))
        import distributed

        with distributed.Client(scheduler_file=found, timeout=400, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=400)
            said = command("run", *roots, "--dask", client.scheduler.address, "--json")
            worked = client.run(lambda dask_worker: dask_worker.state.executed_count)
    answer = json.loads(said.stdout)
    verdicts = [(str(north.root), "met"), (str(south.root), "not_met")]
    assert [(row["project"], row["verdict"]) for row in answer["scorecard"]] == verdicts
    assert said.exit_code == 1 and 'Did you mean "start"' in answer["errors"][str(bad.root)]
    assert (north.count("runs"), south.count("runs"), sorted(worked.values())) == (2, 2, [1, 2])
    flow_run = api.last_flow_run()
    assert [(row["project"], row["verdict"]) for row in api.scorecard(flow_run)] == verdicts
    assert api.tasks(flow_run, 3) == {"bad": "Failed", "north": "Completed", "south": "Completed"}
