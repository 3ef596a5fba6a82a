"""A stretch of days, and what covers it or what is missing there."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railram.analytics.arrays import Flags
from railram.core.settings import Source
from railram.indicators.coverage.fleet_days import Clock
from railram.warehouse.window import Window


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """A row of the table coverage. Until it is laid out, `gap` has DAYS for its days."""

    records: str
    clock: Clock
    source: str | None = None
    fleet: str | None = None
    asset: str | None = None
    first_day: dt.date = dt.date.min
    last_day: dt.date = dt.date.max
    covered_by: str | None = None
    gap: str | None = None
    cure: str | None = None
    # It bears on its fleet, or on every fleet if it names none, whether or not anything ran.
    even_if_idle: bool = False
    # The log has had a file, and lacks rows.
    quiet: bool = False

    def by(self, what: str) -> "Stretch":
        """Return this stretch, marked as covered by `what`."""
        return replace(self, covered_by=what)

    def lacking(self, gap: str, cure: str, **changes: bool) -> "Stretch":
        """Return this stretch, marked as not covered, with the cause and the next step."""
        return replace(self, gap=gap, cure=cure, **changes)  # type: ignore[arg-type]


# A NUL is in no name.
DAYS = "\0"
Layer = tuple[Flags, Stretch | None]


def laid_out(window: Window, layers: Sequence[Layer]) -> Iterator[Stretch]:
    """Give each day to the first layer that has it, and join like days. None leaves a day out."""
    marks = np.array([*(days for days, _ in layers), np.ones(window.days, np.bool_)]).argmax(axis=0)
    starts = np.flatnonzero(np.diff(marks, prepend=-1))
    for start, after in zip(starts, [*starts[1:], window.days], strict=True):
        if marks[start] < len(layers) and (kind := layers[marks[start]][1]):
            first, last = (window.first + dt.timedelta(int(day)) for day in (start, after - 1))
            days = f"on {first}" if first == last else f"from {first} to {last}"
            gap = kind.gap and kind.gap.replace(DAYS, days)
            yield replace(kind, first_day=first, last_day=last, gap=gap)


def between(window: Window, first: dt.date | None, last: dt.date | None) -> Flags:
    """Mark a window's days from one to another. None is no limit."""
    days = window.first.toordinal() + np.arange(window.days)
    return (days >= (first or dt.date.min).toordinal()) & (
        days <= (last or dt.date.max).toordinal()
    )


def due(window: Window, source: Source) -> Flags:
    """Mark the days on which a source was in use."""
    return between(window, source.started_on, source.retired_on)


def confirmed(window: Window, *complete_to: dt.date | None) -> Flags:
    """Mark the days up to the first `complete_to` that is set."""
    return between(window, None, next(filter(None, complete_to), dt.date.min))
