"""Whether a run of counts has a step in its rate, or a spell at another rate, beyond its bursts.

Each row is a series and each column a period. A *cut* is the first period at the new rate. A period
with no exposure must have no failures, and counts for nothing.
"""

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, xlogy

from railram.analytics.arrays import Flags, Floats, Ints, quiet

FEWEST_PERIODS = 3  # on each side of a cut


def open_cuts(exposure: Floats) -> Flags:
    """Mark the periods that have exposure, and enough such periods before them and from them on."""
    ran = exposure > 0
    before = ran.cumsum(axis=1) - ran
    after = ran.sum(axis=1, keepdims=True) - before
    return np.asarray(ran & (np.minimum(before, after) >= FEWEST_PERIODS))


@quiet
def gains(counts: Floats, exposure: Floats) -> Floats:
    """Return by how much a step at each period lowers the deviance; −1 where there can be none."""
    total = counts.sum(axis=1, keepdims=True)
    gain = _gain(counts.cumsum(axis=1) - counts, total, _shares(exposure))
    return np.where(open_cuts(exposure), gain, -1.0)


@quiet
def step_chances(counts: Floats, exposure: Floats, cut: Ints) -> tuple[Floats, Floats]:
    """Return the chance of so clear a step at any cut of a steady rate, and the dispersion.

    The tail of the greatest statistic is Siegmund's, with his correction for looking only between
    periods.
    """
    tail, dispersion = _contrast(counts, exposure, np.arange(counts.shape[1]) >= cut[:, None])
    # The formula is for a tail. Below 1 it would fall again.
    z = np.clip(-ndtri(tail), 1, 37)
    share, is_open = _shares(exposure), open_cuts(exposure)
    odds = np.where(is_open, np.log(share / (1 - share)), np.nan)
    apart = np.diff(np.fmax.accumulate(odds, axis=1), axis=1)
    half = z[:, None] * np.sqrt(apart) / 2
    seen = (ndtr(half) - 0.5) / half / (half * ndtr(half) + _density(half))
    chance = 2 * ndtr(-z) + z * _density(z) * np.nansum(apart * seen, axis=1)
    return np.where(is_open.any(axis=1) & (z > 1), np.minimum(chance, 1), 1), dispersion


@quiet
def spell_chances(counts: Floats, exposure: Floats) -> tuple[Floats, Ints]:
    """Return the chance of so clear a spell in a steady rate, and the two cuts that enclose it.

    A rate that rises and comes back hides each of its steps behind the other. The spell tried lies
    between the extremes of the cumulative excess, and its chance is multiplied by the number of
    all spells.
    """
    is_open, periods = open_cuts(exposure), np.arange(counts.shape[1])
    excess = counts.cumsum(axis=1) - counts - _shares(exposure) * counts.sum(axis=1, keepdims=True)
    ends = [np.where(is_open, sign * excess, -np.inf).argmax(axis=1) for sign in (1, -1)]
    cuts = np.sort(np.column_stack(ends), axis=1)
    inside = (periods >= cuts[:, :1]) & (periods < cuts[:, 1:])
    tail, _ = _contrast(counts, exposure, inside)
    starts = is_open.sum(axis=1) - FEWEST_PERIODS
    long_enough = (inside & (exposure > 0)).sum(axis=1) >= FEWEST_PERIODS
    return np.where(long_enough, np.minimum(tail * starts * (starts + 1), 1), 1), cuts


def _contrast(counts: Floats, exposure: Floats, side: Flags) -> tuple[Floats, Floats]:
    """Return the one-sided chance that two sets of periods differ so much, and the dispersion."""

    def own_side(values: Floats) -> Floats:
        sums = [(values * half).sum(axis=1, keepdims=True) for half in (side, ~side)]
        return np.asarray(np.where(side, *sums))

    leverage = exposure / own_side(exposure)
    fitted = leverage * own_side(counts)
    variance = fitted * (1 - leverage)
    # A ratio of sums. In Pearson's sum of ratios, a quiet side would hide a burst on the other.
    dispersion = np.fmax(np.square(counts - fitted).sum(axis=1) / variance.sum(axis=1), 1)
    # So the dispersion rests mostly on the busier side. Satterthwaite's degrees allow for that in
    # full, which is too much if the rate is steady; the number of periods does not allow for it.
    satterthwaite = np.square(variance.sum(axis=1)) / (fitted * variance).sum(axis=1)
    degrees = np.sqrt(satterthwaite * ((exposure > 0).sum(axis=1) - 2))
    share = (exposure * side).sum(axis=1) / exposure.sum(axis=1)
    gain = _gain((counts * side).sum(axis=1), counts.sum(axis=1), share)
    tail = stdtr(degrees, -np.sqrt(gain / dispersion))
    return np.where(np.isnan(tail), 0.5, tail), dispersion


def _gain(some: Floats, total: Floats, share: Floats) -> Floats:
    """Return the deviance of `some` failures of `total`, in this share of the exposure."""
    rest = total - some
    gain = xlogy(some, some / (total * share)) + xlogy(rest, rest / (total * (1 - share)))
    return np.where(np.isfinite(gain), 2 * np.maximum(gain, 0), 0)


def _shares(exposure: Floats) -> Floats:
    """Return the share of each row's exposure that lies before each period."""
    return np.asarray((exposure.cumsum(axis=1) - exposure) / exposure.sum(axis=1, keepdims=True))


def _density(z: Floats) -> Floats:
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
