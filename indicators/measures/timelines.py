"""What a target on a failure rate is judged on: its exposure and its failures, in time."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railram.analytics.arrays import Floats, Ints
from railram.core.settings import Target
from railram.indicators.measures.batches import summed
from railram.indicators.measures.running import Running
from railram.warehouse.parts import events_in, exposure_in, totals_in
from railram.warehouse.queries import Arrays
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.window import Window


@dataclass(frozen=True)
class Timeline:
    """A target's exposure and failures, day by day."""

    # One row, in km or hours, of assets, cars or units as the target asks.
    running: Running
    # The same, without what is in doubt.
    believed: Running
    # Each failure that is not out: `days` since the window's start (NaN if undated), `doubtful`.
    failures: Arrays
    # Each row of totals: its `first_day` and `last_day`, its `unlogged` failures, `doubtful`.
    summaries: Arrays
    window: Window

    @cached_property
    def exposure(self) -> float:
        """The exposure in the window; NaN if its measure is not known."""
        return float(self.running.totals[0])

    @cached_property
    def believed_exposure(self) -> float:
        """The part of it that is not in doubt."""
        return float(self.believed.totals[0])

    @cached_property
    def by_day(self) -> Floats:
        """Each day's failures, counted and in doubt, with those of the totals that end on it.

        The undated ones are on a further day.
        """
        logged, totals, days = self.failures, self.summaries, self.window.days

        def count(rows: slice) -> Ints:
            day = np.fmin(logged["days"][rows], days).astype(np.int64)
            return np.bincount(2 * day + logged["doubtful"][rows], minlength=2 * days + 2)

        counts = summed(count, len(logged["days"]), 2 * days + 2)
        np.add.at(counts, 2 * totals["last_day"] + totals["doubtful"], totals["unlogged"])
        return counts.reshape(-1, 2)

    @property
    def undated(self) -> int:
        """How many of the failures have no date."""
        return int(self.by_day[-1].sum())

    def count(self, *, doubtful: bool) -> int:
        """The failures that are counted, or those in doubt."""
        return int(self.by_day[:, int(doubtful)].sum())


def timeline(warehouse: Warehouse, target: Target, scope: Scope, columns: str = "") -> Timeline:
    """Return a rate target's exposure by day, its failures with these columns, and its totals."""
    ran = exposure_in(warehouse, scope, " * ".join(measure_of(target)))
    running, believed = (
        Running.of(1, scope.window, 0 * ran["days"], ran["days"], ran[part])
        for part in ("amount", "believed")
    )
    failures = events_in(warehouse, scope, columns)
    return Timeline(running, believed, failures, totals_in(warehouse, scope), scope.window)


def measure_of(target: Target) -> tuple[str, str]:
    """The column that a rate target's exposure is in, and SQL for how many share it."""
    per = {"car": "cars", "unit": "coalesce(quantity, 1)"}.get(target.per or "asset", "1")
    return "km" if target.required.base_unit.endswith("km") else "h", per


def required_mean(target: Target) -> float:
    """The MTBF or MDBF that a rate target requires, in hours or km."""
    required = target.required.base
    if target.mission_h is None:
        return required
    return -target.mission_h / math.log(required) if required < 1 else math.inf


def exposure_unit(target: Target) -> str:
    """The unit in which a rate target's exposure is shown."""
    return "h" if target.mission_h else (target.required.per or target.required).unit
