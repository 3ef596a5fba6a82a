"""The columns of a parsed delivery."""

from functools import cache

import pyarrow as pa

from railram.core.kinds import Kind
from railram.storage.row_cache import row_columns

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
    """Return the columns that `parse` writes for a kind of record."""
    return pa.schema((name, ARROW_TYPES[sql_type]) for name, sql_type in row_columns(kind).items())
