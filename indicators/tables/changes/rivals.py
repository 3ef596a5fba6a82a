"""What else could look like a step, such as a season or a fleet that entered service.

Each is allowed for in turn. It explains a step if less than half of the step is then left, on a
scale of logarithms.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Flags, Floats, quiet
from railram.analytics.step_tests import FEWEST_PERIODS
from railram.analytics.steps import FoundSteps
from railram.indicators.measures.groups import Groups
from railram.indicators.tables.changes.places import Breakdown
from railram.indicators.tables.changes.series import FLEET, NO_GROUP, MonthlySeries

_YEAR = 12


class Rivals:
    """Each method marks the steps that one thing explains."""

    def __init__(
        self, groups: Groups, series: MonthlySeries, steps: FoundSteps, parts: Breakdown
    ) -> None:
        self._groups, self._series, self._steps, self._parts = groups, series, steps, parts
        self._number = series.tested[steps.series]
        self._row = series.row[self._number]
        self._counts, self._exposure = series.counts[steps.series], series.exposure[steps.series]
        self._months = np.arange(self._counts.shape[1])
        self._seen, self._ran = steps.sums(self._counts), steps.sums(self._exposure)
        self._moved = _log_ratio(*self._seen, *self._ran)

    def silence(self) -> Flags:
        """A fleet has no row for a long time, and complete_to confirms that."""
        days = self._series.days
        heard, every = self._within_fleets(days.heard), self._within_fleets(days.on_axis)
        return self._gone(heard) & ~self._gone(every)

    def doubt(self) -> Flags:
        """Failures in doubt make the step, as when rulings on the last months are still to come."""
        doubted = self._steps.sums(self._series.in_doubt[self._steps.series])
        before, after = np.subtract(self._seen, doubted)
        return self._gone(_log_ratio(before, after, *self._ran))

    def undated(self) -> Flags:
        """The group's share of the project's undated failures could fill up the lower side."""
        undated = np.isnan(self._groups.failures["days"])
        share = undated.sum() / max(self._series.failures.weight.sum(), 1)
        more, rose = share * self._counts.sum(axis=1), self._moved > 0
        before, after = self._seen[0] + more * rose, self._seen[1] + more * ~rose
        return self._gone(_log_ratio(before, after, *self._ran))

    def fleet_mix(self) -> Flags:
        """Fleets with different rates entered or left service, or changed their share of it."""
        of_all = self._row % self._groups.through("fleet") == 0
        return np.asarray(of_all & self._gone(self._within_fleets(self._series.days.on_axis)))

    def source(self) -> Flags:
        """A source of failures or totals began or ended at about that time."""
        settings, first = self._groups.warehouse.settings, self._groups.window.first
        sources = [*settings.sources_of("failures"), *settings.sources_of("totals")]
        ends = [day for one in sources for day in (one.started_on, one.retired_on) if day]
        days = np.array([(day - first).days for day in ends], np.int64)
        starts, steps = self._series.days.starts, self._steps
        since, until = starts[self._row, steps.earliest - 1], starts[self._row, steps.latest + 1]
        return np.asarray(((days >= since[:, None]) & (days < until[:, None])).any(axis=1))

    @quiet
    def blanks(self) -> Flags:
        """The group's column is filled in more often than it was, or less."""
        failures, fleets = self._series.failures, self._groups.through("fleet")
        place = failures.groups[FLEET] * len(self._months) + failures.month
        # By grouping, fleet and month. The first grouping has no blanks, and holds all the log.
        blanks = (failures.logged & (group == NO_GROUP) for group in failures.groups[1:])
        cells = fleets * len(self._months)
        sums = np.array(
            [np.bincount(place[one], minlength=cells) for one in (failures.logged, *blanks)]
        )
        sums = sums.reshape(len(sums), fleets, -1)
        sums[:, 0] = sums.sum(axis=1)
        grouping, fleet = self._series.grouping[self._number], self._row % fleets
        ran = self._exposure > 0
        blank, every = (self._steps.sums(sums[g, fleet] * ran) for g in (grouping, 0))
        filled = 1 - np.divide(blank, every)
        scale = self._ran[1] / self._ran[0]
        # The blanks must have moved the other way, by enough to make up the step.
        traded = (blank[0] * scale - blank[1]) / (self._seen[1] - self._seen[0] * scale) >= 0.5
        left = _log_ratio(*self._seen, *(filled * self._ran))
        # Either they are shared among all the names, or many of them are traded with this one.
        halved = abs(_log_ratio(*blank, *self._ran)) >= np.log(2)
        return np.asarray((grouping > FLEET) & traded & (self._gone(left) | halved))

    @quiet
    def season(self) -> tuple[Flags, Flags]:
        """The shorter side is like the same months of another year; and, there is no such year."""
        steps, ran = self._steps, self._exposure > 0

        is_after = steps.end - steps.cut <= steps.cut - steps.first
        since = np.where(is_after, steps.cut, steps.first)[:, None]
        until = np.where(is_after, steps.end, steps.cut)[:, None]
        side = (self._months >= since) & (self._months < until) & ran
        short = (until - since)[:, 0] < _YEAR
        left, found = self._moved.copy(), np.zeros(len(short), np.bool_)
        # The year on the other side of the step is best, and so is tried last.
        for way in (1, -1):
            other = self._months + _YEAR * np.where(is_after, way, -way)[:, None]
            inside = other.clip(0, self._months[-1])
            then = [np.take_along_axis(one, inside, 1) for one in (self._counts, self._exposure)]
            both = side & (other == inside) & (then[1] > 0)
            sums = [
                (v * both).sum(axis=1) for v in (then[0], self._counts, then[1], self._exposure)
            ]
            enough = both.sum(axis=1) >= FEWEST_PERIODS
            left = np.where(enough, _log_ratio(*sums) * np.where(is_after, 1, -1), left)
            found |= enough
        return short & self._gone(left), short & ~found

    @quiet
    def drift(self) -> Flags:
        """A straight line, or a curve like that of growth, fits as well as the step does."""
        steps = self._steps
        within = (self._months >= steps.first[:, None]) & (self._months < steps.end[:, None])
        weight = self._exposure * within / np.add(*self._ran)[:, None]

        def taken_up(shape: NDArray[Any]) -> Floats:
            """The part of Pearson's sum that a rate of this shape explains."""
            centred = shape - (shape * weight).sum(axis=1, keepdims=True)
            fit = (centred * self._counts * within).sum(axis=1)
            return np.asarray(fit**2 / (centred**2 * weight).sum(axis=1))

        age = np.maximum((self._exposure > 0).cumsum(axis=1), 1) - 0.5
        smooth = np.maximum(taken_up(1.0 * self._months), taken_up(np.log(age)))
        return smooth >= taken_up(1.0 * (self._months >= steps.cut[:, None]))

    @quiet
    def _within_fleets(self, exposure: dict[str, Floats]) -> Floats:
        """Return the logarithm of Mantel and Haenszel's ratio, which compares like fleets."""
        parts, steps, fleets = self._parts, self._steps, self._groups.through("fleet")
        own = self._series.grouping[parts.group] == FLEET
        step, fleet = parts.step[own], parts.group[own]
        row = self._row[step] // fleets * fleets
        # The failures of a fleet whose running is not known are set against the project's.
        row += fleet * (self._series.days.exposure.sum(axis=1)[row + fleet] > 0)
        by_hours = self._series.axes[steps.series[step], None] == "operating_h"
        ran = np.where(by_hours, exposure["operating_h"][row], exposure["distance_km"][row])
        so_far = np.pad(ran.cumsum(axis=1), ((0, 0), (1, 0)))
        edges = np.column_stack([steps.first, steps.cut, steps.end])[step]
        before, after = np.diff(np.take_along_axis(so_far, edges, axis=1)).T
        share = np.nan_to_num(before / (before + after))
        up, down = (
            np.bincount(step, terms, len(steps.cut))
            for terms in (parts.after[own] * share, parts.before[own] * (1 - share))
        )
        return np.asarray(np.log(up / down))

    @quiet
    def _gone(self, left: Floats) -> Flags:
        return np.asarray(~(left / self._moved >= 0.5))


@quiet
def _log_ratio(before: Floats, after: Floats, ran: Floats, runs: Floats) -> Floats:
    """Return the logarithm of a ratio of rates, kept finite by sharing out one more failure."""
    share = ran / (ran + runs)
    return np.asarray(np.log((after + 1 - share) / runs) - np.log((before + share) / ran))
