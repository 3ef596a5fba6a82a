"""The days that count for the project, or for one target."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
from dateutil.relativedelta import relativedelta
from numpy.typing import ArrayLike, NDArray

from railram.core.settings import Project, Settings, Target
from railram.core.sql import literal
from railram.core.time_zone import DAY, micros
from railram.warehouse.facts import Facts

_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Window:
    """Whole days, both ends included. It is empty if `last` is before `first`."""

    first: dt.date
    last: dt.date

    @property
    def days(self) -> int:
        """How many days it has."""
        return max((self.last - self.first).days + 1, 0)

    @property
    def ends(self) -> dict[str, str]:
        """SQL for its `first` and `last` days."""
        return {"first": literal(self.first), "last": literal(self.last)}

    def dates(self, days: ArrayLike) -> NDArray[np.datetime64]:
        """The dates that are so many days after its first."""
        return np.asarray(np.datetime64(self.first) + np.asarray(days).astype("timedelta64[D]"))

    def years(self) -> list["Window"]:
        """Its days in each calendar year."""
        return [
            Window(max(self.first, dt.date(year, 1, 1)), min(self.last, dt.date(year, 12, 31)))
            for year in range(self.first.year, self.last.year + 1)
        ]

    def days_to(self, moment: str) -> str:
        """SQL for the days, with their fraction, from the window's start to a wall-clock time."""
        return f"(epoch_us({moment}) - {micros(self.first)}) / {DAY}"


def asked_end(project: Project, facts: Facts, target: Target | None = None) -> dt.date | None:
    """The earlier of `end` and --until."""
    ends = (target and target.end) or project.end, facts.until
    return min(filter(None, ends), default=None)


def agreed_end(project: Project, target: Target) -> dt.date | None:
    """The last day that the parties have agreed to count, whatever --until says."""
    return target.end or project.end


def is_over(project: Project, facts: Facts, target: Target) -> bool:
    """Whether a target has an agreed end, which has passed and which its window reaches."""
    end = agreed_end(project, target)
    return bool(end and end < facts.today and window(project, facts, target).last >= end)


def is_final(project: Project, facts: Facts, target: Target) -> bool:
    """Whether a target's window is whole: no agreed end is ahead, and a rolling one is full."""
    days = window(project, facts, target)
    if (
        target.rolling_months
        and months_before(days.last + _DAY, target.rolling_months) < days.first
    ):
        return False
    return not agreed_end(project, target) or is_over(project, facts, target)


def settled_to(project: Project, facts: Facts) -> dt.date:
    """The last day of which the reports can be expected to have come."""
    if project.settle_days and facts.exported_on:
        return min(facts.exported_on - project.settle_days * _DAY, facts.today)
    return facts.today


def window(project: Project, facts: Facts, target: Target | None = None) -> Window:
    """Work out the project's window, or a target's."""
    # Before the project's start the records are not complete, whatever a target says.
    first = max(project.start, (target and target.start) or project.start)
    ends = [end for end in (asked_end(project, facts, target), facts.covered_to) if end]
    last = min([*(ends or [facts.last_event or first - _DAY]), settled_to(project, facts)])
    if target and target.rolling_months:
        first = max(first, months_before(last + _DAY, target.rolling_months))
    return Window(first, last)


def holds_until(settings: Settings, facts: Facts) -> dt.date:
    """The last day before the mere passing of time could move a window, or make an end past."""
    project, targets = settings.project, (None, *settings.targets)
    if facts.has_future_events or any(
        window(project, facts, t).last >= facts.today for t in targets
    ):
        return facts.today
    ends = (asked_end(project, facts, target) for target in targets)
    return min((end for end in ends if end and end >= facts.today), default=dt.date.max)


def months_before(day: dt.date, months: int) -> dt.date:
    """The same day so many months earlier, or the last of that month if it is shorter.

    >>> months_before(dt.date(2025, 5, 31), 3)
    datetime.date(2025, 2, 28)
    """
    return day - relativedelta(months=min(months, 12 * (day.year - 1)))
