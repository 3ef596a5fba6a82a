"""Whether a failure rate has moved, from counts by period that may come in bursts."""

from dataclasses import dataclass, replace
from typing import Generic

import numpy as np
from scipy.special import betainccinv, ndtri, stdtr, stdtrit

from railram.analytics import check
from railram.analytics.arrays import Flags, Floats, MethodResult, T, positive, quiet, single
from railram.analytics.dispersion import Dispersion, widened_risk
from railram.core.errors import RailramError

TREND_SIGNIFICANCE = 0.05
# A period that expects less than this share of the mean counts as only a part of one. Otherwise
# one failure in a month with hardly any running would be most of the dispersion.
_THIN = 0.25


@dataclass(frozen=True)
class CountTrend(MethodResult, Generic[T]):
    statistic: T
    p_value: T
    dispersion: T
    degrees: T


@dataclass(frozen=True)
class CountChange(MethodResult, Generic[T]):
    ratio: T
    ratio_lower: T
    ratio_upper: T
    dispersion: T


def _scatter(counts: Floats, fitted: Floats, variance: Floats, leverage: Floats) -> Floats:
    """Return Pearson's sum about a fit and its degrees of freedom, one above the other."""
    ran = variance > 0
    least = _THIN * np.nansum(variance, -1, keepdims=True) / ran.sum(-1, keepdims=True)
    floored = np.maximum(variance, least)
    terms = [(counts - fitted) ** 2 / floored, (1 - leverage) * variance / floored]
    return np.asarray(np.where(ran, terms, 0).sum(-1))


def _ran(counts: Floats, exposure: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the counts of the periods with exposure, their sum, and each one's share of it."""
    counts, exposure = counts * (exposure > 0), np.where(exposure > 0, exposure, 0.0)
    return counts, counts.sum(-1, keepdims=True), exposure / exposure.sum(-1, keepdims=True)


@quiet
def count_trends(counts: Floats, exposure: Floats) -> CountTrend[Floats]:
    """Test each group. The last axis is of periods, oldest first, and any others of groups.

    A period with no exposure is left out, failures and all. NaN marks a group that then has no
    failure, or under three periods.
    """
    counts, total, share = _ran(counts, exposure)
    middle = share.cumsum(-1) - share / 2 - 0.5
    spread = (middle**2 * share).sum(-1, keepdims=True)
    score = (middle * counts).sum(-1, keepdims=True)
    fitted = share * (total + middle * score / spread)
    pearson, degrees = _scatter(counts, fitted, share * total, share * (1 + middle**2 / spread))
    degrees = np.where((share > 0).sum(-1) > 2, positive(degrees), np.nan)
    dispersion = np.maximum(pearson / degrees, 1)
    statistic = (score / np.sqrt(spread * total))[..., 0] / np.sqrt(dispersion)
    return CountTrend(statistic, 2 * stdtr(degrees, -np.abs(statistic)), dispersion, degrees)


def cautious_trends(counts: Floats, exposure: Floats, undated: Floats) -> CountTrend[Floats]:
    """Test each group. A fall must still show if its `undated` failures came in its last period."""
    test = count_trends(counts, exposure)
    if not undated.any():
        return test
    ran = exposure > 0
    last = ran & (ran.cumsum(-1) == ran.sum(-1, keepdims=True))
    later = count_trends(counts + last * undated[..., None], exposure)
    p_value = np.maximum(test.p_value, np.where(later.statistic < 0, later.p_value, 1))
    return replace(test, p_value=np.where(test.statistic < 0, p_value, test.p_value))


def directions(test: CountTrend[Floats]) -> Floats:
    """Return 1 where the rate is shown to rise, −1 where to fall, else 0; NaN if not tested."""
    return np.asarray(np.sign(test.statistic) * (test.p_value < TREND_SIGNIFICANCE))


def contradicts(direction: Floats, beta: Floats) -> Flags:
    """Say where a direction is shown, and a power law's shape is not on that side of 1."""
    return np.asarray((np.abs(direction) == 1) & (direction * (beta - 1) <= 0))


@quiet
def power_law_widening(counts: Floats, exposure: Floats, beta: Floats, confidence: float) -> Floats:
    """Return how many times too narrow, on a log scale, each power law's Poisson bounds are.

    It is 1 where the dispersion about the fit is within chance, or can't be measured.
    """
    counts, total, share = _ran(counts, exposure)
    reached = np.minimum(share.cumsum(-1), 1) ** beta[..., None]
    fitted = total * np.diff(reached, prepend=0)
    periods = (share > 0).sum(-1, keepdims=True)
    pearson, degrees = _scatter(counts, fitted, fitted, 2 / periods)
    found = Dispersion(pearson, positive(degrees), np.maximum(pearson / positive(degrees), 1))
    return np.where(found.beyond_chance, widening(found.factor, degrees, confidence), 1)


def widening(dispersion: Floats, degrees: Floats, confidence: float) -> Floats:
    """Return how many times as far a bound lies with an estimated dispersion; 1 with none."""
    # At a confidence of one half, both quantiles are 0.
    level = max(confidence, 0.51)
    return np.nan_to_num(np.sqrt(dispersion) * stdtrit(degrees, level) / ndtri(level), nan=1)


@quiet
def count_changes(
    before: Floats,
    exposure_before: Floats,
    after: Floats,
    exposure_after: Floats,
    confidence: float,
) -> CountChange[Floats]:
    """Compare each group's two rates. The last axis is of periods, and any others of groups.

    A period with no exposure gives its failures to its side, and nothing to the dispersion.
    """
    scatter = np.zeros((2, *before.shape[:-1]))
    for side in (before, exposure_before), (after, exposure_after):
        counts, total, share = _ran(*side)
        # A side with no failure has no scatter, but its periods have been seen to be alike.
        scatter += _scatter(counts, share * total, share * np.maximum(total, 1), share)
    degrees = np.where(scatter[1] > 1e-9, scatter[1], np.nan)
    dispersion, risk = np.maximum(scatter[0] / degrees, 1), widened_risk(confidence, degrees)
    earlier, later = before.sum(-1) / dispersion, after.sum(-1) / dispersion
    weight = positive(exposure_before.sum(-1)) / positive(exposure_after.sum(-1))

    def odds_upper(own: Floats, other: Floats) -> Floats:
        share = betainccinv(own + 1, positive(other), risk)
        return np.where(other == 0, np.inf, share / (1 - share))

    return CountChange(
        ratio=weight * after.sum(-1) / positive(before.sum(-1)),
        ratio_lower=weight / odds_upper(earlier, later),
        ratio_upper=weight * positive(odds_upper(later, earlier)),
        dispersion=dispersion,
    )


def checked_periods(**lists: check.Numbers) -> tuple[Floats, Floats]:
    """Check a list of counts, and then that of their exposures. Return them as one group."""
    (of_counts, counts), (of_exposures, exposures) = lists.items()
    seen = check.count.each(**{of_counts: counts})
    ran = check.non_negative.each(**{of_exposures: exposures})
    check.same_length(**{of_counts: seen, of_exposures: ran})
    check.filled(**{of_counts: seen})
    if len(idle := np.flatnonzero((seen > 0) & (ran == 0))):
        raise RailramError(
            f"Item {idle[0] + 1} of {of_counts} is above 0, but that of {of_exposures} is 0. "
            "Give that period's exposure, or leave it out of both lists."
        )
    return seen[None], ran[None]


def count_trend(failures: check.Numbers, exposures: check.Numbers) -> CountTrend[float | None]:
    """Test the failures of successive periods for a trend, allowing for bursts.

    `exposures` has each period's own exposure. A negative `statistic` means improving. It is
    Laplace's over the root of the `dispersion` about a straight line, and `p_value` is two-sided,
    from Student's t. Every trend in a run's results is by this test.

    >>> steady = count_trend([30, 27, 24, 18, 15, 12], [1] * 6)
    >>> bursts = count_trend([30, 51, 0, 3, 39, 3], [1] * 6)
    >>> round(steady.p_value, 2), round(bursts.p_value, 2)
    (0.03, 0.42)
    """
    tests = count_trends(*checked_periods(failures=failures, exposures=exposures))
    return single(CountTrend, tests, "The test needs a failure, and three periods with exposure.")


def count_change(
    failures_before: check.Numbers,
    exposures_before: check.Numbers,
    failures_after: check.Numbers,
    exposures_after: check.Numbers,
    confidence: float = 0.9,
) -> CountChange[float | None]:
    """Compare the failure rate after a change with the rate before it, allowing for bursts.

    This is `rate_change` on counts by period, each divided by the `dispersion` within the two
    sides. Leave out of "before" the bad periods that led to the change.

    >>> fit = count_change([9, 30, 6, 15], [1] * 4, [4, 21, 5, 10], [1] * 4)
    >>> round(fit.ratio, 2), fit.ratio_upper > 1
    (0.67, True)
    """
    fits = count_changes(
        *checked_periods(failures_before=failures_before, exposures_before=exposures_before),
        *checked_periods(failures_after=failures_after, exposures_after=exposures_after),
        check.probability(confidence=confidence),
    )
    note = "With no failures before the change, only the lower bound exists."
    if np.isnan(fits.ratio_lower[0]) or np.isnan(fits.dispersion[0]):
        note = "The bounds need exposure on both sides, and three periods with exposure in all."
    return single(CountChange, fits, note)
