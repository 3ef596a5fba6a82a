"""The hours that each asset on a clock served in a scope."""

import numpy as np

from railram.analytics.arrays import Floats
from railram.core.sql import literal
from railram.indicators.measures.service_clock import ServiceClock
from railram.indicators.measures.sweep import HOUR_MS, Spans
from railram.warehouse.queries import arrays, of_arrays
from railram.warehouse.scope import Scope, Warehouse


def served(warehouse: Warehouse, scope: Scope, clock: str, spans: Spans) -> tuple[Floats, Floats]:
    """Each unit's hours, and those of them that are not in doubt.

    `clock` is a table of the scope's clock, and `spans` has its units' whole times in service.
    """
    hours = (spans.ends - spans.starts) / HOUR_MS
    if not (scope.narrows or scope.recorded_days_only):
        return hours, hours
    db, window = warehouse.db, scope.window
    midnights = ServiceClock(warehouse.settings.project, window).at_midnight(
        np.arange(window.days + 1)
    )
    lengths = of_arrays(db, number=np.arange(window.days), ms=np.diff(midnights))
    shown = ""
    if scope.recorded_days_only:
        shown = f"""JOIN {warehouse.recorded_periods(scope, clock)} USING (unit)
            WHERE day BETWEEN first_shown AND last_shown"""
    found = arrays(
        db,
        f"""SELECT unit, sum(ms) AS ms, sum(if(doubt IS NULL, ms, 0)) AS believed
        FROM {warehouse.service_days(scope, clock)}
        JOIN {lengths} ON number = day - {literal(window.first)} {shown} GROUP BY unit""",
    )
    whole, believed = (np.bincount(found["unit"], found[n], len(hours)) for n in ("ms", "believed"))
    return whole / HOUR_MS, believed / HOUR_MS
