"""Quarantines a period that overlaps an earlier one, so that no running is counted twice."""

import datetime as dt
from bisect import bisect_right
from itertools import groupby

from railram.core.kinds import Kind
from railram.core.sql import Connection
from railram.warehouse.queries import query, rows
from railram.warehouse.tables import attach_rows

_FLEET = "'fleet ' || coalesce(folded(fleet), '')"


def quarantine_overlaps(db: Connection, kind: Kind) -> None:
    """Take the disputed rows in order of delivery: one that lost can't push a later one out."""
    day = "period_start - DATE '1900-01-01'"
    [(first_day, last_day)] = rows(db, f"SELECT min({day}), max({day}) FROM delivered_{kind.name}")
    disputed = query(
        "rows/overlapping",
        kind=kind.name,
        owner=f"coalesce('asset ' || folded(asset), {_FLEET})" if "asset" in kind.names else _FLEET,
        first_day=first_day or 0,
        last_day=last_day or 0,
    )
    losers = []
    for _, periods in groupby(rows(db, disputed), key=lambda row: row[0]):
        taken: list[tuple[dt.date, dt.date, str, int]] = []
        for _, rid, start, end, file, line in periods:
            place = bisect_right(taken, end, key=lambda period: period[0])
            if place and taken[place - 1][1] >= start:
                reason = "the period overlaps {} to {}, from {} line {}".format(*taken[place - 1])
                losers.append((rid, reason))
            else:
                taken.insert(place, (start, end, file, line))
    if losers:
        attach_rows(db, "losers", "rid BIGINT, reason VARCHAR", losers)
        db.execute(f"""
            INSERT INTO faults
            SELECT rid, 'period_start', period_start__text, reason, [], true
            FROM losers JOIN delivered_{kind.name} USING (rid)
        """)
