"""What a fitted power law says of the exposure still to come. A forecast decides no verdict."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, gammaincinv, ndtr

from railram.analytics.arrays import Floats, positive, quiet
from railram.analytics.roots import least_counts

_HALF_LIFE_MONTHS = 4
# Months differ in length, so three of them may be a little short of a quarter.
_NEARLY_A_QUARTER = 2.9
_TRIED_MONTHS = 36
# The drift that is assumed of a group with no history, and the quarters for which that counts.
_USUAL_DRIFT, _USUAL_QUARTERS = 0.15, 2


@dataclass(frozen=True)
class PresentRate:
    """Each group's failure rate today. All three are NaN for one that never ran."""

    rate: Floats
    # The variance of that estimate, if the counts are Poisson's.
    variance: Floats
    # How far a quarter strays from its forecast beyond that, as a coefficient of variation.
    drift: Floats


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
    tried = np.flatnonzero((after < len(ends)) & (ends >= _NEARLY_A_QUARTER))
    tried = tried[ends[tried] > ends[-1] - _TRIED_MONTHS - _NEARLY_A_QUARTER]

    # A column for each period from which a forecast is tried, and a last one for today.
    ages = ends[np.append(tried, -1)] - ends[:, None]
    weights = np.where(ages >= 0, 0.5 ** (ages / _HALF_LIFE_MONTHS), 0)
    weighed = positive(exposure @ weights)
    rate = (counts @ weights + 0.5) / weighed
    variance = rate * (exposure @ weights**2 / weighed) / weighed

    ages, horizon = ages[:, :-1], ends[after[tried]] - ends[tried]
    recent = (ages >= 0) & (ages < _NEARLY_A_QUARTER)
    ahead = exposure @ recent * horizon / (lengths @ recent)
    coming = (ages < 0) & (np.arange(len(ends))[:, None] <= after[tried])
    expected = positive(rate[..., :-1] * ahead)
    by_chance = 1 / expected + variance[..., :-1] / rate[..., :-1] ** 2
    excess = (counts @ coming / expected - 1) ** 2 - by_chance
    # Forecasts from neighbouring months overlap, so each counts as a part of one.
    share = np.where(np.isnan(excess) | (exposure @ coming == 0), 0, lengths[tried] / horizon)
    missed = np.maximum(np.nansum(share * excess, -1), 0) + _USUAL_QUARTERS * _USUAL_DRIFT**2
    drift = np.sqrt(missed / (share.sum(-1) + _USUAL_QUARTERS))
    return PresentRate(rate[..., -1], variance[..., -1], drift + 0 * rate[..., -1])


@dataclass(frozen=True)
class Forecast:
    expected: Floats
    lower: Floats
    upper: Floats


@quiet
def failure_forecasts(
    failures: Floats, ends: Floats, beta: Floats, ahead: Floats, confidence: float
) -> Forecast:
    """Forecast each group's failures in `ahead` more exposure, after `failures` in `ends`.

    `beta` is the maximum-likelihood one of `crow_fits`. `lower` and `upper` are whole numbers, each
    one-sided at `confidence`, and allow for uncertainty in the level, in beta and in the count:
    the count is negative binomial given beta (Jeffreys' prior), and beta is gamma, as in its
    bounds. NaN marks a group with no fit.
    """
    n, beta = positive(failures), positive(beta)
    stretch = np.log1p(np.where(ahead >= 0, ahead, np.nan) / positive(ends))
    scores, weights = np.polynomial.hermite_e.hermegauss(16)
    betas = gammaincinv(n, ndtr(scores)[:, None]) * beta / n
    # Of all the failures by the end of the stretch, the share expected before it.
    past = np.exp(-betas * stretch)
    expected = n * np.expm1(beta * stretch)

    def quantile(level: float) -> Floats:
        return least_counts(
            lambda count: weights @ betainc(n + 0.5, count + 1, past) >= level * weights.sum(),
            expected,
        )

    return Forecast(
        np.where(np.isfinite(expected), expected, np.nan),
        quantile(1 - confidence),
        quantile(confidence),
    )


@quiet
def exposure_to_reach(mtbf_instant: Floats, beta: Floats, ends: Floats, target: Floats) -> Floats:
    """Return the total exposure at which each instantaneous MTBF reaches `target`, growing as now.

    That is `ends` where it is there already. It is infinite where it never will be, because beta
    is 1 or more, and NaN where there is no fit. With beta near 1 it is very far off.
    """
    later = np.where(beta >= 1, np.inf, ends * (target / mtbf_instant) ** (1 / (1 - beta)))
    known = ~np.isnan(mtbf_instant + beta + ends + target)
    return np.where(known, np.where(mtbf_instant >= target, ends, later), np.nan)
