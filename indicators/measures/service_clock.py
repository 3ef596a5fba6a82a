"""The availability clock: elapsed time in service."""

import math

import numpy as np

from railram.analytics.arrays import Floats, Ints
from railram.core.settings import Project
from railram.core.time_zone import DAY, SECOND, micros, time_zone
from railram.warehouse.window import Window

LONGEST_LEAD_DAYS = 3660


class ServiceClock:
    """Counts the milliseconds of service, in and just around a window."""

    def __init__(self, project: Project, window: Window, lead_h: float = 0) -> None:
        """It starts early enough to have `lead_h` hours of service before the window."""
        self._zone, self._first = time_zone(project.timezone), micros(window.first)
        opens, lasts = (60 * SECOND * minutes for minutes in project.service_minutes)
        self._always = lasts == DAY
        lead = 2 + min(math.ceil(lead_h * 3600 * SECOND / lasts), LONGEST_LEAD_DAYS)
        openings = self._first + DAY * np.arange(-lead, window.days + 2) + opens
        edges = self._zone.to_utc(np.column_stack([openings, openings + lasts]).ravel()) / 1000
        # A night's break inside the skipped spring hour would end before it began.
        self._edges = np.maximum.accumulate(edges)
        served = np.diff(self._edges, prepend=self._edges[0])
        served[::2] = 0
        self._served = np.cumsum(served)

    def at(self, utc_ms: Floats) -> Ints:
        """The clock's reading at these instants."""
        if self._always:
            served = np.clip(utc_ms, self._edges[0], self._edges[-1])
        else:
            served = np.interp(utc_ms, self._edges, self._served)
        return np.asarray(np.rint(served), np.int64)

    def at_midnight(self, days: Ints) -> Ints:
        """Its reading at the start of these days, counted from the window's first."""
        return self.at(self.instants(days))

    def instants(self, days: Ints) -> Floats:
        """The true instants at which these days start, in milliseconds."""
        return self._zone.to_utc(self._first + DAY * days.astype(np.int64)) / 1000
