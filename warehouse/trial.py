"""What the models would be if one kind of record had other deliveries.

A trial makes again only what a difference reaches, and stops at a table that comes out the same.
It writes only tables in memory, which hide any others of the same name, and takes them all back.
"""

import contextlib
from collections.abc import Container, Iterator, Sequence
from itertools import compress
from typing import Any

from railram.core.results import STORED
from railram.core.sql import quoted
from railram.storage.loaded import Loaded
from railram.warehouse.build import Build
from railram.warehouse.differences import Differences
from railram.warehouse.graph import Model
from railram.warehouse.queries import IN_MEMORY, exists, rows

# A model of one kind looks only at that kind's part of these.
_OF_EVERY_KIND = {"loaded", "deliveries"}
_CATALOGUE = """SELECT table_name, database_name, 'TABLE' FROM duckdb_tables()
    UNION ALL SELECT view_name, database_name, 'VIEW' FROM duckdb_views() WHERE NOT internal"""


class Trials:
    """Tries other deliveries of one kind on a build, which has made all that they will ask for.

    The scratch tables in `spared` are left for the caller to keep true.
    """

    def __init__(self, build: Build, records: str, spared: Container[str] = ()) -> None:
        self.build, self.records = build, records
        # Each table's or view's database, and which of the two it is.
        self.places = {name: place for name, *place in rows(build.db, _CATALOGUE)}
        self._stale = [
            name
            for name, (_, form) in self.places.items()
            if name.startswith("scratch_") and form == "TABLE" and name not in spared
        ]

    @contextlib.contextmanager
    def of(self, loaded: Sequence[Loaded], **values: object) -> Iterator["Trial"]:
        """Hold the database as it would be with these deliveries and values, in a block."""
        db = self.build.db
        db.execute("; ".join(["BEGIN", *(f"DROP TABLE {name}" for name in self._stale)]))
        try:
            yield Trial(self, {"loaded": loaded, **values})
        finally:
            db.rollback()


class Trial(Build):
    """A build that takes from another each model which no difference reaches."""

    def __init__(self, trials: Trials, values: dict[str, object]) -> None:
        self._base = base = trials.build
        self._records, self._places = trials.records, trials.places
        self.graph, self.db, self._patch, self.queries = base.graph, base.db, None, {}
        self.made = {name: made for name, made in base.made.items() if name not in self.graph}
        self.made |= {"build": self, **values}
        self.differences = Differences()
        # For each patched table, the `rid` of the rows that differ.
        self.changed_rows: dict[str, list[int]] = {}
        self._other_values = {*values}

    def get(self, name: str) -> Any:
        """Return a model as it is in the trial: a value itself, or a table's name."""
        if name not in self.made:
            model, was = self.graph[name], self._base.made
            for read in model.reads:
                self.get(read)
            differing = {*self._other_values, *self.differences.tables}.intersection(model.reads)
            if model.kind and model.kind.name != self._records:
                differing -= _OF_EVERY_KIND
            if differing:
                super().get(name)
                self._other_values |= {own for own in model.names if self.made[own] != was[own]}
            else:
                self.made |= {own: was[own] for own in model.names}
        return self.made[name]

    def store(self, model: Model, name: str, result: Any) -> None:
        """Put a model's rows in place of the build's, if they may differ, and note how they do."""
        differences, (database, form) = self.differences, self._places[name]
        sql = self._base.queries.get(name)
        # A query on a scratch table does not name what that was made from.
        same_query = sql is not None and sql == (result or "") and "scratch_" not in sql
        if same_query and not result:
            return
        if same_query and form == "VIEW":
            if (columns := differences.through(result)) != frozenset():
                differences.tables[name] = columns
            return
        gives = [column for column, *_ in self.db.execute(f"FROM {name} LIMIT 0").description]
        if same_query and not differences.reach(result, gives):
            return
        old = f"before_{name}"
        if database == IN_MEMORY:
            self.db.execute(f"ALTER {form} {name} RENAME TO {old}")
        else:
            self.db.execute(f"CREATE TEMP VIEW {old} AS FROM {quoted(database)}.main.{name}")
        if name in STORED:
            self.db.execute(f"CREATE TEMP TABLE {name} AS FROM {old} LIMIT 0")
        super().store(model, name, result)
        if form == "VIEW":
            differences.tables[name] = None
        elif model.form == "patched":
            self._compare_columns(name, old, gives)
        elif not self._same_rows(name, old):
            differences.tables[name] = None

    def _same_rows(self, name: str, old: str) -> bool:
        [(now, was)] = rows(self.db, f"SELECT count(*), (SELECT count(*) FROM {old}) FROM {name}")
        return now == was and not (now and exists(self.db, f"FROM {name} EXCEPT ALL FROM {old}"))

    def _compare_columns(self, name: str, old: str, columns: Sequence[str]) -> None:
        """Note the columns that differ in a table with one row for each `rid`."""
        tests = (f"new.{c} IS DISTINCT FROM old.{c}" for c in map(quoted, columns))
        found = rows(
            self.db,
            f"""FROM (
                SELECT new.rid, [{", ".join(tests)}] AS differs
                FROM {name} AS new FULL JOIN {old} AS old ON new.rid = old.rid
            ) WHERE list_contains(differs, true)""",
        )
        differing = frozenset(c for _, differs in found for c in compress(columns, differs))
        if differing:
            self.differences.tables[name] = None if "rid" in differing else differing
            self.changed_rows[name] = [rid for rid, _ in found]
