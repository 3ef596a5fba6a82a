"""A time zone's clock changes, applied to whole arrays of times."""

import datetime as dt
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from railram.core.zone_rules import rules_of

Micros = NDArray[np.int64]
SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR
_LAST_SECOND = 4_102_444_800  # the end of 2099; outside 1970 to then, the nearest offset holds
_WEEK = 7 * 86_400


@dataclass(frozen=True)
class TimeZone:
    """Converts microseconds since 1970 between a wall clock and true time."""

    changes: Micros
    offsets: Micros

    def to_utc(self, wall: Micros) -> Micros:
        """A time that comes twice is the first; one that is skipped is moved past the gap."""
        # Both rules say: the old offset holds until the later of the two wall times of a change.
        switches = self.changes + np.maximum(self.offsets[:-1], self.offsets[1:])
        return wall - self.offsets[np.searchsorted(switches, wall, side="right")]

    def to_wall(self, utc: Micros) -> Micros:
        """What the wall clock showed at these instants."""
        return utc + self.offsets[np.searchsorted(self.changes, utc, side="right")]


@cache
def time_zone(timezone: str) -> TimeZone:
    """Find a zone's changes by bisection, since `zoneinfo` does not list them."""
    zone = rules_of(timezone)

    def offset(second: int) -> int:
        shift = dt.datetime.fromtimestamp(second, zone).utcoffset() or dt.timedelta()
        return int(shift.total_seconds())

    changes, offsets = [], [offset(0)]
    for week in range(_WEEK, _LAST_SECOND, _WEEK):
        if offset(week) != offsets[-1]:
            seconds = range(week - _WEEK, week + 1)
            first = bisect_left(seconds, True, key=lambda second: offset(second) != offsets[-1])
            changes.append(seconds[first])
            offsets.append(offset(seconds[first]))
    return TimeZone(np.array(changes, np.int64) * SECOND, np.array(offsets, np.int64) * SECOND)


def micros(day: dt.date) -> int:
    """The wall-clock start of a day, in microseconds since 1970."""
    return (day - dt.date(1970, 1, 1)).days * DAY
