"""What a target on shares or times is forecast from."""

from dataclasses import dataclass

import numpy as np

from railram.analytics.arrays import Flags, Floats
from railram.analytics.event_futures import Limit, TotalLimit
from railram.core.settings import Target
from railram.core.sql import literal
from railram.indicators.measures.service_clock import ServiceClock
from railram.indicators.measures.sweep import HOUR_MS
from railram.warehouse.queries import arrays
from railram.warehouse.scope import Scope, Warehouse


@dataclass(frozen=True)
class Outlook:
    """The events that count with doubt at its worst, and the limit on their values."""

    limit: Limit
    # Since the window's start; NaN if undated.
    days: Floats
    values: Floats
    # Further choices of them, on each of which it must pass too.
    choices: tuple[Flags, ...] = ()
    # Each day's hours that are not in doubt. Without them, events come by the calendar.
    daily: Floats | None = None


def of_spells(
    warehouse: Warehouse,
    scope: Scope,
    target: Target,
    confidence: float | None,
    spells: tuple[Floats, Floats],
) -> Outlook:
    """Return the outlook of a target on the share of time up, from spells' days and hours."""
    window, (days, hours) = scope.window, spells
    served = arrays(
        warehouse.db,
        f"""SELECT day - {literal(window.first)} AS days, count(*) AS units
        FROM {warehouse.service_days(scope, warehouse.service_periods(scope))}
        WHERE doubt IS NULL GROUP BY ALL""",
    )
    clock = ServiceClock(warehouse.settings.project, window)
    lengths = np.diff(clock.at_midnight(np.arange(window.days + 1))) / HOUR_MS
    daily = np.bincount(served["days"], served["units"], window.days) * lengths
    cap = scope.cap_h and hours.max(initial=scope.cap_h)
    return Outlook(TotalLimit(1 - target.required.base, confidence, cap), days, hours, daily=daily)
