"""Each group's failures by period, on which its trend is tested."""

import numpy as np

from railram.indicators.measures.groups import Groups
from railram.indicators.measures.growth import fleet_timelines
from railram.indicators.measures.running import on_axis
from railram.indicators.measures.trends import PeriodCounts, by_period, period_ends
from railram.warehouse.graph import model


@model(form="value")
def period_counts(groups: Groups) -> PeriodCounts:
    """Each group but the assets, cut into periods as a target is, on its fleet's running."""
    size, ends = groups.through("lru"), period_ends(groups.window)
    running, _ = on_axis(groups.running["h"], groups.running["km"])
    ran = np.pad(np.nan_to_num(running.daily), ((0, 0), (1, 0))).cumsum(axis=1)
    exposure = np.diff(ran[:, ends], prepend=0)[groups.row[:size]]
    counts, undated = np.hsplit(groups.by_period(ends).sum(axis=2), [-1])
    if groups.summaries["unlogged"].any():
        # A row of totals can't be cut, so each fleet has its own periods.
        for number, line in enumerate(fleet_timelines(groups, running)):
            own = by_period(line)
            counts[number] = exposure[number] = 0
            counts[number, : len(own.ends)] = own.failures
            exposure[number, : len(own.ends)] = own.exposure
    return PeriodCounts(counts, exposure, undated[:, 0])
