"""Repair times: measured MTTR and Mmax with bounds, and the predicted MTTR of a system."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Generic

import numpy as np
from scipy.special import gammainccinv, gammaincinv, nctdtrit, ndtri, stdtrit

from railram.analytics import check
from railram.analytics.arrays import (
    Floats,
    Grouped,
    MethodResult,
    T,
    plain,
    positive,
    quiet,
    single,
)

# Above this many repairs the non-central t is slow to invert, and its expansion is as good.
_LARGE_SAMPLE = 2000


@dataclass(frozen=True)
class Repairs(MethodResult, Generic[T]):
    mean: T
    mean_lower: T
    mean_upper: T
    median: T
    mmax: T
    mmax_lower: T
    mmax_upper: T
    log_mean: T
    log_sd: T


@dataclass(frozen=True)
class SystemMttr(MethodResult):
    mttr: float | None
    rate: float | None


@dataclass(frozen=True)
class Lognormal:
    """The number of positive times in each group, and the mean and deviation of their logs."""

    n: Floats
    mean: Floats
    sd: Floats

    @classmethod
    def fit(cls, hours: Grouped) -> "Lognormal":
        timed = hours.above_zero()
        logs = np.log(timed.values)
        variance = timed.squares(timed.centred(logs)) / positive(timed.counts - 1)
        return cls(timed.counts, timed.mean(logs), np.sqrt(variance))


@quiet
def mean_bounds(hours: Grouped, logs: Lognormal, confidence: float) -> tuple[Floats, Floats]:
    """Bound each mean by the wider of Zou and Donner's lognormal bound and Student's.

    It takes two positive times. The upper bound is infinite where it overflows.
    """
    n, mean = hours.counts, hours.mean(hours.values)
    relative = hours.values / hours.each(mean)
    relative -= 1
    error = mean * np.sqrt(hours.squares(relative) / (n * (n - 1)))
    student = stdtrit(positive(n - 1), confidence) * error

    half_variance, shape = logs.sd**2 / 2, positive(logs.n - 1) / 2
    # Times of zero are outside the lognormal, and lower the mean by their share.
    centre = logs.mean + half_variance + np.log(logs.n / n)
    # Zou and Donner take the normal point here, with which five repairs give 87 % for 90 %.
    of_mean = stdtrit(2 * shape, confidence) * logs.sd / np.sqrt(logs.n)
    below = np.hypot(of_mean, half_variance * (1 - shape / gammaincinv(shape, confidence)))
    above = np.hypot(of_mean, half_variance * (shape / gammainccinv(shape, confidence) - 1))
    lower = np.minimum(np.exp(centre - below), mean - student)
    upper = np.maximum(np.exp(centre + above), mean + student)
    return np.clip(lower, 0, mean), np.maximum(upper, mean)


def mean_fits(hours: Grouped, logs: Lognormal, confidence: float) -> tuple[Floats, Floats, Floats]:
    """Return each group's mean, and its lower and upper bounds; NaN where there is none."""
    lower, upper = mean_bounds(hours, logs, confidence)
    return hours.mean(hours.values), lower, positive(upper)


def _tolerance_factors(sizes: Floats, z: float, level: float) -> Floats:
    """Return k such that m + k·s exceeds the normal's z-point with probability `level`."""
    n, place = np.unique(np.where(sizes >= 2, sizes, np.nan), return_inverse=True)
    factors, small, large = np.full(len(n), np.nan), n <= _LARGE_SAMPLE, n > _LARGE_SAMPLE
    if large.any():
        factors[large] = _large_sample_factors(n[large], z, float(ndtri(level)))
    factors[small] = [_exact_factor(size, z, level) for size in n[small].tolist()]
    return factors[place]


@lru_cache(maxsize=1 << 14)
def _exact_factor(n: float, z: float, level: float) -> float:
    return float(nctdtrit(n - 1, z * np.sqrt(n), level) / np.sqrt(n))


def _large_sample_factors(n: Floats, z: float, u: float) -> Floats:
    """Solve the Cornish-Fisher expansion of k·S − Z/√n, where S² is χ² over its degrees."""
    v = n - 1
    mean, variance = 1 - 1 / (4 * v) + 1 / (32 * v**2), 1 / (2 * v) - 1 / (8 * v**2)
    k = np.full(len(n), z)
    for _ in range(12):
        sd = np.sqrt(k**2 * variance + 1 / n)
        skew = k**3 / (4 * v**2) / sd**3
        k = (z + sd * (u - skew * (u**2 - 1) / 6 - skew**2 * (2 * u**3 - 5 * u) / 36)) / mean
    return k


@quiet
def repair_fits(hours: Grouped, confidence: float, percentile: float = 0.95) -> Repairs[Floats]:
    """Fit each group; NaN marks what can't be estimated."""
    logs, z = Lognormal.fit(hours), float(ndtri(percentile))
    mean, lower, upper = mean_fits(hours, logs, confidence)

    def limit(factor: Floats | float) -> Floats:
        return positive(np.exp(logs.mean + factor * logs.sd))

    return Repairs(
        mean=mean,
        mean_lower=lower,
        mean_upper=upper,
        median=hours.at((hours.sizes - 1) // 2) / 2 + hours.at(hours.sizes // 2) / 2,
        mmax=limit(z),
        mmax_lower=limit(_tolerance_factors(logs.n, z, 1 - confidence)),
        mmax_upper=limit(_tolerance_factors(logs.n, z, confidence)),
        log_mean=logs.mean,
        log_sd=logs.sd,
    )


def repair_times(
    hours: check.Numbers, confidence: float = 0.9, percentile: float = 0.95
) -> Repairs[float | None]:
    """Estimate the mean (MTTR) and a high percentile (Mmax) of repair times, with bounds.

    Mmax is lognormal, fitted to the positive times, and its bounds are tolerance limits. Real
    tails are heavier than that, so each bound on the mean is the wider of Zou and Donner's
    lognormal bound and Student's.

    >>> fit = repair_times([0.5, 1, 1, 2, 4])
    >>> fit.mean, fit.median, round(fit.mmax, 2)
    (1.7, 1.0, 4.84)
    """
    fits = repair_fits(
        Grouped.one(check.non_negative.each(hours=hours)),
        check.probability(confidence=confidence),
        check.probability(percentile=percentile),
    )
    if np.isnan(fits.log_sd[0]):
        return single(Repairs, fits, "Mmax and the bounds need two times above zero.")
    return single(Repairs, fits, "The times are too few and too far apart to be bounded.")


@quiet
def system_mttr(
    rates: check.Numbers, mttrs: check.Numbers, quantities: check.Numbers | None = None
) -> SystemMttr:
    """Predict a system's MTTR: its parts' MTTRs, weighted by how often each fails.

    Source: the ATP paper.

    >>> system_mttr(rates=[1, 1], mttrs=[2, 6], quantities=[3, 1]).mttr
    3.0
    """
    weights, hours = check.non_negative.each(rates=rates), check.non_negative.each(mttrs=mttrs)
    check.filled(rates=weights)
    check.same_length(rates=weights, mttrs=hours)
    if quantities is not None:
        fitted = check.non_negative.each(quantities=quantities)
        check.same_length(rates=weights, quantities=fitted)
        weights = weights * fitted
    total = np.sort(weights).sum()
    return SystemMttr(
        mttr=plain(np.sort(weights / total * hours).sum()),
        rate=plain(total),
        note=None if total else "No part ever fails, so there is no repair to average.",
    )
