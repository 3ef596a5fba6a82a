"""The deliveries, and each kind's rows as they were parsed."""

from collections.abc import Sequence

from railram.core.kinds import KINDS, Kind
from railram.core.settings import Settings
from railram.core.sql import Connection, literal, parquet, quoted
from railram.storage.loaded import Loaded
from railram.storage.row_cache import row_columns
from railram.warehouse.graph import model
from railram.warehouse.queries import of_rows, query


@model()
def source_names(db: Connection, settings: Settings) -> str:
    """One row per name that a source has or had, with its name now."""
    names = [(name, source.name) for name, source in settings.filed_under.items()]
    return f"FROM {of_rows(db, names, written='VARCHAR', source='VARCHAR')}"


@model()
def deliveries(db: Connection, loaded: Sequence[Loaded]) -> str:
    """One row per delivery that counts, with its place among those of its source."""
    listed = of_rows(
        db,
        [
            (
                *(d.number, d.rows_read, d.source.name, d.source.records, d.file, d.sha256),
                *(d.is_new, d.source.delivery == "snapshot", d.bundle is not None, d.unended),
                *(d.delivered_at, d.rows_cached, d.thinning and d.thinning.filtered),
            )
            for d in loaded
        ],
        **dict.fromkeys(("delivery", "rows_read"), "BIGINT"),
        **dict.fromkeys(("source", "records", "file", "sha256"), "VARCHAR"),
        **dict.fromkeys(("is_new", "snapshot", "bundled", "unended"), "BOOLEAN"),
        delivered_at="TIMESTAMP",
        **dict.fromkeys(("rows_cached", "filtered_left_out"), "BIGINT"),
    )
    return f"""
        SELECT
            *,
            if(bundled, NULL,
                row_number() OVER (PARTITION BY records, bundled ORDER BY delivery) - 1) AS slot,
            rows_cached < rows_read AS thinned,
            lag(delivery) OVER by_source AS previous,
            lag(thinned, 1, false) OVER by_source AS after_thinned,
            lead(delivery) OVER by_source IS NULL AS newest,
            delivery > min(delivery) OVER (PARTITION BY source, sha256) AS put_back
        FROM {listed}
        WINDOW by_source AS (PARTITION BY source ORDER BY delivery)
    """


@model("delivered_{kind}", reads=["deliveries"], form="scan", each=KINDS.values())
def delivered(kind: Kind, loaded: Sequence[Loaded]) -> str:
    """One row per row in a kind's files, as it was parsed."""
    loaded = [d for d in loaded if d.source.records == kind.name]
    if alone := [d.rows for d in loaded if not d.bundle]:
        parsed = (
            f"SELECT *, file_index::BIGINT AS slot, file_row_number AS row_no FROM {parquet(alone)}"
        )
    else:
        types = row_columns(kind) | {"slot": "BIGINT", "row_no": "BIGINT"}
        parsed = (
            f"SELECT {', '.join(f'NULL::{t} AS {quoted(n)}' for n, t in types.items())} LIMIT 0"
        )
    records = literal(kind.name)
    rows = query(__file__, "delivered", parsed=parsed, by="slot", records=records)
    if bundles := dict.fromkeys(d.bundle for d in loaded if d.bundle):
        bundled = f"FROM {parquet(bundles)}"
        bundled = query(__file__, "delivered", parsed=bundled, by="delivery", records=records)
        rows = f"({bundled}) UNION ALL BY NAME ({rows})"
    return rows
