"""The SQL files, and the ways in which their results come back."""

import hashlib
from functools import cache
from importlib import resources
from string import Template
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railram.core.sql import Connection

Arrays = dict[str, NDArray[Any]]


def query(name: str, /, **parts: object) -> str:
    """Return sql/NAME.sql with each `$part` filled in. A part is SQL: quote users' text first."""
    return _template(name).substitute(parts)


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


def made_once(db: Connection, sql: str) -> str:
    """Keep a query's rows in a temporary table, unless they are kept already; return its name."""
    name = f"kept_{hashlib.sha256(sql.encode()).hexdigest()}"
    db.execute(f"CREATE TEMP TABLE IF NOT EXISTS {name} AS {sql}")
    return name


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
def _template(name: str) -> Template:
    return Template((resources.files("railram.warehouse") / f"sql/{name}.sql").read_text("utf-8"))
