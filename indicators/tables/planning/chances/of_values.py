"""The chances of a target on a share, on repair times or on down time."""

import datetime as dt
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import Floats
from railram.analytics.event_futures import FEWEST_EVENTS, Mix
from railram.analytics.futures import MONTH_DAYS, Level
from railram.indicators.measures.outlooks import Outlook
from railram.indicators.measures.tallies import month_ends
from railram.indicators.tables.planning.chances.forecast import Forecast, Row
from railram.indicators.targets.method import Method
from railram.warehouse.suspensions import marks

# The months to come at whose ends values are judged: each at first, and then ever fewer.
_LOOKS = np.array([*range(6), 7, 9, 11, 14, 17, 20, 23, 29, 35, 47, *range(59, 360, 24)])


class OfValues(Forecast):
    """The future of a target on a share, on repair times or on down time."""

    def __init__(self, method: Method, score: Row, end: dt.date | None, outlook: Outlook) -> None:
        super().__init__(method, score, end)
        self.outlook = outlook

    def row(self) -> Row:
        """Its columns of the table."""
        scope, days, daily = self.method.scope, self.outlook.days, self.outlook.daily
        if np.count_nonzero(~np.isnan(days)) < FEWEST_EVENTS:
            return {"note": f"It takes {FEWEST_EVENTS} dated events to forecast from."}
        calendar = np.where(marks(scope.suspensions, self.window, scope.fleet), 0.0, 24.0)
        return self._row(calendar if daily is None else daily, "h")

    def _judged(self, daily: Floats, coming: Floats) -> tuple[Level | None, Row]:
        outlook, ends = self.outlook, month_ends(self.ahead)
        until = np.union1d(ends[_LOOKS[: np.searchsorted(_LOOKS, len(ends))]], [self.ahead.days])
        until = np.union1d(until, [self.end or self.ahead.days])
        level, ran = self._level(daily), coming.cumsum()[until - 1]
        age = np.nan_to_num(self.window.days - outlook.days, nan=self.window.days / 2) / MONTH_DAYS
        mix = Mix.of(outlook.limit, outlook.values, age.astype(np.int64), outlook.choices)
        today = (outlook.limit.met(one[:, None], daily.sum(keepdims=True)) for one in mix.so_far)
        if self.score["verdict"] != "met" and all(today):
            return None, {"note": "Today's verdict turns on more than the forecast can follow."}
        sums = mix.sums(level.futures(1.0 * until, ran).failures)
        met = np.all([outlook.limit.met(one, daily.sum() + ran[:, None]) for one in sums], axis=0)
        by_then = np.logical_or.accumulate(met).mean(1)
        at_end = np.searchsorted(until, self.end or 0)
        # Between looks that are months apart, the chance is taken to grow evenly.
        days = 1.0 * np.union1d(ends, until)
        dates = self._dates(days, np.interp(days, until, by_then))
        return level, dates | self._chances(met[at_end].mean(), by_then[at_end])

    def _level(self, daily: Floats) -> Level:
        """Today's rate of events. Those of a month with no exposure go to the next with some."""
        days, ends = self.outlook.days, month_ends(self.window)
        exposure = np.add.reduceat(daily, np.append(0, ends[:-1]))
        ends, exposure = ends[exposure > 0], exposure[exposure > 0]
        month = np.searchsorted(ends[:-1], days[~np.isnan(days)], "right")
        counts = np.bincount(month, minlength=len(ends)).astype(np.float64)
        months, undated = (ends - np.argmax(daily > 0)) / MONTH_DAYS, int(np.isnan(days).sum())
        level = Level.of(counts, exposure, months, undated)
        # By the calendar, a fleet that has been growing would seem to fail ever more often.
        return replace(level, beta=1) if self.outlook.daily is None else level
