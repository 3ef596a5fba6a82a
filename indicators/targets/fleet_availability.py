"""The indicator fleet_availability: the share of the trains' time that is free of downtime."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints
from railram.core.sql import literal
from railram.core.words import amount, count
from railram.indicators.measures.down_time import long_outage_caveat, share_up
from railram.indicators.measures.in_service import InService, Served
from railram.indicators.measures.outlooks import Outlook, of_spells
from railram.indicators.measures.service import NO_SERVICE
from railram.indicators.measures.sweep import HOUR_MS, Spans, sweep
from railram.indicators.targets.method import PLACE, Listing, Method, Score, Step, cell
from railram.indicators.verdicts.challenges import (
    of_service_dates,
)
from railram.indicators.verdicts.evidence import NO_FIT, Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import cut_by_cap, tally
from railram.warehouse.parts import rows_in
from railram.warehouse.queries import Arrays, query
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.suspensions import during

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
        in_service = InService.of(warehouse, scope)
        served = in_service.served(scope)
        clocks, clock_h = served.units, float(served.hours.sum())
        if not clock_h:
            return NoData(NO_SERVICE)

        spells, spans, unit = self._on_clock(scope, in_service, served)
        opens, closes = served.window.starts[0], served.window.ends[0]
        dated, doubtful = ~np.isnan(spells["start"]), spells["doubtful"]
        over_cap = int((spells["cut"] & dated).sum())

        def hours(taken: NDArray[Any]) -> Floats:
            own = unit[taken]
            return sweep(clocks, spans[taken], own, np.ones_like(own), first_down=1).spell_h

        off_clock_rows = spans[dated & spells["off_clock"]]
        beside = (
            off_clock_rows.ends.clip(opens, closes) - off_clock_rows.starts.clip(opens, closes)
        ) / HOUR_MS
        everything = np.append(hours(dated & ~spells["off_clock"]), beside)
        counted, in_doubt = int((~doubtful).sum()), int(doubtful.sum())
        believed = float(served.believed.sum())
        choices = (hours(~doubtful), everything) if in_doubt else (everything,)
        fits = [_fit(some, clock_h, confidence, scope.cap_h) for some in choices]
        on_sure_exposure = [
            _fit(some, believed, confidence, scope.cap_h) if believed else NO_FIT
            for some in (choices[0], everything)
            if believed < clock_h
        ]
        found = Evidence(
            counted=fits[0],
            doubted=(fits[-1],),
            failures=counted,
            in_doubt=in_doubt,
            seen=f"{tally(counted, in_doubt, 'spell')} in {amount(clock_h, 'h')}",
            exposure=clock_h,
            exposure_in_doubt=clock_h - believed,
            on_sure_exposure=tuple(on_sure_exposure),
            exposure_unit="h",
            gaps=(*_in_rows(spells), *_unlogged(warehouse, scope)),
            over_cap=over_cap if scope.cap_h else None,
            remarks=cut_by_cap(self.target, over_cap, "spell"),
        )
        caveat = long_outage_caveat(self.target, found, everything, confidence)
        return replace(found, caveat=caveat) if caveat else found

    def _on_clock(
        self, scope: Scope, in_service: InService, served: Served
    ) -> tuple[Arrays, Spans, Ints]:
        """Return the spells that are not excused, their capped spans, and their units."""
        logged = rows_in(self.warehouse, scope, _spells, in_service.table)
        spells = {name: column[~logged["excused"]] for name, column in logged.items()}
        spells["unit"] = served.place(spells["unit"])
        spells["off_clock"] |= spells["unit"] < 0
        clock, closes = in_service.clock, served.window.ends[0]
        # A spell with no known end lasts to the window's. One with no known start can't be placed.
        ended = ~np.isnan(spells["end"])
        ends = np.where(ended, clock.at(np.nan_to_num(spells["end"])), closes)
        # One that ends as it begins has no true end, or no times at all: it may fill that day.
        untimed = spells["start"] == spells["end"]
        next_days = in_service.days_before(scope) + spells["days"][untimed] // 1 + 1
        ends[untimed] = clock.at_midnight(next_days)
        spans = Spans(clock.at(np.nan_to_num(spells["start"])), ends)
        spells["doubtful"] = spells["quarantined"] | spells["off_clock"] | ~ended | untimed

        unit = np.where(spells["off_clock"], -1, spells["unit"]).astype(np.int64)
        spans = Spans(*(in_service.on_own_clock(at, unit) for at in (spans.starts, ends)))
        spans, spells["cut"] = in_service.capped(spans, unit, served, scope.cap_h)
        return spells, spans, unit

    def outlook(self) -> Outlook:
        in_service = InService.of(self.warehouse, self.scope)
        served = in_service.served(self.scope)
        # A spell with no start or no unit leaves a gap, and so no forecast.
        _, spans, unit = self._on_clock(self.scope, in_service, served)
        tally = sweep(served.units, spans, unit, np.ones_like(unit), first_down=1)
        spells = in_service.day_of(tally.spell_start, tally.spell_unit), tally.spell_h
        return of_spells(self.warehouse, self.scope, self.target, self._bound_level, spells)

    def steps(self, score: Score) -> Iterator[Step]:
        clock, estimate = score["exposure"], score["estimate"]
        down = clock * (1 - estimate / 100)
        yield Step("Hours on the clock", clock, "each asset's time in service, summed")
        if self.scope.cap_h:
            yield Step("Cap (h)", self.scope.cap_h, "a longer spell ends after this on the clock")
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
                AND coalesce(train = {literal(self.scope.train)}, true)
            ORDER BY started_at, rid""",
            "A spell that is quarantined, lacks its end or its times, or is off the clock is in "
            "doubt.",
        )


def _spells(warehouse: Warehouse, scope: Scope, clock: str) -> str:
    last_day = (
        "greatest(ended_at - INTERVAL 1 SECOND, if(ended_at IS NULL, NULL, started_at))::DATE"
    )
    return query(
        __file__,
        "spells",
        clock=clock,
        fleet=literal(scope.fleet),
        days=scope.window.days_to("started_at"),
        reach=scope.window.days_to("ended_at"),
        suspended=during(scope.suspensions, "started_at::DATE", last_day),
        open_after_h=literal(24.0 * warehouse.settings.project.open_after_days),
        registered=warehouse.service_basis == "register",
        **scope.window.ends,
    )


def _fit(spell_h: Floats, clock_h: float, confidence: float, cap_h: float | None) -> Fit:
    observed = max(1 - float(np.sort(spell_h).sum()) / clock_h, 0)
    return share_up(observed, spell_h, clock_h, confidence, cap_h)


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


def _withdrawals(warehouse: Warehouse, scope: Scope) -> str:
    days = scope.window.days_to("occurred_at")
    return query(__file__, "unlogged_withdrawals", standing=warehouse.standing(scope), days=days)


def _unlogged(warehouse: Warehouse, scope: Scope) -> Iterator[str]:
    """Yield a gap if many failures that withdrew a train have no spell of downtime."""
    lacking = rows_in(warehouse, scope, _withdrawals)["unlogged"]
    withdrawals, unlogged = len(lacking), int(lacking.sum())
    if unlogged > _MOST_UNLOGGED * withdrawals:
        yield (
            f"the downtime log has no spell within a day of {unlogged:,} of the "
            f"{count(withdrawals, 'failure')} that withdrew a train; deliver those spells"
        )
