"""Safe SQL text, and a DuckDB connection that never reaches for the network."""

import atexit
import contextlib
import datetime as dt
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection

# On every system DuckDB takes a backslash for a slash, and it wants a name to be UTF-8.
_MISREAD = re.compile(r"[\\\ud800-\udfff]")
# Without these, some queries would take quadratic time or read a whole table.
_ESSENTIAL_OPTIMIZERS = ["filter_pushdown", "join_order", "deliminator", "unused_columns", "top_n"]


def connect(path: Path | None = None, *, read_only: bool = False, **config: str) -> Connection:
    """Open a database, in memory by default, with extension downloads turned off.

    DuckDB would take its time zone and calendar from the machine.
    """
    if path and read_only and _MISREAD.search(path.resolve().as_posix()):
        return attached(path.resolve())
    db = duckdb.connect(
        ":memory:" if path is None else str(path),
        read_only=read_only,
        config={"autoinstall_known_extensions": "false", "TimeZone": "UTC", **config},
    )
    db.execute("SET enable_progress_bar = false; SET GLOBAL Calendar = 'gregorian'")
    return db


def use_time_zone(db: Connection, name: str) -> None:
    """Let a user's SQL compare times that have an offset with the wall clock of this zone."""
    db.execute(f"SET GLOBAL TimeZone = {literal(name)}")


@contextlib.contextmanager
def planning_quickly(db: Connection) -> Iterator[None]:
    """Turn most optimizers off, for many small queries that take longer to plan than to run."""
    [(usual, most)] = db.execute(f"""
        SELECT current_setting('disabled_optimizers'), string_agg(name, ',')
        FROM duckdb_optimizers() WHERE name NOT IN {_ESSENTIAL_OPTIMIZERS}""").fetchall()
    db.execute(f"SET disabled_optimizers = {literal(most)}")
    try:
        yield
    finally:
        db.execute(f"SET disabled_optimizers = {literal(usual)}")


def attached(path: Path) -> Connection:
    """Read a file as it is now. `connect` gives it as it was when this process first opened it."""
    db = connect()
    db.execute(f"ATTACH {literal(readable(path))} AS railram (READ_ONLY, TYPE duckdb); USE railram")
    return db


def can_write_in(folder: Path) -> bool:
    """Whether DuckDB can make a database there. It cuts the name of its log at a question mark."""
    name = folder.resolve().as_posix()
    return "?" not in name and not _MISREAD.search(name)


def readable(path: Path) -> Path:
    """Return a way to a file by which DuckDB can read it: its own path, or else a link."""
    path = path.absolute()
    return _link_to(path.parent) / path.name if _MISREAD.search(path.as_posix()) else path


@cache
def _link_to(folder: Path) -> Path:
    link = Path(tempfile.mkdtemp(prefix="railram-")) / "link"
    atexit.register(shutil.rmtree, link.parent, ignore_errors=True)
    link.symlink_to(folder)
    return link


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
    names = (readable(path).as_posix() for path in paths)
    plain = ("".join(f"[{c}]" if c in "[*?" else c for c in name) for name in names)
    return f"read_parquet([{', '.join(map(literal, plain))}], hive_partitioning = false)"


def dicts(db: Connection, sql: str) -> list[dict[str, Any]]:
    """Run a query for a few rows, each by its columns' names."""
    found = db.execute(sql)
    names = [column[0] for column in found.description]
    return [dict(zip(names, row, strict=True)) for row in found.fetchall()]
