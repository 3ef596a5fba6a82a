"""The assets on a scope's clock, and the hours that each of them served."""

from dataclasses import dataclass

import numpy as np

from railram.analytics.arrays import Flags, Floats, Ints
from railram.core.sql import literal
from railram.indicators.measures.service_clock import LONGEST_LEAD_DAYS, ServiceClock
from railram.indicators.measures.sweep import HOUR_MS, Spans
from railram.warehouse.parts import rows_in
from railram.warehouse.queries import arrays, of_arrays, rows, scratch
from railram.warehouse.scope import Scope, Warehouse


@dataclass(frozen=True)
class Served:
    """What the units of a clock served in a scope, or in a part of it."""

    # The window's own span, and each unit's; that is empty unless the unit is `present`.
    window: Spans
    units: Spans
    present: Flags
    # Each unit's hours, and those of them that are not in doubt.
    hours: Floats
    believed: Floats

    def place(self, unit: Ints) -> Ints:
        """Return these units' numbers, with -1 for one that is not on the clock."""
        return np.where(np.append(self.present, False)[unit], unit, -1)


class InService:
    """The units of a clock: its trains or, where they are not known, its fleets."""

    def __init__(self, warehouse: Warehouse, scope: Scope) -> None:
        db, first = warehouse.db, literal(scope.window.first)
        self._warehouse, self._first_day = warehouse, scope.window.first
        self.clock = ServiceClock(warehouse.settings.project, scope.window, scope.cap_h or 0)
        self._midnights = self.clock.at_midnight(np.arange(scope.window.days + 1))
        self.table = scratch(
            db,
            f"""SELECT *, dense_rank() OVER (ORDER BY fleet) - 1 AS fleet_no
            FROM {warehouse.service_periods(scope)}""",
        )
        named = rows(db, f"SELECT fleet, train FROM {self.table} ORDER BY unit")
        units = arrays(
            db,
            f"""SELECT
                fleet_no, first_day - {first} AS first, last_day - {first} + 1 AS after,
                greatest(entered_on - {first}, -{LONGEST_LEAD_DAYS}) AS entered
            FROM {self.table} ORDER BY unit""",
        )
        self.fleet_of: Ints = units["fleet_no"]
        # The units are in order of their fleets.
        self.fleets: list[str | None] = [*dict.fromkeys(fleet for fleet, _ in named)]
        self._trains = np.array([train for _, train in named], np.object_)
        self._first, self._after, self._entered = units["first"], units["after"], units["entered"]
        # A unit's clock stands still in a suspension, as all do at night.
        self._stops: list[tuple[Ints, Ints]] = []
        everyone = np.append(np.arange(len(named)), -1)
        for one in scope.suspensions:
            days = np.array([one.window.first, one.window.last]) - scope.window.first
            ends = self.clock.at_midnight(np.array([days[0].days, days[1].days + 1]))
            start, end = (self.on_own_clock(np.full(len(everyone), at), everyone) for at in ends)
            stops = [one.applies_to(*unit) for unit in named]
            self._stops.append((start, (end - start) * np.array([*stops, False])))

    @classmethod
    def of(cls, warehouse: Warehouse, scope: Scope) -> "InService":
        """Return the clock of a scope, or of the one that it is a part of."""
        return scope.shared("in service", lambda whole: cls(warehouse, whole))

    def on_own_clock(self, readings: Ints, unit: Ints) -> Ints:
        """Take each unit's suspensions out of readings of the service clock."""
        for start, length in self._stops:
            readings = readings - np.clip(readings - start[unit], 0, length[unit])
        return readings

    def day_of(self, readings: Ints, unit: Ints) -> Floats:
        """The day, counted from the window's first, of each reading of a unit's own clock."""
        unit = np.minimum(unit, len(self.fleet_of))
        for start, length in self._stops[::-1]:
            readings = readings + length[unit] * (readings >= start[unit])
        return np.searchsorted(self._midnights[1:-1], readings, "right").astype(np.float64)

    def capped(
        self, spans: Spans, unit: Ints, served: Served, cap_h: float | None
    ) -> tuple[Spans, Flags]:
        """End each of these units' outages at a cap, which runs only once the unit is in service.

        Tell which of them that takes served hours from.
        """
        if not cap_h:
            return spans, np.zeros(len(unit), np.bool_)
        entered = self.clock.at_midnight(np.append(self._entered, -LONGEST_LEAD_DAYS))
        begins = np.maximum(spans.starts, self.on_own_clock(entered[unit], unit))
        ends = np.minimum(spans.ends, begins + round(cap_h * HOUR_MS))
        opens = np.append(served.units.starts, served.window.starts)[unit]
        closes = np.append(served.units.ends, served.window.ends)[unit]
        return Spans(spans.starts, ends), np.minimum(spans.ends, closes) > np.maximum(ends, opens)

    def days_before(self, scope: Scope) -> int:
        """The days from the clock's start to that of a part."""
        return (scope.window.first - self._first_day).days

    def opens_ms(self, scope: Scope) -> float:
        """The true instant at which a part's window opens."""
        return float(self.clock.instants(np.array([self.days_before(scope)]))[0])

    def served(self, scope: Scope) -> Served:
        """Return what was served in the clock's scope, or in a part of it."""
        opens = self.days_before(scope)
        closes = opens + scope.window.days
        first, after = self._first.clip(opens, closes), self._after.clip(opens, closes)
        present = (first < after) & (self._trains == scope.train if scope.train else True)
        everyone = np.arange(len(present))
        units = Spans(
            *(
                self.on_own_clock(self._midnights[days], everyone)
                for days in (first, np.where(present, after, first))
            )
        )
        hours = believed = (units.ends - units.starts) / HOUR_MS
        if scope.narrows or scope.recorded_days_only:
            found = rows_in(self._warehouse, scope, self._days)
            hours, believed = (
                np.bincount(found["unit"], found[part], len(present)) * present / HOUR_MS
                for part in ("ms", "believed")
            )
        window = Spans(self._midnights[[opens]], self._midnights[[closes]])
        return Served(window, units, present, hours, believed)

    def _days(self, warehouse: Warehouse, scope: Scope) -> str:
        lengths = np.diff(self._midnights)
        days = of_arrays(warehouse.db, number=np.arange(len(lengths)), ms=lengths)
        shown = ""
        if scope.recorded_days_only:
            shown = f"""JOIN {warehouse.recorded_periods(scope, self.table)} USING (unit)
                WHERE day BETWEEN first_shown AND last_shown"""
        return f"""SELECT
            unit, asset AS train, {"number" if scope.division else 0} AS days,
            sum(ms) AS ms, sum(if(doubt IS NULL, ms, 0)) AS believed
        FROM {warehouse.service_days(scope, self.table)}
        JOIN {days} ON number = day - {literal(scope.window.first)} {shown} GROUP BY ALL"""
