"""Our own Prefect server is reached directly, and all else through the company's proxy."""

import contextlib
import json
import os
import sqlite3
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from project import process

pytestmark = pytest.mark.xdist_group("prefect")

# Calls a server as Prefect does, for its API and for its tasks' states, then as Apprise does.
CALLER = """
import asyncio, contextlib, logging, sys
from railram.flows.tracking import tracked
import requests
from prefect._internal.version_checking import check_server_version
from prefect._internal.websockets import websocket_connect
from prefect.client.orchestration import PrefectClient, SyncPrefectClient

async def call(host):
    await check_server_version(f"http://{host}", logging.getLogger(), raise_on_error=False)
    with SyncPrefectClient(f"http://{host}/sync") as client:
        client.api_healthcheck()
    async with PrefectClient(f"http://{host}/async") as client:
        await client.api_healthcheck()
    with contextlib.suppress(Exception):  # Neither of our listeners speaks this protocol.
        await websocket_connect(f"ws://{host}/events")

for host in sys.argv[2:]:
    asyncio.run(call(host))
if sys.argv[1]:
    requests.get(sys.argv[1])
"""


@contextlib.contextmanager
def listening():
    """A server that notes what it is `asked` for. As a proxy it passes nothing on."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Length", "0")
            self.end_headers()

        do_POST = do_CONNECT = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.host = [], f"127.0.0.1:{server.server_port}"
        # Its other name stands for a machine elsewhere: only 127.0.0.1 is always direct.
        server.remote = f"localhost:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def proxy(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with listening() as server:
        yield server


@pytest.fixture
def server():
    with listening() as server:
        yield server


def call(*hosts, message="", before="", **variables):
    words = [sys.executable, "-P", "-c", before + CALLER, message, *hosts]
    subprocess.run(words, env=os.environ | variables, check=True, timeout=300)


# Prefect may also ask for the server's version first.
DIRECT = ["/sync/health", "/async/health", "/events"]


def through(host):
    return [f"http://{host}/sync/health", f"http://{host}/async/health", host]


@pytest.mark.parametrize(
    "variables",
    [
        {"Https_Proxy": "http://{}"},
        {"ALL_PROXY": "socks://{}", "ws_proxy": "http://{}"},
        {"HTTP_PROXY": "{}", "NO_PROXY": "127.0.0.10,127.0.0.0/8,[::1]"},
    ],
)
def test_loopback_is_reached_directly_however_the_proxy_is_named(proxy, server, variables):
    call(server.host, **{name: value.format(proxy.host) for name, value in variables.items()})
    assert (server.asked[-3:], proxy.asked) == (DIRECT, [])


def test_a_remote_server_and_a_message_still_go_through_the_proxy(proxy, server):
    message = f"http://{server.remote}/message"
    call(server.remote, message=message, http_proxy=f"http://{proxy.host}")
    assert (server.asked, proxy.asked[1:]) == ([], [*through(server.remote), message])


@pytest.mark.skipif(sys.platform != "win32", reason="Only Windows keeps its proxy in a registry.")
@pytest.mark.parametrize("excepted", ["", "*.corp;<local>"])
def test_windows_own_proxy_is_used_for_all_but_loopback_and_its_exceptions(proxy, server, excepted):
    # The child is given a registry of its own, so that the user's settings are never touched.
    values = {"ProxyEnable": 1, "ProxyServer": proxy.host, "ProxyOverride": excepted}
    registry = (
        "import winreg; real = winreg.QueryValueEx\n"
        f"winreg.QueryValueEx = lambda k, n, v={values!r}: (v[n], 0) if n in v else real(k, n)\n"
    )
    message = f"http://{server.remote}/message"
    call(server.host, server.remote, message=message, before=registry)
    if excepted:
        assert (server.asked, proxy.asked) == ([*DIRECT, *DIRECT, "/message"], [])
    else:
        assert (server.asked, proxy.asked) == (DIRECT, [*through(server.remote), message])


@pytest.mark.slow
def test_every_task_of_a_run_is_recorded_behind_a_proxy(line, proxy):
    line.settings["name"] = name = f"Line {time.time_ns()}"
    env = os.environ | {"https_proxy": f"http://{proxy.host}"}
    assert json.loads(process("run", line.save(), "--json", env=env).stdout)["warnings"] == []
    with contextlib.closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"))) as db:
        tasks = db.execute(
            "SELECT t.state_type FROM flow_run f JOIN task_run t ON t.flow_run_id = f.id "
            "WHERE f.name = ?",
            [name],
        ).fetchall()
    assert (tasks, proxy.asked) == ([("COMPLETED",)] * 8, [])
