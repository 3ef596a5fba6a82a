"""Queries: their files, their scratch tables, and the ways in which their rows come back."""

import hashlib
import uuid
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railram.core.sql import Connection

Arrays = dict[str, NDArray[Any]]
# The database of the working tables. They are not TEMP, which would hide them from the other lane.
IN_MEMORY = "in_memory"
# How the statement that makes a scratch table begins.
KEEPING = f"CREATE TABLE IF NOT EXISTS {IN_MEMORY}."


def query(beside: str, name: str, /, **parts: object) -> str:
    """Return NAME.sql, from the folder of the file `beside`, with each `$part` filled in.

    A part is SQL: quote users' text first.
    """
    return _template(Path(beside).parent / f"{name}.sql").substitute(parts)


def rows(db: Connection, sql: str) -> list[tuple[Any, ...]]:
    """Run a query for a few rows."""
    return db.execute(sql).fetchall()


def value(db: Connection, sql: str) -> Any:
    """Run a query for one value."""
    [(found,)] = rows(db, sql)
    return found


def exists(db: Connection, sql: str) -> bool:
    """Whether a query has any row."""
    return bool(value(db, f"SELECT EXISTS ({sql})"))


def scratch(db: Connection, sql: str) -> str:
    """Keep a query's rows in a working table, unless they are kept already; return its name."""
    name = f"scratch_{_digest(sql)}"
    db.execute(f"{KEEPING}{name} AS {sql}")
    return name


def _digest(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()


def of_arrays(db: Connection, **columns: Any) -> str:
    """Return the name of a working table with these arrays."""
    return _given(db, uuid.uuid4().hex, columns)


def of_rows(db: Connection, given: Sequence[Sequence[Any]], **types: str) -> str:
    """Return a subquery for rows from Python, given each column's name and SQL type."""
    columns = {name: [row[n] for row in given] for n, name in enumerate(types)}
    # The same rows give the same SQL, by which a query is known again.
    name = _given(db, _digest(repr(columns)), columns)
    return f"(SELECT {', '.join(f'{n}::{kind} AS {n}' for n, kind in types.items())} FROM {name})"


def _given(db: Connection, key: str, columns: dict[str, Any]) -> str:
    db.register("given", pa.table(columns))
    db.execute(f"{KEEPING}given_{key} AS FROM given")
    return f"given_{key}"


def repeated_hashes(db: Connection, sql: str) -> str:
    """Return a table of each `repeated_hash` in a query. Sorting is far quicker than grouping."""
    [found] = arrays(db, sql).values()
    found = np.sort(found)
    return of_arrays(db, repeated_hash=found[1:][found[1:] == found[:-1]])


def arrays(db: Connection, sql: str) -> Arrays:
    """Run a query for many rows of numbers, to be read only. A NULL fraction is NaN."""
    # DuckDB makes Arrow's columns on all the cores, and NumPy's on one.
    found = db.sql(sql).to_arrow_table()
    return {name: _numbers(found[name]) for name in found.column_names}


def _numbers(column: pa.ChunkedArray) -> NDArray[Any]:
    if column.null_count and not pa.types.is_floating(column.type):
        raise TypeError(f"NumPy has no NULL among values of the type {column.type}.")
    if pa.types.is_decimal(column.type):  # as a sum of whole numbers is
        column = column.cast(pa.float64())
    return np.asarray(column.to_numpy())


@cache
def _template(path: Path) -> Template:
    return Template(path.read_text("utf-8"))
