"""When a simulated fleet runs, and the wall clock that its records are written by."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railram.data.design import Design, Retrofit

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Times = NDArray[np.datetime64]

MINUTE = np.timedelta64(1, "m")
# Trains run from 05:30 to 23:30, so no failure falls in an hour that the clocks skip or repeat.
_OPENS_MIN, _OPEN_FOR_MIN = 330, 1080


@dataclass(frozen=True)
class DailyUsage:
    """What each train (a column) ran on each day (a row)."""

    days: Times
    hours: Floats
    km: Floats

    @property
    def in_service(self) -> Flags:
        return self.hours > 0

    @property
    def entered_on(self) -> Times:
        days: Times = self.days[self.in_service.argmax(axis=0)]
        return days

    def retrofit_days(self, retrofit: Retrofit) -> Times:
        """Return the day from which each train has the retrofit."""
        steps = np.arange(self.hours.shape[1]) * np.timedelta64(retrofit.days_apart, "D")
        days: Times = np.maximum(np.datetime64(retrofit.first_on) + steps, self.entered_on)
        return days

    def moment(self, day: Ints, share: Floats) -> Times:
        """Return the wall-clock minute at which a share of a day's running is done."""
        return self.days[day] + (_OPENS_MIN + share * _OPEN_FOR_MIN).astype(np.int64) * MINUTE


def draw_usage(design: Design, rng: np.random.Generator) -> DailyUsage:
    """Draw each train's work. It is constant within a month, so a monthly total loses nothing."""
    first = np.datetime64(str(design.first_year), "Y")
    days = np.arange(first, first + np.timedelta64(design.years, "Y"), dtype="datetime64[D]")
    month = (days.astype("datetime64[M]") - first).astype(np.int64)
    shape = (12 * design.years, design.trains)
    hours = (design.hours_a_day * rng.uniform(0.85, 1.15, shape)).round(1)
    km = (hours * design.speed_kmh * rng.uniform(0.96, 1.04, shape)).round(1)
    place_in_queue = np.arange(design.trains) - (design.trains - design.late_trains)
    first_month = np.clip(place_in_queue // 2 + 1, 0, shape[0] - 1)
    in_service = month[:, None] >= first_month
    return DailyUsage(days, hours[month] * in_service, km[month] * in_service)


def locate(weights: Floats, points: Floats) -> tuple[Ints, Ints, Floats]:
    """Lay a matrix's cells end to end; return the row, column and share of a cell at each point."""
    flat = weights.ravel()
    ends = flat.cumsum()
    cell = np.searchsorted(ends, points).clip(flat.nonzero()[0][0], flat.nonzero()[0][-1])
    row, column = np.divmod(cell, weights.shape[1])
    return row, column, (1 - (ends[cell] - points) / flat[cell]).clip(0, 1)


def to_utc(wall: Times, zone: str) -> Times:
    """Read wall-clock times as railram does: an hour that comes twice is the first."""
    first = np.ones(len(wall), dtype=bool)
    index = pd.DatetimeIndex(wall).tz_localize(zone, ambiguous=first, nonexistent="shift_forward")
    return np.asarray(index.tz_convert(None), "datetime64[m]")


def to_wall(utc: Times, zone: str) -> Times:
    index = pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone)
    return np.asarray(index.tz_localize(None), "datetime64[m]")


def schedule(wall: Times, wait_min: Ints, minutes: Ints, zone: str) -> tuple[Times, Times]:
    """Return the wall-clock start and end of jobs that wait, then take, so much elapsed time."""
    start = to_utc(wall, zone) + wait_min * MINUTE
    while True:
        end = start + minutes * MINUTE
        started, ended = to_wall(start, zone), to_wall(end, zone)
        # The second pass of the autumn hour can't be written down, so such a job is delayed.
        misread = (to_utc(started, zone) != start) | (to_utc(ended, zone) != end)
        if not misread.any():
            return started, ended
        start = start + 60 * misread * MINUTE
