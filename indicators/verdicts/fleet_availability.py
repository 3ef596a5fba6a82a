"""Evidence for fleet_availability: the share of the trains' time that is free of downtime."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Grouped
from railram.analytics.outages import down_time_bounds
from railram.core.settings import Target
from railram.core.sql import literal
from railram.core.words import amount, count
from railram.indicators.served import served
from railram.indicators.service_clock import ServiceClock
from railram.indicators.sweep import HOUR_MS, Spans, sweep
from railram.indicators.verdicts.evidence import Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import tally
from railram.warehouse.queries import Arrays, arrays, query, rows
from railram.warehouse.scope import Scope, Warehouse

_MOST_UNLOGGED = 0.1


def evidence(
    warehouse: Warehouse, target: Target, scope: Scope, confidence: float
) -> Evidence | NoData:
    """Lay planned and unplanned spells on the clock, with those in doubt and without."""
    if warehouse.clock_basis == "fleet":
        return NoData("The trains in service are not known. Add a register of assets.")
    units, logged = _fetch(warehouse, scope)
    clock = ServiceClock(warehouse.settings.project, scope.window)
    clocks = Spans(clock.at_midnight(units["first"]), clock.at_midnight(units["after"]))
    clock_h = float(served(warehouse, scope, "spell_clock", clocks)[0].sum())
    if not clock_h:
        return NoData("No asset is in service in the window.")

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

    adrift = spans[dated & spells["off_clock"]]
    beside = (adrift.ends.clip(opens, closes) - adrift.starts.clip(opens, closes)) / HOUR_MS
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


def _fetch(warehouse: Warehouse, scope: Scope) -> tuple[Arrays, Arrays]:
    """The trains on the clock, and the spells."""
    db, first = warehouse.db, literal(scope.window.first)
    db.execute(f"CREATE OR REPLACE TEMP TABLE spell_clock AS FROM {warehouse.clock(scope)}")
    units = f"""SELECT first_day - {first} AS first, last_day - {first} + 1 AS after
        FROM spell_clock ORDER BY unit"""
    spells = query(
        "contract/spells",
        first=first,
        last=literal(scope.window.last),
        fleet=literal(scope.fleet),
        days=scope.window.days_to("started_at"),
        open_after_h=literal(24.0 * warehouse.settings.project.open_after_days),
        registered=warehouse.clock_basis == "register",
    )
    return arrays(db, units), arrays(db, spells)


def _fit(spell_h: Floats, clock_h: float, confidence: float) -> Fit:
    down = down_time_bounds(Grouped.one(spell_h), confidence)
    figures = (np.sort(spell_h).sum(), down.upper[0], down.lower[0])
    return Fit(*(max(1 - float(hours) / clock_h, 0) for hours in figures))


def _in_rows(spells: Arrays) -> Iterator[str]:
    if held := int(spells["quarantined"].sum()):
        yield f"the quarantine holds {count(held, 'spell')} of downtime in scope; mend the rows"
    if lost := int(spells["end_lost"].sum()):
        yield f"the end of {count(lost, 'spell')} of downtime is missing; give ended_at"
    if adrift := int((spells["off_clock"] & ~spells["quarantined"]).sum()):
        yield (
            f"no asset in service is known for {count(adrift, 'spell')} of downtime; mend the "
            "asset or the register"
        )


def _unlogged(warehouse: Warehouse, scope: Scope) -> Iterator[str]:
    """The failure log is a witness to spells that the downtime log lacks."""
    sql = query("contract/unlogged_withdrawals", standing=warehouse.standing(scope))
    [(withdrawals, unlogged)] = rows(warehouse.db, sql)
    if unlogged > _MOST_UNLOGGED * withdrawals:
        yield (
            f"the downtime log has no spell within a day of {unlogged:,} of the "
            f"{count(withdrawals, 'failure')} that withdrew a train; deliver those spells"
        )
