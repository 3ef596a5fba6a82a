"""The stretches that totals and peak counts cover. A row is owed for each period or peak."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from railram.analytics.arrays import Flags
from railram.core.settings import INDICATORS
from railram.core.settings.target import WEEKDAYS, Weekday
from railram.core.sql import literal
from railram.indicators.coverage.silences import silent_periods, thin_fleets
from railram.indicators.coverage.stretches import (
    DAYS,
    Layer,
    Stretch,
    between,
    confirmed,
    due,
    laid_out,
)
from railram.warehouse.queries import query, rows
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.suspensions import during
from railram.warehouse.window import Window

COUNTS_CURE = "deliver them, with required = 0 for a day that had no peak"


def of_totals(warehouse: Warehouse, window: Window) -> Iterator[Stretch]:
    """Each fleet's periods, those that it skips, and those whose count of 0 is not believable."""
    settings, days = warehouse.settings, np.arange(window.days)
    found = rows(warehouse.db, query(__file__, "totals", **window.ends))
    skips = rows(warehouse.db, f"FROM {warehouse.totals_gaps(Scope(window))}")
    fleets = {fleet: [*own] for fleet, own in groupby(found, key=lambda row: row[0])}
    sums = [[sum(row[n] or 0 for row in own) for own in fleets.values()] for n in (4, 5)]
    thin = thin_fleets(*np.array(sums, np.float64))
    for (fleet, own), too_few in zip(fleets.items(), thin, strict=True):
        _, sources, first, last, failures, amount = map(np.array, zip(*own, strict=True))
        amounts = amount.astype(np.float64)
        weights = last - first + 1.0 if np.isnan(amounts).any() else amounts
        silent = silent_periods(failures.astype(np.float64), weights, len(fleets))
        silent |= too_few & (failures == 0)
        period = np.searchsorted(first, days, "right") - 1
        within = (period >= 0) & (days <= last[period])
        layers: list[Layer] = []
        for source in settings.sources_of("totals"):
            blank = _totals(fleet, source.name)
            its = within & (sources[period] == source.name)
            is_confirmed = confirmed(window, source.complete_to, settings.project.complete_to)
            none = blank.lacking(
                f"{_whose(fleet)} count no failure {DAYS}, which chance can hardly explain",
                "correct them, or confirm them with complete_to",
                even_if_idle=True,
            )
            layers += [
                (its & silent[period] & is_confirmed, blank.by("complete_to")),
                (its & silent[period], none),
                (its, blank.by("rows")),
            ]
        yield from laid_out(window, layers)
    for fleet, since, until in skips:
        skipped = _totals(fleet).lacking(
            f"{_whose(fleet)} skip {since} to {until}",
            "deliver that period, with zeros if need be",
            even_if_idle=True,
        )
        yield replace(skipped, first_day=max(since, window.first), last_day=min(until, window.last))
    if not warehouse.facts.has_log:
        yield from _owed(warehouse, window)
        yield from _of_each_source(warehouse, window, found)


def _owed(warehouse: Warehouse, window: Window) -> Iterator[Stretch]:
    """Yield the stretches with no totals, though `start` or the register has a fleet in service."""
    settings = warehouse.settings
    ends = [s.complete_to or settings.project.complete_to for s in settings.sources_of("totals")]
    is_confirmed = np.all([confirmed(window, end) for end in ends], axis=0)
    for fleet, first, last in rows(warehouse.db, query(__file__, "totals_owed", **window.ends)):
        owed, blank = between(window, first, last), _totals(fleet)
        lacking = blank.lacking(
            f"{_whose(fleet)} have no row {DAYS}",
            f"deliver them, correct {'the register' if fleet else 'start'}, or confirm them with "
            "complete_to",
            even_if_idle=True,
        )
        yield from laid_out(
            window, [(owed & is_confirmed, blank.by("complete_to")), (owed, lacking)]
        )


def _of_each_source(
    warehouse: Warehouse, window: Window, found: Sequence[tuple[Any, ...]]
) -> Iterator[Stretch]:
    """The days on which one source is silent while another goes on, if nothing explains it."""
    settings, days = warehouse.settings, np.arange(window.days)
    held: dict[str | None, Flags] = {}
    for fleet, _, first, last, *_ in found:
        held[fleet] = held.get(fleet, False) | (days >= first) & (days <= last)
    registered = rows(warehouse.db, "SELECT DISTINCT fleet FROM register WHERE registered")
    for source in settings.sources_of("totals"):
        own = [row for row in found if row[1] == source.name]
        fleets = {row[0] for row in own} - {fleet for (fleet,) in registered}
        if (
            source.name not in warehouse.facts.sources_with_files
            or (own and not fleets)
            or not held
        ):
            continue
        silent = due(window, source) & np.any([*held.values()], axis=0)
        if own:
            silent &= (days < min(row[2] for row in own)) | (days > max(row[3] for row in own))
            silent &= ~np.any([held[fleet] for fleet in fleets], axis=0)
        blank = _totals(fleets.pop() if len(fleets) == 1 else None, source.name)
        is_confirmed = confirmed(window, source.complete_to, settings.project.complete_to)
        layers = [(silent & is_confirmed, blank.by("complete_to")), (silent, _silent(blank))]
        yield from laid_out(window, layers)


def _silent(of: Stretch) -> Stretch:
    return of.lacking(
        f'source "{of.source}" has no row {DAYS}',
        "deliver the rest, give its started_on or retired_on, or confirm it with complete_to",
        even_if_idle=True,
    )


def _totals(fleet: str | None, source: str | None = None) -> Stretch:
    return Stretch(records="totals", clock="running", source=source, fleet=fleet)


def _whose(fleet: str | None) -> str:
    return f"the totals of fleet {fleet}" if fleet else "the totals"


def peak_days(warehouse: Warehouse, scope: Scope, weekdays: Sequence[Weekday]) -> str:
    """SQL for each day on which a fleet owes counts, and `is_counted` and `confirmed`."""
    ends = [source.complete_to for source in warehouse.settings.sources_of("fleet_counts")]
    sql = query(
        __file__,
        "peak_days",
        clock=warehouse.service_periods(scope),
        registered=warehouse.service_basis == "register",
        today=literal(warehouse.facts.today),
        complete_to=literal(min(filter(None, ends)) if ends and all(ends) else None),
        weekdays=[WEEKDAYS.index(day) + 1 for day in weekdays],
        fleet=literal(scope.fleet),
        **scope.window.ends,
    )
    return f"(FROM ({sql}) WHERE {of_fleets(scope, 'day')} IS NOT true)"


def of_fleets(scope: Scope, day: str) -> str:
    """SQL for whether a fleet's day is suspended. A count of trains does not name them."""
    return during([one for one in scope.suspensions if not one.trains], day, day)


def of_counts(warehouse: Warehouse, window: Window) -> Iterator[Stretch]:
    """Yield each fleet's stretches of peak days that have their counts, and that lack them."""
    targets = [
        t for t in warehouse.settings.targets if "peak_days" in INDICATORS[t.indicator].takes
    ]
    weekdays = {day for target in targets for day in target.peak_days} or WEEKDAYS[:5]
    sources = warehouse.settings.sources_of("fleet_counts")
    held = {
        name for (name,) in rows(warehouse.db, "SELECT DISTINCT source FROM current_fleet_counts")
    }
    for one in sources:
        # Which fleets it would have counted is not known.
        if held and one.name in warehouse.facts.sources_with_files - held:
            blank = Stretch(records="fleet_counts", clock="peak days", source=one.name)
            silent = due(window, one) & ~confirmed(window, one.complete_to)
            yield from laid_out(window, [(silent, _silent(blank))])
    for fleet, counted, is_confirmed, first, last in rows(
        warehouse.db,
        f"""SELECT fleet, is_counted, confirmed, min(day), max(day) FROM (
            SELECT *, row_number() OVER (PARTITION BY fleet ORDER BY day)
                - row_number() OVER (PARTITION BY fleet, is_counted, confirmed ORDER BY day) AS run
            FROM {peak_days(warehouse, Scope(window), sorted(weekdays))}
        ) GROUP BY fleet, is_counted, confirmed, run ORDER BY fleet, min(day)""",
    ):
        source = sources[0].name if len(sources) == 1 else None
        blank = Stretch(records="fleet_counts", clock="peak days", source=source, fleet=fleet)
        blank = replace(blank, first_day=first, last_day=last)
        if counted or is_confirmed:
            yield blank.by("rows" if counted else "complete_to")
        else:
            yield blank.lacking(f"counts are missing from {first} to {last}", COUNTS_CURE)
