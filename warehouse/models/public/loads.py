"""The tables that account for every delivered row."""

from railram.core.kinds import KINDS, Kind
from railram.core.results.records import published_as
from railram.core.sql import Connection, quoted
from railram.warehouse.graph import model
from railram.warehouse.queries import exists, query

_FATES = ("delivered", "faults", "superseded")


@model(reads=["deliveries", *(f"counts_{kind}" for kind in KINDS)])
def loads() -> str:
    """One row per delivery."""
    counts = " UNION ALL ".join(f"FROM counts_{kind}" for kind in KINDS)
    return f"""
        SELECT
            delivery, source, file, sha256, delivered_at, records, rows_read,
            coalesce(COLUMNS('rows_(?:accepted|repeated|filtered|quarantined)'), 0) AS '\\0'
        FROM deliveries LEFT JOIN ({counts}) USING (delivery)
        ORDER BY delivery
    """


@model(
    reads=[f"{table}_{kind}" for table in _FATES for kind in KINDS],
    columns="""records VARCHAR, place INTEGER, rid BIGINT, cut_short BOOLEAN, source VARCHAR,
        file VARCHAR, sheet VARCHAR, line BIGINT, delivery BIGINT, column_name VARCHAR,
        value VARCHAR, reason VARCHAR""",
)
def held_rows(db: Connection) -> str:
    """One row per row that is held back now, of any kind."""
    return " UNION ALL ".join(
        f"""SELECT
            '{kind}', {place}, rid, cut_short, source, file, sheet, line, delivery,
            column_name, faults.value, faults.reason
        FROM delivered_{kind} JOIN faults_{kind} AS faults USING (rid)
        ANTI JOIN superseded_{kind} USING (rid)"""
        for place, kind in enumerate(KINDS)
        if exists(db, f"FROM faults_{kind}")
    )


@model(
    "{kind}_history",
    reads=[*(f"{table}_{{kind}}" for table in (*_FATES, "row_versions")), "deliveries"],
    each=KINDS.values(),
)
def history(db: Connection, kind: Kind) -> str | None:
    """One row per earlier version of a record."""
    repeats = f"(FROM row_versions_{kind.name} WHERE repeated)"
    if not exists(db, f"FROM superseded_{kind.name} ANTI JOIN {repeats} USING (rid)"):
        return None
    columns = ", ".join(
        f"delivered.{quoted(c.name)} AS {quoted(published_as(c))}" for c in kind.columns
    )
    return query(__file__, "history", kind=kind.name, columns=columns)
