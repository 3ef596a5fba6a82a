"""What the fits of growth share."""

import numpy as np

from railram.analytics.arrays import Floats, stable_order
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.running import Running
from railram.indicators.measures.timelines import Timeline


def fleet_timelines(groups: Groups, running: Running) -> list[Timeline]:
    """Return the timeline of the project, and then of each fleet, on its row of `running`."""
    failures, totals, size = groups.failures, groups.summaries, groups.through("fleet")
    totals = totals | {"doubtful": np.zeros(len(totals["fleet"]), np.bool_)}
    logged, summarised = (
        np.split(stable_order(fleet), np.bincount(fleet, minlength=size).cumsum()[:-1])
        for fleet in (failures["fleet"], totals["fleet"])
    )
    lines = []
    for number in range(size):
        own = Running(running.daily[number : number + 1])
        events = {n: failures[n][logged[number] if number else ...] for n in ("days", "doubtful")}
        rows = {n: column[summarised[number] if number else ...] for n, column in totals.items()}
        lines.append(Timeline(own, own, events, rows, groups.window))
    return lines


def intervals(line: Timeline) -> tuple[Floats, Floats]:
    """Cut a window at the ends of its totals: the exposure by each cut, and the failures in it."""
    after, days = line.summaries["last_day"] + 1, line.failures["days"]
    cuts = np.unique([*after, line.window.days])
    seen = np.bincount(np.searchsorted(cuts, after), line.summaries["unlogged"], len(cuts))
    dated = days[~np.isnan(days)]
    seen += np.bincount(np.searchsorted(cuts, dated, side="right"), minlength=len(cuts))
    edges = line.running.at(0, cuts.astype(np.float64))
    ran = np.diff(edges, prepend=0) > 0
    # Failures in an interval without exposure go to the next that has some, or to the last.
    joined = np.minimum(np.cumsum(ran) - ran, max(ran.sum() - 1, 0))
    return edges[ran], np.bincount(joined, seen)[: ran.sum()].astype(np.float64)
