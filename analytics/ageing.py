"""Repairable systems on their own ages: the power law and the mean cumulative function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np
from scipy.special import ndtr, ndtri

from railram.analytics import check
from railram.analytics.arrays import (
    Floats,
    Ints,
    MethodResult,
    T,
    plain,
    positive,
    quiet,
    single,
    stable_order,
)
from railram.analytics.roots import crossings
from railram.core.errors import RailramError

# The systems, times the ages at which their mean is asked for.
_MOST_WORK = 10**9


@dataclass(frozen=True)
class Systems:
    """Failures of many systems, in any order.

    `times` and `system` have an item per failure: its age, and its system's place in `starts` and
    `ends`. A system is watched over the ages (start, end]. A failure outside that stretch is moved
    to its edge, and one of a system that was watched for no time is left out.
    """

    times: Floats
    system: Ints
    starts: Floats
    ends: Floats

    def failures(self) -> tuple[Floats, Ints]:
        """Return the ages and systems of the failures, each within its system's stretch."""
        watched = self.ends > self.starts
        kept = slice(None) if watched.all() else watched[self.system]
        system = self.system[kept]
        times = np.maximum(self.times[kept], self.starts[system])
        return np.minimum(times, self.ends[system], out=times), system


@dataclass(frozen=True)
class AgeSums:
    """All that a power law needs of each group's failures, whose ages are shares of its oldest."""

    failures: Floats
    at_zero: Floats
    # Of those above zero.
    log_sum: Floats
    youngest: Floats

    @classmethod
    def of(cls, shares: Floats, group: Ints, groups: int) -> "AgeSums":
        """Sum these failures, given the number of each one's group."""
        above, youngest = shares > 0, np.full(groups, np.inf)
        np.minimum.at(youngest, group, np.where(above, shares, np.inf))
        logs = np.log(shares, out=np.zeros(len(shares)), where=above)
        sums = (np.bincount(group, terms, groups) for terms in (None, ~above, logs))
        every, at_zero, log_sum = (one.astype(np.float64) for one in sums)
        return cls(every, at_zero, log_sum, youngest)

    def __add__(self, other: "AgeSums") -> "AgeSums":
        return AgeSums(
            self.failures + other.failures,
            self.at_zero + other.at_zero,
            self.log_sum + other.log_sum,
            np.minimum(self.youngest, other.youngest),
        )


@dataclass(frozen=True)
class PowerLaw(MethodResult, Generic[T]):
    beta: T
    beta_lower: T
    beta_upper: T
    scale: T
    trend_p: T


@dataclass(frozen=True)
class Cumulative(MethodResult, Generic[T]):
    mcf: T
    standard_error: T
    mcf_lower: T
    mcf_upper: T
    at_risk: T


@dataclass(frozen=True)
class _Stretches:
    """The watched stretches in ln(age): each one's end, less its group's oldest, and width."""

    log_ends: Floats
    widths: Floats
    group: Ints
    groups: int

    def moments(self, beta: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each group's ln ∫ t^(β−1) dt, and the mean and variance of a failure's ln t."""
        b = beta[self.group]
        x = np.minimum(b * self.widths, 700)
        # The closed forms cancel on a narrow stretch, where their series take over.
        drop = np.where(x < 0.01, x / 2 - x**2 / 12 + x**4 / 720, 1 - x / np.expm1(x))
        spread = np.where(x < 0.01, x**2 / 12 - x**4 / 240, 1 - (x / 2 / np.sinh(x / 2)) ** 2)
        weights, centres = np.exp(b * self.log_ends) * -np.expm1(-x), self.log_ends - drop / b
        total = np.bincount(self.group, weights, self.groups)
        mean = np.bincount(self.group, weights * centres, self.groups) / total
        squares = weights * (spread / b**2 + (centres - mean[self.group]) ** 2)
        return np.log(total / beta), mean, np.bincount(self.group, squares, self.groups) / total


def power_law_fits(
    systems: Systems, group: Ints, groups: int, confidence: float
) -> PowerLaw[Floats]:
    """Fit one power law to each group of systems; NaN marks what can't be estimated.

    `group` numbers each system's group from 0. `scale` is per system. `trend_p` tests beta = 1,
    two-sided; `beta_lower` above 1 shows wear-out at `confidence`, and is 0 where nothing bounds
    it. Both come from Barndorff-Nielsen's r*, which is close to exact even on a few failures.
    """
    times, system = systems.failures()
    oldest = oldest_ends(systems.starts, systems.ends, group, groups)
    sums = AgeSums.of(times / oldest[group[system]], group[system], groups)
    return fits_from_sums(sums, systems.starts, systems.ends, group, confidence)


def oldest_ends(starts: Floats, ends: Floats, group: Ints, groups: int) -> Floats:
    """Return the greatest age at which each group has a system that is watched."""
    oldest = np.zeros(groups)
    np.maximum.at(oldest, group, ends * (ends > starts))
    return oldest


@quiet
def fits_from_sums(
    sums: AgeSums, starts: Floats, ends: Floats, group: Ints, confidence: float
) -> PowerLaw[Floats]:
    """Give `power_law_fits` from each group's sums, and each system's stretch and group."""
    groups, n, watched = len(sums.failures), positive(sums.failures), ends > starts
    starts, ends, group = starts[watched], ends[watched], group[watched]
    oldest = oldest_ends(starts, ends, group, groups)
    # A failure at the age of zero is moved to half the age of the next.
    moved = np.where(sums.at_zero > 0, sums.at_zero * np.log(positive(sums.youngest) / 2), 0)
    seen = (sums.log_sum + moved) / n
    widths = np.log1p((ends - starts) / np.abs(starts))
    stretches = _Stretches(np.log(ends / oldest[group]), widths, group, groups)

    ones = np.ones(groups)
    beta = crossings(lambda b: stretches.moments(b)[1] - seen, positive(-1 / seen), ones / 2)
    # Where a root only just fails to exist, rounding can make a false one.
    beta[beta < 1e-9] = np.nan
    best, _, variance = stretches.moments(beta)
    error = 1 / np.sqrt(n * variance)

    def signed_root(b: Floats) -> tuple[Floats, Floats]:
        loss = n * ((beta - b) * seen - best + stretches.moments(b)[0])
        r = np.sign(b - beta) * np.sqrt(np.maximum(2 * loss, 0))
        # One failure needs a correction of about 1/3. Far more means that the expansion has broken
        # down, as it does on a few failures in short stretches of very different ages.
        return r, np.clip(np.nan_to_num(np.log((b - beta) / error / r) / r), -0.5, 0.5)

    # The correction is 0 / 0 at the estimate, so close by it is taken from a short way off.
    central = signed_root(beta + error / 20)[1]

    def deviate(b: Floats) -> Floats:
        r, correction = signed_root(b)
        return r + np.where(abs(b - beta) < error / 20, central, correction)

    z, step = float(ndtri(confidence)), np.minimum(2 * error / beta, 1)
    lower = crossings(lambda b: deviate(b) + z, beta, step)
    return PowerLaw(
        beta=beta,
        beta_lower=np.where(np.isnan(lower), 0 * beta, lower),
        beta_upper=crossings(lambda b: deviate(b) - z, beta, step),
        scale=positive(np.exp(np.log(n / beta) - best - beta * np.log(oldest))),
        trend_p=2 * ndtr(-abs(deviate(ones))),
    )


@quiet
def cumulative_curve(systems: Systems, at: Floats, confidence: float) -> Cumulative[Floats]:
    """Return Nelson's mean number of failures per system by each age of `at`, for one fleet.

    The error is Lawless and Nadeau's, and the bounds are normal on the log of the mean. Ages at
    which no system was watched add nothing. All but `at_risk` are NaN beyond the oldest end; the
    bounds are also NaN where the systems show no spread, as a single one can't.
    """
    times, system = systems.failures()
    starts, ends = systems.starts, np.maximum(systems.ends, systems.starts)
    times = np.maximum(times, np.nextafter(starts, np.inf)[system])

    def at_risk(ages: Floats) -> Floats:
        entered, left = (np.searchsorted(np.sort(edges), ages) for edges in (starts, ends))
        return (entered - left).astype(np.float64)

    # From one of these ages to the next the same systems are watched, so failures count alike.
    ages = np.unique(np.concatenate([starts, ends, at]))
    band, steps = np.searchsorted(ages, times), 1 / np.maximum(at_risk(ages), 1)
    gained = np.bincount(band, minlength=len(ages)) * steps
    curve, shared = gained.cumsum(), (gained * steps).cumsum()
    first, last, reached = (np.searchsorted(ages, some) for some in (starts, ends, at))
    # A system differs from the mean by its own steps, less its share of all the steps it saw.
    stops, place = np.unique(reached, return_inverse=True)
    stop_of = np.searchsorted(stops, np.arange(len(ages)))[band]
    between = np.split(stable_order(stop_of), np.bincount(stop_of, minlength=len(stops)).cumsum())
    own, errors = np.zeros(len(starts)), np.zeros(len(stops))
    for number, (stop, since) in enumerate(zip(stops, between, strict=False)):
        own += np.bincount(system[since], steps[band[since]], len(starts))
        residuals = own - (shared[np.minimum(last, stop)] - shared[np.minimum(first, stop)])
        errors[number] = np.sqrt(residuals @ residuals)
    known = at <= ends[ends > starts].max(initial=-1)
    mcf = np.where(known, curve[reached], np.nan)
    error = np.where(errors[place] > 1e-9 * mcf, errors[place], 0 * mcf)
    factor = np.exp(ndtri(confidence) * positive(error) / mcf)
    return Cumulative(mcf, error, mcf / factor, mcf * factor, at_risk(at))


def _system(times: object, end: object, start: object = 0) -> tuple[Floats, float, float]:
    ages = check.non_negative.each(times=times)
    first, last = check.non_negative(start=start), check.non_negative(end=end)
    if last < first:
        raise RailramError(f"end ({last:g}) comes before start ({first:g}). Give both as ages.")
    outside = ages[(ages > last) | (last == first) | ((ages <= first) & (first > 0))]
    if len(outside):
        raise RailramError(
            f"the failure at {outside[0]:g} must come after start ({first:g}) and no later than "
            f"end ({last:g}). Give each time as the system's age, not as the gap since the last."
        )
    return ages, first, last


def _read(systems: object) -> Systems:
    rows = check.tables(_system, ("times", "end"), ("start",), systems=systems)
    check.filled(systems=rows)
    times, starts, ends = zip(*rows, strict=True)
    owners = np.repeat(np.arange(len(rows)), [len(ages) for ages in times])
    return Systems(np.concatenate(times), owners, np.array(starts), np.array(ends))


def power_law(
    systems: Sequence[Mapping[str, Any]], confidence: float = 0.9
) -> PowerLaw[float | None]:
    """Fit E[N(t)] = scale·t^beta to systems of one kind, each on its own age.

    A system is `{times, start, end}`, watched from `start` (default 0) to `end`. `beta_lower`
    above 1 shows wear-out; `trend_p` is the two-sided test of beta = 1.

    >>> fit = power_law([{"times": [0.5, 1, 1.5, 2, 3], "end": 4}, {"times": [50], "end": 100}])
    >>> round(fit.beta, 4), round(fit.scale, 4)
    (0.3444, 0.9237)
    """
    fleet = _read(systems)
    group = np.zeros(len(fleet.ends), np.int64)
    fits = power_law_fits(fleet, group, 1, check.probability(confidence=confidence))
    if np.isnan(fits.beta[0]):
        note = "No power law fits: there is no failure, or all crowd one end of the ages watched."
    else:
        note = "The scale is too large or too small to be written in this unit of time."
    return single(PowerLaw, fits, note)


def mean_cumulative(
    systems: Sequence[Mapping[str, Any]], at: check.Numbers, confidence: float = 0.9
) -> Cumulative[tuple[float | None, ...]]:
    """Give the mean number of failures per system by each age in `at`, assuming no model.

    A system is `{times, start, end}`, watched from `start` (default 0) to `end`. A curve that
    bends upwards shows wear-out. The error is Lawless and Nadeau's.

    >>> mean_cumulative([{"times": [3, 5], "end": 5}, {"times": [8], "end": 9}], at=[4, 8]).mcf
    (0.5, 2.0)
    """
    fleet, ages = _read(systems), check.non_negative.each(at=at)
    if len(ages) > (most := _MOST_WORK // len(fleet.ends)):
        raise RailramError(
            f"at has {len(ages):,} ages, and for {len(fleet.ends):,} systems at most {most:,} can "
            "be worked out. Give fewer: some hundreds draw a curve."
        )
    curve = cumulative_curve(fleet, ages, check.probability(confidence=confidence))
    note = None
    if np.isnan(curve.mcf).any():
        note = "Nothing is known beyond the greatest age at which a system was watched."
    elif np.isnan(curve.mcf_lower).any():
        note = "There are no bounds at an age by which the systems do not yet differ."
    columns = (curve.mcf, curve.standard_error, curve.mcf_lower, curve.mcf_upper, curve.at_risk)
    return Cumulative(*(tuple(map(plain, column)) for column in columns), note=note)
