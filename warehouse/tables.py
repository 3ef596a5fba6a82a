"""Makes, fills and finishes the published tables, as core.results declares them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railram.core.columns import Table
from railram.core.errors import RailramError
from railram.core.results import TABLES
from railram.core.sql import Connection, connect, literal, quoted

# These two are built in place, with quarantined rows and further columns until they are finished.
BUILT_IN_PLACE = ("failures", "work_orders")


def open_database(path: Path) -> Connection:
    """Open, or make, a database that DuckDB 1.0 can read. Past its memory, it spills beside it."""
    db = connect(
        path,
        storage_compatibility_version="v1.0.0",
        # The system caches our Parquet files already.
        enable_external_file_cache="false",
        # A run that is cut off throws the file away, and one that publishes it flushes it then.
        fsync_mode="none",
    )
    if limit := os.environ.get("RAILRAM_MEMORY_LIMIT"):
        try:
            db.execute(f"SET memory_limit = {literal(limit)}")
        except duckdb.Error:
            db.close()
            raise RailramError(
                f'RAILRAM_MEMORY_LIMIT is "{limit}".\nWrite it as 2GB or 800MB, or unset it.'
            ) from None
    return db


def create_as(db: Connection, name: str, select: str) -> None:
    """Make a table from a query."""
    _create(db, name, [described[:2] for described in db.execute(f"DESCRIBE {select}").fetchall()])
    db.execute(f"INSERT INTO {name} {select}")


def _create(db: Connection, name: str, columns: Sequence[Sequence[str]]) -> None:
    """Saying how text is packed saves DuckDB trying each way, which is a third of its writing."""

    def packing(column: str, sql_type: str) -> str:
        if column in ("delivery", "twin"):
            return "USING COMPRESSION rle"
        if sql_type != "VARCHAR" or column in ("description", "extra"):
            return ""
        return f"USING COMPRESSION {'fsst' if column.endswith('_id') else 'dictionary'}"

    declared = (f"{quoted(column)} {kind} {packing(column, kind)}" for column, kind in columns)
    db.execute(f"CREATE OR REPLACE TABLE {quoted(name)} ({', '.join(declared)})")


def make_empty(db: Connection, name: str) -> None:
    """Make one of the declared tables, with no rows."""
    _create(db, name, [(column.name, column.sql_type) for column in TABLES[name].columns])


def start(db: Connection) -> None:
    """Make every table empty, but for those that can be brought up to date."""
    commented = _commented(db)
    db.begin()
    for name in TABLES:
        if name in (*BUILT_IN_PLACE, "target_failures"):
            continue
        if name in commented:
            db.execute(f"TRUNCATE {quoted(name)}")
        else:
            make_empty(db, name)
    db.commit()


def attach_rows(db: Connection, name: str, columns: str, rows: Sequence[Sequence[Any]]) -> None:
    """Make a temporary table of rows from Python."""
    db.execute(f"CREATE OR REPLACE TEMP TABLE {name} ({columns})")
    if rows:
        arrays = {f"c{n}": pa.array(column) for n, column in enumerate(zip(*rows, strict=True))}
        _insert(db, f"INSERT INTO {name} FROM given", pa.table(arrays))


def attach_arrays(db: Connection, name: str, **columns: NDArray[Any]) -> None:
    """Make a temporary table of arrays."""
    _insert(db, f"CREATE OR REPLACE TEMP TABLE {name} AS FROM given", pa.table(columns))


def store(db: Connection, table: Table, columns: Mapping[str, Any]) -> None:
    """Add rows, given as an array or list for each column. What is not finite becomes NULL."""
    arrays = {}
    for name, column in columns.items():
        if table[name].sql_type == "DOUBLE" or getattr(column, "dtype", None) == np.float64:
            numbers = np.asarray(column, np.float64)
            arrays[name] = pa.array(numbers, mask=~np.isfinite(numbers))
        else:
            arrays[name] = column if isinstance(column, pa.Array) else pa.array(column)
    _insert(db, f"INSERT INTO {quoted(table.name)} BY NAME FROM given", pa.table(arrays))


def store_rows(db: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Add rows, given one by one. A column that a row lacks is NULL."""
    if rows:
        names = dict.fromkeys(name for row in rows for name in row)
        store(db, table, {name: [row.get(name) for row in rows] for name in names})


def finish(db: Connection) -> None:
    """Take out what only the indicators needed."""
    steps = ["DROP TABLE marks"]
    for name in BUILT_IN_PLACE:
        db.execute(f"DELETE FROM {name} WHERE quarantined")
        built = [column for column, *_ in db.execute(f"DESCRIBE {name}").fetchall()]
        steps += [f"ALTER TABLE {name} DROP {c}" for c in built if c not in TABLES[name].names]
    db.execute(f"BEGIN; {'; '.join(steps)}; COMMIT")


def comment(db: Connection) -> None:
    """Comment every table and column, but for those that an earlier run did."""
    steps, commented = ["BEGIN"], _commented(db)
    for table in (table for table in TABLES.values() if table.name not in commented):
        name = quoted(table.name)
        steps.append(f"COMMENT ON TABLE {name} IS {literal(f'One row is {table.row}.')}")
        steps += [
            f"COMMENT ON COLUMN {name}.{quoted(column.name)} IS {literal(column.comment)}"
            for column in table.columns
        ]
    db.execute("; ".join([*steps, "COMMIT"]))


def _commented(db: Connection) -> set[str]:
    found = db.execute("SELECT table_name FROM duckdb_tables() WHERE comment IS NOT NULL")
    return {name for (name,) in found.fetchall()}


def _insert(db: Connection, statement: str, given: pa.Table) -> None:
    db.register("given", given)
    try:
        db.execute(statement)
    finally:
        db.unregister("given")
