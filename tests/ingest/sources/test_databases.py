"""Sources that are databases: a real PostgreSQL on loopback, and SQLite."""

import datetime as dt
import sqlite3

import pyarrow as pa
import pytest
from databases import PASSWORD, source
from project import close, command

import railram
from railram.core.errors import PassingFault

pytestmark = pytest.mark.xdist_group("postgresql")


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
