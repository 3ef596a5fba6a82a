"""Draws the repairs, outages or failures still to come, each with a value of which less is better.

A future is kept as a few sums over its events, which are all that its verdict depends on.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, gammainc, gammainccinv, stdtrit

from railram.analytics.arrays import Flags, Floats, Ints, quiet
from railram.analytics.outages import UNSEEN_OUTAGE_H
from railram.analytics.rates import count_upper

# Fewer events say too little of the values to come.
FEWEST_EVENTS = 10
_CLASSES = 6
_HALF_LIFE_MONTHS = 12
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class Limit(ABC):
    """The most that passes: for the estimate or, with a `confidence`, for the upper bound."""

    most: float
    confidence: float | None

    @abstractmethod
    def terms(self, values: Floats) -> Floats:
        """What each event adds to each of the sums, of which the first is the count."""

    @abstractmethod
    def unseen(self, values: Floats) -> Floats:
        """A good and a bad value that may come. They share the weight of one event."""

    @abstractmethod
    def met(self, sums: Floats, exposure: Floats) -> Flags:
        """Tell which futures pass."""


class ShareLimit(Limit):
    """A limit on the share of events whose value is 1, by Clopper and Pearson's bound."""

    def terms(self, values: Floats) -> Floats:
        return np.array([np.ones(len(values)), values])

    def unseen(self, values: Floats) -> Floats:
        return np.array([0.0, 1.0])

    def met(self, sums: Floats, exposure: Floats) -> Flags:
        (n, bad), most = sums, min(self.most * _ROUNDING, 1)
        if self.confidence is None or most == 1:
            return np.asarray(bad <= n * most)
        return np.asarray(betainc(bad + 1, n - bad, most) >= self.confidence)


@dataclass(frozen=True)
class MeanLimit(Limit):
    """A limit on the mean of times, by `capped_mean_bounds` or, with no cap, `mean_bounds`."""

    cap: float | None

    def terms(self, values: Floats) -> Floats:
        terms = [np.ones(len(values)), values, values**2]
        if self.confidence and not self.cap:
            logs = np.log(np.where(values > 0, values, 1))
            terms += [1.0 * (values > 0), logs, logs**2]
        return np.array(terms)

    def unseen(self, values: Floats) -> Floats:
        return np.array([values.min(), min(2 * values.max(), self.cap or np.inf)])

    @quiet
    def met(self, sums: Floats, exposure: Floats) -> Flags:
        (n, total, squares), most = sums[:3], self.most * _ROUNDING
        if self.confidence is None:
            return np.asarray(total <= most * n)
        if not self.cap:
            return _open_mean(sums, self.confidence) <= most
        mean = (total + self.cap) / (n + 1)
        variance = (((squares + self.cap**2) / (n + 1) - mean**2) / (n + 2)).clip(1e-15 * mean**2)
        level = gammainc(mean**2 / variance, most * mean / variance)
        return np.asarray((total <= most * n) & (level >= self.confidence))


class TotalLimit(MeanLimit):
    """A limit on the share of the exposure that the times fill, by the bounds on down time."""

    @quiet
    def met(self, sums: Floats, exposure: Floats) -> Flags:
        (n, total, squares), most = sums[:3], self.most * _ROUNDING * exposure
        if (level := self.confidence) is None:
            return np.asarray(total <= most)
        if self.cap:
            mean, variance = total + self.cap, squares + self.cap**2
            reached = gammainc(mean**2 / variance, most * mean / variance)
            return np.asarray((total <= most) & (reached >= level))
        oftener = _smooth(lambda k: np.log(count_upper(k, level) / k), n)
        upper = total * np.exp(np.hypot(oftener, np.log(_open_mean(sums, level) * n / total)))
        return np.asarray(upper.clip(-UNSEEN_OUTAGE_H * np.log1p(-level)) <= most)


def _open_mean(sums: Floats, confidence: float) -> Floats:
    """The upper bound of `mean_bounds`, from sums."""
    n, total, squares, timed, logs, log_squares = sums
    t, t_timed = (_smooth(lambda k: stdtrit(k - 1, confidence), size) for size in (n, timed))
    wider = _smooth(lambda k: (k - 1) / 2 / gammainccinv((k - 1) / 2, confidence) - 1, timed)
    student = total / n + t * np.sqrt((squares - total**2 / n).clip(0) / (n * (n - 1)))
    variance = (log_squares - logs**2 / timed).clip(0) / (timed - 1)
    above = np.hypot(t_timed * np.sqrt(variance / timed), variance / 2 * wider)
    return np.asarray(np.maximum(np.exp(logs / timed + variance / 2 + above) * timed / n, student))


def _smooth(slow: Callable[[Floats], NDArray[Any]], n: Floats) -> Floats:
    """Read a slow function of a count of 2 or more from a table of it."""
    grid = np.geomspace(max(n.min(), 2), max(n.max(), 2), 64)
    return np.asarray(np.interp(n, grid, slow(grid)))


@dataclass(frozen=True)
class Mix:
    """The events so far, in a few classes of like values, and how common each class is today.

    Sums go by choice of the events in doubt, of which the first takes them all, and then by term.
    """

    so_far: Floats
    # What one event of each class adds to the sums, and the classes' Dirichlet weights.
    adds: Floats
    weights: Floats

    @classmethod
    def of(cls, limit: Limit, values: Floats, age: Ints, choices: Sequence[Flags] = ()) -> "Mix":
        """Take each event's value and its age in whole months, and those in each further choice."""
        order = np.lexsort((age, *choices, values))
        values, age = values[order], age[order] - age.min()
        terms, recent = limit.terms(values), 0.5 ** (age / _HALF_LIFE_MONTHS)
        each = np.array([terms, *(terms * taken[order] for taken in choices)])
        firsts = _classes(values, terms)
        weights = np.add.reduceat(recent, firsts)
        adds = np.add.reduceat(each * recent, firsts, axis=-1) / weights
        # Months that differ by more than chance leave today's mix less sure, and the next year's.
        uneven, a_year = _dispersion(values, age), np.count_nonzero(age < 12)
        spread = uneven * np.square(recent).sum() / recent.sum() ** 2 + (uneven - 1) / a_year
        weights = weights / (recent.sum() * spread)
        for one in limit.terms(limit.unseen(values)).T:
            if (alike := np.isclose(adds[0].T, one).all(1)).any():
                weights[alike.argmax()] += 0.5
            else:
                adds, weights = np.dstack([adds, [one] * len(adds)]), np.append(weights, 0.5)
        return cls(each.sum(-1), adds, weights)

    def sums(self, events: Floats) -> Floats:
        """Draw the sums at each step, from each path's column of events since today."""
        rng = np.random.default_rng(2)
        shares = rng.dirichlet(self.weights, events.shape[1])
        drawn = rng.multinomial(np.diff(events, axis=0).astype(np.int64), shares).cumsum(0)
        return np.asarray(self.so_far[..., None, None] + np.tensordot(self.adds, drawn, (2, 2)))


def _classes(values: Floats, terms: Floats) -> Ints:
    """Where each class of sorted values starts, cut so as to keep most of the terms' variance."""
    timed = values[values > 0] if values[-1] else np.ones(1)
    grid = [0, *np.geomspace(timed[0], timed[-1], 48), *np.linspace(timed[0], timed[-1], 16)]
    edges = np.unique([0, *np.searchsorted(values, grid, "right"), len(values)])
    scaled = (terms - terms.mean(1)[:, None]) / terms.std(1).clip(1e-9)[:, None]
    sums = np.pad(np.add.reduceat(scaled, edges[:-1], axis=1).cumsum(1), ((0, 0), (1, 0)))
    # The variance that is kept by a class from any edge to any other.
    kept = np.square(sums[:, :, None] - sums[:, None]).sum(0) / abs(edges[:, None] - edges).clip(1)
    cuts = np.array([0, len(edges) - 1])
    for _ in range(min(_CLASSES - 1, len(edges) - 2)):
        free = np.setdiff1d(np.arange(len(edges)), cuts)
        before, after = cuts[np.searchsorted(cuts, free) - 1], cuts[np.searchsorted(cuts, free)]
        gain = kept[before, free] + kept[free, after] - kept[before, after]
        cuts = np.union1d(cuts, free[gain.argmax()])
    return np.asarray(edges[cuts[:-1]])


def _dispersion(values: Floats, month: Ints) -> float:
    """How many times more the months' means vary than chance would have them; at least 1."""
    counts, sums = np.bincount(month), np.bincount(month, values - values.mean())
    used = counts > 0
    if used.sum() < 2 or np.isclose(values[0], values[-1]):
        return 1
    return max(float((sums[used] ** 2 / counts[used]).sum() / (used.sum() - 1) / values.var()), 1)
