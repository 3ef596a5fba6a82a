"""The columns of a parsed delivery."""

from functools import cache

import pyarrow as pa

from railram.core.columns import Moment, typed_as, utc
from railram.core.kinds import Kind

ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "BOOLEAN": pa.bool_(),
    "DOUBLE": pa.float64(),
    "BIGINT": pa.int64(),
    "TIMESTAMP": pa.timestamp("us"),
    "DATE": pa.date32(),
}


@cache
def row_schema(kind: Kind) -> pa.Schema:
    """Return the columns that `parse` writes for a kind of record, whatever the file held.

    A value is unreadable exactly where it is NULL and the text as typed is not.
    """
    fields = [
        ("sheet", pa.string()),
        ("line", pa.int64()),
        ("kept", pa.bool_()),
        ("damage", pa.string()),
        ("cut_short", pa.bool_()),
        ("raw", pa.string()),
        ("extra", pa.string()),
    ]
    for column in kind.columns:
        fields += [
            (column.name, ARROW_TYPES[column.sql_type]),
            (typed_as(column.name), pa.string()),
        ]
        if isinstance(column, Moment):
            fields.append((utc(column.name), pa.timestamp("us")))
    return pa.schema(fields)
