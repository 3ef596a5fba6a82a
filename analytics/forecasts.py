"""What a fitted power law says of the exposure still to come. A forecast decides no verdict."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, gammaincinv, ndtr

from railram.analytics.arrays import Floats, positive, quiet
from railram.analytics.roots import least_counts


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
