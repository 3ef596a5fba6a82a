"""The trains that have no rows in a log, although the rest of their fleet has."""

from collections.abc import Iterator

import numpy as np

from railram.analytics.arrays import Floats, Ints
from railram.indicators.coverage.fleet_days import FleetDays
from railram.indicators.coverage.silences import silent_trains, train_went_silent
from railram.warehouse.queries import of_rows, rows

# So many of each train's longest silences are tested, if they last so many days.
_LONGEST, _FEWEST_DAYS = 3, 14


def trains_without_rows(
    fleet_days: FleetDays, records: str, logged: Floats, weights: Floats
) -> Iterator[tuple[int, int, int]]:
    """Yield each silent train's number, with its first and last day without a row.

    `logged` has the rows by fleet and day, and `weights` how likely they are.
    """
    trains, heard, days = fleet_days.trains, fleet_days.heard(records), fleet_days.window.days
    # A train that ran for two fleets is listed twice, and has its rows under its last number.
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(trains.names)}
    whose = np.array([numbers.get(name, -1) for name in heard.trains], np.int64)[heard.origin]
    kept = (whose >= 0) & (heard.day >= 0) & (heard.day < days)
    held = np.bincount(whose[kept], heard.rows[kept], len(trains.names)).astype(np.float64)
    held = held[[numbers[name] for name in trains.names]]
    named = np.zeros(len(fleet_days.fleets), np.bool_)
    for fleet in range(len(fleet_days.fleets)):
        own = np.flatnonzero(trains.fleet == fleet)
        # Rows that name no train may be any train's.
        named[fleet] = len(own) > 1 and 2 * held[own].sum() >= logged[[fleet, -1]].sum()
        if named[fleet]:
            for train in own[silent_trains(held[own], trains.weights[own], len(held))]:
                yield train, trains.first[train], trains.last[train]
    silences = [
        (train, trains.names[train], *rest)
        for train, *rest in _longest_silences(whose[kept], heard.day[kept], days)
        if named[trains.fleet[train]]
    ]
    if not silences:
        return
    db, day = fleet_days.warehouse.db, f"day - {fleet_days.window.ends['first']}"
    listed = of_rows(db, silences, train="INT", asset="TEXT", since="INT", until="INT", heard="INT")
    for train, first, last, days_heard, ran in rows(
        db,
        f"""SELECT train, since, until, heard, sum(amount)
        FROM {listed} JOIN {fleet_days.running} USING (asset)
        WHERE {day} BETWEEN since AND until AND NOT summarised AND amount > 0
        GROUP BY asset, train, since, until, heard ORDER BY asset, since""",
    ):
        then = trains.fleet[train], slice(first, last + 1)
        # Where rows come in bunches, the others' pace is that of their bunches.
        pace = logged[then].sum() / max(weights[then].sum(), ran) * days_heard / held[train]
        share = ran / max(trains.weights[train], ran)
        if train_went_silent(days_heard, share, pace * ran, len(held)):
            yield train, max(first, trains.first[train]), min(last, trains.last[train])


def _longest_silences(train: Ints, day: Ints, days: int) -> list[list[int]]:
    """Return each one's train, first day and last day, and on how many days the train has rows."""
    # The trains lie end to end on one line, each with a mark on the day after the window.
    ends = np.flatnonzero(np.bincount(train)) * (days + 1) + days
    marks = np.sort(np.append(train * (days + 1) + day, ends))
    train, day = np.divmod(marks[np.diff(marks, prepend=-1) > 0], days + 1)
    since = (np.roll(day, 1) + 1) % (days + 1)
    long = np.flatnonzero(day - since >= _FEWEST_DAYS)
    long = long[np.lexsort((since[long] - day[long], train[long]))]
    long = long[np.arange(len(long)) - np.searchsorted(train[long], train[long]) < _LONGEST]
    columns = train[long], since[long], day[long] - 1, np.bincount(train)[train[long]] - 1
    return [*np.column_stack(columns).tolist()]
