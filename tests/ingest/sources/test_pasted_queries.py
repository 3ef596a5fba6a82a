"""A query runs as it was pasted, and an incremental pull narrows it where it can."""

import psycopg
import pytest
import sqlalchemy as sa
from databases import fault, pulls

pytestmark = pytest.mark.xdist_group("postgresql")


ENDINGS = [
    ";",
    "; -- it's done",
    " -- why; not\n;\n/* a ; */ ; -- b\r\n-- c",
    "\n; /* a /* nested; */ ' */",
    " -- no semicolon",
    " ORDER BY 1 DESC;\u00a0\n",
]


@pytest.mark.quick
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


@pytest.mark.quick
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


@pytest.mark.quick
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
