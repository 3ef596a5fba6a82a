"""Exposure day by day, as arrays, and the exposure that had been run at a given moment."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import BLOCK, Floats, Ints
from railram.warehouse.window import Window

MEASURES = {"h": "operating_h", "km": "distance_km"}


@dataclass(frozen=True)
class Running:
    """One measure of exposure: a row for each fleet and a column for each day of a window."""

    daily: Floats

    @classmethod
    def of(cls, rows: int, window: Window, row: Ints, day: Ints, amount: Floats) -> "Running":
        """Lay out amounts by row and day. A row with none but NaN is NaN throughout."""
        known = ~np.isnan(amount)
        daily = np.zeros((rows, window.days))
        np.add.at(daily, (row[known], day[known]), amount[known])
        daily[np.bincount(row[known], minlength=rows) == 0] = np.nan
        return cls(daily)

    def with_sum_first(self) -> "Running":
        """Put the sum of the other rows in row 0."""
        daily = self.daily.copy()
        if not np.isnan(daily).all():
            daily[0] = np.nansum(daily[1:], axis=0)
        return Running(daily)

    @cached_property
    def totals(self) -> Floats:
        """Each row's exposure in the window; NaN where the measure is not known."""
        if not self.daily.shape[1]:
            return np.full(len(self.daily), np.nan)
        return tidy(self.daily.cumsum(axis=1)[:, -1])

    def at(self, row: NDArray[Any] | int, days: Floats) -> Floats:
        """The exposure run by each moment, given in days since the window's start."""
        run, rows, width = np.empty(len(days)), np.broadcast_to(row, len(days)), self.daily.shape[1]
        for first in range(0, len(days), BLOCK):
            own = slice(first, first + BLOCK)
            day = np.minimum(days[own].astype(np.int64), width - 1)
            place = day + np.int64(width) * rows[own]
            run[own] = (days[own] - day) * self.daily.take(place) + self._before.take(place)
        return run

    @cached_property
    def _before(self) -> Floats:
        before = np.zeros_like(self.daily)
        before[:, 1:] = tidy(self.daily[:, :-1].cumsum(axis=1))
        return before


def tidy(sums: Floats) -> Floats:
    """Round to 13 digits, so that 1,000 km spread over its days adds up to 1,000 km again."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(12 - np.floor(np.log10(sums)), 0, 22)
        return np.where(sums > 0, np.round(sums * scale) / scale, sums)


def on_axis(hours: Running, km: Running) -> tuple[Running, list[str]]:
    """Time each row in hours where they are known, else in distance."""
    # Hours that are known for only some of the days would bend the curve.
    has_hours = (hours.totals > 0) & ~((km.daily > 0) & ~(hours.daily > 0)).any(axis=1)
    has_hours |= ~(km.totals > 0)
    axes = np.where(has_hours, "operating_h", "distance_km").tolist()
    return Running(np.where(has_hours[:, None], hours.daily, km.daily)), axes
