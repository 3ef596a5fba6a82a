"""The rule by which a target on a rate bounds its count of failures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railram.analytics.arrays import Floats, Ints, quiet
from railram.analytics.dispersion import (
    FEWEST_PERIODS,
    CountRule,
    Dispersion,
    caveat_rule,
    dispersions,
    nightly_factor,
)
from railram.core.settings import Target
from railram.indicators.measures.tallies import Tallies, month_ends, tallies, week_ends
from railram.indicators.measures.timelines import Timeline
from railram.warehouse.window import Window


@dataclass(frozen=True)
class CountRules:
    """A target's rules at the end of its window or, with `at`, after each of so many days."""

    target: Target
    confidence: float
    line: Timeline
    window: Window
    at: Ints | None = None

    @property
    def allow_for_bursts(self) -> bool:
        """Whether the target's own bounds allow for dispersion."""
        return self.target.test == "anytime" or self.target.method == "quasi_poisson"

    def own(self, *, with_doubt: bool) -> CountRule:
        """Return the rule that judges the target."""
        if not self.allow_for_bursts:
            return CountRule(self.confidence)
        counted, everything = self._measured
        # Doubtful failures that fill the quiet months must not make the bounds narrower.
        factor = np.maximum(counted.factor, everything.factor) if with_doubt else counted.factor
        if with_doubt and (undated := np.isnan(self.line.failures["days"]).sum()):
            factor = np.maximum(factor, self._with_a_burst(int(undated)).factor)
        if self.target.test != "anytime":
            return CountRule(self.confidence, factor, counted.degrees)
        weeks = self.window.days // 7
        ran = self.line.running.daily[0, : 7 * weeks].reshape(weeks, 7).sum(axis=1) > 0
        enough = np.append(0, ran.cumsum())[self._days // 7] >= FEWEST_PERIODS
        known = np.where(enough, nightly_factor(factor, counted.degrees, self.confidence), np.nan)
        return CountRule(self.confidence, known, anytime=True)

    def for_caveat(self, *, with_doubt: bool) -> CountRule:
        """Return the rule that a verdict by chi-square must survive, or have a caveat."""
        return caveat_rule(self.measured if with_doubt else self._measured[0], self.confidence)

    @property
    def measured(self) -> Dispersion:
        """The dispersion of the failures, with those in doubt or without: whichever is greater."""
        return max(self._measured, key=lambda one: one.pearson[-1])

    @property
    def _days(self) -> Ints:
        return np.array([self.window.days]) if self.at is None else self.at

    @property
    def period(self) -> str:
        """The kind of period by which dispersion is measured."""
        return "week" if self.target.test == "anytime" else "month"

    @cached_property
    def periods(self) -> Tallies:
        """Those periods."""
        return tallies(self.line, self._ends).without_slivers()

    @cached_property
    def _ends(self) -> Ints:
        return (week_ends if self.period == "week" else month_ends)(self.window)

    @property
    def _exposure(self) -> Floats:
        """That of each period which has ended, in a row for each of the days."""
        return np.asarray(self.periods.exposure * (self.periods.ends <= self._days[:, None]))

    @quiet
    def _with_a_burst(self, undated: int) -> Dispersion:
        """Return the dispersion if so many failures all came in the period where they add most."""
        counts, exposure = self.periods.failures, self._exposure
        if not len(counts):
            return self.measured
        worst = np.where(exposure > 0, (2 * counts + undated) / exposure, 0).argmax(axis=1)
        return dispersions(counts + undated * (np.arange(len(counts)) == worst[:, None]), exposure)

    @cached_property
    def _measured(self) -> tuple[Dispersion, Dispersion]:
        if len(self._ends) < 2:
            unknown = Dispersion(*[np.full(len(self._days), np.nan)] * 3)
            return unknown, unknown
        found, exposure = self.periods, self._exposure
        counted = dispersions(found.counted, exposure)
        return counted, dispersions(found.failures, exposure) if found.in_doubt.any() else counted
