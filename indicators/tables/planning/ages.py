"""Each train's own age, in hours or km, at any moment of the window."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Flags, Floats, Ints
from railram.core.sql import literal
from railram.indicators.measures.groups import Groups
from railram.indicators.tables.planning.fleets import FleetRunning
from railram.warehouse.graph import model
from railram.warehouse.queries import arrays, query


@dataclass(frozen=True)
class Ages:
    """A row for each asset's group, in the groups' order."""

    # The group number of the first row, and of each row's fleet.
    first: int
    fleet: Ints
    # Its first day with a record, from the window's start. From that day's midnight to the one that
    # ends its last such day, it has the places from `edges[row]` to just before the next edge.
    since: Ints
    edges: Ints
    # By place: what it had run by that midnight, and whether a record covers the day that ends.
    ran: Floats
    recorded: Flags
    # The day on which it entered service, from the window's start; NaN if that is not known.
    entered: Floats

    @property
    def totals(self) -> Floats:
        """What each ran in the window."""
        return self.ran[self.edges[1:] - 1]

    @property
    def unwatched_days(self) -> Floats:
        """Days in service before its first record of running; NaN if that is not known."""
        return np.asarray(np.maximum(self.since - self.entered, 0))

    @property
    def starts(self) -> Floats:
        """Its age at its first record, had it always run as it does in the window."""
        days = np.maximum(np.add.reduceat(self.recorded, self.edges[:-1], dtype=np.int64), 1)
        return np.asarray(np.nan_to_num(self.unwatched_days) * self.totals / days)

    def _places(self, row: NDArray[Any], day: Ints) -> tuple[Ints, Ints]:
        """The places of the midnights before and after a day: the same, if it has no place."""
        first, last = self.edges[:-1].take(row), self.edges[1:].take(row) - 1
        place = day + (self.edges[:-1] - self.since).take(row)
        return place.clip(first, last), (place + 1).clip(first, last)

    def run_by(self, row: NDArray[Any], days: Floats) -> Floats:
        """What each train had run in the window by a moment, given in days since its start."""
        day = days.astype(np.int64)
        before, after = map(self.ran.take, self._places(row, day))
        return np.asarray(before + (days - day) * (after - before))

    def watched(self, asset: NDArray[Any], days: Floats) -> tuple[Ints, Ints]:
        """Which failures, by their asset's group and moment, fall on a day of known running.

        It also gives the place of the midnight that ends each of those days.
        """
        dated = ~np.isnan(days)
        before, after = self._places(asset - self.first, np.where(dated, days, 0).astype(np.int64))
        which = np.flatnonzero(dated & (before < after) & self.recorded[after])
        return which, after[which]


def on_trains(groups: Groups, ages: Ages, numbers: Ints, trains: Ints) -> tuple[Ints, Ints]:
    """Pair each of these groups with each of these trains that is of its fleet, in order."""
    low, high = (np.searchsorted(ages.fleet[trains], groups.fleet[numbers] + up) for up in (0, 1))
    counts = high - low
    places = np.arange(counts.sum()) + np.repeat(high - counts.cumsum(), counts)
    return np.repeat(numbers, counts), trains[places]


@model(reads=["project_exposure", "group_names", "register"], form="value")
def ages(groups: Groups, fleet_running: FleetRunning | None) -> Ages | None:
    """Each train's running, if any is known train by train."""
    if not fleet_running:
        return None
    db, window, first = groups.warehouse.db, groups.window, groups.through("lru")
    by_hours = [n for n, unit in enumerate(fleet_running.units) if unit == "h"]
    sql = query(
        __file__,
        "asset_days",
        first=literal(window.first),
        by_hours=by_hours,
    )
    found = arrays(db, sql)
    if not len(found["day"]):
        return None
    row, day, trains = found["asset"] - first, found["day"], len(groups) - first
    since, until = np.full(trains, window.days, day.dtype), np.zeros(trains, day.dtype)
    np.minimum.at(since, row, day)
    np.maximum.at(until, row, day + 1)
    since[until == 0] = 0
    edges = np.append(0, np.cumsum(until - since + 1, dtype=np.int64))
    place = (edges[:-1] - since + 1)[row] + day
    ran = np.bincount(place, found["amount"], edges[-1]).astype(np.float64, copy=False)
    for own in np.split(ran, edges[1:-1]):
        own.cumsum(out=own)
    recorded = np.zeros(len(ran), np.bool_)
    recorded.put(place, True)
    entered = arrays(
        db,
        f"""SELECT (in_service_on - {literal(window.first)})::DOUBLE AS day
        FROM group_names AS groups LEFT JOIN register USING (asset)
        WHERE level = 'asset' ORDER BY number""",
    )
    return Ages(first, groups.fleet[first:], since, edges, ran, recorded, entered["day"])
