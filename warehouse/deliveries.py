"""Lays the cached deliveries out as SQL relations, one for each kind of record."""

from collections.abc import Sequence

from railram.core.columns import Moment, typed_as, utc
from railram.core.kinds import Kind
from railram.core.settings import Settings
from railram.core.sql import Connection, literal, parquet, quoted
from railram.storage.loaded import Loaded
from railram.warehouse.queries import query
from railram.warehouse.tables import attach_rows

LARGE = 100_000


def list_deliveries(db: Connection, settings: Settings, loaded: Sequence[Loaded]) -> None:
    """Make `source_names` and `deliveries`. Fill `faults` from the expectations."""
    names = [(name, source.name) for name, source in settings.filed_under.items()]
    attach_rows(db, "source_names", "written VARCHAR, source VARCHAR", names)
    attach_rows(
        db,
        "listed",
        "delivery BIGINT, source VARCHAR, records VARCHAR, file VARCHAR, sha256 VARCHAR, "
        "delivered_at TIMESTAMP, is_new BOOLEAN, rows_read BIGINT, snapshot BOOLEAN, "
        "bundled BOOLEAN, unended BOOLEAN",
        [
            (
                d.number,
                d.source.name,
                d.source.records,
                d.file,
                d.sha256,
                d.delivered_at,
                d.is_new,
                d.rows_read,
                d.source.delivery == "snapshot",
                d.bundle is not None,
                d.unended,
            )
            for d in loaded
        ],
    )
    db.execute("""
        CREATE TEMP TABLE deliveries AS
        SELECT
            *,
            if(bundled, NULL,
                row_number() OVER (PARTITION BY records, bundled ORDER BY delivery) - 1) AS slot,
            lag(delivery) OVER by_source AS previous,
            lead(delivery) OVER by_source IS NULL AS newest,
            delivery > min(delivery) OVER (PARTITION BY source, sha256) AS put_back
        FROM listed
        WINDOW by_source AS (PARTITION BY source ORDER BY delivery)
    """)
    if faulty := {d.number: d.faults for d in loaded if d.faults}:
        db.execute(f"""
            INSERT INTO faults
            SELECT
                rid_of({[*faulty]}[file_index::BIGINT + 1], row_no),
                column_name, value, reason, unknown, false
            FROM {parquet(faulty.values())}
        """)


def lay_out(db: Connection, kind: Kind, loaded: Sequence[Loaded]) -> None:
    """Make `delivered_KIND` from a kind's deliveries, which are in order."""
    if alone := [d.rows for d in loaded if not d.bundle]:
        parsed = (
            f"SELECT *, file_index::BIGINT AS slot, file_row_number AS row_no FROM {parquet(alone)}"
        )
    else:
        types = {"slot": "BIGINT", "row_no": "BIGINT", "line": "BIGINT", "kept": "BOOLEAN"}
        types |= dict.fromkeys(["sheet", "damage", "raw", "extra"], "VARCHAR")
        for column in kind.columns:
            types |= {column.name: column.sql_type, typed_as(column.name): "VARCHAR"}
            types |= {utc(column.name): "TIMESTAMP"} if isinstance(column, Moment) else {}
        parsed = (
            f"SELECT {', '.join(f'NULL::{t} AS {quoted(n)}' for n, t in types.items())} LIMIT 0"
        )
    records = literal(kind.name)
    delivered = query("rows/delivered", parsed=parsed, by="slot", records=records)
    if bundles := dict.fromkeys(d.bundle for d in loaded if d.bundle):
        bundled = f"FROM {parquet(bundles)}"
        bundled = query("rows/delivered", parsed=bundled, by="delivery", records=records)
        delivered = f"({bundled}) UNION ALL BY NAME ({delivered})"
    # Every scan of a view opens every file, which only pays where the rows would fill memory.
    form = "VIEW" if is_large(loaded) else "TABLE"
    db.execute(f"CREATE TEMP {form} delivered_{kind.name} AS {delivered}")


def is_large(loaded: Sequence[Loaded]) -> bool:
    """Whether these deliveries are better read from their files each time than held in memory."""
    return sum(d.rows_read for d in loaded) > LARGE
