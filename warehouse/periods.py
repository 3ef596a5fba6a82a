"""A target's periods, and the step that is in force in each."""

import datetime as dt
from collections.abc import Iterator
from itertools import count

from dateutil.relativedelta import relativedelta

from railram.core.settings import Settings, Target
from railram.core.settings.periods import COMMON_PERIODS, length_of
from railram.warehouse.window import Window

_DAY = dt.timedelta(1)
# Far enough for any contract, and short of the last date that there is.
_LAST_YEAR = 9000


def periods_of(settings: Settings, target: Target) -> Iterator[Window]:
    """Yield a target's whole periods from its start, for as long as its calendar has any."""
    start = target.start or settings.project.start
    first = max(start, settings.project.start)
    return (period for period in _laid_out(settings, target, start) if period.first >= first)


def _laid_out(settings: Settings, target: Target, start: dt.date) -> Iterator[Window]:
    assert target.every
    for calendar in settings.calendars:
        if calendar.name == target.every:
            yield from (Window(period.start, period.end) for period in calendar.periods)
            return
    length = length_of(target.every) or COMMON_PERIODS[target.every]
    if target.every == "week":
        start -= start.weekday() * _DAY
    elif target.every in COMMON_PERIODS:
        start = dt.date(start.year, 1, 1)
    # Each is counted from the start, so that a short month moves none of the later ones.
    first = start
    for number in count(1):
        if first.year + length.years + length.days // 365 > _LAST_YEAR:
            return
        after = start + length * number
        yield Window(first, after - _DAY)
        first = after


def steps_of(target: Target) -> list[Target]:
    """Return the target as it stands before its first step, and from each step on."""
    return [target, *(target.requiring(getattr(one, target.direction)) for one in target.steps)]


def step_on(target: Target, day: dt.date, entered_on: dt.date) -> int:
    """Return the place in `steps_of` of the step that is in force on a day."""
    starts = (
        one.since
        if isinstance(one.since, dt.date)
        else entered_on + relativedelta(months=one.since)
        for one in target.steps
    )
    return sum(start <= day for start in starts)
