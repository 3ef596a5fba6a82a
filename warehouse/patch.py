"""Brings the last run's failures and work orders up to date, without writing them all again.

A row of those tables follows from its delivered row, its marks (see marks.sql), the other rows
with its failure_id, and a few small tables. While the small tables and the SQL are the same, only
the rows that share a failure_id with a new or newly marked row can differ.
"""

import hashlib
from dataclasses import dataclass

from railram.core.sql import Connection
from railram.warehouse.queries import query, rows, value
from railram.warehouse.tables import create_as

# Past this share of new or changed rows, it is quicker to write the tables afresh.
_MOST_PATCHED = 0.25
_SMALL_TABLES = ("(FROM spellings WHERE written <> name)", "register", "carried", "current_codes")


@dataclass(frozen=True)
class Basis:
    """What a database's failures and work orders were made from."""

    last_delivery: int
    # A digest of the small tables and of the SQL.
    rules: str


def write_or_patch(
    db: Connection, failures: str, work_orders: str, earlier: Basis | None
) -> tuple[Basis, bool]:
    """Make the two tables from their SQL. Also say whether they were patched."""
    digests = (
        f"(SELECT md5(string_agg(to_json(one), '' ORDER BY to_json(one))) FROM {table} AS one)"
        for table in _SMALL_TABLES
    )
    rules = str(rows(db, f"SELECT {', '.join(digests)}")) + failures + work_orders
    last = value(db, "SELECT coalesce(max(delivery), 0) FROM deliveries")
    basis = Basis(last, hashlib.sha256(rules.encode()).hexdigest())
    patching = earlier is not None and earlier.rules == basis.rules and _few_changes(db, earlier)
    if earlier and patching:
        db.execute(
            query(
                "patch/apply",
                last=earlier.last_delivery,
                failures=failures,
                work_orders=work_orders,
            )
        )
    else:
        create_as(db, "failures", failures)
        create_as(db, "work_orders", work_orders)
    db.execute(f"CREATE OR REPLACE TABLE marks AS {query('patch/marks')}")
    return basis, patching


def _few_changes(db: Connection, earlier: Basis) -> bool:
    """Make `changed`: the old rows whose marks are not as they were."""
    db.execute(f"""
        CREATE TEMP TABLE changed AS
        WITH now AS MATERIALIZED ({query("patch/marks")})
        SELECT DISTINCT rid FROM
            ((FROM now EXCEPT FROM marks) UNION ALL (FROM marks EXCEPT FROM now))
        WHERE delivery_of(rid) <= {earlier.last_delivery}
    """)
    [(touched, held)] = rows(
        db,
        f"""SELECT
            (SELECT count(*) FROM changed)
                + sum(if(delivery > {earlier.last_delivery}, rows_read, 0)),
            sum(rows_read)
        FROM deliveries""",
    )
    return bool(held and touched <= _MOST_PATCHED * held)
