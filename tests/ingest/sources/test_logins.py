"""A failed login shows no password, and is tried again only if the server was down."""

import re
import socket
import socketserver
import threading
import traceback

import pytest
from databases import fault, free_port, pulls, source, url

import railram
from railram.core.errors import PassingFault
from railram.flows import run, steps

pytestmark = pytest.mark.xdist_group("postgresql")


@pytest.mark.parametrize(
    "wrong, words, passing",
    [
        (lambda port: url(port, "s3cret-but-wrong"), "authentication failed", False),
        (lambda port: url(free_port()), "can't be reached", True),
        (lambda port: f"postgresql://ram:a@s3cret@127.0.0.1:{port}/x", "%40", False),
        (lambda port: "postgresql://ram:s3cret", "does not hold a database URL", False),
        (lambda port: f"nosuch://ram:s3cret@127.0.0.1:{port}/x", "driver", False),
        (lambda port: "", "FRACAS_URL is not set", False),
    ],
)
def test_a_failed_connection_shows_no_password(project, port, monkeypatch, wrong, words, passing):
    monkeypatch.setenv("FRACAS_URL", wrong(port))
    with pytest.raises(railram.RailramError, match=words) as refused:
        source(project).run()
    assert isinstance(refused.value, PassingFault) == passing
    assert "s3cret" not in "".join(traceback.format_exception(refused.value))


@pytest.mark.parametrize("language", ["C", "ko_KR.UTF-8"])
def test_a_wrong_password_is_sent_once_in_a_night(project, cluster, monkeypatch, language):
    if language != "C" and not cluster.korean:
        pytest.skip("No Korean locale could be made.")
    cluster.restart(f"-c lc_messages={language}")
    log, here = cluster.folder / "log", f"host=127.0.0.1:{cluster.port}"
    before = log.stat().st_size
    # Left to itself, psycopg would try both addresses, each with TLS and without.
    monkeypatch.setenv("FRACAS_URL", f"postgresql+psycopg://ram:wrong@/postgres?{here}&{here}")
    monkeypatch.setattr(run, "PAUSES_S", (0, 0, 0))
    monkeypatch.setattr(run, "INBOX_WAIT_S", 0)
    try:
        with pytest.raises(railram.RailramError, match="refused the login") as refused:
            run.run_with(steps.collect, source(project).save(), None, print, unattended=True)
    finally:
        cluster.restart()
    assert ("authentication failed" in str(refused.value)) == (language == "C")
    # Each failure is logged as two lines, the second of which names the rule in pg_hba.conf.
    assert log.read_bytes()[before:].count(b"28P01:ram:") == 2


@pytest.mark.quick
@pytest.mark.parametrize(
    "change",
    [
        lambda url: url.replace("ram:", "barred:"),
        lambda url: re.sub(r"ram:.*@", "ram@", url),
        lambda url: f"{url}_nosuch",
        lambda url: f"{url}?sslmode=sometimes",
    ],
    ids=["barred", "no password", "no such database", "bad option"],
)
def test_no_other_refusal_at_login_is_a_passing_fault(project, port, monkeypatch, change):
    monkeypatch.setenv("FRACAS_URL", change(url(port)))
    assert not isinstance(fault(project), PassingFault)


def test_a_server_that_is_starting_up_is_a_passing_fault(project, cluster, monkeypatch):
    monkeypatch.setenv("FRACAS_URL", url(cluster.port))
    (cluster.folder / "data/standby.signal").touch()
    cluster.restart("-c hot_standby=off")
    try:
        assert isinstance(fault(project), PassingFault)
        assert b"57P03:ram:" in (cluster.folder / "log").read_bytes()
    finally:
        cluster.call("pg_ctl", "promote", "-w")


def test_an_address_that_is_down_or_silent_is_passed_over(project, server, cluster, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        ports = (free_port(), silent.getsockname()[1], cluster.port)
        hosts = "&".join(f"host=127.0.0.1:{port}" for port in ports)
        login = url(0).replace("127.0.0.1:0", "")
        monkeypatch.setenv("FRACAS_URL", f"{login}?{hosts}&connect_timeout=2")
        query = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"
        assert pulls(project, query) == [[{"ssl": "true" if cluster.tls else "false"}]]


@pytest.mark.parametrize("sqlstate, passing", [(None, True), ("53300", True), ("28000", False)])
def test_a_server_that_asks_for_no_password_is_judged_by_its_code(
    project, monkeypatch, sqlstate, passing
):
    """With no code, it hangs up, as a load balancer does that has no server behind it."""

    class Server(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(4096)
            fields = f"S치명적오류\0C{sqlstate}\0M실패\0\0".encode("cp949")
            if sqlstate:
                self.request.sendall(b"E" + (4 + len(fields)).to_bytes(4) + fields)

    with socketserver.TCPServer(("127.0.0.1", 0), Server) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        monkeypatch.setenv("FRACAS_URL", f"{url(server.server_address[1])}?sslmode=disable")
        error = fault(project)
        server.shutdown()
    assert isinstance(error, PassingFault) == passing


def test_a_server_in_the_wrong_role_is_not_a_refused_login(project, port, monkeypatch):
    monkeypatch.setenv("FRACAS_URL", f"{url(port)}?target_session_attrs=standby")
    assert isinstance(fault(project), PassingFault)
