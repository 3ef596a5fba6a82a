"""Where a pasted query ends, in each database's way of quoting."""

import contextlib
import sqlite3

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railram.ingest.sources.query import Query

AWKWARD = st.lists(st.sampled_from([";", "--", "/*", "*/", "'", '"', "\\", "\n", "$$", "a"]))
FILLERS = st.lists(st.sampled_from([";", " ", "\r\n", "-- it's; \n", "/* '; /* */", "/**/"]))


@settings(derandomize=True, deadline=None)
@given(AWKWARD.map("".join), FILLERS.map("".join), FILLERS.map("".join))
def test_sqlite_gives_back_the_text_that_was_quoted(text, before, after):
    string, name = text.replace("'", "''"), text.replace('"', '""')
    pasted = f"""{before}SELECT '{string}' AS "a{name}", 1 AS [b{text}]{after}"""
    with contextlib.closing(sqlite3.connect(":memory:")) as db:
        rows = db.execute(f"SELECT * FROM ({Query(pasted, 'sqlite').text}\n)")
        assert [column[0] for column in rows.description] == [f"a{text}", f"b{text}"]
        assert rows.fetchall() == [(text, 1)]


@pytest.mark.parametrize(
    "backend, clean, ending",
    [
        ("postgresql", "SELECT a$b$, 1 # 2, x[1]", "; -- $b$"),
        ("postgresql", "SELECT $$; --$$, date'\\'", " \\g"),
        ("mysql", r"""SELECT 'it\'s; -- a', "\"; #", `; #`""", "; # it's\n-- b"),
        ("mysql", "SELECT 1--1", "\\G"),
        ("mssql", "SELECT [it's]]; --] FROM #t", ";\r\ngo -- now\r\n"),
        ("mssql", "SELECT 1 AS go", ""),
        ("mssql", "SET NOCOUNT ON; SELECT 1", "\nGO"),
        ("oracle", "SELECT q'[it's; --]', Q'!'; --!' FROM dual", ";\n/\n"),
        ("other", "SELECT '; --'", "; /* a */"),
    ],
)
def test_only_the_ending_is_taken_off(backend, clean, ending):
    assert Query(clean + ending, backend).text == clean


@pytest.mark.parametrize(
    "query, before, inner",
    [
        ("SELECT a FROM t ORDER BY a -- b", "", "SELECT a FROM t ORDER BY a -- b\nOFFSET 0 ROWS"),
        ("SELECT TOP (5) a FROM t ORDER BY a", "", None),
        ("SELECT a FROM t ORDER BY a OFFSET 5 ROWS", "", None),
        ("SELECT rank() OVER (ORDER BY a) r, [order] FROM t WITH (NOLOCK)", "", None),
        (
            ";with c (a) AS (SELECT TOP 1 ')' FROM t) select a FROM c order by a",
            "with c (a) AS (SELECT TOP 1 ')' FROM t) ",
            "select a FROM c order by a\nOFFSET 0 ROWS",
        ),
    ],
)
def test_sql_server_gets_no_with_or_bare_order_by_in_a_subquery(query, before, inner):
    assert Query(query, "mssql").as_subquery() == (before, inner or query)
