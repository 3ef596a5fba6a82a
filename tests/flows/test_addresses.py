"""Each address is told once: receivers and a proxy on loopback, and runs that are only records."""

import json
import os
import socket
import subprocess
import sys
import threading
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

from railram.core.folder import Folder
from railram.core.settings import parse_settings
from railram.flows.health import notify, receivers
from railram.storage.run_history import write_run

SETTINGS = '[project]\nname = "Line 7"\nstart = 2025-01-01\nnotify_env = "LINE_NOTIFY"\n'


@pytest.fixture
def serve():
    """Starts a server that answers each POST with the code that a function returns."""
    servers = []

    def start(answer):
        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                self.send_response(answer(self.path, body))
                self.end_headers()

            def log_message(self, *_):
                pass

        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        return server.server_port

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


class Nights:
    """A project whose run N finds the new pattern N. Addresses are paths of one server."""

    def __init__(self, root, serve, monkeypatch):
        self.folder, self.runs, self.monkeypatch = Folder(root), 0, monkeypatch
        self.folder.settings.write_text(SETTINGS)
        self.dead, self.heard, self.port = set(), defaultdict(list), serve(self._answer)

    def _answer(self, path, body):
        if path[1:] in self.dead:
            return 500
        lines = json.loads(body)["message"].splitlines()[:-2]
        self.heard[path[1:]].append("".join(line[-2] for line in lines))
        return 200

    def url(self, name, password="hunter2"):
        return f"json://me:{password}@127.0.0.1:{self.port}/{name}"

    def run(self, *addresses):
        urls = [self.url(one) if len(one) == 1 else one for one in addresses]
        self.monkeypatch.setenv("LINE_NOTIFY", " ".join(urls))
        notify.prepare(self.folder, settings := parse_settings(SETTINGS), self.runs)
        self.runs += 1
        patterns = [str(run + 1) for run in range(self.runs)]
        self.record = {"run_id": self.runs, "scorecard": [], "patterns": patterns}
        write_run(self.folder, self.record)
        return notify.send_news(self.folder, settings, self.record)


@pytest.fixture
def nights(tmp_path, serve, monkeypatch):
    return Nights(tmp_path, serve, monkeypatch)


def test_a_dead_address_repeats_nothing_to_the_rest_and_catches_up(nights):
    nights.dead = {"b"}
    [warning] = nights.run("a", "b")
    assert "address 2 in LINE_NOTIFY" in warning and "127.0.0.1" not in warning
    [warning] = nights.run("b", "c", "a", "a")
    assert "address 1 in" in warning
    assert notify.unsent_news(nights.folder, nights.record) == [
        "New pattern: 1.",
        "New pattern: 2.",
    ]
    nights.dead = set()
    assert nights.run("c", "a", "b") == []
    assert nights.heard == {"a": ["1", "2", "3"], "b": ["123"], "c": ["2", "3"]}
    assert json.loads(nights.folder.last_notified.read_text()) == {
        "run_id": 3,
        "notify_env": "LINE_NOTIFY",
    }


def test_a_malformed_address_silences_nobody_and_its_correction_catches_up(nights):
    [warning] = nights.run("jsno://me:hunter2@host", f"{nights.url('a')},{nights.url('c')}")
    assert "address 1 in LINE_NOTIFY: it is not an Apprise URL" in warning
    assert nights.run("b", "a", "c") == []
    assert nights.heard == {"a": ["1", "2"], "b": ["12"], "c": ["1", "2"]}


def test_news_for_an_address_that_was_taken_out_is_dropped(nights):
    nights.dead = {"b"}
    nights.run("a", "b")
    assert nights.run("a") == notify.unsent_news(nights.folder, nights.record) == []
    assert nights.heard == {"a": ["1", "2"]}


@pytest.mark.parametrize(
    "url",
    [
        "mailtos://me:{}@host.org?to=a@b.org",
        "mailtos://me%40example.org:{}@host.org:587?to=a@b.org",
        "mailtos://host.org?user=me&pass={}&to=a@b.org",
        "jsons://host:8443/a?+Authorization={}",
    ],
)
def test_what_is_stored_does_not_depend_on_a_password(url):
    names = [
        receivers.fingerprints({1: url.format(one)}, "salt") for one in ("a", "b%40c", "d%2Fe")
    ]
    assert names[0] == names[1] == names[2]
    assert names[0] != receivers.fingerprints({1: url.format("a").replace("host", "other")}, "salt")


def test_nothing_is_stored_of_a_malformed_address():
    one, other = (receivers.fingerprints({1: f"json//me:{word}@host"}, "salt") for word in "ab")
    assert one == other


def test_addresses_that_differ_only_in_their_passwords_are_told_apart():
    one, other = "json://:a@host", "json://:b@host"
    first, second = receivers.fingerprints({1: one, 2: other}, "salt").values()
    assert first != second
    assert receivers.fingerprints({1: other, 2: one}, "salt") == {1: second, 2: first}


@pytest.mark.parametrize("more", ["", ', "addresses": [1]', ', "addresses": {"x": null}'])
def test_the_file_of_release_0_1_0_is_read_and_so_is_a_damaged_one(nights, more):
    nights.run("a"), nights.run("a")
    nights.folder.last_notified.write_text(f'{{"run_id": 1, "notify_env": "LINE_NOTIFY"{more}}}')
    assert nights.run("b", "c") == []
    assert nights.heard["b"] == nights.heard["c"] == ["23"]


def test_a_failure_is_told_from_another_thread_to_all_that_can_hear(nights, monkeypatch):
    nights.dead = {"b"}
    monkeypatch.setenv("LINE_NOTIFY", " ".join(["x", *map(nights.url, "baa")]))
    with ThreadPoolExecutor() as pool:
        unsent = pool.submit(notify.send_failure, nights.folder, "Fault 9.").result()
    assert nights.heard == {"a": ["9"]}
    assert [f"address {place} " in unsent for place in (1, 2, 3, 4)] == [True, True, False, False]


def test_a_receiver_that_hangs_holds_up_neither_the_rest_nor_the_exit(nights):
    script = """if True:
        import pathlib, sys
        from railram.core.folder import Folder
        from railram.flows.health import notify, receivers
        receivers.PATIENCE_S = 3
        print(notify.send_failure(Folder(pathlib.Path(sys.argv[1])), "Fault 9."))
    """
    with socket.create_server(("127.0.0.1", 0)) as silent:
        urls = f"json://127.0.0.1:{silent.getsockname()[1]}/?rto=3000 {nights.url('a')}"
        said = subprocess.check_output(
            [sys.executable, "-c", script, nights.folder.root],
            env=os.environ | {"LINE_NOTIFY": urls},
            timeout=120,
        )
    assert b"address 1 " in said and nights.heard == {"a": ["9"]}


def test_messages_go_through_a_proxy_which_may_bar_one_address(nights, serve, monkeypatch):
    barred = {"/b"}

    def forward(url, body):
        if (path := urlsplit(url).path) in barred:
            return 403
        link = HTTPConnection("127.0.0.1", nights.port)
        link.request("POST", path, body)
        with link.getresponse() as response:
            return response.status

    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{serve(forward)}")
    [warning] = nights.run("a", "b")
    barred.clear()
    assert "address 2 " in warning and nights.run("a", "b") == []
    assert nights.heard == {"a": ["1", "2"], "b": ["12"]}
