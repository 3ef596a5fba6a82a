"""The indicator fleet_availability: the share of the trains' time that is free of downtime."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Grouped
from railram.analytics.outages import down_time_bounds
from railram.core.sql import literal
from railram.core.words import amount, count
from railram.indicators.measures.served import served
from railram.indicators.measures.service import NO_SERVICE
from railram.indicators.measures.service_clock import ServiceClock
from railram.indicators.measures.sweep import HOUR_MS, Spans, sweep
from railram.indicators.targets.method import PLACE, Listing, Method, Score, Step, cell
from railram.indicators.verdicts.challenges import (
    of_service_dates,
)
from railram.indicators.verdicts.evidence import Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import tally
from railram.warehouse.queries import Arrays, arrays, query, rows, scratch
from railram.warehouse.scope import Scope, Warehouse

_MOST_UNLOGGED = 0.1


class FleetAvailability(Method):
    """Lays planned and unplanned spells on the clock, with those in doubt and without."""

    name = "fleet_availability"
    needs = ("downtime",)
    events = None
    challenges = (of_service_dates,)

    def evidence(self, scope: Scope) -> Evidence | NoData:
        warehouse, confidence = self.warehouse, self.confidence
        if warehouse.service_basis == "fleet":
            return NoData("The trains in service are not known. Add a register of assets.")
        periods = scratch(warehouse.db, f"FROM {warehouse.service_periods(scope)}")
        units, logged = _fetch(warehouse, scope, periods)
        clock = ServiceClock(warehouse.settings.project, scope.window)
        clocks = Spans(clock.at_midnight(units["first"]), clock.at_midnight(units["after"]))
        clock_h = float(served(warehouse, scope, periods, clocks)[0].sum())
        if not clock_h:
            return NoData(NO_SERVICE)

        spells = {name: column[~logged["excused"]] for name, column in logged.items()}
        opens, closes = clock.at_midnight(np.array([0, scope.window.days]))
        # A spell with no known end lasts to the window's. One with no known start can't be placed.
        dated, ended = ~np.isnan(spells["start"]), ~np.isnan(spells["end"])
        ends = np.where(ended, clock.at(np.nan_to_num(spells["end"])), closes)
        # One that ends as it begins has no true end, or no times at all: it may fill that day.
        untimed = spells["start"] == spells["end"]
        ends[untimed] = clock.at_midnight(spells["days"][untimed] // 1 + 1)
        spans = Spans(clock.at(np.nan_to_num(spells["start"])), ends)
        doubtful = spells["quarantined"] | spells["off_clock"] | ~ended | untimed

        def hours(taken: NDArray[Any]) -> Floats:
            unit = spells["unit"][taken].astype(np.int64)
            return sweep(clocks, spans[taken], unit, np.ones_like(unit), first_down=1).spell_h

        off_clock_rows = spans[dated & spells["off_clock"]]
        beside = (
            off_clock_rows.ends.clip(opens, closes) - off_clock_rows.starts.clip(opens, closes)
        ) / HOUR_MS
        everything = np.append(hours(dated & ~spells["off_clock"]), beside)
        counted, in_doubt = int((~doubtful).sum()), int(doubtful.sum())
        return Evidence(
            counted=_fit(hours(~doubtful), clock_h, confidence),
            doubted=(_fit(everything, clock_h, confidence),),
            failures=counted,
            in_doubt=in_doubt,
            seen=f"{tally(counted, in_doubt, 'spell')} in {amount(clock_h, 'h')}",
            exposure=clock_h,
            exposure_unit="h",
            gaps=(*_in_rows(spells), *_unlogged(warehouse, scope)),
        )

    def steps(self, score: Score) -> Iterator[Step]:
        clock, estimate = score["exposure"], score["estimate"]
        down = clock * (1 - estimate / 100)
        yield Step("Hours on the clock", clock, "each asset's time in service, summed")
        yield Step(
            "Hours down", down, "the spells that are not excused, clipped; overlaps count once"
        )
        yield Step("Estimate (%)", estimate, f"=100*(1-{cell(down)}/{cell(clock)})")

    def listings(self, score: Score) -> Iterator[Listing]:
        first, last = self.scope.window.ends.values()
        columns = {"Asset": "text", "From": "time", "To": "time", "Hours": "figure"}
        yield self._list_service()
        yield Listing(
            "Spells",
            {**columns, "Kind": "text", "Quarantined": "text", **PLACE},
            f"""SELECT
                asset, started_at, ended_at, hours_between(started_at__utc, ended_at__utc), kind,
                quarantined, file, sheet, line
            FROM all_downtime
            WHERE (started_at < {last} + 1 AND ended_at >= {first}) IS NOT false
                AND coalesce(fleet = {literal(self.scope.fleet)}, true)
            ORDER BY started_at, rid""",
            "A spell that is quarantined, lacks its end or its times, or is off the clock is in "
            "doubt.",
        )


def _fetch(warehouse: Warehouse, scope: Scope, periods: str) -> tuple[Arrays, Arrays]:
    """The trains on the clock, and the spells."""
    db, first = warehouse.db, literal(scope.window.first)
    units = f"""SELECT first_day - {first} AS first, last_day - {first} + 1 AS after
        FROM {periods} ORDER BY unit"""
    spells = query(
        __file__,
        "spells",
        clock=periods,
        first=first,
        last=literal(scope.window.last),
        fleet=literal(scope.fleet),
        days=scope.window.days_to("started_at"),
        open_after_h=literal(24.0 * warehouse.settings.project.open_after_days),
        registered=warehouse.service_basis == "register",
    )
    return arrays(db, units), arrays(db, spells)


def _fit(spell_h: Floats, clock_h: float, confidence: float) -> Fit:
    down = down_time_bounds(Grouped.one(spell_h), confidence)
    figures = (np.sort(spell_h).sum(), down.upper[0], down.lower[0])
    return Fit(*(max(1 - float(hours) / clock_h, 0) for hours in figures))


def _in_rows(spells: Arrays) -> Iterator[str]:
    if held := int(spells["quarantined"].sum()):
        yield f"the quarantine holds {count(held, 'spell')} of downtime in scope; fix the rows"
    if lost := int(spells["end_lost"].sum()):
        yield f"the end of {count(lost, 'spell')} of downtime is missing; give ended_at"
    if unplaced := int((spells["off_clock"] & ~spells["quarantined"]).sum()):
        yield (
            f"no asset in service is known for {count(unplaced, 'spell')} of downtime; fix the "
            "asset or the register"
        )


def _unlogged(warehouse: Warehouse, scope: Scope) -> Iterator[str]:
    """Yield a gap if many failures that withdrew a train have no spell of downtime."""
    sql = query(__file__, "unlogged_withdrawals", standing=warehouse.standing(scope))
    [(withdrawals, unlogged)] = rows(warehouse.db, sql)
    if unlogged > _MOST_UNLOGGED * withdrawals:
        yield (
            f"the downtime log has no spell within a day of {unlogged:,} of the "
            f"{count(withdrawals, 'failure')} that withdrew a train; deliver those spells"
        )
