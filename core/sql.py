"""Safe SQL text, and a DuckDB connection that never reaches for the network."""

import datetime as dt
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection


def connect(path: Path | None = None, *, read_only: bool = False, **config: str) -> Connection:
    """Open a database, in memory by default, with extension downloads turned off."""
    db = duckdb.connect(
        ":memory:" if path is None else str(path),
        read_only=read_only,
        config={"autoinstall_known_extensions": "false", **config},
    )
    db.execute("SET enable_progress_bar = false")
    return db


def quoted(name: str) -> str:
    """Write an identifier."""
    return '"' + name.replace('"', '""') + '"'


def literal(value: str | float | dt.date | Path | None) -> str:
    """Write a value, so that a user's text stays text."""
    if value is None:
        return "NULL"
    if isinstance(value, float):
        return f"'{value!r}'::DOUBLE"
    if isinstance(value, int):
        return str(value)
    if isinstance(value, dt.date):
        return f"{'TIMESTAMP' if isinstance(value, dt.datetime) else 'DATE'} '{value}'"
    return "'" + str(value).replace("'", "''").replace("\0", "' || chr(0) || '") + "'"


def parquet(paths: Iterable[Path]) -> str:
    """Write a scan of exactly these files, whatever a folder's name would mean in a glob."""
    plain = ("".join(f"[{c}]" if c in "[*?" else c for c in path.as_posix()) for path in paths)
    return f"read_parquet([{', '.join(map(literal, plain))}], hive_partitioning = false)"


def dicts(db: Connection, sql: str) -> list[dict[str, Any]]:
    """Run a query for a few rows, each by its columns' names."""
    found = db.execute(sql)
    names = [column[0] for column in found.description]
    return [dict(zip(names, row, strict=True)) for row in found.fetchall()]
