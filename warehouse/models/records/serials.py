"""Follows each unit by its serial number, through the jobs that put it on and take it off."""

from collections.abc import Sequence

from railram.storage.loaded import Loaded
from railram.warehouse.graph import model
from railram.warehouse.queries import query


@model(form="value")
def has_serials(loaded: Sequence[Loaded]) -> bool:
    """Whether any file of jobs has come from a source that maps a serial number."""
    return any(d.source.maps_serials for d in loaded)


@model(
    reads=["all_jobs", "current_work_orders", "all_failures", "current_units", "placements"],
    columns="""rid BIGINT, serial VARCHAR, lru VARCHAR, goes_on BOOLEAN, other_serial VARCHAR,
        moment TIMESTAMP, asset VARCHAR, position VARCHAR, train VARCHAR, fleet VARCHAR,
        failure_id VARCHAR, failure BIGINT, entry BIGINT, source VARCHAR, file VARCHAR,
        sheet VARCHAR, line BIGINT""",
)
def swaps(has_serials: bool) -> str | None:
    """One row per unit that a job took off or put on."""
    return query(__file__, "swaps") if has_serials else None


@model(
    reads=["swaps", "current_units", "current_parts"],
    columns="""life BIGINT, serial VARCHAR, lru VARCHAR, supplier VARCHAR, batch VARCHAR,
        warranty_until DATE, fleet VARCHAR, asset VARCHAR, position VARCHAR, fitted_at TIMESTAMP,
        removed_at TIMESTAMP, lost_at TIMESTAMP, seen_on VARCHAR, failure_id VARCHAR,
        failure BIGINT, rid BIGINT, source VARCHAR, file VARCHAR, sheet VARCHAR, line BIGINT""",
)
def fittings(has_serials: bool) -> str | None:
    """One row per stay of a unit on an asset."""
    return query(__file__, "fittings") if has_serials else None
