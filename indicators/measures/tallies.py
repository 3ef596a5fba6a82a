"""A target's exposure and failures, cut into months or weeks."""

from dataclasses import dataclass

import numpy as np

from railram.analytics.arrays import Floats, Ints
from railram.indicators.measures.timelines import Timeline
from railram.warehouse.window import Window

_SLIVER = 0.1


@dataclass(frozen=True)
class Tallies:
    """The periods that have exposure. An undated failure is in none."""

    # The days from the window's start to the end of each.
    ends: Ints
    exposure: Floats
    counted: Floats
    in_doubt: Floats

    @property
    def failures(self) -> Floats:
        """Those counted and those in doubt."""
        return self.counted + self.in_doubt

    def without_slivers(self) -> "Tallies":
        """Join each period with under a tenth of the usual exposure to the next, or to the last.

        Such a period nearly always has no failure, which makes the counts look steadier than they
        are; and one failure in it would look like a burst.
        """
        full = self.exposure * self.exposure.sum() >= _SLIVER * np.square(self.exposure).sum()
        if full.all():
            return self
        joined = np.minimum(full.cumsum() - full, full.sum() - 1)
        parts = (self.exposure, self.counted, self.in_doubt)
        sums = (np.bincount(joined, one).astype(np.float64) for one in parts)
        return Tallies(np.append(self.ends[full][:-1], self.ends[-1]), *sums)


def month_ends(window: Window) -> Ints:
    """The days from a window's start to the end of each month in it, and to its own end."""
    first = np.datetime64(window.first)
    months = np.arange(np.datetime64(window.first, "M"), np.datetime64(window.last, "M"))
    return np.append((months + np.timedelta64(1, "M") - first).astype(np.int64), window.days)


def week_ends(window: Window) -> Ints:
    """The days from a window's start to the end of each whole week since."""
    return np.arange(7, window.days + 1, 7)


def tallies(line: Timeline, ends: Ints, *, strays: bool = True) -> Tallies:
    """Cut a timeline at some days since its start, and drop what follows the last.

    A cut inside a row of totals moves to the row's end. Failures in a period with no exposure go
    to the next that has some, or to the last; without `strays` they are left out.
    """
    totals, days = line.summaries, line.running.daily.shape[1]
    if totals["unlogged"].any():
        opened = np.bincount(totals["first_day"] + 1, minlength=days + 2)
        closed = np.bincount(totals["last_day"] + 1, minlength=days + 2)
        free = np.flatnonzero((opened - closed).cumsum() <= 0)
        ends = np.unique(free[np.searchsorted(free, ends)])
    edges = np.append(0, np.nan_to_num(line.running.daily[0]).cumsum())[np.append(0, ends)]
    exposure = edges[1:] - edges[:-1]
    ran = exposure > 0
    periods = int(ran.sum())
    # Whatever is after the last cut goes to a spare period.
    joined = np.append(np.minimum(ran.cumsum() - ran, max(periods - 1, 0)), periods)
    joined[:-1][~(ran | strays)] = periods
    period = joined[np.searchsorted(ends, np.arange(days), side="right")]
    seen = (np.bincount(period, one, periods + 1)[:-1] for one in line.by_day[:-1].T)
    return Tallies(ends[ran], exposure[ran], *(one.astype(np.float64) for one in seen))
