"""Constant failure rates: estimates, series systems, and a change of rate."""

import math
from dataclasses import dataclass
from typing import Generic, Literal

import numpy as np
from scipy.special import betainccinv, betaincinv, gammainccinv, gammaincinv

from railram.analytics import check
from railram.analytics.arrays import (
    Flags,
    Floats,
    MethodResult,
    T,
    alone,
    plain,
    positive,
    quiet,
    single,
)
from railram.analytics.roots import least_counts
from railram.core.errors import RailramError

Ending = Literal["time", "failure"]


@dataclass(frozen=True)
class Rate(MethodResult, Generic[T]):
    rate: T
    mtbf: T
    mtbf_lower: T
    mtbf_upper: T


@dataclass(frozen=True)
class Series(MethodResult):
    rate: float | None
    mtbf: float | None
    reliability: float | None


@dataclass(frozen=True)
class RateChange(MethodResult, Generic[T]):
    ratio: T
    ratio_lower: T
    ratio_upper: T


def count_upper(seen: Floats, confidence: float) -> Floats:
    """Bound from above the mean of a Poisson count: χ²(c; 2r + 2) / 2."""
    return np.asarray(gammaincinv(seen + 1, confidence), np.float64)


def count_lower(seen: Floats, confidence: float) -> Floats:
    """Bound from below the mean of a Poisson count: χ²(1 − c; 2r) / 2, or 0 with none seen."""
    return np.where(seen == 0, 0.0, gammainccinv(positive(seen), confidence))


@quiet
def odds_upper(hits: Floats, misses: Floats, confidence: float) -> Floats:
    """Return Clopper and Pearson's upper bound as odds; infinite with no miss."""
    others = positive(misses)
    # The share and its complement are solved apart: 1 − share would lose its digits near 1.
    odds = betaincinv(hits + 1, others, confidence) / betainccinv(others, hits + 1, confidence)
    return np.where(misses == 0, np.inf, odds)


@quiet
def rates(
    failures: Floats, exposure: Floats, confidence: float, ended_by: Ending = "time"
) -> Rate[Floats]:
    """Fit each group; NaN marks what can't be estimated."""
    failures = np.asarray(failures, np.float64)
    seen, exposure = positive(failures), positive(np.asarray(exposure, np.float64))
    # A test stopped by the clock may have been just short of its next failure.
    before_the_end = failures if ended_by == "time" else seen - 1
    return Rate(
        rate=seen / exposure,
        mtbf=exposure / seen,
        mtbf_lower=exposure / count_upper(before_the_end, confidence),
        mtbf_upper=exposure / count_lower(seen, confidence),
    )


@quiet
def failures_allowed(exposure: float, mtbf: float, confidence: float) -> int | None:
    """Return the most failures with which the lower bound still reaches `mtbf`, or else None."""

    def too_many(failures: Floats) -> Flags:
        return ~(exposure / count_upper(failures, confidence) >= mtbf)

    [fewest] = least_counts(too_many, alone(0))
    return int(fewest) - 1 if fewest > 0 else None


@quiet
def rate_changes(
    failures_before: Floats,
    exposure_before: Floats,
    failures_after: Floats,
    exposure_after: Floats,
    confidence: float,
) -> RateChange[Floats]:
    """Compare each pair of rates; NaN marks what can't be estimated."""
    weight = positive(exposure_before) / positive(exposure_after)
    return RateChange(
        ratio=weight * failures_after / positive(failures_before),
        ratio_lower=weight / odds_upper(failures_before, failures_after, confidence),
        ratio_upper=weight * positive(odds_upper(failures_after, failures_before, confidence)),
    )


def exponential_rate(
    failures: int, exposure: float, confidence: float = 0.9, ended_by: Ending = "time"
) -> Rate[float | None]:
    """Estimate a constant failure rate, with one-sided bounds on the MTBF.

    Results are in the unit of `exposure`. With no failures only `mtbf_lower`
    exists. Checked against the NIST/SEMATECH e-Handbook, 8.4.5.1.

    >>> round(exponential_rate(failures=0, exposure=1000).mtbf_lower)
    434
    """
    seen, ending = check.count(failures=failures), check.choice(Ending, ended_by=ended_by)
    if ending == "failure" and seen == 0:
        raise RailramError('A test with no failures did not end at one. Set ended_by = "time".')
    fits = rates(
        alone(seen),
        alone(check.positive(exposure=exposure)),
        check.probability(confidence=confidence),
        ending,
    )
    return single(Rate, fits, None if seen else "With no failures only the lower bound exists.")


@quiet
def series_system(rates: check.Numbers, mission_time: float) -> Series:
    """Predict the rate, MTBF and mission reliability of parts that must all work.

    A rate may be zero. Source: the LRT paper, table 2.

    >>> round(series_system(rates=[0.0004, 0.0006, 0], mission_time=100).reliability, 4)
    0.9048
    """
    parts = check.non_negative.each(rates=rates)
    check.filled(rates=parts)
    mission = check.non_negative(mission_time=mission_time)
    total = np.sort(parts).sum()
    return Series(
        rate=plain(total),
        mtbf=plain(1 / total),
        reliability=plain(math.exp(-total * mission)),
        note=None if total else "Every rate is zero, so the system never fails.",
    )


def rate_change(
    failures_before: int,
    exposure_before: float,
    failures_after: int,
    exposure_after: float,
    confidence: float = 0.9,
) -> RateChange[float | None]:
    """Compare the failure rate after a change with the rate before it.

    `ratio` is after over before: `ratio_upper` below 1 shows that the change worked. The
    bounds are exact, from the Clopper-Pearson bounds on the share of failures that came after.

    >>> round(rate_change(29, 400_000, 4, 300_000).ratio_upper, 3)
    0.393
    """
    fits = rate_changes(
        alone(check.count(failures_before=failures_before)),
        alone(check.positive(exposure_before=exposure_before)),
        alone(check.count(failures_after=failures_after)),
        alone(check.positive(exposure_after=exposure_after)),
        check.probability(confidence=confidence),
    )
    return single(
        RateChange, fits, "With no failures before the change, only the lower bound exists."
    )
