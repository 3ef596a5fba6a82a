"""Makes, fills and comments the published tables, as core.results declares them."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from railram.core.columns import Table
from railram.core.errors import RailramError
from railram.core.results import STORED
from railram.core.results.records import tables_of
from railram.core.settings import Settings
from railram.core.sql import Connection, connect, literal, quoted
from railram.warehouse.queries import value

# A table's rows as SQL, as an array or list for each column, or one by one. None is no rows.
Rows = str | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None
_LIMIT = "RAILRAM_MEMORY_LIMIT"
_FEW_BLOCKS = 32 << 20
# The last blank database that this process wrote, by the SQL that made it.
_blank: dict[str, bytes] = {}


def open_database(path: Path, *, read_only: bool = False) -> Connection:
    """Open, or make, a database that DuckDB 1.0 can read. Past its memory, it spills beside it."""
    db = connect(
        path,
        read_only=read_only,
        storage_compatibility_version="v1.0.0",
        # The system caches our Parquet files already.
        enable_external_file_cache="false",
        # A run that is cut off throws the file away, and one that publishes it flushes it then.
        fsync_mode="none",
        # With more, it takes fresh pages from the system for each few row groups that it writes.
        write_buffer_row_group_count="1",
    )
    try:
        _limit_memory(db)
    except duckdb.Error:
        db.close()
        raise RailramError(
            f'{_LIMIT} is "{os.environ.get(_LIMIT)}".\nWrite it as 2GB or 800MB, or unset it.'
        ) from None
    return db


def has_memory_limit() -> bool:
    """Whether the user has set one."""
    return bool(os.environ.get(_LIMIT))


def _limit_memory(db: Connection) -> None:
    limit = os.environ.get(_LIMIT)
    db.execute(f"SET memory_limit = {literal(limit)}" if limit else "RESET memory_limit")


def release_blocks(db: Connection) -> None:
    """Free the memory that holds copies of stored tables. DuckDB only does so to meet a limit."""
    others = "SELECT sum(memory_usage_bytes) FROM duckdb_memory() WHERE tag <> 'BASE_TABLE'"
    with suppress(duckdb.OutOfMemoryException):
        db.execute(f"SET memory_limit = '{value(db, others) + _FEW_BLOCKS} B'")
    _limit_memory(db)


def create_as(db: Connection, name: str, select: str) -> None:
    """Make a table from a query."""
    db.execute(_creating(name, [one[:2] for one in db.execute(f"DESCRIBE {select}").fetchall()]))
    db.execute(f"INSERT INTO {name} {select}")


def _creating(name: str, columns: Sequence[Sequence[str]]) -> str:
    """Return SQL for an empty table. Naming each compression saves a third of the writing."""

    def packing(column: str, sql_type: str) -> str:
        if column in ("delivery", "shared_rid", "target_no"):
            return "USING COMPRESSION rle"
        if sql_type.startswith(("BOOLEAN", "ENUM", "DOUBLE")) and not sql_type.endswith("]"):
            return f"USING COMPRESSION {'alp' if sql_type == 'DOUBLE' else 'uncompressed'}"
        if sql_type != "VARCHAR" or column in ("description", "extra"):
            return ""
        return f"USING COMPRESSION {'fsst' if column.endswith('_id') else 'dictionary'}"

    declared = (f"{quoted(column)} {kind} {packing(column, kind)}" for column, kind in columns)
    return f"CREATE OR REPLACE TABLE {name} ({', '.join(declared)})"


def write_blank(path: Path, settings: Settings, but: Collection[str]) -> None:
    """Write a database that has the declared tables, with their comments and no rows.

    DuckDB takes a third of a second over it, so a process that needs the same again copies it.
    """
    steps = ["BEGIN", "CREATE SCHEMA internal"]
    for name, table in _declared(settings).items():
        if name not in but:
            steps.append(_creating(name, [(c.name, c.sql_type) for c in table.columns]))
            steps += _commenting(table, "TABLE")
    sql = "; ".join([*steps, "COMMIT", "CHECKPOINT"])
    if written := _blank.get(sql):
        path.write_bytes(written)
        return
    with closing(open_database(path)) as db:
        db.execute(sql)
    _blank.clear()
    _blank[sql] = path.read_bytes()


def make_empty(db: Connection, settings: Settings, but: Collection[str]) -> None:
    """Make the declared tables, with no rows. Those that are there keep their comments."""
    commented = _commented(db)
    db.execute("BEGIN; CREATE SCHEMA IF NOT EXISTS internal")
    for name, table in _declared(settings).items():
        if name in commented and name not in but:
            db.execute(f"TRUNCATE {name}")
        elif name not in but:
            db.execute(_creating(name, [(c.name, c.sql_type) for c in table.columns]))
    db.commit()


def store_rows(db: Connection, table: Table, rows: Rows) -> None:
    """Add rows to a declared table. A column that they lack, or an infinite number, is NULL."""
    if not rows:
        return
    if isinstance(rows, str):
        db.execute(f"INSERT INTO {table.name} BY NAME {rows}")
        return
    if not isinstance(rows, Mapping):
        names = dict.fromkeys(name for row in rows for name in row)
        rows = {name: [row.get(name) for row in rows] for name in names}
    arrays = {}
    for name, column in rows.items():
        if table[name].sql_type == "DOUBLE" or getattr(column, "dtype", None) == np.float64:
            numbers = np.asarray(column, np.float64)
            column = pa.array(numbers, mask=~np.isfinite(numbers))
        arrays[name] = column
    db.register("given", pa.table(arrays))
    db.execute(f"INSERT INTO {table.name} BY NAME FROM given")
    db.unregister("given")


def by_row(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Turn an array or list for each column into rows, to be joined to others. NaN is None."""
    arrays = {name: pa.array(column, from_pandas=True) for name, column in columns.items()}
    return list(pa.table(arrays).to_pylist())


def comment(db: Connection, settings: Settings) -> None:
    """Comment every declared table and column, but for those that have their comments."""
    views = {name for (name,) in db.execute("SELECT view_name FROM duckdb_views").fetchall()}
    steps, commented = ["BEGIN"], _commented(db)
    for name, table in _declared(settings).items():
        if name not in commented:
            steps += _commenting(table, "VIEW" if name in views else "TABLE")
    db.execute("; ".join([*steps, "COMMIT"]))


def _commenting(table: Table, form: str) -> Iterator[str]:
    yield f"COMMENT ON {form} {table.name} IS {literal(f'One row is {table.row}.')}"
    for column in table.columns:
        yield f"COMMENT ON COLUMN {table.name}.{quoted(column.name)} IS {literal(column.comment)}"


def _declared(settings: Settings) -> dict[str, Table]:
    return STORED | tables_of(settings.kinds.values())


def _commented(db: Connection) -> set[str]:
    named = "SELECT schema_name || '.' || table_name FROM duckdb_tables() WHERE comment <> ''"
    return {name.removeprefix("main.") for (name,) in db.execute(named).fetchall()}
