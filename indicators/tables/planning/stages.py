"""The table growth_stages: Lloyd and Lipow's model, with a train's day as a trial."""

import numpy as np

from railram.analytics import lloyd_lipow
from railram.analytics.arrays import BLOCK
from railram.indicators.measures.groups import Groups
from railram.indicators.tables.planning.ages import Ages
from railram.indicators.tables.planning.fleets import FleetRunning
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows

_FEWEST_STAGES = 3
_FEWEST_FAILED = 5


@model()
def growth_stages(groups: Groups, fleet_running: FleetRunning | None, ages: Ages | None) -> Rows:
    """One row per fleet and quarter, with its days with and without a failure."""
    if not fleet_running or not ages:
        return None
    asset, moment = groups.failures["asset"], groups.failures["days"]
    failed = np.zeros_like(ages.recorded)
    for first in range(0, len(asset), BLOCK):
        failed[ages.watched(asset[first : first + BLOCK], moment[first : first + BLOCK])[1]] = True
    # A train's first place has 0, so nothing rises into it from the train before.
    tried = failed | np.append(False, ages.ran[1:] > ages.ran[:-1])
    days = groups.window.dates(np.arange(groups.window.days))
    quarters, cuts = np.unique(days.astype("datetime64[M]").astype(int) // 3, return_index=True)
    first_days = (3 * quarters).astype("datetime64[M]").astype("datetime64[D]").tolist()
    found = []
    for fleet in np.unique(ages.fleet):
        by_day = np.zeros((2, len(days)), np.int64)
        for train in range(*np.searchsorted(ages.fleet, [fleet, fleet + 1])):
            own, since = slice(ages.edges[train] + 1, ages.edges[train + 1]), ages.since[train]
            by_day[:, since : since + own.stop - own.start] += tried[own], failed[own]
        trials, failed_days = np.add.reduceat(by_day, cuts, axis=1)
        held = np.flatnonzero(trials)
        if len(held) < _FEWEST_STAGES or failed_days.sum() < _FEWEST_FAILED:
            continue
        fit = lloyd_lipow(trials[held[0] :], (trials - failed_days)[held[0] :])
        assert fit.limit is not None
        assert fit.alpha is not None
        found += [
            {
                "fleet": fleet_running.names[fleet],
                "stage": int(stage),
                "quarter": first_days[quarter],
                "trials": int(trials[quarter]),
                "successes": int(trials[quarter] - failed_days[quarter]),
                "share": (trials[quarter] - failed_days[quarter]) / trials[quarter],
                "fitted": fit.limit - fit.alpha / stage,
                "reliability_limit": fit.limit,
                "alpha": fit.alpha,
                "note": fit.note,
            }
            for quarter, stage in zip(held, held - held[0] + 1, strict=True)
        ]
    return found
