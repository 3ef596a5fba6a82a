"""Fixtures for the tests of nightly runs: a project that has run once, and a webhook."""

import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from project import Project, even_log


@pytest.fixture(scope="session")
def _ran_once(tmp_path_factory):
    return _line(tmp_path_factory.mktemp("ran") / "line").run().root


@pytest.fixture
def copy_of_line(_ran_once, tmp_path):
    """Makes projects that have run once: four failures in 730,000 km, which meet target t."""

    def copy(name):
        project = _line(tmp_path / name)
        shutil.copytree(_ran_once, project.root, dirs_exist_ok=True)
        return project

    return copy


@pytest.fixture
def line(copy_of_line):
    return copy_of_line("line 7")


def _line(root):
    project = Project(root)
    project.deliver("usage", "asset,period_start,period_end,distance_km\n" + _YEAR)
    project.deliver("failures", even_log(4))
    project.goal = project.target("mdbf", at_least="50000 km")
    project.save()
    return project


_YEAR = "T1,2025-01-01,2025-12-31,730000"


@pytest.fixture
def webhook(monkeypatch):
    """A receiver on loopback, named by LINE_NOTIFY. It answers with its `code`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.code == 200:
                server.messages.append(message)
            self.send_response(server.code)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.messages, server.code = [], 200
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        monkeypatch.setenv("LINE_NOTIFY", f"json://me:hook-secret@127.0.0.1:{server.server_port}/")
        yield server
        server.shutdown()
