"""The chance that a target on a failure rate is met, and when. Every draw is seeded."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from railram.analytics import check
from railram.analytics.arrays import Flags, Floats, MethodResult, plain, quiet
from railram.analytics.dispersion import FEWEST_PERIODS, CountRule, dispersions, nightly_factor
from railram.analytics.futures import MONTH_DAYS, PATHS, Futures, Level, so_far
from railram.analytics.roots import least_counts
from railram.analytics.sequential import Limits
from railram.analytics.trends import checked_periods
from railram.core.errors import RailramError

Test = Literal["bound", "point"]
_MOST_MONTHS = 360
# Siegmund's constant: a walk seen in steps is as if its line lay so many deviations further off.
_MISSED = 0.5826


@dataclass(frozen=True)
class PassChance(MethodResult):
    chance: float | None
    chance_any_month: float | None
    likely_month: int | None
    earliest_month: int | None
    latest_month: int | None


@dataclass(frozen=True)
class Sums:
    """Running totals on some rising days, counted from today. They grow evenly in between."""

    days: Floats
    totals: Floats

    def at(self, days: Floats) -> Floats:
        """The totals on some days. They stay as they are beyond each end."""
        return np.asarray(np.interp(days, self.days, self.totals))

    def over(self, looks: "Looks") -> Floats:
        """What each look's window has."""
        return self.at(looks.until) - self.at(looks.since)


@dataclass(frozen=True)
class Looks:
    """The windows on which a target will be judged, in days from today, in order of their ends."""

    since: Floats
    until: Floats
    # The exposure between failures that each must show.
    mean: Floats


@dataclass(frozen=True)
class Periods:
    """The past months or weeks by which a rule measures dispersion, and how long the next are."""

    edges: Floats
    counts: Floats
    exposure: Floats
    length: float


@dataclass(frozen=True)
class PassRule:
    """How a target is judged. Without `periods` its bounds are chi-square."""

    confidence: float
    test: str = "bound"
    periods: Periods | None = None


@dataclass(frozen=True)
class Prospect:
    """A target's failures so far, its exposure so far and to come, and today's rate."""

    level: Level
    failures: Sums
    exposure: Sums
    # Failures that are in every window.
    undated: float = 0

    @classmethod
    def of_months(cls, failures: Floats, exposure: Floats, ahead: Floats) -> "Prospect":
        """Take each past month's failures and exposure, and the exposure of each to come."""
        days: Floats = np.arange(-len(exposure), len(ahead) + 1, dtype=np.float64) * MONTH_DAYS
        used = np.flatnonzero(exposure)
        return cls(
            Level.of(failures[used], exposure[used], used + 1.0 - used[0]),
            Sums(days[: len(exposure) + 1], np.append(0, failures.cumsum())),
            Sums(days, np.concatenate([[0], exposure, ahead]).cumsum()),
        )

    def met(self, looks: Looks, rule: PassRule, *, nightly: bool = False) -> tuple[Flags, Flags]:
        """Tell for each look and path whether it is met then, and whether then or before.

        If it is judged `nightly`, a pass may also come and go between two looks.
        """
        days = np.union1d(looks.since, looks.until)
        days = np.append(0, days[days > 0])
        drawn = self._drawn(days)
        since, until = (np.searchsorted(days, one) for one in (looks.since, looks.until))
        before, by = (
            self.failures.at(past)[:, None] + drawn.failures[ahead]
            for past, ahead in ((looks.since, since), (looks.until, until))
        )
        factor = np.ones((len(until), 1))
        if rule.periods:
            factor = self._dispersion(looks, rule.periods, days, drawn)
        # Half a failure is added, so that a path is never on the line.
        spare = self._allowed(looks, rule, factor) + 0.5 - (by - before + self.undated)
        met = spare > 0
        ever = met.copy()
        if nightly:
            changes = np.diff(by + before, axis=0) * drawn.bursts
            ever[1:] |= _touched(spare, changes, np.diff(looks.until))
        return met, np.logical_or.accumulate(ever)

    def accepted_on(self, theta1: float, accept_at: Limits, reject_at: Limits) -> Floats:
        """Return each path's days until an open test plan accepts; infinite if it does not."""
        known, today = self.exposure, np.zeros(1)
        seen = round(float(self.failures.at(today)[0]) + self.undated)
        tables = []
        for limits in (accept_at, reject_at):
            length = theta1 * np.array(limits, np.float64)
            rows = np.flatnonzero((length > known.at(today)) & (length <= known.totals[-1]))
            tables.append((rows, np.interp(length[rows], known.totals, known.days)))
        ends = np.concatenate([when for _, when in tables])
        days = np.union1d(ends, np.arange(0, ends.max(initial=1), MONTH_DAYS))
        failures = seen + self._drawn(days).failures
        (allowed, accepts), (too_many, rejects) = tables
        firsts = [
            np.where(crossed, when[:, None], np.inf).min(0, initial=np.inf)
            for when, crossed in (
                (accepts, failures[np.searchsorted(days, accepts)] <= allowed[:, None]),
                (rejects, failures[np.searchsorted(days, rejects)] >= too_many[:, None]),
            )
        ]
        return np.where(firsts[0] < firsts[1], firsts[0], np.inf)

    def _drawn(self, days: Floats) -> Futures:
        """Draw the failures by each of some days, of which the first is today."""
        ran = self.exposure.at(days)
        return self.level.futures(days[1:], ran[1:] - ran[0])

    @quiet
    def _dispersion(self, looks: Looks, past: Periods, days: Floats, drawn: Futures) -> Floats:
        """The dispersion that each look should measure on each path, as its rate wanders."""
        ran, expected = np.diff(self.exposure.at(days)), np.diff(drawn.expected, axis=0)
        rate, periods = np.nan_to_num(expected / ran[:, None]), (ran > 0) * np.diff(days)
        bursts, periods = drawn.bursts, (periods / past.length)[:, None]
        if len(past.counts) >= FEWEST_PERIODS:
            # Weeks may vary less than the months from which the bursts are known.
            bursts = np.minimum(bursts, dispersions(past.counts, past.exposure).factor)
        since, until = (np.searchsorted(days, one) for one in (looks.since, looks.until))

        def summed(before: Floats, ahead: Floats) -> Floats:
            coming = so_far(ahead)
            own = Sums(past.edges, np.append(0, before.cumsum())).over(looks)
            return np.asarray(own[:, None] + coming[until] - coming[since])

        squares = summed(past.counts**2 / past.exposure, rate * (expected + periods * bursts))
        failures, exposure = summed(past.counts, expected), summed(past.exposure, ran[:, None])
        degrees = summed(np.ones(len(past.counts)), periods) - 1
        return np.asarray(np.fmax((squares * exposure / failures - failures) / degrees.clip(1), 1))

    @quiet
    def _allowed(self, looks: Looks, rule: PassRule, factor: Floats) -> Floats:
        """The most failures that pass at each look and dispersion; -1 if none do."""
        multiples = (self.exposure.over(looks) / looks.mean)[:, None] * (1 + 1e-9)
        if rule.test == "point":
            return np.where(multiples > 0, np.floor(multiples), -1)
        # The rule is solved at a few dispersions, between whose roots it is nearly straight.
        roots = np.unique(np.geomspace(1, np.sqrt(factor.max()), 8))
        multiples, known = np.broadcast_arrays(multiples, roots**2)
        own = self._rule(looks, rule, known)
        fewest = least_counts(
            lambda count: (own.most(count.reshape(known.shape)) > multiples).ravel(),
            multiples.ravel(),
        )
        solved = zip(np.sqrt(factor), fewest.reshape(known.shape) - 1, strict=True)
        return np.array([np.interp(at, roots, allowed) for at, allowed in solved])

    def _rule(self, looks: Looks, rule: PassRule, factor: Floats) -> CountRule:
        if not rule.periods:
            return CountRule(rule.confidence)
        days, ran = self.exposure.days, np.diff(self.exposure.totals) > 0
        running = Sums(days, np.append(0, (np.diff(days) * ran).cumsum())).over(looks)[:, None]
        periods = running / rule.periods.length
        if rule.test != "anytime":
            # A part of a month is a period too.
            return CountRule(rule.confidence, factor, np.ceil(periods - 0.1) - 1)
        factor = nightly_factor(factor, np.floor(periods) - 1, rule.confidence)
        known = np.where(running >= 7 * FEWEST_PERIODS, factor, np.nan)
        return CountRule(rule.confidence, known, anytime=True)


@quiet
def _touched(spare: Floats, variance: Floats, nights: Floats) -> Flags:
    """Draw whether a path rose to the line between two looks, as a Brownian bridge would."""
    short = _MISSED * np.sqrt(variance / nights[:, None])
    chance = np.exp(-2 * (short - spare[:-1]) * (short - spare[1:]) / variance)
    return np.asarray(
        (np.random.default_rng(1).random(chance.shape) < chance) & (nights > 1)[:, None]
    )


def first_reaching(chances: Floats, confidence: float) -> list[int | None]:
    """Find where rising chances reach a half, then the lower level and the higher, if they do."""
    places = np.searchsorted(chances, np.array([0.5, *sorted([1 - confidence, confidence])]) - 1e-9)
    return [int(place) if place < len(chances) else None for place in places]


@quiet
def pass_chance(
    failures: check.Numbers,
    exposures: check.Numbers,
    exposures_ahead: check.Numbers,
    mtbf: float,
    confidence: float = 0.9,
    test: Test = "bound",
) -> PassChance:
    """Give the chance that an MTBF will be shown, from the failures of the months so far.

    `exposures` has each past month's own exposure, oldest first, and `exposures_ahead` that of each
    month to come. `chance` is that of a pass on all of the months together. `chance_any_month` is
    that of a pass at the end of some month to come, and reaches a half in `likely_month`, counted
    from 1. The chances allow for doubt about today's rate, for bursts and for drift.

    >>> fit = pass_chance([10] * 12, [1000] * 12, [1000] * 24, mtbf=85)
    >>> 0.7 < fit.chance < fit.chance_any_month, fit.earliest_month
    (True, 1)
    """
    [seen], [ran] = checked_periods(failures=failures, exposures=exposures)
    ahead = check.non_negative.each(exposures_ahead=exposures_ahead)
    check.filled(exposures_ahead=ahead)
    if len(ahead) > _MOST_MONTHS:
        raise RailramError(f"exposures_ahead has over {_MOST_MONTHS} months. Give fewer.")
    mean, level = check.positive(mtbf=mtbf), check.probability(confidence=confidence)
    rule = PassRule(level, check.choice(Test, test=test))
    if not ran.any():
        return PassChance(*[None] * 5, note="A forecast needs a month with exposure.")
    # In multiples of the MTBF, so that no unit is too large or too small.
    used, ran, ahead = ran > 0, ran / mean, ahead / mean
    if not 1e-9 < ran[used].min() <= ran.sum() + ahead.sum() < 1e12:
        return PassChance(*[None] * 5, note="The exposures are out of all proportion to mtbf.")
    prospect = Prospect.of_months(seen, ran, ahead)
    days = prospect.exposure.days
    looks = Looks(np.full(len(ahead), days[0]), days[-len(ahead) :], np.ones(len(ahead)))
    met, ever = (one.sum(1) / PATHS for one in prospect.met(looks, rule))
    months = [None if place is None else place + 1 for place in first_reaching(ever, level)]
    note = "A month is None where its chance is not reached in the months given."
    return PassChance(
        plain(met[-1]), plain(ever[-1]), *months, note=note * (None in months) or None
    )
