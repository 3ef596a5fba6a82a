"""What a target on a failure rate is judged on: its exposure and its failures, in time."""

import math
from dataclasses import dataclass

import numpy as np

from railram.core.settings import INDICATORS, Target
from railram.core.sql import literal
from railram.indicators.measures.running import Running
from railram.warehouse.queries import Arrays, arrays
from railram.warehouse.scope import Scope, Warehouse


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

    @property
    def exposure(self) -> float:
        """The exposure in the window; NaN if its measure is not known."""
        return float(self.running.totals[0])

    @property
    def believed_exposure(self) -> float:
        """The part of it that is not in doubt."""
        return float(self.believed.totals[0])

    def count(self, *, doubtful: bool) -> int:
        """The failures that are counted, or those in doubt."""
        summarised = self.summaries["unlogged"][self.summaries["doubtful"] == doubtful].sum()
        return int(np.count_nonzero(self.failures["doubtful"] == doubtful) + summarised)


def timeline(warehouse: Warehouse, target: Target, scope: Scope) -> Timeline:
    """Return a rate target's exposure by day, its failures and its totals."""
    db, window, first = warehouse.db, scope.window, literal(scope.window.first)
    measure, per = measure_of(target)
    ran = arrays(
        db,
        f"""SELECT
            day - {first} AS day, fsum({measure} * {per}) AS amount,
            fsum(if(in_doubt, 0, 1) * {measure} * {per}) AS believed
        FROM {warehouse.exposure_with_quantity(scope)} GROUP BY day""",
    )
    failures = arrays(
        db,
        f"""SELECT {window.days_to("occurred_at")} AS days, standing = 'in_doubt' AS doubtful
        FROM {warehouse.standing(scope)} WHERE standing <> 'out'""",
    )
    summaries = arrays(
        db,
        f"""SELECT
            period_start - {first} AS first_day, period_end - {first} AS last_day, unlogged,
            standing = 'in_doubt' AS doubtful
        FROM {warehouse.summaries(scope)}""",
    )
    running, believed = (
        Running.of(1, window, 0 * ran["day"], ran["day"], ran[part])
        for part in ("amount", "believed")
    )
    return Timeline(running, believed, failures, summaries)


def measure_of(target: Target) -> tuple[str, str]:
    """The column that a rate target's exposure is in, and SQL for how many share it."""
    per = {"car": "cars", "unit": "coalesce(quantity, 1)"}.get(target.per or "asset", "1")
    return "km" if INDICATORS[target.indicator].unit == "km" else "h", per


def required_mean(target: Target) -> float:
    """The MTBF or MDBF that a rate target requires, in hours or km."""
    required = target.required.base
    if target.mission_h is None:
        return required
    return -target.mission_h / math.log(required) if required < 1 else math.inf


def exposure_unit(target: Target) -> str:
    """The unit in which a rate target's exposure is shown."""
    return "h" if target.mission_h else target.required.unit
