"""The rule by which a target on a rate bounds its count of failures."""

from dataclasses import dataclass, replace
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

    @property
    def period(self) -> str:
        """The kind of period by which dispersion is measured."""
        return "week" if self.target.test == "anytime" else "month"

    @cached_property
    def periods(self) -> Tallies:
        """Those periods."""
        return tallies(self.line, self._ends).without_slivers()

    @property
    def measured(self) -> Dispersion:
        """The dispersion, with all doubt taken the worse way."""
        return self._measured[True]

    def own(self, *, with_doubt: bool) -> CountRule:
        """Return the rule that judges the target."""
        if not self.allow_for_bursts:
            return CountRule(self.confidence)
        found = self._measured[with_doubt]
        if self.target.test != "anytime":
            return CountRule(self.confidence, found.factor, found.degrees)
        weeks = self.window.days // 7
        ran = self.line.running.daily[0, : 7 * weeks].reshape(weeks, 7).sum(axis=1) > 0
        enough = np.append(0, ran.cumsum())[self._days // 7] >= FEWEST_PERIODS
        factor = nightly_factor(found.factor, found.degrees, self.confidence)
        return CountRule(self.confidence, np.where(enough, factor, np.nan), anytime=True)

    def for_caveat(self, *, with_doubt: bool) -> CountRule:
        """Return the rule that a verdict by chi-square must survive, or have a caveat."""
        return caveat_rule(self._measured[with_doubt], self.confidence)

    @property
    def _days(self) -> Ints:
        return np.array([self.window.days]) if self.at is None else self.at

    @cached_property
    def _ends(self) -> Ints:
        return (week_ends if self.period == "week" else month_ends)(self.window)

    @cached_property
    def _measured(self) -> tuple[Dispersion, Dispersion]:
        """The greatest dispersion of the counted failures, and that with any in doubt.

        Doubt must not hide a burst: not failures that fill the quiet months, nor undated ones,
        nor too much running in a bad month.
        """
        if len(self._ends) < 2 or not len(self.periods.ends):
            unknown = Dispersion(*[np.full(len(self._days), np.nan)] * 3)
            return unknown, unknown
        line, cuts = self.line, [self.periods]
        if 0 < line.believed_exposure < line.exposure:
            cuts.append(tallies(replace(line, running=line.believed), self._ends).without_slivers())
        counted, doubted = [], []
        for cut in (cut for cut in cuts if len(cut.ends)):
            exposure = cut.exposure * (cut.ends <= self._days[:, None])
            counted.append(dispersions(cut.counted, exposure))
            if cut.in_doubt.any():
                doubted.append(dispersions(cut.failures, exposure))
            if line.undated:
                doubted.append(dispersions(_with_burst(cut, line.undated, exposure), exposure))
        return _greatest(counted), _greatest(counted + doubted)


@quiet
def _with_burst(cut: Tallies, failures: int, exposure: Floats) -> Floats:
    """Add so many failures to the period in which they add most to the dispersion."""
    worst = np.where(exposure > 0, (2 * cut.failures + failures) / exposure, 0).argmax(axis=1)
    return np.asarray(cut.failures + failures * (np.arange(len(cut.ends)) == worst[:, None]))


def _greatest(found: list[Dispersion]) -> Dispersion:
    if len(found) == 1:
        return found[0]
    every = np.array([[one.pearson, one.degrees, one.factor] for one in found])
    chosen = np.nan_to_num(every[:, 2]).argmax(axis=0)
    return Dispersion(*np.take_along_axis(every, chosen[None, None], 0)[0])
