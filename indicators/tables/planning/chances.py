"""The table target_chances: whether each target will be met by its end, and when."""

import datetime as dt
import math
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from railram.analytics.arrays import Floats
from railram.analytics.chances import Looks, PassRule, Periods, Prospect, Sums, first_reaching
from railram.analytics.forecasts import with_undated
from railram.analytics.futures import MONTH_DAYS, PATHS, Level
from railram.core.settings import Target
from railram.core.units import SIZES
from railram.indicators.measures.tallies import month_ends, tallies
from railram.indicators.measures.timelines import Timeline, exposure_unit, required_mean
from railram.indicators.measures.trials import Trial
from railram.indicators.tables.planning.fleets import QUARTER_DAYS, pace
from railram.indicators.tables.verdicts.judging import Shown, withholding
from railram.indicators.tables.verdicts.series import slots_of
from railram.indicators.tables.verdicts.subjects import subjects_of
from railram.indicators.targets.method import Method
from railram.indicators.targets.on_counts import OnCounts
from railram.indicators.verdicts.evidence import NoData
from railram.warehouse.graph import model
from railram.warehouse.periods import periods_of, step_on, steps_of
from railram.warehouse.scope import SCOPE
from railram.warehouse.suspensions import marks
from railram.warehouse.tables import Rows
from railram.warehouse.window import Window, agreed_end, months_before

# A date is sought for so many years, or up to an end that is not beyond the most.
_YEARS, _MOST_YEARS = 5, 30
_DAY = dt.timedelta(1)
Row = dict[str, Any]


@model(reads=SCOPE)
def target_chances(methods: list[Method], scores: list[Shown]) -> Rows:
    """One row per target, with its chance and its dates, or a note on why it has none."""
    found = []
    for method, score in zip(methods, scores, strict=True):
        end = agreed_end(method.warehouse.settings.project, method.target)
        row = _without_a_forecast(method, score, end)
        if row is None:
            assert isinstance(method, OnCounts)
            row = _Forecast(method, score.row, end).row()
        found.append({"target": method.target.name, "end_on": end} | row)
    return found


def _without_a_forecast(method: Method, score: Shown, end: dt.date | None) -> Row | None:
    """Return the row of a target that needs no forecast, or can't have a sound one."""
    target, row, found = method.target, score.row, score.judged.found
    last, met = method.scope.window.last, row["verdict"] == "met"
    goes_on = bool(end and end > last)
    if met and not goes_on:
        return {"note": "It is met, and " + ("its end is reached." if end else "has no end.")}
    if met and (target.by_decision or target.in_a_row) and not target.by_train:
        return {"chance": 1, "chance_any_night": 1, "note": "It is met, and stays so."}
    if end and end <= last < method.warehouse.whole.window.last:
        return {"note": f"It ended on {end}."}
    if isinstance(found, NoData) and not (target.every and method.scope.window.days):
        return {"note": "It has no data."}
    if not isinstance(method, OnCounts) or target.weight:
        return {"note": "Only a target on a count of failures is forecast."}
    if target.by_train:
        return {"note": "A target that judges each train is not forecast."}
    if isinstance(found, NoData):
        return {"note": "No period has been judged yet, or the last has no data."}
    if gaps := row.get("withheld") or withholding(found.gaps):
        return {"note": f"A pass would be withheld. {gaps}"}
    if end and (end - last).days > 366 * _MOST_YEARS:
        return {"note": f"Its end is over {_MOST_YEARS} years away."}
    if not math.isfinite(_mean(target)):
        return {"note": "No running can show 100 %."}
    return None


def _mean(target: Target) -> float:
    """The exposure between failures that a target on a count requires."""
    return 1 / target.required.base if target.at_most else required_mean(target)


class _Forecast:
    """One target's future, with doubt counted against it. Days count from its window's end."""

    def __init__(self, method: OnCounts, score: Row, end: dt.date | None) -> None:
        self.method, self.target, self.score = method, method.target, score
        self.window, self.line = method.scope.window, method.timeline()
        self.end = (end - self.window.last).days if end and end > self.window.last else None
        self.ended = bool(end) and not self.end
        horizon = self.end or 0
        if score["verdict"] != "met":
            horizon = max(horizon, round(365.25 * _YEARS))
        self.ahead = Window(self.window.last + _DAY, self.window.last + horizon * _DAY)

    def row(self) -> Row:
        """Its columns of the table."""
        scope, daily = self.method.scope, np.nan_to_num(self.line.believed.daily)
        counted = ~marks(scope.suspensions, self.window, scope.fleet)
        ran = float(pace(daily[:, counted])[0]) if counted.any() else 0
        if not ran > 0:
            return {"note": f"No running that is sure is in the last {QUARTER_DAYS} days."}
        coming = np.where(marks(scope.suspensions, self.ahead, scope.fleet), 0, ran)
        prospect, size = self._prospect(daily[0], coming), SIZES[exposure_unit(self.target)]
        outlook = self._of_plan if self.target.plan else self._of_nights
        found = (self._of_periods if self.target.every else outlook)(prospect)
        notes = [found.pop("note", None), *self._notes(prospect.level, found)]
        return found | {
            "unit": exposure_unit(self.target),
            "mtbf_now": 1 / prospect.level.rate / size,
            "exposure_a_day": ran / size,
            "note": " ".join(filter(None, notes)) or None,
        }

    def _notes(self, level: Level, found: Row) -> list[str]:
        scope, notes = self.method.scope, []
        if self.score["verdict"] == "met":
            notes.append("It is met so far.")
        elif self.ended and found.get("earliest_on"):
            notes.append("Its end is reached, so the dates are as if it went on.")
        if self.score["verdict"] != "met" and self.score["verdict_if_out"] == "met":
            notes.append("It would be met now if those in doubt were ruled out.")
        if level.beta != 1:
            notes.append(f"The rate is taken to go on {'falling' if level.beta < 1 else 'rising'}.")
        if any(
            one.window.last > self.window.last and not one.applies_to(scope.fleet, None)
            for one in scope.suspensions
            if None in (one.fleet, scope.fleet) or one.fleet == scope.fleet
        ):
            notes.append("The pace takes no account of suspensions of only some trains.")
        return notes

    def _prospect(self, daily: Floats, coming: Floats) -> Prospect:
        line, days = self.line, self.window.days
        months = tallies(replace(line, running=line.believed), month_ends(self.window))
        ends = (months.ends - np.argmax(daily > 0)) / MONTH_DAYS
        edges = np.arange(-days, len(coming) + 1.0)
        level = Level.of(months.failures, months.exposure, ends)
        return Prospect(
            replace(level, rate=level.rate * with_undated(months.failures, line.undated)),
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
            starts = [(months_before(first + int(d) * _DAY, months) - first).days for d in until]
            since = np.maximum(since, starts)
        looks = Looks(
            since.astype(float), until.astype(float), np.full(len(until), _mean(self.target))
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
        judged_to = min(last, warehouse.facts.today - _DAY)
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
        means = np.array([_mean(step) for step in steps_of(target)])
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

    def _chances(self, at_end: float, by_end: float) -> Row:
        by_end = 1 if self.score["verdict"] == "met" else by_end
        return {"chance": at_end, "chance_any_night": by_end} if self.end else {}

    def _dates(self, days: Floats, by_then: Floats, *, nightly: bool = False) -> Row:
        """The days on which the chance of having been met reaches each level."""
        if self.score["verdict"] == "met":
            return {}
        if nightly:
            nights = np.arange(1.0, days[-1] + 1)
            days, by_then = nights, np.interp(nights, days, by_then)
        places = first_reaching(by_then, self.method.confidence)
        return {
            name: None if place is None else self.window.last + int(days[place]) * _DAY
            for name, place in zip(("likely_on", "earliest_on", "latest_on"), places, strict=True)
        }


def _by_day(line: Timeline, days: int) -> Floats:
    """The dated failures of each day. Those of a row of totals are spread over its days."""
    dated, totals = line.failures["days"], line.summaries
    logged = np.bincount(dated[~np.isnan(dated)].astype(np.int64), minlength=days)
    first, after = totals["first_day"], totals["last_day"] + 1
    each = totals["unlogged"] / (after - first)
    spread = np.bincount(first, each, days + 1) - np.bincount(after, each, days + 1)
    return np.asarray(logged + spread.cumsum()[:-1], np.float64)
