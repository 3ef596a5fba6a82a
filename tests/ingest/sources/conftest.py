"""A real PostgreSQL on loopback, for the tests of sources that are databases."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
from databases import PASSWORD, free_port, url


@pytest.fixture(scope="session")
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
