"""The trains that have no rows in a log, although the rest of their fleet has."""

from collections.abc import Iterator

import numpy as np

from railram.analytics.arrays import Floats
from railram.indicators.coverage.fleet_days import FleetDays
from railram.indicators.coverage.silences import silent_trains, train_went_silent
from railram.warehouse.queries import query, rows


def trains_without_rows(
    fleet_days: FleetDays, records: str, logged: Floats, weights: Floats
) -> Iterator[tuple[int, int, int]]:
    """Yield each silent train's number, with its first and last day without a row.

    `logged` has the rows by fleet and day, and `weights` how likely they are.
    """
    trains, held = fleet_days.trains, fleet_days.rows_of_trains(records)
    named = np.zeros(len(fleet_days.fleets), np.bool_)
    for fleet in range(len(fleet_days.fleets)):
        own = np.flatnonzero(trains.fleet == fleet)
        # Rows that name no train may be any train's.
        named[fleet] = len(own) > 1 and 2 * held[own].sum() >= logged[[fleet, -1]].sum()
        if named[fleet]:
            for train in own[silent_trains(held[own], trains.weights[own], len(held))]:
                yield train, trains.first[train], trains.last[train]
    if not named.any():
        return
    numbers = {name: number for number, name in enumerate(trains.names)}
    log = query(__file__, records)
    sql = query(
        __file__, "train_silences", log=log, running=fleet_days.running, **fleet_days.window.ends
    )
    for name, first, last, days_heard, ran in rows(fleet_days.warehouse.db, sql):
        if (train := numbers.get(name)) is None or not named[trains.fleet[train]]:
            continue
        then = trains.fleet[train], slice(first, last + 1)
        # Where rows come in bunches, the others' pace is that of their bunches.
        pace = logged[then].sum() / max(weights[then].sum(), ran) * days_heard / held[train]
        share = ran / max(trains.weights[train], ran)
        if train_went_silent(days_heard, share, pace * ran, len(held)):
            yield train, max(first, trains.first[train]), min(last, trains.last[train])
