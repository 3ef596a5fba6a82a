"""A pull ends at its time limit, here and on the server."""

import contextlib
import os
import socket
import sqlite3
import subprocess
import sys
import threading
import time

import pytest
from databases import fault, pulls, source, url

from railram.core.errors import PassingFault

pytestmark = pytest.mark.xdist_group("postgresql")


def soon(holds):
    give_up = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < give_up, "It did not happen."
        time.sleep(0.05)


def no_pull_is_left():
    return not any(thread.name == "railram-pull" for thread in threading.enumerate())


def sessions(server):
    server.execute("SELECT pg_stat_clear_snapshot()")
    others = "backend_type = 'client backend' AND pid <> pg_backend_pid()"
    return server.execute(f"SELECT wait_event FROM pg_stat_activity WHERE {others}").fetchall()


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM log",
        "SELECT pg_sleep(600)",
        # No one batch of these takes as long as the limit.
        "SELECT generate_series(1, 1e12::bigint) AS failure_id",
    ],
    ids=["locked", "slow", "endless"],
)
def test_a_pull_past_its_limit_is_ended_here_and_on_the_server(project, server, query):
    with server.transaction():
        server.execute("LOCK log")
        error = fault(project, query, time_limit="1.5 s")
        soon(lambda: not sessions(server) and no_pull_is_left())
    assert not isinstance(error, PassingFault)
    assert all(words in str(error) for words in ('"fracas"', "1.5 s", "raise the source's time_l"))


def test_the_server_ends_the_query_of_a_run_that_was_killed(project, server):
    root = source(project, time_limit="5 s").save()
    script = f"import railram; railram.run({str(root)!r}, tracked=False)"
    with server.transaction():
        server.execute("LOCK log")
        with subprocess.Popen([sys.executable, "-c", script]) as child:
            soon(lambda: sessions(server) == [("relation",)])
            child.kill()
        soon(lambda: not sessions(server))


def test_a_stricter_limit_on_the_server_is_kept(project, server, monkeypatch):
    monkeypatch.setenv("PGOPTIONS", "-c statement_timeout=7s")
    assert pulls(project, "SELECT current_setting('statement_timeout') AS t") == [[{"t": "7s"}]]


def test_a_silent_server_is_told_of_at_once_and_lets_the_process_end(project, webhook):
    project.settings["notify_env"] = "LINE_NOTIFY"
    with socket.create_server(("127.0.0.1", 0)) as silent:
        env = os.environ | {"FRACAS_URL": f"{url(silent.getsockname()[1])}?connect_timeout=9999"}
        root = source(project, time_limit="2 s").save()
        words = [sys.executable, "-c", "from railram.cli import main; main()", "run", root]
        done = subprocess.run([*words, "--untracked"], env=env, timeout=300, capture_output=True)
    assert done.returncode == 1 and b"Nothing was loaded" in done.stderr
    [message] = webhook.messages
    assert "time_limit of 2 s: the database did not answer" in message["message"]


@pytest.mark.quick
def test_sqlite_is_interrupted_and_only_its_lock_is_a_passing_fault(project, tmp_path, monkeypatch):
    monkeypatch.setenv("FRACAS_URL", f"sqlite:///{tmp_path / 'fracas.db'}?timeout=0")
    with contextlib.closing(sqlite3.connect(tmp_path / "fracas.db", isolation_level=None)) as db:
        db.execute("CREATE TABLE log (failure_id)")
        endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT sum(i) FROM n"
        assert "time_limit of 1 s" in str(fault(project, endless, time_limit="1 s"))
        soon(no_pull_is_left)
        assert not isinstance(fault(project, "SELECT * FROM locked"), PassingFault)
        db.execute("BEGIN EXCLUSIVE")
        assert isinstance(fault(project), PassingFault)
