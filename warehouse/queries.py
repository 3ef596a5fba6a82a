"""The SQL files, and the ways in which their results come back."""

from functools import cache
from importlib import resources
from string import Template
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.core.sql import Connection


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


def arrays(db: Connection, sql: str) -> dict[str, NDArray[Any]]:
    """Run a query for many rows of numbers. A NULL among fractions becomes NaN."""
    found: dict[str, Any] = db.execute(sql).fetchnumpy()
    return {
        name: column.filled(np.nan) if np.ma.is_masked(column) else np.asarray(column)
        for name, column in found.items()
    }


@cache
def _template(name: str) -> Template:
    return Template((resources.files("railram.warehouse") / f"sql/{name}.sql").read_text("utf-8"))
