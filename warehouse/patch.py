"""Brings a large project's `patched` tables up to date, without writing all of their rows again.

A model may be `patched` if each of its rows comes from one delivered failure or job, and depends on
no other but those with the same failure_id. The rest follows from the graph. The *chain* is the
views and patched models that lead from those deliveries to a patched table. All else that the
chain reads is written down as *marks*, and compared with the last run's:

- A mark with the `rid` of a failure or job concerns that row: it was replaced, say, or ruled on.
  If it differs, the rows with that failure_id are written again, as are those of new deliveries.
- If any other mark differs, such as a row of the register, the tables are written whole.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from railram.core.results import STORED
from railram.core.sql import Connection, literal
from railram.warehouse.graph import Model
from railram.warehouse.queries import rows, scratch
from railram.warehouse.tables import create_as, release_blocks

_KINDS = ("failures", "work_orders")
_DELIVERED = tuple(f"delivered_{kind}" for kind in _KINDS)
# Past this share of new or changed rows, it is quicker to write the tables afresh.
MOST_PATCHED = 0.25


def chain_of(graph: Mapping[str, Model]) -> set[str]:
    """Return the models through which delivered failures and jobs reach a patched table."""
    below = {*_DELIVERED}
    for name, model in graph.items():
        if model.form in ("view", "scan", "patched") and below.intersection(model.reads):
            below.add(name)
    chain = {name for name, model in graph.items() if model.form == "patched"}
    for name in reversed([*graph]):
        if name in chain:
            chain |= below.intersection(graph[name].reads)
    return chain


def marked_by(graph: Mapping[str, Model]) -> list[str]:
    """Return the tables and values that the chain reads from outside itself."""
    chain = chain_of(graph)
    reads = {read for name in chain.difference(_DELIVERED) for read in graph[name].reads}
    return sorted(reads - chain - {"db"})


class Patch:
    """Keeps the patched working tables in the file `work`, and the published ones in `db`.

    `last_delivery` is the last that both already hold; None if they are new.
    """

    def __init__(
        self, graph: Mapping[str, Model], db: Connection, work: Path, last_delivery: int | None
    ) -> None:
        self._graph, self._db, self._last = graph, db, last_delivery
        self._compared = False
        # A table of the rows to write again; None if all must be.
        self.stale: str | None = None
        db.execute(f"ATTACH {literal(work)} AS work")

    def store(self, name: str, sql: str, get: Callable[[str], Any]) -> None:
        """Write a patched table, or the rows of it that may have changed."""
        db, table = self._db, name if name in STORED else f"work.{name}"
        if not self._compared:
            self._compared, self.stale = True, self._stale_rows(get)
        if not self.stale:
            # DuckDB takes the logs for a tenth of their size, and would hold their wide rows in
            # memory for a join. As the joins are written, the narrow side is held.
            db.execute("SET disabled_optimizers = 'join_order,build_side_probe_side'")
            create_as(db, table, sql)
            db.execute("RESET disabled_optimizers")
            if name in STORED:  # No model reads it, and at ten million failures it is a gigabyte.
                release_blocks(db)
            return
        db.execute(f"""
            DELETE FROM {table} AS old USING {self.stale} AS stale
            WHERE old.delivery = stale.delivery AND old.line = stale.line
                AND old.sheet IS NOT DISTINCT FROM stale.sheet
        """)
        # The model's own SQL, with only the stale rows in what it reads of the chain.
        only = f"""SEMI JOIN {self.stale} USING (rid)
            WHERE delivery IN (SELECT delivery FROM {self.stale})"""
        narrowed = (
            f"{read} AS (FROM {scratch(db, f'FROM {read} {only}')})"
            for read in sorted(chain_of(self._graph).intersection(self._graph[name].tables))
        )
        db.execute(f"INSERT INTO {table} WITH {', '.join(narrowed)} FROM ({sql})")

    def _stale_rows(self, get: Callable[[str], Any]) -> str | None:
        db = self._db
        marks = scratch(db, " UNION ALL ".join(self._marks(n, get) for n in marked_by(self._graph)))
        changed = self._last is not None and scratch(
            db,
            f"""SELECT DISTINCT rid FROM (
                (FROM {marks} EXCEPT ALL FROM work.marks)
                UNION ALL (FROM work.marks EXCEPT ALL FROM {marks})
            )""",
        )
        db.execute(f"CREATE OR REPLACE TABLE work.marks AS FROM {marks}")
        if not changed:
            return None
        [(others, old, new, held)] = rows(
            db,
            f"""SELECT
                count(*) FILTER ((records IN {_KINDS}) IS NOT true),
                count(*) FILTER (delivery <= {self._last}),
                (SELECT sum(rows_cached * (delivery > {self._last})::INTEGER) FROM deliveries),
                (SELECT sum(rows_cached) FROM deliveries)
            FROM {changed} LEFT JOIN deliveries ON delivery = delivery_of(rid)""",
        )
        if others or old + new > MOST_PATCHED * held:
            return None
        columns = "rid, failure_id, delivery, sheet, line"
        logs = f"({' UNION ALL '.join(f'SELECT {columns} FROM {log}' for log in _DELIVERED)})"
        # Each test of the delivery spares the reading of the other deliveries' files.
        touched = scratch(
            db,
            f"""FROM {logs} WHERE delivery > {self._last}
            UNION FROM {logs} SEMI JOIN {changed} USING (rid)
            WHERE delivery IN (SELECT delivery_of(rid) FROM {changed})""",
        )
        return scratch(
            db, f"FROM {touched} UNION FROM {logs} SEMI JOIN {touched} USING (failure_id)"
        )

    def _marks(self, name: str, get: Callable[[str], Any]) -> str:
        made = get(name)
        if name not in self._graph or self._graph[name].form == "value":
            return f"SELECT '{name}' AS model, NULL::BIGINT AS rid, {literal(repr(made))} AS mark"
        has_rid = any(column == "rid" for column, *_ in rows(self._db, f"DESCRIBE {name}"))
        rid = "rid" if has_rid else "NULL::BIGINT"
        return f"""SELECT '{name}' AS model, {rid} AS rid, to_json(one)::VARCHAR AS mark
            FROM {name} AS one"""
