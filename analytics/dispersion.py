"""Failures that come in bursts: how much their counts vary, and bounds that allow for it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import (
    chdtrc,
    chdtri,
    gammainc,
    gammaincc,
    gammainccinv,
    gammaincinv,
    gammaln,
    ndtr,
    stdtrit,
)

from railram.analytics import check
from railram.analytics.arrays import Flags, Floats, MethodResult, alone, plain, positive, quiet
from railram.analytics.roots import crossings
from railram.core.errors import RailramError

# Fewer periods than this measure the dispersion too poorly for a bound that is looked at nightly.
FEWEST_PERIODS = 13


@dataclass(frozen=True)
class Dispersion:
    """Of each group: Pearson's sum, its degrees of freedom, and φ, which is 1 or more.

    With under two periods all three are NaN. With no failure, φ is 1.
    """

    pearson: Floats
    degrees: Floats
    factor: Floats

    @property
    def beyond_chance(self) -> Flags:
        """Whether Pearson's test rejects a constant rate at 5 %."""
        return np.asarray(chdtrc(self.degrees, self.pearson) < 0.05)


@quiet
def dispersions(counts: Floats, exposure: Floats) -> Dispersion:
    """Measure counts against a constant rate. The last axis is of periods, any others of groups.

    A period with no exposure is left out, failures and all.
    """
    ran = exposure > 0
    counts, exposure = counts * ran, np.where(ran, exposure, 0)
    expected = exposure * counts.sum(-1, keepdims=True) / exposure.sum(-1, keepdims=True)
    degrees = positive(ran.sum(-1) - 1.0)
    pearson = np.nansum((counts - expected) ** 2 / expected, -1) + 0 * degrees
    return Dispersion(pearson, degrees, np.maximum(pearson / degrees, 1))


def widened_risk(confidence: float, degrees: Floats | float) -> Floats:
    """Return 1 − c′, the risk at which to set a bound whose dispersion is itself an estimate."""
    return np.asarray(ndtr(-stdtrit(degrees, confidence)))


def nightly_factor(factor: Floats, degrees: Floats, confidence: float) -> Floats:
    """Return the dispersion for an anytime bound, which takes it as known.

    One from too few periods is raised, until it is as seldom far too low as one from enough.
    """
    enough = FEWEST_PERIODS - 1
    raised = degrees / chdtri(degrees, confidence) / (enough / chdtri(enough, confidence))
    return np.asarray(factor * np.where(degrees < enough, raised, 1))


@dataclass(frozen=True)
class CountRule:
    """Bounds on the mean of a count. By default they are Poisson's, which is to say chi-square.

    An MTBF is shown once the exposure is `most(failures)` times it. Where the dispersion is NaN
    there are no bounds, and so `most` is infinite and `least` is 0.
    """

    confidence: float
    dispersion: Floats | float = 1.0
    # The degrees of freedom of the dispersion; None to take it as known.
    degrees: Floats | float | None = None
    # Whether the bounds hold however often they are looked at.
    anytime: bool = False

    @quiet
    def most(self, seen: Floats) -> Floats:
        """Bound the mean from above."""
        events = np.asarray(seen / self.dispersion)
        if self.anytime:
            bound = _anytime_most(events, self.confidence)
        else:
            bound = np.asarray(gammainccinv(events + 1, self._risk))
        return np.where(np.isnan(bound), np.inf, bound * self.dispersion)

    @quiet
    def least(self, seen: Floats) -> Floats:
        """Bound the mean from below."""
        events = positive(np.asarray(seen / self.dispersion))
        if self.anytime:
            bound = _anytime_least(events, self.confidence)
        else:
            bound = np.asarray(gammaincinv(events, self._risk))
        return np.where(np.isnan(bound), 0, bound * self.dispersion)

    @property
    def _risk(self) -> Floats | float:
        if self.degrees is None:
            return 1 - self.confidence
        return widened_risk(self.confidence, self.degrees)


def caveat_rule(found: Dispersion, confidence: float) -> CountRule:
    """Return the bounds that a verdict by chi-square must survive, or have a caveat.

    They are quasi-Poisson; but a dispersion that chance could explain is taken as known, lest a
    steady fleet be doubted only for having few periods.
    """
    return CountRule(confidence, found.factor, np.where(found.beyond_chance, found.degrees, 1e9))


def _anytime_most(events: Floats, confidence: float) -> Floats:
    """Solve for the mean that is refuted by the likelihood ratio, mixed evenly over lower rates.

    That ratio is a martingale, so by Ville's inequality it ever reaches 1 / (1 − c) with a chance
    of 1 − c at most.
    """
    shape = events + 1

    def evidence(mean: Floats) -> Floats:
        mixed = np.log(gammainc(shape, mean)) + mean + gammaln(shape) - shape * np.log(mean)
        return np.asarray(mixed + np.log1p(-confidence))

    return crossings(evidence, shape + 2 * np.sqrt(shape), 1 / np.sqrt(shape))


def _anytime_least(events: Floats, confidence: float) -> Floats:
    """Solve likewise from below, mixing evenly over shorter MTBFs. It takes over one event."""
    shape = positive(events - 1)

    def lack_of_evidence(mean: Floats) -> Floats:
        mixed = np.log(gammaincc(shape, mean)) + mean + gammaln(shape) - shape * np.log(mean)
        return np.asarray(-mixed - np.log1p(-confidence))

    return crossings(lack_of_evidence, events * np.exp(-2 / np.sqrt(events)), 1 / np.sqrt(events))


@dataclass(frozen=True)
class DispersedRate(MethodResult):
    mtbf: float | None
    mtbf_lower: float | None
    mtbf_upper: float | None
    dispersion: float | None


@quiet
def dispersed_rate(
    failures: check.Numbers,
    exposures: check.Numbers,
    confidence: float = 0.9,
    test: Literal["bound", "anytime"] = "bound",
) -> DispersedRate:
    """Estimate an MTBF from counts by period, with bounds that allow for bursts.

    The bounds are quasi-Poisson, for one look. With `test = "anytime"` they hold however often
    they are looked at; 13 periods or more give the narrowest.

    >>> fit = dispersed_rate([5, 30, 4, 21], [1000, 1000, 1000, 1000])
    >>> round(fit.mtbf), round(fit.dispersion, 2), round(fit.mtbf_lower)
    (67, 10.71, 33)
    """
    counts, ran = check.count.each(failures=failures), check.positive.each(exposures=exposures)
    level = check.probability(confidence=confidence)
    anytime = check.choice(Literal["bound", "anytime"], test=test) == "anytime"
    check.same_length(failures=counts, exposures=ran)
    if len(counts) < 2:
        raise RailramError("It takes two periods to measure dispersion. Give more.")
    order = np.lexsort((counts, ran))
    found = dispersions(counts[order], ran[order])
    rule = CountRule(level, found.factor, found.degrees)
    if anytime:
        rule = CountRule(level, nightly_factor(found.factor, found.degrees, level), anytime=True)
    seen, exposure = alone(counts.sum()), ran[order].sum()
    mtbf, lower, upper = (
        plain(positive(exposure / count)[0]) for count in (seen, rule.most(seen), rule.least(seen))
    )
    note = "The failures are too few for some of the figures." * (None in (mtbf, lower, upper))
    return DispersedRate(mtbf, lower, upper, plain(found.factor), note=note or None)
