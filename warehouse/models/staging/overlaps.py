"""Quarantines a period that overlaps an earlier one, so that no running is counted twice."""

import datetime as dt
from bisect import bisect_right
from itertools import groupby

from railram.core.kinds import KINDS, Kind
from railram.core.sql import Connection
from railram.warehouse.graph import model
from railram.warehouse.models.staging.faults import FAULTS
from railram.warehouse.models.staging.latest import SO_FAR, faults_so_far, rows_so_far
from railram.warehouse.queries import of_rows, query, rows

_FLEET = "'fleet ' || coalesce(folded(fleet), '')"


@model(
    "faults_{kind}", reads=SO_FAR, columns=FAULTS, each=[k for k in KINDS.values() if k.periodic]
)
def faults(db: Connection, kind: Kind) -> str:
    """One row per period at fault.

    Overlapping rows are taken in order of delivery, so one that lost can't push a later one out.
    """
    day = "period_start - DATE '1900-01-01'"
    [(first_day, last_day)] = rows(db, f"SELECT min({day}), max({day}) FROM delivered_{kind.name}")
    disputed = query(
        __file__,
        "overlapping",
        latest=rows_so_far(kind, faults_so_far(kind)),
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
    if not losers:
        return faults_so_far(kind)
    return f"""{faults_so_far(kind)} UNION ALL
        SELECT rid, 'period_start', period_start__text, reason, [], true, false
        FROM {of_rows(db, losers, rid="BIGINT", reason="VARCHAR")}
        JOIN delivered_{kind.name} USING (rid)"""
