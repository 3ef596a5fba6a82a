"""The days on which a log has rows. It is read once, for every clock and every test of it."""

from dataclasses import dataclass

import numpy as np

from railram.analytics.arrays import Ints
from railram.warehouse.queries import query
from railram.warehouse.scope import Scope, Warehouse


@dataclass(frozen=True)
class Heard:
    """An item for each day that an origin has rows on. An origin is a source, train and fleet."""

    sources: list[str]
    trains: list[str | None]
    fleets: list[str | None]
    origin: Ints
    # From the window's start. All the days before it are -1, and those after it are as its next.
    day: Ints
    rows: Ints


def heard_in(warehouse: Warehouse, scope: Scope, records: str) -> Heard:
    """Count a kind of record's dated rows, in and around a scope's window."""
    found = warehouse.db.sql(
        f"""SELECT
            source, train, fleet, count(*) AS rows,
            list((day - {scope.window.ends["first"]})::INTEGER) AS days
        FROM ({query(__file__, records)}) WHERE day IS NOT NULL GROUP BY ALL ORDER BY 1, 2, 3"""
    ).to_arrow_table()
    width = scope.window.days + 2
    cell = np.repeat(np.arange(len(found)) * width + 1, found["rows"].to_numpy())
    cell += found["days"].combine_chunks().flatten().to_numpy().clip(-1, scope.window.days)
    cell, rows = np.unique(cell, return_counts=True)
    origin, day = np.divmod(cell, width)
    sources, trains, fleets = (found[name].to_pylist() for name in ("source", "train", "fleet"))
    return Heard(sources, trains, fleets, origin, day - 1, rows)
