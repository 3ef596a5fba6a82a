"""Which way a failure rate is going."""

import math

import numpy as np

from railram.analytics import crow_amsaa_grouped
from railram.analytics.arrays import Floats, Grouped, alone
from railram.analytics.growth import laplace_tests
from railram.core.words import figure
from railram.indicators.measures.growth import TREND_SIGNIFICANCE, intervals
from railram.indicators.measures.timelines import Timeline


def trend_of(line: Timeline) -> tuple[float | None, str | None, str | None]:
    """Test the constant rate that the verdict assumes. Return the p-value, trend and warning."""
    days: Floats = line.failures["days"][~np.isnan(line.failures["days"])]
    if line.summaries["unlogged"].any():
        cut = intervals(line.running, line.summaries["last_day"], line.summaries["unlogged"], days)
        grouped = crow_amsaa_grouped(*cut)
        p, rise = grouped.trend_p, (grouped.beta or 1) - 1
    else:
        # The test takes only the mean of the times, so they need no sorting.
        times = Grouped(line.running.at(0, days), np.array([len(days)]))
        test = laplace_tests(times, alone(line.exposure))
        p, rise = float(test.p_value[0]), test.statistic[0]
    if p is None or math.isnan(p):
        return None, None, None
    if p >= TREND_SIGNIFICANCE:
        return p, "none", None
    way, present = ("rising", "worse") if rise > 0 else ("falling", "better")
    shown = f"= {figure(p, 2)}" if p >= 0.001 else "< 0.001"
    warning = f"The failure rate is {way} (p {shown}), so today's is {present} than this average."
    return p, "worsening" if rise > 0 else "improving", warning
