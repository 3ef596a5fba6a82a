"""Runs one model on a few rows, and notes which tables each model's SQL reads."""

import datetime as dt
import json
import re
from collections import defaultdict
from contextvars import ContextVar
from types import SimpleNamespace

import duckdb
import pytest

from railram.board.results import graph
from railram.core.settings import parse_settings
from railram.core.sql import connect, dicts
from railram.warehouse.build import Build
from railram.warehouse.lanes import Lanes
from railram.warehouse.queries import exists, of_arrays
from railram.warehouse.trial import Trial

SETTINGS = '[project]\nname = "Line 7"\nstart = 2025-01-01\nend = 2025-12-31\n'


@pytest.fixture
def model():
    """Gives the rows of a model, from rows for the tables that it reads and from its values.

    A column that is not given is NULL. Whatever else it reads is as in a project of the year 2025
    that has no records.
    """

    def run(name, **given):
        declared = graph()[name]
        assert set(given) <= set(declared.reads)
        inputs = {
            "settings": parse_settings(SETTINGS),
            "loaded": [],
            "orphans": (),
            "set_aside": (),
            "misdated": (),
        }
        inputs |= {"today": dt.date(2026, 6, 1), "until": None, "limited": True}
        with connect() as db:
            build = Build(graph(), db, inputs)
            made = {read: build.get(read) for read in declared.reads}
            for read in set(given) & set(declared.tables):
                db.execute(f"CREATE TABLE in_memory.own AS FROM {read} LIMIT 0")
                columns = {key for row in given[read] for key in row}
                arrays = {key: [row.get(key) for row in given[read]] for key in columns}
                db.execute(f"INSERT INTO own BY NAME FROM {of_arrays(db, **arrays)}")
                is_view = exists(db, f"FROM duckdb_views WHERE view_name = '{read}'")
                db.execute(f"DROP {'VIEW' if is_view else 'TABLE'} {read}")
                db.execute(f"ALTER TABLE own RENAME TO {read}")
            result = declared.make(**{key: (made | given)[key] for key in declared.values})
            result = result[declared.names.index(name)] if declared.names[1:] else result
            build.store(declared, name, result)
            return [SimpleNamespace(**row) for row in dicts(db, f"FROM {name}")]

    return run


def tables_read(sql):
    """The tables and views that a statement's query names, by DuckDB's own parser."""
    before = r"\s*(CREATE [^(]*? AS|INSERT INTO \S+( BY NAME)?|DESCRIBE(?= FROM| SELECT))\s"
    [(tree,)] = (
        duckdb.cursor()
        .execute("SELECT json_serialize_sql(?)", [re.sub(f"^{before}", "", sql, flags=re.DOTALL)])
        .fetchall()
    )
    tree = json.loads(tree)
    if tree["error"]:
        no_query = r"\s*(CREATE [^(]*TABLE \S+ \(|DESCRIBE \w+$|BEGIN(; DROP TABLE \w+)*$)"
        assert re.match(no_query, sql), (sql, tree)
        return set()
    return set(_named(tree, frozenset()))


def _named(node, steps):
    if isinstance(node, dict):
        if node.get("type") == "BASE_TABLE":
            schema = node["schema_name"].removeprefix("main")
            if schema or node["table_name"] not in steps:
                yield ".".join(filter(None, [schema, node["table_name"]]))
        if node.get("type") == "RECURSIVE_CTE_NODE":
            steps |= {node["cte_name"]}
        for step in node.get("cte_map", {}).get("map", ()):
            yield from _named(step["value"], steps)
            steps |= {step["key"]}
        node = [value for key, value in node.items() if key != "cte_map"]
    if isinstance(node, list):
        for child in node:
            yield from _named(child, steps)


@pytest.fixture
def reads(monkeypatch):
    """By each model's first name, the tables that it has read in this test's runs."""
    found, at_work = defaultdict(set), ContextVar("model", default=None)

    def watch_queries(method):
        def watched(lanes, sql):
            if model := at_work.get():
                named = tables_read(sql)
                found[model] |= {n for n in named if not n.startswith(("scratch_", "given"))}
            return method(lanes, sql)

        return watched

    def watch(owner, method):
        def watched(build, model, *arguments):
            # A trial compares a model's rows with the old ones, which is no read of the model's.
            before = at_work.set(None if owner is Trial else model.names[0])
            try:
                return method(build, model, *arguments)
            finally:
                at_work.reset(before)

        monkeypatch.setattr(owner, method.__name__, watched)

    as_relation = watch_queries(lambda lanes, sql: lanes.__getattr__("sql")(sql))
    monkeypatch.setattr(Lanes, "sql", as_relation, raising=False)
    monkeypatch.setattr(Lanes, "execute", watch_queries(Lanes.execute))
    watch(Build, Build.make)
    watch(Build, Build.store)
    watch(Trial, Trial.store)
    return found


def undeclared(reads):
    """What each model has read without declaring it."""
    extra = {name: tables - set(graph()[name].tables) for name, tables in reads.items()}
    return {name: tables for name, tables in extra.items() if tables}
