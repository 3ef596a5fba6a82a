"""What the failures so far say of the exposure still to come. A forecast decides no verdict."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from railram.analytics import check
from railram.analytics.arrays import Floats, MethodResult, plain, positive, quiet
from railram.analytics.dispersion import dispersions
from railram.analytics.interval_growth import crow_amsaa_grouped
from railram.analytics.roots import least_counts
from railram.analytics.trends import (
    checked_periods,
    contradicts,
    count_trends,
    directions,
    widening,
)

HALF_LIFE_MONTHS = 4
# Months differ in length, so three of them may be a little short of a quarter.
_NEARLY_A_QUARTER = 2.9
_TRIED_MONTHS = 36
# The drift that is assumed of a group with no history, and the quarters for which that counts.
_USUAL_DRIFT, _USUAL_QUARTERS = 0.15, 2
_WORST_MISS = 1
# A rate that rises faster than in a straight line from zero has stepped, and need not go on so.
_STEEPEST = 2
_FEW_UNDATED = 0.02
UNDATED = "Failures with no date could move today's rate either way, so no trend is followed."


@dataclass(frozen=True)
class PresentRate:
    """Each group's failure rate today. The first three are NaN for one that never ran."""

    rate: Floats
    # The variance of that estimate, if the counts are Poisson's.
    variance: Floats
    # How far a quarter strays from its forecast beyond that, as a coefficient of variation.
    drift: Floats
    # The quarters on which the drift rests: its degrees of freedom.
    degrees: Floats


@quiet
def present_rates(counts: Floats, exposure: Floats, ends: Floats | None = None) -> PresentRate:
    """Estimate today's rates. The last axis is of periods, oldest first, and any others of groups.

    The periods are months, or else finish at `ends`, in months since the start. A period's weight
    halves every four months. The drift is what such forecasts missed by, from each period of the
    last three years. A period with no exposure is left out, failures and all.
    """
    ran = exposure > 0
    counts, exposure = counts * ran, np.where(ran, exposure, 0.0)
    ends = np.arange(1.0, counts.shape[-1] + 1) if ends is None else ends
    lengths = np.diff(ends, prepend=0)
    after = np.searchsorted(ends, ends + _NEARLY_A_QUARTER)
    tried = np.flatnonzero(after < len(ends))
    tried = tried[ends[tried] > ends[-1] - _TRIED_MONTHS - _NEARLY_A_QUARTER]

    # A column for each period from which a forecast is tried, and a last one for today.
    ages = ends[np.append(tried, -1)] - ends[:, None]
    weights = np.where(ages >= 0, 0.5 ** (ages / HALF_LIFE_MONTHS), 0)
    weighed = positive(exposure @ weights)
    rate = (counts @ weights + 0.5) / weighed
    variance = rate * (exposure @ weights**2 / weighed) / weighed

    ages, horizon = ages[:, :-1], ends[after[tried]] - ends[tried]
    recent = (ages >= 0) & (ages < _NEARLY_A_QUARTER)
    ahead = exposure @ recent * horizon / (lengths @ recent)
    coming = (ages < 0) & (np.arange(len(ends))[:, None] <= after[tried])
    expected = positive(rate[..., :-1] * ahead)
    by_chance = 1 / expected + variance[..., :-1] / rate[..., :-1] ** 2
    # A forecast of next to nothing, before a fault came in, would outweigh all the others.
    excess = np.minimum((counts @ coming / expected - 1) ** 2 - by_chance, _WORST_MISS**2)
    # Forecasts from neighbouring months overlap, so each counts as a part of one.
    counts_as = np.minimum(lengths[tried] / horizon, 1)
    watched = ran @ (lengths[:, None] * (ages >= 0)) >= _NEARLY_A_QUARTER
    share = np.where(watched & ~np.isnan(excess) & (exposure @ coming > 0), counts_as, 0)
    missed = np.maximum(np.nansum(share * excess, -1), 0)
    # A short history has tried few forecasts, but its last year shows whether it has bursts.
    year, quarter = (ends > ends[-1] - months for months in (12, _NEARLY_A_QUARTER))
    bursts = dispersions(counts[..., year], exposure[..., year]).factor - 1
    relative = 1 / positive(rate[..., -1] * (exposure @ quarter)) + (variance / rate**2)[..., -1]
    missed += _USUAL_QUARTERS * (np.nan_to_num(bursts * relative) + _USUAL_DRIFT**2)
    degrees = share.sum(-1) + _USUAL_QUARTERS
    drift = np.minimum(np.sqrt(missed / degrees), _WORST_MISS) + 0 * rate[..., -1]
    return PresentRate(rate[..., -1], variance[..., -1], drift, degrees)


@dataclass(frozen=True)
class Forecast(MethodResult):
    mtbf_instant: float | None = None
    expected: float | None = None
    expected_lower: int | None = None
    expected_upper: int | None = None
    drift: float | None = None


@quiet
def next_quarter(
    counts: Floats,
    exposure: Floats,
    ends: Floats,
    ahead: float,
    beta: float,
    confidence: float,
    undated: int = 0,
) -> Forecast:
    """Forecast one group's failures in `ahead` more exposure, from periods as `present_rates` has.

    `beta` is 1, or the shape of a power law that a trend follows. Exposure then counts for as
    much as it would fail, beside today's, so that the mean of the last months does not lag.
    """
    total, beta = exposure.sum(), min(beta, _STEEPEST)
    worth = np.diff((exposure.cumsum() / total) ** beta, prepend=0) * total / beta
    coming = np.expm1(beta * np.log1p(ahead / total)) * total / beta
    now = present_rates(counts, worth, ends)
    rate = now.rate * with_undated(counts, undated)
    mean = rate * coming
    drift = now.drift * widening(np.ones(()), now.degrees, confidence)
    size = 1 / (now.variance / now.rate**2 + drift**2)
    levels = np.array([1 - confidence, confidence])
    lower, upper = least_counts(
        lambda count: betainc(size, count + 1, size / (size + mean)) >= levels, np.full(2, mean)
    )
    if np.isnan(lower + upper):
        return Forecast(note="The failures to come are too many to forecast.")
    return Forecast(plain(1 / rate), float(mean), int(lower), int(upper), plain(now.drift))


def many_undated(dated: float, undated: int) -> bool:
    """Whether the undated failures are enough to bend a trend."""
    return bool(undated > _FEW_UNDATED * dated)


def with_undated(counts: Floats, undated: int) -> float:
    """Return by how many times a rate is raised by failures that are in none of its periods."""
    return 1 + undated / max(float(counts.sum()), 0.5)


def count_forecast(
    failures: check.Numbers,
    exposures: check.Numbers,
    exposure_ahead: float,
    confidence: float = 0.9,
) -> Forecast:
    """Forecast next quarter's failures from those of successive months, oldest first.

    `exposures` has each month's own exposure, and `exposure_ahead` is the quarter's. The rate is
    that of the latest months, and follows a power law only if `count_trend` shows a trend. The
    limits are one-sided, and allow for how far such forecasts have missed, which is the `drift`.

    >>> fit = count_forecast([20] * 12, [1000] * 12, exposure_ahead=3000)
    >>> round(fit.expected), fit.expected_lower < 50, fit.expected_upper > 70
    (60, True, True)
    """
    [seen], [ran] = checked_periods(failures=failures, exposures=exposures)
    ahead = check.positive(exposure_ahead=exposure_ahead)
    confidence = check.probability(confidence=confidence)
    if not ran.any():
        return Forecast(note="A forecast needs a month with exposure.")
    ends, beta = np.arange(1.0, len(seen) + 1), shape_followed(seen, ran)
    return next_quarter(seen, ran, ends, ahead, beta, confidence)


def shape_followed(counts: Floats, exposure: Floats) -> float:
    """Return the shape of the power law that some periods' trend follows; 1 if none is shown."""
    direction, beta, ran = directions(count_trends(counts, exposure)), None, exposure > 0
    if abs(direction) == 1:
        edges, place = np.unique(exposure.cumsum()[ran], return_inverse=True)
        beta = crow_amsaa_grouped(edges, np.bincount(place, counts[ran]).tolist()).beta
    return 1.0 if beta is None or contradicts(direction, np.array(beta)) else min(beta, _STEEPEST)


@quiet
def exposure_to_reach(mtbf_instant: Floats, beta: Floats, ends: Floats, target: Floats) -> Floats:
    """Return the total exposure at which each instantaneous MTBF reaches `target`, growing as now.

    That is `ends` where it is there already. It is infinite where it never will be, because beta
    is 1 or more, and NaN where there is no fit. With beta near 1 it is very far off.
    """
    later = np.where(beta >= 1, np.inf, ends * (target / mtbf_instant) ** (1 / (1 - beta)))
    known = ~np.isnan(mtbf_instant + beta + ends + target)
    return np.where(known, np.where(mtbf_instant >= target, ends, later), np.nan)
