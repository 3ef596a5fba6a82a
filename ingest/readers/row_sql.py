"""Evaluates SQL expressions over a block of rows."""

from collections.abc import Mapping, Sequence
from functools import cache

import pyarrow as pa

from railram.core.sql import Connection, connect, literal
from railram.ingest.readers.arrays import Array


def select(
    expressions: Sequence[str], columns: Mapping[str, Array], timezone: str | None = None
) -> list[Array]:
    """Return each expression's value in each row, in order."""
    table = pa.Table.from_arrays(list(columns.values()), list(columns))
    values = ", ".join(f"{sql} AS value_{at}" for at, sql in enumerate(expressions))
    with _database().cursor() as db:
        if timezone:
            db.execute(f"SET TimeZone = {literal(timezone)}")
        db.register("block", table)
        found = db.sql(f"SELECT {values} FROM block").to_arrow_table()
    return [column.combine_chunks() for column in found.columns]


@cache
def _database() -> Connection:
    return connect(enable_external_access="false", threads="1")
