"""The chances of a target on a count of failures."""

import datetime as dt
from dataclasses import replace
from itertools import takewhile

import numpy as np

from railram.analytics.arrays import Floats
from railram.analytics.chances import Looks, PassRule, Periods, Prospect, Sums
from railram.analytics.futures import MONTH_DAYS, PATHS, Level
from railram.core.settings import Target
from railram.indicators.measures.tallies import month_ends, tallies
from railram.indicators.measures.timelines import Timeline, exposure_unit, required_mean
from railram.indicators.measures.trials import Trial
from railram.indicators.tables.planning.chances.forecast import DAY, Forecast, Row
from railram.indicators.tables.planning.fleets import QUARTER_DAYS
from railram.indicators.tables.verdicts.series import slots_of
from railram.indicators.tables.verdicts.subjects import subjects_of
from railram.indicators.targets.on_counts import OnCounts
from railram.warehouse.periods import periods_of, step_on, steps_of
from railram.warehouse.window import months_before


def mean_needed(target: Target) -> float:
    """The exposure between failures that a target on a count requires."""
    return 1 / target.required.base if target.at_most else required_mean(target)


class OfCounts(Forecast):
    """The future of a target on a count of failures."""

    method: OnCounts

    def __init__(self, method: OnCounts, score: Row, end: dt.date | None) -> None:
        super().__init__(method, score, end)
        self.line = method.timeline()

    def row(self) -> Row:
        """Its columns of the table."""
        return self._row(np.nan_to_num(self.line.believed.daily[0]), exposure_unit(self.target))

    def _judged(self, daily: Floats, coming: Floats) -> tuple[Level, Row]:
        prospect = self._prospect(daily, coming)
        outlook = self._of_plan if self.target.plan else self._of_nights
        return prospect.level, (self._of_periods if self.target.every else outlook)(prospect)

    def _prospect(self, daily: Floats, coming: Floats) -> Prospect:
        line, days = self.line, self.window.days
        months = tallies(replace(line, running=line.believed), month_ends(self.window))
        ends = (months.ends - np.argmax(daily > 0)) / MONTH_DAYS
        edges = np.arange(-days, len(coming) + 1.0)
        return Prospect(
            Level.of(months.failures, months.exposure, ends, line.undated),
            Sums(edges[: days + 1], np.append(0, _by_day(line, days).cumsum())),
            Sums(edges, np.concatenate([[0], daily, coming]).cumsum()),
            line.undated,
        )

    def _rule(self) -> PassRule:
        method, periods = self.method, None
        rules = method.rules(self.line, method.scope)
        if rules.allow_for_bursts:
            past = rules.periods
            edges = np.append(0.0, past.ends) - self.window.days
            # Totals may come for longer periods than the rule's own.
            usual = 7 if rules.period == "week" else MONTH_DAYS
            length = float(np.median(np.diff(edges)))
            periods = Periods(
                edges, past.failures, past.exposure, length if length > 1.5 * usual else usual
            )
        return PassRule(method.confidence, self.target.test, periods)

    def _of_nights(self, prospect: Prospect) -> Row:
        """Judge the growing or rolling window tonight, at the end, and often enough between."""
        nightly, until = not len(self.line.summaries["unlogged"]), month_ends(self.ahead)
        if nightly:
            until = np.append(until, [0, 1, 2, 4, *range(7, QUARTER_DAYS, 7)])
        until = np.union1d(until[until <= self.ahead.days], [self.end or self.ahead.days])
        since = np.full(len(until), -self.window.days)
        if months := self.target.rolling_months:
            first = self.ahead.first
            starts = [(months_before(first + int(d) * DAY, months) - first).days for d in until]
            since = np.maximum(since, starts)
        looks = Looks(
            since.astype(float), until.astype(float), np.full(len(until), mean_needed(self.target))
        )
        met, ever = prospect.met(looks, self._rule(), nightly=nightly)
        by_then, at_end = ever.mean(1) * (until > 0), np.searchsorted(until, self.end or 0)
        row = self._dates(looks.until, by_then, nightly=nightly)
        return row | self._chances(met[at_end].mean(), by_then[at_end])

    def _of_periods(self, prospect: Prospect) -> Row:
        """Judge each period that is still to be judged, with its pool and its step."""
        method, target, last = self.method, self.target, self.window.last
        [subject], warehouse = subjects_of(method), method.warehouse
        periods = takewhile(
            lambda p: p.last <= self.ahead.last, periods_of(warehouse.settings, target)
        )
        judged_to = min(last, warehouse.facts.today - DAY)
        slots = [
            slot
            for slot in slots_of(method, subject, [*periods])
            if slot.period.last > judged_to and not slot.suspended
        ]
        until = np.array([(slot.period.last - last).days for slot in slots], np.float64)
        if not slots or (self.end and until[0] > self.end):
            return {"note": "No period that counts is still to come before its end."}
        since = [((slot.pooled or slot.period).first - last).days - 1.0 for slot in slots]
        # Where the entry into service is not known, a pass must meet the later steps too.
        means = np.array([mean_needed(step) for step in steps_of(target)])
        if not subject.entry_known and any(isinstance(step.since, int) for step in target.steps):
            means = np.maximum.accumulate(means[::-1])[::-1]
        steps = [step_on(target, slot.period.first, subject.entered_on) for slot in slots]
        met, _ = prospect.met(Looks(np.array(since), until, means[steps]), self._rule())
        met &= np.array([bool(slot.pooled) for slot in slots])[:, None]
        if needed := target.in_a_row:
            streak = np.full(PATHS, self.score["in_a_row"])
            for place, slot in enumerate(slots):
                streak = np.where(streak >= needed, needed, (streak + slot.counts) * met[place])
                met[place] = streak >= needed
        by_then = np.logical_or.accumulate(met).mean(1)
        at_end = np.searchsorted(until, self.end or 0, "right") - 1
        return self._dates(until, by_then) | self._chances(met[at_end].mean(), by_then[at_end])

    def _of_plan(self, prospect: Prospect) -> Row:
        trial = Trial(self.target, self.line, self.window.first)
        if trial.cautious.crossing.decision:
            doubt = "" if trial.decided else ", with the records in doubt at their worst"
            return self._chances(0, 0) | {"note": f"The test has rejected{doubt}."}
        if len(self.line.summaries["unlogged"]):
            return {"note": "A test on totals is not forecast."}
        days = prospect.accepted_on(trial.theta1, trial.rules.accept_at, trial.rules.reject_at)
        days = np.sort(np.ceil(days[np.isfinite(days)] - 1e-6))
        chance = np.count_nonzero(days <= (self.end or 0)) / PATHS
        return self._dates(days, np.arange(1, len(days) + 1) / PATHS) | self._chances(
            chance, chance
        )


def _by_day(line: Timeline, days: int) -> Floats:
    """The dated failures of each day. Those of a row of totals are spread over its days."""
    dated, totals = line.failures["days"], line.summaries
    logged = np.bincount(dated[~np.isnan(dated)].astype(np.int64), minlength=days)
    first, after = totals["first_day"], totals["last_day"] + 1
    each = totals["unlogged"] / (after - first)
    spread = np.bincount(first, each, days + 1) - np.bincount(after, each, days + 1)
    return np.asarray(logged + spread.cumsum()[:-1], np.float64)
