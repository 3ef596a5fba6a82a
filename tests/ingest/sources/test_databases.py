"""Sources that are databases: a real PostgreSQL on loopback, and SQLite."""

import contextlib
import datetime as dt
import os
import re
import shutil
import socket
import socketserver
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import psycopg
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import sqlalchemy as sa
from project import close, command

import railram
from railram.core.errors import PassingFault
from railram.core.folder import Folder
from railram.core.settings import parse_settings
from railram.flows import run, steps
from railram.ingest.sources.pull import pull
from railram.storage.ledger import Ledger

pytestmark = pytest.mark.xdist_group("postgresql")
PASSWORD = "s3cret p@ss/word"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def url(port, password=PASSWORD):
    return f"postgresql+psycopg://ram:{quote(password, safe='')}@127.0.0.1:{port}/postgres"


@pytest.fixture(scope="module")
def cluster():
    """A server that offers TLS and can speak Korean, if this machine has the tools for those."""
    debians = os.name == "posix" and sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = shutil.which("initdb") or (debians and debians[-1])
    if not initdb:
        pytest.skip("No PostgreSQL server is installed: initdb was not found.")
    # It refuses to run as root.
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        how = {"cwd": folder, "user": user, "stdout": subprocess.DEVNULL}

        def made(command):
            words = command.split()
            return shutil.which(words[0]) and not subprocess.run(words, **how).returncode

        korean = made("localedef -i ko_KR -f UTF-8 ./ko_KR.UTF-8")
        env = os.environ | ({"LOCPATH": folder, "LC_ALL": "C"} if korean else {})

        def call(program, *words):
            words = [Path(initdb).resolve().with_name(program), "-D", "data", *words]
            subprocess.run(words, check=True, env=env, **how)

        Path(folder, "password").write_text(PASSWORD)
        call("initdb", "-U", "ram", "-A", "scram-sha-256", "--pwfile=password", "-N", "-E", "UTF8")
        rules = "host all barred all reject\nhost all all all scram-sha-256\n"
        Path(folder, "data/pg_hba.conf").write_text(rules)
        tls = made(
            "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test "
            "-keyout data/server.key -out data/server.crt"
        )
        port = free_port()
        options = f"-F -h 127.0.0.1 -p {port} -c unix_socket_directories= -c log_line_prefix=%e:%u:"
        options += " -c ssl=on" if tls else ""

        def restart(more=""):
            call("pg_ctl", "restart", "-w", "-t", "300", "-l", "log", "-o", f"{options} {more}")

        restart()
        try:
            yield SimpleNamespace(
                port=port, folder=Path(folder), korean=korean, tls=tls, call=call, restart=restart
            )
        finally:
            call("pg_ctl", "stop", "-w", "-m", "immediate")


@pytest.fixture
def port(cluster):
    return cluster.port


@pytest.fixture
def server(port, monkeypatch):
    monkeypatch.setenv("FRACAS_URL", url(port))
    login = {"host": "127.0.0.1", "port": port, "user": "ram", "password": PASSWORD}
    with psycopg.connect(**login, dbname="postgres", autocommit=True) as db:
        db.execute("""
            DROP TABLE IF EXISTS log;
            CREATE TABLE log (
                failure_id numeric(8, 2), occurred_at timestamptz, asset text, delay_min numeric,
                withdrawn boolean, description text, "Changed" timestamp
            );
            INSERT INTO log VALUES
                (1, '2025-03-01 08:00Z', 'T1', 1.125, true, '100% 문: a', '2025-03-01 09:00'),
                (2, '2025-06-01 08:00Z', 'T1', 12, false, NULL, '2025-06-01 09:00');
        """)
        yield db


def source(project, query="SELECT * FROM log", **keys):
    own = {"name": "fracas", "records": "failures", "query": query, "url_env": "FRACAS_URL"}
    project.sources["fracas"] = own | keys
    return project


def test_a_pull_is_loaded_and_archived_like_a_file_without_its_password(project, server):
    project.settings["timezone"] = "Asia/Seoul"
    source(project, "SELECT * FROM log WHERE asset::text LIKE 'T%' AND ':x' <> '' ;").run()
    first = project.row("failures", failure_id="1")
    assert (first.occurred_at, first.delay_min) == (dt.datetime(2025, 3, 1, 17), 1.125)
    assert (first.withdrawn, first.description) == (True, "100% 문: a")
    assert project.row("loads").file.startswith("database/fracas/")

    server.execute("UPDATE log SET asset = asset WHERE failure_id = 1")  # Now it comes last.
    assert project.run().result.new_deliveries == 0
    for path in project.root.rglob("*"):
        if path.is_file():
            content = pa.input_stream(path).read() if path.suffix == ".zst" else path.read_bytes()
            assert b"s3cret" not in content, path


@pytest.mark.slow
def test_a_value_that_changes_back_is_seen(project, server):
    source(project).run()
    for delay in (30, 12):
        server.execute(f"UPDATE log SET delay_min = {delay} WHERE failure_id = 2")
        assert project.run().row("failures", failure_id="2").delay_min == delay


@pytest.mark.slow
def test_an_incremental_pull_takes_what_is_new_late_or_undated(project, server):
    query = "SELECT * FROM log WHERE asset::text LIKE 'T%' -- trains"
    source(project, query, incremental=True, columns={"updated_at": "changed"}).run()
    server.execute("""
        INSERT INTO log (failure_id, occurred_at, asset, "Changed") VALUES
            (3, '2025-05-31 08:00Z', 'T1', '2025-05-31 23:00'),
            (4, '2025-07-01 08:00Z', 'T1', NULL),
            (5, '2025-08-01 08:00Z', 'T1', '2025-08-01 09:00')
    """)
    loads = project.run().values("SELECT rows_read FROM loads ORDER BY delivery")
    assert (loads, project.count("failures")) == ([2, 4], 5)

    # Forgetting the pull takes back its mark, so its rows are asked for again.
    assert command("forget", project.root, "2").exit_code == 0
    server.execute("""UPDATE log SET "Changed" = '2150-01-01' WHERE failure_id = 5""")
    assert project.run().count("failures") == 5
    server.execute("""UPDATE log SET delay_min = 7, "Changed" = now() WHERE failure_id = 1""")
    assert project.run().row("failures", failure_id="1").delay_min == 7


def test_a_pull_that_breaks_halfway_delivers_nothing(project, server):
    source(project).run()
    stored = sorted((project.root / ".railram" / "archive").iterdir())
    query = """
        SELECT n AS failure_id, DATE '2025-01-01' AS occurred_at,
            CASE WHEN n = 30000 THEN pg_terminate_backend(pg_backend_pid()) END AS withdrawn
        FROM generate_series(10, 50000) AS n
    """
    with pytest.raises(PassingFault, match="stopped before its last row"):
        source(project, query).run()
    assert project.count("failures") == 2
    assert sorted((project.root / ".railram" / "archive").iterdir()) == stored


def test_a_query_cannot_write(project, server):
    server.execute("""
        CREATE OR REPLACE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM log; SELECT 1'
    """)
    assert "read-only" in source(project, "SELECT wipe()").refusal()
    assert server.execute("SELECT count(*) FROM log").fetchone() == (2,)


@pytest.mark.parametrize(
    "fault, words, passing",
    [
        (lambda port: url(port, "s3cret-but-wrong"), "authentication failed", False),
        (lambda port: url(free_port()), "can't be reached", True),
        (lambda port: f"postgresql://ram:a@s3cret@127.0.0.1:{port}/x", "%40", False),
        (lambda port: "postgresql://ram:s3cret", "does not hold a database URL", False),
        (lambda port: f"nosuch://ram:s3cret@127.0.0.1:{port}/x", "driver", False),
        (lambda port: "", "FRACAS_URL is not set", False),
    ],
)
def test_a_failed_connection_shows_no_password(project, port, monkeypatch, fault, words, passing):
    monkeypatch.setenv("FRACAS_URL", fault(port))
    with pytest.raises(railram.RailramError, match=words) as refused:
        source(project).run()
    assert isinstance(refused.value, PassingFault) == passing
    assert "s3cret" not in "".join(traceback.format_exception(refused.value))


@pytest.mark.parametrize(
    "query, keys, words",
    [
        ("SELECT * FROM lgo", {}, 'relation "lgo" does not exist'),
        (f"SELECT '{PASSWORD}'::int", {}, '"***"'),
        ("SET search_path = public; SELECT * FROM log;", {}, "several statements"),
        ("SELECT asset, asset FROM log", {}, 'two columns named "asset"'),
        ("SELECT * FROM log", {"incremental": True}, "gives no updated_at"),
        ("SELECT *, '1/2/2025' AS updated_at FROM log", {"incremental": True}, "Cast it"),
    ],
)
def test_a_wrong_query_is_refused_for_good(project, server, query, keys, words):
    with pytest.raises(railram.RailramError) as refused:
        source(project, query, **keys).run()
    assert words in str(refused.value) and not isinstance(refused.value, PassingFault)


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"url_env": "postgresql://ram:s3cret@host/x"}, "name of an environment variable"),
        ({"files": "inbox/*"}, "files is for exports"),
        ({"incremental": True, "delivery": "snapshot"}, "whole truth"),
        ({"incremental": True, "records": "assets"}, "no updated_at"),
    ],
)
def test_settings_that_cannot_work_are_refused(project, keys, words):
    message = source(project, **keys).refusal()
    assert words in message and "s3cret" not in message


def test_sqlite_may_be_empty_and_may_mix_types_in_a_column(project, tmp_path, monkeypatch):
    monkeypatch.setenv("FRACAS_URL", f"sqlite:///{tmp_path / 'fracas.db'}")
    assert "there is no file" in source(project, incremental=True).refusal()
    db = sqlite3.connect(tmp_path / "fracas.db", isolation_level=None)
    db.execute("CREATE TABLE log (failure_id, occurred_at, delay_min, updated_at)")
    assert project.run().row("loads").rows_read == 0
    rows = [(n, "2025-03-01", delay, "2025-03-02") for n, delay in enumerate([3, 2e-7, "9", "x"])]
    db.executemany("INSERT INTO log VALUES (?, ?, ?, ?)", rows)
    db.close()
    assert project.run().values("SELECT delay_min FROM failures ORDER BY 1") == [close(2e-7), 3, 9]
    assert project.row("quarantine").value == "x"


@pytest.mark.slow
def test_an_incremental_pull_matches_headings_as_a_file_does(project, tmp_path, monkeypatch):
    monkeypatch.setenv("FRACAS_URL", f"sqlite:///{tmp_path / 'fracas.db'}")
    db = sqlite3.connect(tmp_path / "fracas.db", isolation_level=None)
    db.execute("""CREATE TABLE log AS SELECT '2025-03-01' occurred_at, '2025-03-02' "LAST-EDIT" """)
    db.close()
    source(project, incremental=True, aliases={"Last edit": "updated_at"}).run()
    assert str(project.row("failures").updated_at) == "2025-03-02 00:00:00"


def pulls(project, query="SELECT * FROM log", times=1, **keys):
    """Return the rows of each of some pulls in a row, without the rest of a run."""
    folder = Folder(source(project, query, **keys).save())
    [own] = [one for one in parse_settings(folder.settings.read_text("utf-8")).sources if one.query]
    ledger, now = Ledger.read(folder), dt.datetime.now(dt.UTC).replace(tzinfo=None)
    folder.scratch.mkdir(parents=True, exist_ok=True)
    return [pq.read_table(pull(folder, own, ledger, now).path).to_pylist() for _ in range(times)]


def fault(project, query="SELECT * FROM log", **keys):
    with pytest.raises(railram.RailramError) as refused:
        pulls(project, query, **keys)
    return refused.value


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


ENDINGS = [
    ";",
    "; -- it's done",
    " -- why; not\n;\n/* a ; */ ; -- b\r\n-- c",
    "\n; /* a /* nested; */ ' */",
    " -- no semicolon",
    " ORDER BY 1 DESC;\u00a0\n",
]


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_pasted_query_gives_what_a_clean_one_does(project, server, ending):
    query = r"""-- Ann's; from her tool
        ;WITH l AS (SELECT * FROM log)
        SELECT '; -- :a %(b)s \' AS "c; --", $x$'; $$ --$x$ AS d, E'\'; --' AS e,
            "Changed" AS "at: 100%" FROM l"""
    keys = {"incremental": True, "columns": {"updated_at": "at: 100%"}}
    texts = {"c; --": "; -- :a %(b)s \\", "d": "'; $$ --", "e": "'; --"}
    old, new = (texts | {"at: 100%": f"2025-{month}-01 09:00:00"} for month in ("03", "06"))
    assert pulls(project, query + ending, times=2, **keys) == [[old, new], [new]]


@pytest.mark.parametrize("name", ["Changed", "at: 100%"])
def test_the_server_leaves_out_the_older_rows_if_it_can(project, server, name):
    narrowed = []

    def note(connection, cursor, statement, *_):
        if " >= " in statement:
            narrowed.append(statement)

    query = f'SELECT "Changed" AS "{name}" FROM log; -- all'
    sa.event.listen(sa.Engine, "after_cursor_execute", note)
    try:
        pulls(project, query, times=2, incremental=True, columns={"updated_at": name})
    finally:
        sa.event.remove(sa.Engine, "after_cursor_execute", note)
    assert len(narrowed) == 1


def test_a_query_that_the_server_cannot_narrow_is_narrowed_here(project, server):
    server.execute("INSERT INTO log (failure_id) VALUES (3)")
    # PostgreSQL won't compare text with a date.
    query = 'SELECT failure_id, "Changed"::text AS updated_at FROM log'
    both = pulls(project, query, times=2, incremental=True)
    assert [[row["failure_id"] for row in rows] for rows in both] == [["1", "2", "3"], ["2", "3"]]


def test_a_forbidden_subquery_is_done_without_whatever_the_driver_calls_it(project, server):
    def forbid(cursor, statement, *_):
        if "FROM (" in statement and "log" in statement:
            forbidden.append(statement)
            raise psycopg.OperationalError("No subqueries.")

    forbidden, keys = [], {"incremental": True, "columns": {"updated_at": "changed"}}
    sa.event.listen(sa.Engine, "do_execute", forbid)
    try:
        assert [len(rows) for rows in pulls(project, times=2, **keys)] == [2, 1]
    finally:
        sa.event.remove(sa.Engine, "do_execute", forbid)
    assert len(forbidden) == 1


def test_a_query_of_only_comments_is_refused(project, server):
    assert "only comments" in str(fault(project, "-- SELECT * FROM log;\n;"))
