"""Measures the four-state service chain in one scope, for the whole of it and for each fleet."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics import markov
from railram.analytics.arrays import Floats, Ints
from railram.analytics.availability import Markov
from railram.analytics.chains import steady
from railram.core.words import count
from railram.indicators.measures.down_time import share_up
from railram.indicators.measures.in_service import InService
from railram.indicators.measures.sweep import HOUR_MS, STATES, Spans, sweep
from railram.indicators.measures.unknown_lengths import ASSUMED, UnknownLengths
from railram.indicators.verdicts.evidence import NO_FIT, Fit
from railram.warehouse.parts import rows_in
from railram.warehouse.queries import Arrays
from railram.warehouse.scope import Scope, Warehouse

NO_SERVICE = "No asset is in service in the window."


@dataclass(frozen=True)
class Chain:
    """One group's hours in each state, its moves between them, and its spells down."""

    clock_h: float
    hours: Floats
    moves: Floats
    spell_h: Floats
    # The day on which each began, counted from the start of the clock.
    spell_day: Floats
    first_down: int

    @property
    def down_h(self) -> float:
        """The hours in a down state."""
        return min(float(self.hours[self.first_down :].sum()), self.clock_h)

    @property
    def observed(self) -> float:
        """The share of the hours that were up."""
        return 1 - self.down_h / self.clock_h

    @cached_property
    def transitions(self) -> list[tuple[int, int, float]]:
        """Each move that was seen, with its rate."""
        seen = np.argwhere((self.moves > 0) & (self.hours[:, None] > 0)).tolist()
        return [(left, to, float(self.moves[left, to] / self.hours[left])) for left, to in seen]

    @cached_property
    def _states(self) -> Ints | None:
        """The states visited, or None unless each was both left and entered, and one is up."""
        visited = np.flatnonzero(self.hours > 0)
        if (
            len(visited) < 2
            or visited[0] >= self.first_down
            or self.moves[:, self.hours == 0].any()
        ):
            return None
        linked = np.linalg.matrix_power((self.moves > 0) + np.eye(STATES), STATES) > 0
        return visited if linked[visited][:, visited].all() else None

    def solved(self, times: Floats | tuple[()] = ()) -> Markov | None:
        """The measured chain, if it can be solved."""
        if self._states is None:
            return None
        return markov(
            self.transitions, self._states[self._states < self.first_down].tolist(), times
        )

    def fit(self, confidence: float, cap_h: float | None = None) -> Fit:
        """The availability, with bounds that carry both how often and how long."""
        if not self.clock_h:
            return NO_FIT
        estimate, states = self.observed, self._states
        if states is not None:
            shares = steady(self.moves[states][:, states] / self.hours[states, None])
            estimate = float(shares[states < self.first_down].sum() / shares.sum())
        return share_up(estimate, self.spell_h, self.clock_h, confidence, cap_h)


class Service:
    """A scope's outages, laid on its clock."""

    def __init__(self, warehouse: Warehouse, scope: Scope) -> None:
        clock = InService.of(warehouse, scope)
        self._first_down = len(warehouse.settings.project.up_states)
        self._day_of = clock.day_of
        self._fleet_of, self._served = clock.fleet_of, clock.served(scope)
        # A part is judged as a whole, so it needs no chain for each fleet.
        self.fleets = [] if scope.division else clock.fleets
        found = rows_in(warehouse, scope, _outages, clock.table)
        if scope.division:
            # `reach` allows an hour for a change of the clocks; the true instants decide.
            ended = found["start"] + found["outage_h"] * HOUR_MS <= clock.opens_ms(scope)
            kept = ~(ended & (found["days"] < 0) & np.isfinite(found["reach"]))
            found = {name: column[kept] for name, column in found.items()}
        found["unit"] = self._served.place(found["unit"])
        self.in_doubt = int(found["doubtful"].sum())
        self.counted = len(found["doubtful"]) - self.in_doubt
        self.quarantined = int(found["quarantined"].sum())
        self.off_clock = int(np.count_nonzero((found["unit"] < 0) & ~found["quarantined"]))
        holds = np.flatnonzero((found["state"] > 0) & ~np.isnan(found["start"]))
        self._outages = {
            name: found[name][holds] for name in ("unit", "fleet", "state", "doubtful")
        }
        known, counts = ~found["assumed"][holds], _lengths_by_group(found, len(self.fleets))
        starts, hours = found["start"][holds], found["outage_h"][holds]
        del found
        spans = Spans(
            *(
                clock.on_own_clock(clock.clock.at(moments), self._outages["unit"])
                for moments in (starts, starts + hours * HOUR_MS)
            )
        )
        self._spans, cut = clock.capped(spans, self._outages["unit"], self._served, scope.cap_h)
        self.over_cap = int((cut & (self._outages["state"] >= self._first_down)).sum())
        # The hours in service, summed over the assets.
        whole, believed = self._served.hours, self._served.believed
        self.clock_h = float(whole.sum())
        # The whole scope's chain and then each fleet's: with every outage, and with only the
        # counted ones that have a place on the clock.
        sure = ~self._outages["doubtful"] & (self._outages["unit"] >= 0)
        every = np.ones_like(sure)
        self.with_doubt = self._chains(every, whole)
        self.without_doubt = self.with_doubt if sure.all() else self._chains(sure, whole)
        # If any hours are in doubt, the whole scope's two chains without them.
        self.on_sure_exposure = [
            self._chains(taken, believed)[0] for taken in (sure, every) if (believed < whole).any()
        ]
        if known.all():
            of_known = self.with_doubt
        else:
            of_known = self.without_doubt if (known == sure).all() else self._chains(known, whole)
        # For each chain, what rests on outages of no known length.
        self.unknown_lengths = [
            UnknownLengths(
                *own, max(one.down_h - part.down_h, 0), part.down_h, one.clock_h - one.down_h
            )
            for own, one, part in zip(counts, self.with_doubt, of_known, strict=True)
        ]
        del self._outages, self._spans, self._day_of

    def _chains(self, taken: NDArray[Any], served_h: Floats) -> list[Chain]:
        unit, state = self._outages["unit"].copy(), self._outages["state"]
        # An outage with no place on the clock gets a clock of its own length, which adds no hours.
        off_clock_rows = np.flatnonzero(taken & (unit < 0))
        spans = self._spans[off_clock_rows]
        window, units_served = self._served.window, self._served.units
        own = Spans(
            np.clip(spans.starts, window.starts, window.ends),
            np.clip(spans.ends + 1, window.starts, window.ends),
        )
        unit[off_clock_rows] = len(self._fleet_of) + np.arange(len(off_clock_rows))
        clocks = Spans(
            np.append(units_served.starts, own.starts), np.append(units_served.ends, own.ends)
        )
        keep = slice(None) if taken.all() else taken
        tally = sweep(clocks, self._spans[keep], unit[keep], state[keep], self._first_down)

        fleet_of = np.append(self._fleet_of, self._outages["fleet"][off_clock_rows])
        served_h = np.append(served_h, 0 * off_clock_rows)
        spell_fleet, chains = fleet_of[tally.spell_unit], []
        days = self._day_of(tally.spell_start, tally.spell_unit)
        for fleet in (None, *range(len(self.fleets))):
            units = slice(None) if fleet is None else fleet_of == fleet
            own_spells = slice(None) if fleet is None else spell_fleet == fleet
            spells = tally.spell_h[own_spells], days[own_spells]
            clock_h, hours = float(served_h[units].sum()), tally.hours[units].sum(axis=0)
            hours[0] = max(clock_h - hours.sum(), 0)
            moves = tally.moves[units].sum(axis=0)
            chains.append(Chain(clock_h, hours, moves, *spells, self._first_down))
        return chains


def _lengths_by_group(found: Arrays, fleets: int) -> list[tuple[int, int, int, int, int]]:
    """The counts of `UnknownLengths`, for the whole scope and then for each fleet."""
    dated = ~np.isnan(found["start"])
    assumed, no_delay = found["assumed"] & dated, found["no_delay"] & dated
    marks = dated, ~dated, assumed, assumed & no_delay, ~assumed & no_delay
    columns = [[int(np.count_nonzero(one))] for one in marks]
    if fleets:
        for column, one in zip(columns, marks, strict=True):
            column += np.bincount(found["fleet"][one] + 1, None, fleets + 1)[1:].tolist()
    return [*zip(*columns, strict=True)]


def _outages(warehouse: Warehouse, scope: Scope, clock: str) -> str:
    """SQL for each failure's place on the clock, its state, and its start and length."""
    in_parts = ""
    if scope.division:
        days = scope.window.days_to("occurred_at")
        reach = f"""CASE WHEN end_unreadable THEN 'inf'::DOUBLE
            WHEN service_state > 0 THEN {days} + (outage_h + 1) / 24 ELSE {days} END"""
        in_parts = f"{days} AS days, {reach} AS reach,"
    return f"""SELECT
        train, {in_parts}
        coalesce(unit, -1)::INTEGER AS unit,
        coalesce(fleet_no, -1)::INTEGER AS fleet,
        service_state::TINYINT AS state,
        epoch_us(occurred_at__utc) / 1000 AS start,
        outage_h,
        standing = 'in_doubt' AS doubtful,
        quarantined,
        assumed IS true AS assumed,
        no_delay IS true AS no_delay
    FROM {warehouse.outages(scope, clock)} AS outages
    LEFT JOIN (
        SELECT rid, {ASSUMED} AS assumed, delay_min IS NULL AS no_delay
        FROM all_failures WHERE outage_in_doubt
    ) USING (rid)
    LEFT JOIN (SELECT DISTINCT fleet, fleet_no FROM {clock}) AS fleets
        ON fleets.fleet IS NOT DISTINCT FROM outages.fleet"""


def unplaced(quarantined: int, off_clock: int) -> tuple[str, ...]:
    """The gaps left by failures that can't be put at a time and on an asset."""
    off_clock_rows = (
        f"no asset in service is known for {count(off_clock, 'failure')}; check the asset, "
        "and its dates in the register"
    )
    return quarantine_gap(quarantined) + (off_clock_rows,) * bool(off_clock)


def quarantine_gap(failures: int) -> tuple[str, ...]:
    """The gap left by quarantined failures. They are in doubt, so excusing them closes it."""
    if failures == 1:
        return ("1 failure in scope is quarantined; fix it",)
    return (f"{failures:,} failures in scope are quarantined; fix them",) if failures else ()
