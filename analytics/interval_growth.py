"""Crow-AMSAA for failures that are known only as counts in intervals."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammainccinv, gammaincinv

from railram.analytics import check, crow_bounds
from railram.analytics.arrays import Floats, MethodResult, alone, plain, quiet
from railram.analytics.growth import FIT_SIGNIFICANCE, power_scale
from railram.analytics.roots import crossing
from railram.core.errors import RailramError

# Pearson's statistic follows chi-square only when each cell expects about this many failures.
_LEAST_EXPECTED = 5


@dataclass(frozen=True)
class CrowGrouped(MethodResult):
    beta: float | None = None
    beta_lower: float | None = None
    beta_upper: float | None = None
    scale: float | None = None
    mtbf_instant: float | None = None
    mtbf_lower: float | None = None
    mtbf_upper: float | None = None
    trend_p: float | None = None
    fit_passes: bool | None = None


@quiet
def crow_amsaa_grouped(
    ends: check.Numbers, counts: check.Numbers, confidence: float = 0.9
) -> CrowGrouped:
    """Fit the power law to counts of failures in intervals, by maximum likelihood.

    `ends` is the total exposure at the end of each interval; the first begins at zero.
    `mtbf_instant` is at the last end. The bounds are Crow's, for as many exact times as would
    carry the same information. `trend_p` is the likelihood-ratio test of beta = 1, and
    `fit_passes` the chi-square test of the fit at 10 %. Checked against MIL-HDBK-189C.

    >>> round(crow_amsaa_grouped([20, 40, 60, 80, 100], [13, 16, 5, 8, 7]).beta, 4)
    0.7529
    """
    edges, seen = check.positive.each(ends=ends), check.count.each(counts=counts)
    check.same_length(ends=edges, counts=seen)
    confidence = check.probability(confidence=confidence)
    order = np.argsort(edges)
    edges, seen = edges[order], seen[order]
    if len(repeated := edges[1:][np.diff(edges) == 0]):
        raise RailramError(
            f"Two intervals end at {repeated[0]}. In ends, give the total exposure so far at "
            "the end of each interval, not its length."
        )
    if not (seen[1:].any() and seen[:-1].any()):
        return CrowGrouped(
            note="A fit needs a failure after the first interval and one before the last."
        )

    total, logs = seen.sum(), np.log(edges / edges[-1])
    widths = np.log1p(np.diff(edges) / edges[:-1])

    def log_shares(beta: float) -> Floats:
        return np.asarray(beta * logs + np.append(0, np.log(-np.expm1(-beta * widths))))

    def scores(beta: float) -> Floats:
        return np.asarray(logs + np.append(0, widths / np.expm1(beta * widths)))

    beta = crossing(lambda beta: -float(seen @ scores(beta)))
    expected = total * np.exp(log_shares(beta))
    mtbf = edges[-1] / (total * beta)
    # n exact times give ln β a variance of 1/n, and ln MTBF one of 2/n.
    effective_n = beta**2 * (expected @ scores(beta) ** 2)
    lower, upper = _mtbf_factors(2 / (1 / total + 1 / effective_n), confidence)
    gain = float(seen @ (log_shares(beta) - log_shares(1)))
    passes = _fit_passes(seen, expected)
    return CrowGrouped(
        beta=plain(beta),
        beta_lower=plain(beta * gammainccinv(effective_n, confidence) / effective_n),
        beta_upper=plain(beta * gammaincinv(effective_n, confidence) / effective_n),
        scale=plain(power_scale(alone(total), edges[-1:], alone(beta))[0]),
        mtbf_instant=plain(mtbf),
        mtbf_lower=plain(mtbf * lower),
        mtbf_upper=plain(mtbf * upper),
        trend_p=plain(chdtrc(1, max(2 * gain, 0.0))),
        fit_passes=passes,
        note="Too few failures or intervals to test the fit." if passes is None else None,
    )


def _mtbf_factors(effective_n: float, confidence: float) -> tuple[float, float]:
    if not math.isfinite(effective_n):
        return math.nan, math.nan
    # Rounding down only widens the bounds; the cap keeps the exact sums short.
    lower, upper = crow_bounds.ended_by_time(np.array([int(min(effective_n, 1e9))]), confidence)
    return lower[0], upper[0]


def _fit_passes(seen: Floats, expected: Floats) -> bool | None:
    """Run Pearson's test, joining neighbouring intervals until each expects enough."""
    starts, held = [0], 0.0
    for after, mean in enumerate(expected.tolist(), 1):
        held += mean
        if held >= _LEAST_EXPECTED:
            starts.append(after)
            held = 0.0
    starts.pop()  # What is left over joins the last full cell.
    if len(starts) < 3:
        return None
    seen, expected = np.add.reduceat(seen, starts), np.add.reduceat(expected, starts)
    statistic = ((seen - expected) ** 2 / expected).sum()
    return bool(chdtrc(len(starts) - 2, statistic) >= FIT_SIGNIFICANCE)
