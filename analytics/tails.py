"""Bounds on times that assume no shape of tail: percentiles by rank, and times under a cap."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache
from typing import Generic

import numpy as np
from scipy.special import bdtr, gammainccinv, gammaincinv

from railram.analytics import check
from railram.analytics.arrays import Floats, Grouped, MethodResult, T, plain, quiet, single

# With no cap, an event of this many times the longest seen is taken to be plausible.
PLAUSIBLE = 5
# A bound on a typical event of over this many times the longest seen comes of the model alone.
MEANINGLESS = 10


@dataclass(frozen=True)
class Percentile(MethodResult, Generic[T]):
    mmax: T
    mmax_lower: T
    mmax_upper: T


@dataclass(frozen=True)
class Capped(MethodResult):
    mean: float | None
    mean_lower: float | None
    mean_upper: float | None
    total: float
    total_lower: float
    total_upper: float
    over_cap: int


def fewest_for_ranks(percentile: float, confidence: float) -> int:
    """Return the least n at which the longest of n times bounds a percentile: 1 − pⁿ ≥ c."""
    return math.ceil(math.log1p(-confidence) / math.log(percentile) - 1e-9)


@lru_cache(maxsize=1 << 14)
def ranks(n: int, percentile: float, confidence: float) -> tuple[int, int, int]:
    """Return the ranks, from 1, of a percentile of n times and of its lower and upper bounds."""

    def quantile(level: float) -> int:
        return bisect_left(range(n), level - 1e-12, key=lambda k: float(bdtr(k, n, percentile)))

    return math.ceil(round(n * percentile, 6)), quantile(1 - confidence), quantile(confidence) + 1


def percentile_fits(
    hours: Grouped, confidence: float, percentile: float, fewest: int | None = None
) -> Percentile[Floats]:
    """Rank each group's positive times.

    All is NaN where they are under `fewest`: by default, too few for an upper bound.
    """
    zeros = hours.total(hours.values == 0).astype(np.int64)
    sizes = hours.sizes - zeros
    enough = sizes >= (fewest or fewest_for_ranks(percentile, confidence))
    places = np.zeros((len(sizes), 3), np.int64)
    if enough.any():
        places[enough] = [ranks(n, percentile, confidence) for n in sizes[enough].tolist()]
    return Percentile(*(hours.at(np.where(rank > 0, zeros + rank - 1, -1)) for rank in places.T))


@quiet
def capped_mean_bounds(hours: Grouped, cap: float, confidence: float) -> tuple[Floats, Floats]:
    """Bound the mean of each group's times, none of which is over `cap`.

    The times, and one more not yet seen, get weights that are uniform on the simplex, and a gamma
    is matched to their weighted mean. That one lasts `cap` for the upper bound, and no time for
    the lower.
    """
    shares, n = hours.values / cap, hours.counts
    total, squares = hours.total(shares), hours.total(shares**2)
    bounds = []
    for unseen, quantile in ((0, gammainccinv), (1, gammaincinv)):
        mean = (total + unseen) / (n + 1)
        variance = ((squares + unseen) / (n + 1) - mean**2) / (n + 2)
        matched = quantile(mean**2 / variance, confidence) * variance / mean
        bounds.append(np.where(variance > 1e-15 * mean**2, matched, mean))
    return cap * np.minimum(bounds[0], total / n), cap * np.clip(bounds[1], total / n, 1)


def capped_total_bounds(hours: Floats, cap: float, confidence: float) -> tuple[float, float]:
    """Bound the expected sum of the lengths of events that come at a constant rate.

    Fay and Feuer (1997) match a gamma to the sum. The upper bound adds one event not yet seen,
    which lasts `cap`, or as long as the longest if that is more.
    """
    cap = max(cap, hours.max(initial=0))
    shares = np.sort(hours) / cap
    total, squares = float(shares.sum()), float(np.square(shares).sum())
    lower = squares and gammainccinv(total**2 / squares, confidence) * squares / total
    upper = gammaincinv((total + 1) ** 2 / (squares + 1), confidence) * (squares + 1) / (total + 1)
    return float(cap * min(lower, total)), float(cap * max(upper, total))


def repair_percentile(
    hours: check.Numbers, confidence: float = 0.9, percentile: float = 0.95
) -> Percentile[float | None]:
    """Estimate Mmax as the percentile of the times themselves, with bounds by their ranks.

    No shape of tail is assumed. Times of zero are left out. For 95 % at a confidence of 90 % it
    takes 45 times, and the upper bound is then the longest.

    >>> fit = repair_percentile(range(1, 101))
    >>> fit.mmax, fit.mmax_lower, fit.mmax_upper
    (95.0, 92.0, 99.0)
    """
    times = Grouped.one(check.non_negative.each(hours=hours))
    level, share = (
        check.probability(confidence=confidence),
        check.probability(percentile=percentile),
    )
    fits, fewest = percentile_fits(times, level, share), fewest_for_ranks(share, level)
    if np.isnan(fits.mmax[0]):
        return single(Percentile, fits, f"It takes {fewest:,} times above zero.")
    return single(Percentile, fits, "The times are too few for a lower bound.")


def capped_times(hours: check.Numbers, cap: float, confidence: float = 0.9) -> Capped:
    """Bound the mean and the total of repairs or outages that each count for `cap` at most.

    No shape of tail is assumed: each upper bound allows for one event as long as the cap that has
    not been seen yet. The bounds on the total also allow for how often events come.

    >>> fit = capped_times([1, 2, 3, 50], cap=10)
    >>> fit.mean, fit.total, fit.over_cap, round(fit.mean_upper, 2)
    (4.0, 16.0, 1, 7.35)
    """
    given, most = check.non_negative.each(hours=hours), check.positive(cap=cap)
    times, level = Grouped.one(np.minimum(given, most)), check.probability(confidence=confidence)
    lower, upper = capped_mean_bounds(times, most, level)
    least, greatest = capped_total_bounds(times.values, most, level)
    return Capped(
        mean=plain(times.mean(times.values)[0]),
        mean_lower=plain(lower[0]),
        mean_upper=plain(upper[0]),
        total=float(times.values.sum()),
        total_lower=least,
        total_upper=greatest,
        over_cap=int((given > most).sum()),
        note=None if len(given) else "With no event there is no mean.",
    )
