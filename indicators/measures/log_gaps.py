"""The days on which a fleet ran and its log is missing. They would look like a cure."""

from collections.abc import Collection

import numpy as np

from railram.analytics.arrays import Flags
from railram.core.sql import literal
from railram.warehouse.queries import rows
from railram.warehouse.scope import Warehouse
from railram.warehouse.window import Window


class LogGaps:
    """The gaps of `coverage`. A fleet that has no log in the whole window has no gap in it."""

    def __init__(self, warehouse: Warehouse) -> None:
        self.window = window = warehouse.whole.window
        start = literal(window.first)
        found = rows(
            warehouse.db,
            f"""SELECT fleet, first_day - {start}, last_day - {start} FROM coverage
            WHERE records = 'failures' AND clock = 'running' AND NOT covered AND asset IS NULL""",
        )
        self._gaps = [
            (fleet, slice(max(first, 0), last + 1))
            for fleet, first, last in found
            if last >= 0 and (first > 0 or last < window.days - 1)
        ]

    def of(self, fleets: Collection[str | None] | None, window: Window | None = None) -> Flags:
        """Mark the days that some of these fleets lack, or any fleet.

        They are the days of the project's window, or of a target's, which may end later.
        """
        window = window or self.window
        before = (window.first - self.window.first).days
        lost = np.zeros(before + window.days, np.bool_)
        for fleet, days in self._gaps:
            lost[days] |= fleets is None or fleet in fleets
        return lost[before:]
