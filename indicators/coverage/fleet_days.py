"""The days on which each fleet could have had rows in a log, and the rows that it has."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from railram.analytics.arrays import Flags, Floats, Ints
from railram.core.sql import literal
from railram.indicators.coverage.heard import Heard, heard_in
from railram.warehouse.queries import arrays, of_rows, query, rows
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.suspensions import marks
from railram.warehouse.window import Window

Clock = Literal["running", "calendar", "peak days"]
_PARKED_DAYS = 21


@dataclass(frozen=True)
class Trains:
    """Each train's fleet (by its number), its first and last days, and its weight in all."""

    names: list[str]
    fleet: Ints
    first: Ints
    last: Ints
    weights: Floats


@dataclass(frozen=True)
class LogCounts:
    """A kind of record's rows, by source, fleet and day."""

    # After the fleets come the rows of any other fleet, and then those that name none.
    rows: Floats
    # By source and fleet: the rows before the first day, and those after the last.
    before: Floats
    after: Floats


class FleetDays:
    """The fleets that are on a clock, with a weight for each day: how likely a row is then."""

    def __init__(self, warehouse: Warehouse, window: Window, clock: Clock) -> None:
        self.warehouse, self.window, self.clock = warehouse, window, clock
        db, self._first = warehouse.db, literal(window.first)
        # A log may be silent on days that no target counts.
        scope = Scope(window, suspensions=warehouse.suspensions())
        running = f"({query(__file__, 'running', exposure=warehouse.exposure(scope))})"
        self.running = running
        in_service = f"""SELECT train, fleet, first_day - {self._first}, last_day - {self._first}
            FROM {warehouse.service_periods(scope)} ORDER BY unit"""
        ran = rows(
            db,
            f"""SELECT
                asset, fleet, min(day) - {self._first}, max(day) - {self._first},
                sum(amount) FILTER (NOT summarised), count(*)
            FROM {running} GROUP BY ALL ORDER BY ALL""",
        )
        on_clock = rows(db, in_service) if clock == "calendar" else ran
        self.fleets: list[str | None] = [*dict.fromkeys(fleet for _, fleet, *_ in on_clock)]
        self.fleets.sort(key=lambda fleet: (fleet is None, fleet))
        self._numbers = {fleet: number for number, fleet in enumerate(self.fleets)}
        watched = of_rows(db, [*self._numbers.items()], fleet="TEXT", number="INTEGER")
        days = arrays(
            db,
            f"""SELECT number, day - {self._first} AS day, amount, trains, whole FROM (
                SELECT
                    fleet, day, sum(amount) AS amount, count(asset) AS trains,
                    bool_or(asset IS NULL) AS whole
                FROM {running} GROUP BY ALL
            ) AS days JOIN {watched} AS watched ON watched.fleet IS NOT DISTINCT FROM days.fleet""",
        )
        self.weights, recorded = self._blank(), self._blank()
        self.weights[days["number"], days["day"]] = days["amount"]
        totals = {(train, fleet): (amount or 0, days) for train, fleet, _, _, amount, days in ran}
        usual = np.zeros(len(self.fleets))
        # What it would weigh, had a fleet that stood still for weeks in service run as usual.
        self.parked = self._blank()
        if clock == "calendar":
            # A train in service whose running is not recorded may have run like the others.
            serving = self._blank()
            for train, fleet, first, last in on_clock:
                suspended = marks(scope.suspensions, window, fleet, train)
                serving[self._numbers[fleet], first : last + 1] += ~suspended[first : last + 1]
            at = days["number"], days["day"]
            recorded[at] = np.where(days["whole"], serving[at], days["trains"])
            usual = self.weights.sum(axis=1) / recorded.sum(axis=1).clip(1)
            usual[usual == 0] = 1
            self.weights += (serving - recorded).clip(0) * usual[:, None]
            self.weights[serving == 0] = 0
            still = _in_long_runs(self.weights == 0)
            self.parked = still * serving * usual[:, None]
        trains = [unit[:4] for unit in on_clock if unit[0] is not None]
        fleet = np.array([self._numbers[unit[1]] for unit in trains], np.int64)
        first, last = (np.array([unit[n] for unit in trains], np.int64) for n in (2, 3))
        amount, known = np.reshape([totals.get(unit[:2], (0, 0)) for unit in trains], (-1, 2)).T
        weights = amount + (last - first + 1 - known).clip(0) * usual[fleet]
        self.trains = Trains([unit[0] for unit in trains], fleet, first, last, weights)

    def heard(self, records: str) -> Heard:
        """The days on which a kind of record has rows."""
        return self.warehouse.once(heard_in, Scope(self.window), records)

    def log(self, records: str, sources: list[str]) -> LogCounts:
        """Count the rows of a kind of record."""
        heard, other = self.heard(records), len(self.fleets)
        # Where the running names no fleet, it is that of whichever fleets the log names.
        numbers, unwatched = self._numbers | {None: other + 1}, self._numbers.get(None, other)
        source = np.array([*map(sources.index, heard.sources)], np.int64)
        fleet = np.array([numbers.get(name, unwatched) for name in heard.fleets], np.int64)
        shape = len(sources), other + 2, self.window.days + 2
        cell = np.ravel_multi_index((source, fleet, 1), shape)[heard.origin] + heard.day
        counts = np.bincount(cell, heard.rows, math.prod(shape)).astype(np.float64).reshape(shape)
        return LogCounts(counts[..., 1:-1], counts[..., 0], counts[..., -1])

    def under_totals(self, where: str = "true") -> Flags:
        """The days of each fleet for which there are totals, or totals that meet a condition."""
        under = self._blank().astype(np.bool_)
        for fleet, first, last in rows(
            self.warehouse.db,
            f"""SELECT fleet, period_start - {self._first}, period_end - {self._first}
            FROM summaries WHERE period_end >= {self._first} AND {where}""",
        ):
            if fleet is None or fleet in self._numbers:
                which = slice(None) if fleet is None else self._numbers[fleet]
                under[which, max(first, 0) : last + 1] = True
        return under

    def _blank(self) -> Floats:
        return np.zeros((len(self.fleets), self.window.days))


def _in_long_runs(days: Flags) -> Flags:
    """Keep only the marks of each row that lie in a run of `_PARKED_DAYS` or more."""
    run = (~np.pad(days, ((0, 0), (1, 0)))).cumsum().reshape(-1, days.shape[1] + 1)[:, 1:]
    return np.asarray(days & (np.bincount(run.ravel(), days.ravel())[run] >= _PARKED_DAYS))
