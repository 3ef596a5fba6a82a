"""Reliability growth from the times of failures: Crow-AMSAA, Duane and Laplace's test."""

from dataclasses import dataclass, replace
from typing import Generic

import numpy as np
from scipy.special import gammainccinv, gammaincinv, gammaln, ndtr

from railram.analytics import check, crow_bounds
from railram.analytics.arrays import (
    Each,
    Floats,
    Grouped,
    MethodResult,
    T,
    alone,
    positive,
    quiet,
    single,
)
from railram.core.errors import RailramError

# A fit is rejected when a true power law would fit as badly less often than this.
FIT_SIGNIFICANCE = 0.1
# That point of the Cramér-von Mises statistic by number of failures, found by simulation.
_CRITICAL = {2: 0.162, 3: 0.154, 4: 0.155, 5: 0.160, 7: 0.165, 10: 0.167, 20: 0.172, 100: 0.174}


@dataclass(frozen=True)
class Crow(MethodResult, Generic[T]):
    beta: T
    beta_unbiased: T
    beta_lower: T
    beta_upper: T
    scale: T
    mtbf_instant: T
    mtbf_unbiased: T
    mtbf_lower: T
    mtbf_upper: T
    cramer_von_mises: T
    fit_passes: T


@dataclass(frozen=True)
class Duane(MethodResult, Generic[T]):
    alpha: T
    k: T


@dataclass(frozen=True)
class Trend(MethodResult, Generic[T]):
    statistic: T
    p_value: T


def move_zeros(times: Grouped) -> Grouped:
    """Move a time of zero to half its group's smallest positive time; NaN if there is none."""
    zero = times.values <= 0
    if not zero.any():
        return times
    smallest = times.at(times.total(zero).astype(np.int64))
    return Grouped(np.where(zero, times.each(smallest / 2), times.values), times.sizes)


@quiet
def _crow(
    times: Grouped, ends: Floats, n: Floats, confidence: float, factors: tuple[Floats, Floats]
) -> Crow[Floats]:
    """Fit `n` failures, of which `times` holds all but one that ended the test."""
    [logs] = times.totals(lambda t, _, each: [np.log(t / each(ends))])
    log_sum, free = positive(-logs), times.counts
    beta, unbiased = n / log_sum, positive(free - 1) / log_sum
    mtbf = ends / (n * beta)

    def gaps(t: Floats, rank: Floats, each: Each) -> list[Floats]:
        fitted = np.exp(np.log(t / each(ends)) * each(unbiased))
        return [np.square(fitted - (rank - 0.5) / each(free))]

    statistic = 1 / (12 * free) + times.totals(gaps)[0]
    critical = np.interp(free, list(_CRITICAL), list(_CRITICAL.values()))
    return Crow(
        beta=beta,
        beta_unbiased=unbiased,
        beta_lower=gammainccinv(free, confidence) / log_sum,
        beta_upper=gammaincinv(free, confidence) / log_sum,
        scale=power_scale(n, ends, beta),
        mtbf_instant=mtbf,
        mtbf_unbiased=ends / (n * unbiased),
        mtbf_lower=mtbf * factors[0],
        mtbf_upper=mtbf * factors[1],
        cramer_von_mises=statistic,
        fit_passes=np.where(np.isnan(statistic), np.nan, statistic <= critical),
    )


@quiet
def power_scale(failures: Floats, ends: Floats, beta: Floats) -> Floats:
    """Return n / T^β; NaN where a steep β takes it beyond what a float can hold."""
    return positive(np.exp(np.log(failures) - beta * np.log(ends)))


def crow_fits(times: Grouped, ends: Floats, confidence: float) -> Crow[Floats]:
    """Fit each group, observed until its end. `fit_passes` is 1.0, 0.0 or NaN."""
    factors = crow_bounds.ended_by_time(times.sizes, confidence)
    return _crow(move_zeros(times), positive(ends), times.counts, confidence, factors)


@quiet
def duane_fits(times: Grouped) -> Duane[Floats]:
    """Fit each group that has two different times."""
    times, n = move_zeros(times), times.counts
    # Taken from the middle time, the logarithms are near enough to centred to lose no digits.
    middle, mean_y = np.log(times.at(times.sizes // 2)), gammaln(n + 1) / n

    def terms(t: Floats, rank: Floats, each: Each) -> list[Floats]:
        x = np.log(t) - each(middle)
        return [x, x * x, x * (np.log(rank) - each(mean_y))]

    x, xx, xy = times.totals(terms)
    # ln(t/i) = ln t − ln i, so its slope on ln t is one less the slope of ln i.
    slope = xy / positive(xx - x * x / n)
    return Duane(alpha=1 - slope, k=positive(np.exp(mean_y - slope * (x / n + middle))))


@quiet
def laplace_tests(times: Grouped, ends: Floats) -> Trend[Floats]:
    """Test each group, observed until its end."""
    statistic = (times.mean(times.values) / positive(ends) - 0.5) * np.sqrt(12 * times.counts)
    return Trend(statistic=statistic, p_value=2 * ndtr(-np.abs(statistic)))


def _observed(times: check.Numbers, end: float | None) -> tuple[Grouped, Floats | None]:
    failures = Grouped.one(check.non_negative.each(times=times))
    if end is None:
        return failures, None
    end = check.positive(end=end)
    if np.any(failures.values > end):
        raise RailramError(
            f"A failure at {failures.values[-1]} comes after end = {end}. "
            "Give times since the start of the test, and an end no earlier than the last."
        )
    return failures, alone(end)


def _until_the_last(failures: Grouped) -> tuple[Grouped, Floats]:
    """Return the failures before the last, and the time of the last, which ends the test."""
    return Grouped.one(failures.values[:-1]), failures.at(failures.sizes - 1)


def crow_amsaa(
    times: check.Numbers, end: float | None = None, confidence: float = 0.9
) -> Crow[float | None]:
    """Fit the power law E[N(t)] = scale·t^beta to failure times, with exact bounds.

    With no `end` the test ends at its last failure. `beta` below 1 is growth. `mtbf_instant`
    and its bounds use the maximum-likelihood `beta`; `mtbf_unbiased` uses `beta_unbiased`, as
    IEC 61164 and NIST do. `fit_passes` is the Cramér-von Mises test at 10 %.
    Checked against MIL-HDBK-189C and the NIST/SEMATECH e-Handbook, 8.4.5.2.

    >>> fit = crow_amsaa([5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478], end=1500)
    >>> round(fit.beta_unbiased, 4), fit.fit_passes
    (0.4835, True)
    """
    failures, ends = _observed(times, end)
    confidence = check.probability(confidence=confidence)
    if ends is not None:
        fits = crow_fits(failures, ends, confidence)
    else:
        lower, upper = crow_bounds.ended_by_failure(len(failures.values), confidence)
        earlier, ends = _until_the_last(move_zeros(failures))
        fits = _crow(earlier, ends, failures.counts, confidence, (alone(lower), alone(upper)))
    if np.isnan(fits.beta[0]):
        note = "A fit needs a failure after time zero and one before the end of the test."
    elif np.isnan(fits.beta_unbiased[0]):
        note = "Too few failures to remove the bias or to test the fit."
    else:
        note = "The scale is too large or too small to be written in this unit of time."
    fit: Crow[float | None] = single(Crow, fits, note)
    return fit if fit.fit_passes is None else replace(fit, fit_passes=bool(fit.fit_passes))


def duane(times: check.Numbers) -> Duane[float | None]:
    """Fit Duane's line: the cumulative failure rate is k·t^−alpha.

    The instantaneous rate is (1 − alpha) times that. The points are not independent, so the
    line is no test of trend. Source: the LRT paper.

    >>> round(duane([1, 4, 9, 16]).alpha, 6)
    0.5
    """
    fits = duane_fits(Grouped.one(check.non_negative.each(times=times)))
    if np.isnan(fits.alpha[0]):
        return single(Duane, fits, "A line needs failures at two different times.")
    return single(Duane, fits, "k is too large or too small to be written in this unit of time.")


def laplace_trend(times: check.Numbers, end: float | None = None) -> Trend[float | None]:
    """Test failure times for a trend. A negative statistic means improving.

    `p_value` is two-sided. With no `end` the last failure ends the test and is left out.

    >>> round(laplace_trend([10, 30, 60, 100]).statistic, 6)
    -1.0
    """
    failures, ends = _observed(times, end)
    fits = laplace_tests(*(_until_the_last(failures) if ends is None else (failures, ends)))
    return single(Trend, fits, "The test needs time observed, and a failure that does not end it.")
