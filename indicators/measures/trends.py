"""Which way a failure rate is going. This one test gives every direction in the results."""

from dataclasses import dataclass

import numpy as np

from railram.analytics.arrays import Floats, Ints
from railram.analytics.trends import cautious_trends, directions
from railram.core.words import figure
from railram.indicators.measures.tallies import Tallies, month_ends, tallies, week_ends
from railram.indicators.measures.timelines import Timeline
from railram.warehouse.window import Window

TRENDS = {-1: "improving", 0: "none", 1: "worsening"}
DIRECTIONS = {trend: direction for direction, trend in TRENDS.items()}
# The least days of a window that has six whole months, and six whole weeks.
_SIX_MONTHS, _SIX_WEEKS = 181, 42


@dataclass(frozen=True)
class PeriodCounts:
    """Failures and exposure, with a row for each group and a column for each period."""

    counts: Floats
    exposure: Floats
    # Each group's failures that are in no period.
    undated: Floats


def period_ends(window: Window) -> Ints:
    """Cut a window into months, weeks or days: the longest of which it has six."""
    if window.days >= _SIX_MONTHS:
        return month_ends(window)
    if window.days >= _SIX_WEEKS:
        return np.unique(np.append(week_ends(window), window.days))
    return np.arange(1, max(window.days, 1) + 1).clip(max=window.days)


def by_period(line: Timeline) -> Tallies:
    """Return the periods on which a trend is tested, without failures where nothing ran."""
    return tallies(line, period_ends(line.window), strays=False)


def trend_of(line: Timeline) -> tuple[float | None, str | None, str | None]:
    """Test the constant rate that the verdict assumes. Return the p-value, trend and warning."""
    if not len(line.failures["days"]) and not line.summaries["unlogged"].any():
        return None, None, None
    periods = by_period(line)
    test = cautious_trends(periods.failures, periods.exposure, np.array(line.undated))
    p, direction = float(test.p_value), float(directions(test))
    if np.isnan(p):
        return None, None, None
    if not direction:
        return p, TRENDS[0], None
    way, present = ("rising", "worse") if direction > 0 else ("falling", "better")
    shown = f"= {figure(p, 2)}" if p >= 0.001 else "< 0.001"
    warning = f"The failure rate is {way} (p {shown}), so today's is {present} than this average."
    return p, TRENDS[int(direction)], warning
