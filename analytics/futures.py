"""Draws the failures still to come, from today's rate and from how its months have varied."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc

from railram.analytics.arrays import Floats, quiet
from railram.analytics.forecasts import (
    HALF_LIFE_MONTHS,
    many_undated,
    present_rates,
    shape_followed,
    with_undated,
)

MONTH_DAYS = 365.25 / 12
PATHS = 1000
# How the rate wanders is learnt from the last so many periods.
_PERIODS = 60
# The grids of the dispersion, and of the monthly deviation of the log of the rate.
_BURSTS = np.geomspace(1, 1000, 31)
_WANDER = np.append(0, np.geomspace(0.002, 0.5, 25))


@dataclass(frozen=True)
class Futures:
    """A row for today and then for each step, and a column for each path."""

    # The failures since today, and those that the path's own rate would lead one to expect.
    failures: Floats
    expected: Floats
    # Each path's dispersion: the variance of a count at a known rate, over its mean.
    bursts: Floats


@dataclass(frozen=True)
class Level:
    """Today's failure rate, and what is known of how it moves."""

    rate: float
    # The variance of that estimate over its square, if the counts are Poisson's.
    spread: float
    # The months of wandering that the estimate lags by, in variance.
    lag: float
    # The chance of each of the dispersions and, across, of each deviation.
    chances: Floats
    # The exposure so far, and the shape of the power law that the rate follows from there.
    exposure: float
    beta: float
    # Whether so many failures are undated that the rate may be far from this.
    unsure: bool = False

    @classmethod
    def of(cls, counts: Floats, exposure: Floats, ends: Floats, undated: int = 0) -> "Level":
        """Fit periods that all have exposure, and finish at `ends`, in months since the start."""
        total, unsure = float(exposure.sum()), many_undated(counts.sum(), undated)
        beta = 1 if unsure else shape_followed(counts, exposure)
        worth = np.diff((exposure.cumsum() / total) ** beta, prepend=0) * total / beta
        worth = worth.clip(1e-30 * total)
        now = present_rates(counts, worth, ends)
        weights = worth * 0.5 ** ((ends[-1] - ends) / HALF_LIFE_MONTHS)
        earlier = (weights.cumsum() - weights / 2) / weights.sum()
        lengths = np.diff(ends, prepend=0)
        recent, middles = slice(-_PERIODS, None), ends - lengths / 2
        return cls(
            float(now.rate) * with_undated(counts, undated),
            float(now.variance / now.rate**2),
            float(lengths @ earlier**2),
            _variation(counts[recent], worth[recent], middles[recent], float(now.drift)),
            total,
            beta,
            unsure,
        )

    @quiet
    def futures(self, days: Floats, ran: Floats) -> Futures:
        """Draw the failures by each of some rising days from today, with the exposure by then."""
        rng, steps = np.random.default_rng(0), (len(days), PATHS)
        # Each path has its own way of varying, and together they follow the chances evenly.
        evenly = rng.permutation(PATHS) / PATHS + 0.5 / PATHS
        cell = np.searchsorted(self.chances.cumsum(), evenly)
        bursts, wander = _BURSTS[cell // len(_WANDER)], _WANDER[cell % len(_WANDER)]
        months = np.diff(days, prepend=0) / MONTH_DAYS
        # A step's rate is that of its middle.
        waited = (months + np.append(2 * self.lag, months[:-1])) / 2
        walk = (np.sqrt(waited)[:, None] * rng.standard_normal(steps)).cumsum(0) * wander
        rate = self.rate * rng.gamma(1 / (bursts * self.spread), bursts * self.spread)
        worth = np.expm1(self.beta * np.log1p(ran / self.exposure)) * self.exposure / self.beta
        # A rate that rises steeply for years may overflow.
        expected = np.fmin(np.diff(worth, prepend=0)[:, None] * rate * np.exp(walk), 1e12).clip(0)
        means, some = expected.copy(), bursts > 1
        means[:, some] = rng.gamma(expected[:, some] / (bursts[some] - 1), bursts[some] - 1)
        return Futures(so_far(rng.poisson(means)), so_far(expected), bursts)


def so_far(steps: NDArray[Any]) -> Floats:
    """Sum some steps down each column, below a first row of zeros."""
    return np.pad(steps, ((1, 0), (0, 0))).cumsum(0, dtype=np.float64)


def _variation(counts: Floats, exposure: Floats, months: Floats, drift: float) -> Floats:
    """Weigh how much of the counts' variation is bursts, and how much a wandering rate.

    The log of the rate is a random walk, and a count varies about it by the dispersion. On the
    scale of a smoothed rate the counts are near enough normal, so their likelihood is known.
    Beforehand, the walk's deviation is taken to be small more often than not, with a mean that
    would give the forecasts' `drift`, and the dispersion as likely to be 1 as to be more.
    """
    near = 0.5 ** (abs(months - months[:, None]) / HALF_LIFE_MONTHS)
    smooth = (near @ counts + 0.5) / (near @ exposure)
    logs = np.log(smooth) + counts / (smooth * exposure)
    noise, walk = _BURSTS[:, None, None] / (smooth * exposure), _WANDER**2
    level, doubt, fit = logs[0], noise[..., 0], np.zeros((len(_BURSTS), len(_WANDER)))
    # Kalman's filter, for every pair at once.
    for period, wait in enumerate(np.diff(months), 1):
        doubt = doubt + wait * walk
        missed, variance = logs[period] - level, doubt + noise[..., period]
        fit -= (np.log(variance) + missed**2 / variance) / 2
        level, doubt = level + doubt / variance * missed, doubt * noise[..., period] / variance
    of_bursts = np.append(np.sum(1 / _BURSTS[1:]), 1 / _BURSTS[1:])
    edges = np.concatenate([[0], (_WANDER[1:] + _WANDER[:-1]) / 2, [np.inf]])
    of_wander = -np.diff(gammaincc(0.5, edges / drift))
    chances = np.exp(fit - fit.max()) * of_bursts[:, None] * of_wander + 1e-300
    return np.asarray(chances / chances.sum())
