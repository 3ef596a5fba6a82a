"""The estimates of repair time from what would be left of a scope's repairs."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from railram.analytics.arrays import Floats, positive
from railram.analytics.remainders import Remainders
from railram.indicators.measures.burdens import Burden, rows_of
from railram.warehouse.scope import Scope, Warehouse

# Takes the cases, the times in order, and 1 for each time that is in the sample.
OfTimes = Callable[[Remainders, Floats, Floats], Floats]


def repair_burden(
    warehouse: Warehouse, scope: Scope, figure: OfTimes, limit: float | None = None
) -> Burden:
    """Return a scope's repairs, whose estimate is the worst over the choices of doubtful ones.

    The doubtful repairs that count as long stay those over the mean of all the counted. With a
    `limit`, those on each side of it are a choice too.
    """
    rows = rows_of(warehouse, scope, "repair_h", "repairs")
    timed, hours = ~np.isnan(rows["value"]), np.nan_to_num(rows["value"]).clip(0, scope.cap_h)
    sure = timed & ~rows["doubtful"]
    samples = [timed]
    if sure.any() and (sure != timed).any():
        samples += [sure, sure | (hours > hours[sure].mean())]
        samples += [sure | (hours > limit), sure | (timed & (hours <= limit))] if limit else []

    def estimate(left: Remainders) -> Floats:
        return np.asarray(np.fmax.reduce([figure(left, hours, 1.0 * one) for one in samples]))

    return replace(Burden.of(rows), estimate=estimate)


def mean_left(left: Remainders, hours: Floats, taken: Floats) -> Floats:
    """Return the mean of the times that are left."""
    return left.total(hours * taken) / positive(left.total(taken))


def percentile_left(
    left: Remainders, hours: Floats, taken: Floats, *, percentile: float, fewest: float
) -> Floats:
    """Return a percentile of the positive times left: by rank from `fewest`, else a lognormal's."""
    taken = taken * (hours > 0)
    n, logs = left.total(taken), np.log(np.where(taken > 0, hours, np.nan))
    least = np.fmin.reduce(logs)
    above = np.nan_to_num(logs - least)
    mean = left.total(above) / positive(n)
    variance = (left.total(above**2) - n * mean**2).clip(0) / positive(n - 1)
    fitted = np.exp(least + mean + ndtri(percentile) * np.sqrt(variance))
    return np.where(n >= fewest, hours[left.piece_at(taken, (n * percentile).round(6))], fitted)
