"""Which train each asset counts for on each day."""

from collections.abc import Sequence

from railram.core.sql import Connection
from railram.storage.loaded import Loaded
from railram.warehouse.graph import model
from railram.warehouse.queries import exists, query

# Every date lies between these. Unlike infinity, each has a day before it and a day after it.
_ENDS = {"earliest": "DATE '0001-01-01'", "latest": "DATE '9999-12-31'"}


@model(
    reads=["current_formations"],
    columns="""rid BIGINT, asset VARCHAR, parent VARCHAR, since DATE, until DATE,
        quarantined BOOLEAN, file VARCHAR, line BIGINT""",
)
def formed(loaded: Sequence[Loaded]) -> str | None:
    """One row per formation of a known car, with the days that it may cover."""
    delivered = any(d.source.records == "formations" for d in loaded)
    return query(__file__, "formed", **_ENDS) if delivered else None


@model(reads=["formed", "register"])
def placements(db: Connection) -> str:
    """One row per asset and stretch of days, with the train and the fleet that it counts for.

    A record finds exactly one by `placed_on(its date) BETWEEN since AND until`, if its asset is
    known at all. The train is NULL where formations leave it open, and so is the fleet unless every
    train that it could be is of one. `by_register` says that the register's `parent` was needed.
    """
    fixed = """
        SELECT
            asset, '-infinity'::DATE AS since, 'infinity'::DATE AS until, train, fleet,
            true AS by_register, aged_from, age_known
        FROM register
    """
    if not exists(db, "FROM formed"):
        return fixed
    return f"{fixed} WHERE NOT is_car UNION ALL ({query(__file__, 'car_placements', **_ENDS)})"
