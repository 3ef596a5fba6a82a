"""What the models would be if one kind of record had other deliveries.

A trial makes again only what lies below a change, and stops at a table that comes out the same.
It writes only temporary tables, which hide any others of the same name, and takes them all back.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from railram.core.results import STORED
from railram.core.sql import quoted
from railram.storage.loaded import Loaded
from railram.warehouse.build import Build
from railram.warehouse.graph import Model
from railram.warehouse.queries import drop_scratch, exists, rows, undone

# A model of one kind looks only at that kind's part of these.
_OF_EVERY_KIND = {"loaded", "deliveries"}
_CATALOGUE = """SELECT table_name, database_name, 'TABLE' FROM duckdb_tables()
    UNION ALL SELECT view_name, database_name, 'VIEW' FROM duckdb_views() WHERE NOT internal"""


@contextlib.contextmanager
def trial(build: Build, records: str, loaded: Sequence[Loaded]) -> Iterator["Trial"]:
    """Try other deliveries, which differ from the build's only in those of one kind.

    The build must have made every model that the trial is asked for.
    """
    with undone(build.db):
        yield Trial(build, records, loaded)


class Trial(Build):
    """A build that takes from another each model whose inputs are the same."""

    def __init__(self, base: Build, records: str, loaded: Sequence[Loaded]) -> None:
        self.graph, self.db, self._patch = base.graph, base.db, None
        self._base, self._records = base, records
        self.made = {name: made for name, made in base.made.items() if name not in self.graph}
        self.made |= {"build": self, "loaded": loaded}
        # The inputs and models that differ, or may.
        self.changed = {"loaded"}
        self._places = {name: place for name, *place in rows(self.db, _CATALOGUE)}

    def get(self, name: str) -> Any:
        """Return a model as it is in the trial: a value itself, or a table's name."""
        if name not in self.made:
            model, was = self.graph[name], self._base.made
            for read in model.reads:
                self.get(read)
            changed = self.changed.intersection(model.reads)
            if model.kind and model.kind.name != self._records:
                changed -= _OF_EVERY_KIND
            if changed:
                super().get(name)
                self.changed |= {own for own in model.names if self.made[own] != was[own]}
            else:
                self.made |= {own: was[own] for own in model.names}
        return self.made[name]

    def store(self, model: Model, name: str, result: Any) -> None:
        """Put a model's rows in place of the build's, and note whether they differ."""
        db, old, (database, form) = self.db, before(name), self._places[name]
        if database == "temp":
            db.execute(f"ALTER {form} {name} RENAME TO {old}")
        else:
            db.execute(f"CREATE TEMP VIEW {old} AS FROM {quoted(database)}.main.{name}")
        if name in STORED:
            db.execute(f"CREATE TEMP TABLE {name} AS FROM {old} LIMIT 0")
        super().store(model, name, result)
        if form == "VIEW" or exists(
            db, f"(FROM {name} EXCEPT ALL FROM {old}) UNION ALL (FROM {old} EXCEPT ALL FROM {name})"
        ):
            self.changed.add(name)
            drop_scratch(db, name)


def before(name: str) -> str:
    """Return the name under which a trial keeps the table that it has made again."""
    return f"before_{name}"
