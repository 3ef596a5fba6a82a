"""A real Prefect server on loopback, and ways to watch the processes around it."""

import contextlib
import json
import subprocess
import time

import httpx
import psutil
import pytest

from railram.flows.tracking.server import Server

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
