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
    # What it had run in the window by each midnight; and whether a record covers each day.
    ran: Floats
    recorded: Flags
    # The day on which it entered service, from the window's start; NaN if that is not known.
    entered: Floats

    @property
    def totals(self) -> Floats:
        """What each ran in the window."""
        return self.ran[:, -1]

    @property
    def unwatched_days(self) -> Floats:
        """Days in service before its first record of running; NaN if that is not known."""
        return np.asarray(np.maximum(self.recorded.argmax(axis=1) - self.entered, 0))

    @property
    def starts(self) -> Floats:
        """Its age at its first record, had it always run as it does in the window."""
        days = np.maximum(self.recorded.sum(axis=1), 1)
        return np.asarray(np.nan_to_num(self.unwatched_days) * self.totals / days)

    def run_by(self, row: NDArray[Any], days: Floats) -> Floats:
        """What each train had run in the window by a moment, given in days since its start."""
        day = days.astype(np.int64)
        place = row.astype(np.int64) * self.ran.shape[1] + day
        before = self.ran.take(place)
        return np.asarray(before + (days - day) * (self.ran.take(place + 1) - before))

    def watched(self, asset: NDArray[Any], days: Floats) -> Flags:
        """Which failures, by their asset's group and moment, fall on a day of known running."""
        dated = ~np.isnan(days)
        day = np.where(dated, days, 0).astype(np.int64)
        return np.asarray(dated & self.recorded[asset - self.first, day])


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
    shape = (len(groups) - first, window.days + 1)
    place = (found["asset"].astype(np.int64) - first) * shape[1] + found["day"] + 1
    ran = np.bincount(place, found["amount"], shape[0] * shape[1]).reshape(shape)
    recorded = np.zeros(shape, np.bool_)
    recorded.put(place, True)
    entered = arrays(
        db,
        f"""SELECT (in_service_on - {literal(window.first)})::DOUBLE AS day
        FROM group_names AS groups LEFT JOIN register USING (asset)
        WHERE level = 'asset' ORDER BY number""",
    )
    return Ages(first, groups.fleet[first:], ran.cumsum(axis=1), recorded[:, 1:], entered["day"])
