"""Makes the models of a graph, each once and only when asked for. Nothing else stores a result."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

from railram.core.results import STORED
from railram.core.sql import Connection, literal, quoted, use_time_zone
from railram.storage.loaded import Loaded
from railram.warehouse import tables
from railram.warehouse.graph import Model
from railram.warehouse.lanes import Lanes, release_memory
from railram.warehouse.patch import Patch
from railram.warehouse.queries import IN_MEMORY, exists, query, value

LARGE = 100_000
# Up to so many rows, it takes longer to share a query among threads than to run it.
_TINY = 10_000


def is_large(loaded: Sequence[Loaded]) -> bool:
    """Whether these deliveries are better read from their files each time than held in memory."""
    return sum(d.rows_cached for d in loaded) > LARGE


def is_tiny(loaded: Sequence[Loaded]) -> bool:
    """Whether these deliveries are best worked on by one thread."""
    return sum(d.rows_cached for d in loaded) <= _TINY and not is_large(loaded)


def made_whole(graph: Mapping[str, Model]) -> list[str]:
    """Return the models that make their own table or view, and do not fill an empty one."""
    return [name for name, model in graph.items() if model.form in ("patched", "view")]


def _attach_memory(db: Connection) -> None:
    """Add the database for working tables. They hide any that the attached file `work` has."""
    own = quoted(value(db, "SELECT current_database()"))
    work = ["work.main"] * exists(db, "FROM duckdb_databases() WHERE database_name = 'work'")
    # A view looks for another database's schema only if that is on the path.
    path = ",".join([f"{own}.main", f"{IN_MEMORY}.main", *work, f"{own}.internal"])
    db.execute(f"ATTACH ':memory:' AS {IN_MEMORY}; SET search_path = {literal(path)}")


class Build:
    """One graph's models, made from some inputs in one database."""

    def __init__(
        self,
        graph: Mapping[str, Model],
        db: Connection,
        inputs: Mapping[str, Any],
        patch: Patch | None = None,
    ) -> None:
        self.lanes = Lanes(db)
        self.graph, self.db, self._patch = graph, self.lanes.connection, patch
        self.made = {"db": self.db, "build": self, "lanes": self.lanes, **inputs}
        # The query of each model that has one, or "" if it has no rows.
        self.queries: dict[str, str] = {}
        use_time_zone(db, inputs["settings"].project.timezone)
        self.empty_tables()
        _attach_memory(db)
        db.execute(query(__file__, "macros"))

    def empty_tables(self) -> None:
        """Make the published tables that the models fill, with no rows."""
        tables.make_empty(self.db, self.made["settings"], but=made_whole(self.graph))

    def get(self, name: str) -> Any:
        """Make a model and all that it reads. Return a value itself, or a table's name."""
        if name not in self.made:
            model = self.graph[name]
            for read in model.reads:
                self.get(read)
            made = self.make(model)
            for own, result in zip(model.names, made if model.names[1:] else [made], strict=True):
                if model.form == "value" and own not in STORED:
                    self.made[own] = result
                else:
                    self.store(model, own, result)
                    self.made[own] = own
        return self.made[name]

    def get_all(self, names: Iterable[str]) -> None:
        """Make some models and all that they read, two at a time, the earlier ones first."""
        after: dict[str, set[str]] = {}

        def add(name: str) -> None:
            if name not in self.made and (model := self.graph[name]).names[0] not in after:
                for read in model.reads:
                    add(read)
                after[model.names[0]] = {
                    self.graph[r].names[0] for r in model.reads if r in self.graph
                }

        for name in names:
            add(name)
        for alone, some in groupby(after, self._is_made_alone):
            if not alone:
                self.lanes.do(self.get, {name: after[name] for name in some})
                continue
            for name in some:
                if self._patch and self.graph[name].alone:  # Its arrays need the room.
                    tables.release_blocks(self.db)
                self.get(name)
                release_memory()

    def _is_made_alone(self, name: str) -> bool:
        # A patch changes the settings of the whole database.
        return self.graph[name].alone or bool(self._patch and self.graph[name].form == "patched")

    def make(self, model: Model) -> Any:
        """Return a model's result, once all that it reads is made."""
        has_columns = model.columns or (model.form == "table" and model.names[0] in STORED)
        if model.kind and has_columns and not self._loaded(model):
            return None
        kind = {"kind": self.made["settings"].kinds[model.kind.name]} if model.kind else {}
        return model.make(**kind, **{name: self.made[name] for name in model.values})

    def store(self, model: Model, name: str, result: Any) -> None:
        """Keep a model's rows under a name, in the form that it declares."""
        db, own = self.db, name if name in STORED else f"{IN_MEMORY}.{name}"
        if isinstance(result, str | None):
            self.queries[name] = result or ""
        if model.form == "patched" and self._patch:
            self._patch.store(name, result, self.get)
        elif model.form == "view" or (model.form == "scan" and is_large(self._loaded(model))):
            db.execute(f"CREATE OR REPLACE VIEW {own} AS {result}")
        elif model.form == "patched" and name in STORED:
            tables.create_as(db, name, result)
        elif name in STORED:
            tables.store_rows(db, STORED[name], result)
        elif model.columns:
            db.execute(f"CREATE TABLE {own} ({model.columns})")
            if result:
                db.execute(f"INSERT INTO {name} {result}")
        else:
            db.execute(f"CREATE TABLE {own} AS {result}")

    def _loaded(self, model: Model) -> list[Loaded]:
        records = model.kind and model.kind.name
        return [d for d in self.made["loaded"] if d.source.records == records]
