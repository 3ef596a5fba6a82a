"""Whether a log that goes on has stopped saying what a target asks of it.

A name may have changed, or an export lost a column; or the condition may rule out days or a fleet
in a way that can't be read from its text.
"""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railram.core.words import count
from railram.indicators.coverage.silences import unmatched
from railram.warehouse.queries import query, rows
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.window import Window


def gaps_in_matches(warehouse: Warehouse, scope: Scope) -> Iterator[str]:
    """Name the first stretch of a scope, or fleet, in which unlikely many failures miss it."""
    settings = warehouse.settings
    ends = [s.complete_to or settings.project.complete_to for s in settings.sources_of("failures")]
    confirmed_to = min((end or dt.date.min for end in ends), default=dt.date.max)
    if not (scope.where or any(scope.parts.values())) or confirmed_to >= scope.window.last:
        return
    for stretch, gap in scope.shared(
        (_unmatched, scope.where), lambda whole: [*_unmatched(warehouse, whole)]
    ):
        overlaps = stretch.last >= scope.window.first and stretch.first <= scope.window.last
        if overlaps and stretch.last > confirmed_to:
            yield gap
            return


def _unmatched(warehouse: Warehouse, scope: Scope) -> Iterator[tuple[Window, str]]:
    # The days before a target's own start show what is usual.
    window = Window(warehouse.settings.project.start, scope.window.last)
    whole = replace(scope, window=window, division=None)
    tables = {"standing": warehouse.standing(whole), "exposure": warehouse.exposure(whole)}
    found = rows(warehouse.db, query(__file__, "matches", **tables, **whole.window.ends))
    if not found:
        return
    fleets = [*dict.fromkeys(fleet for fleet, *_ in found)]
    counts = np.zeros((2, len(fleets), whole.window.days))
    places = {fleet: place for place, fleet in enumerate(fleets)}
    for fleet, day, logged, matched in found:
        counts[:, places[fleet], day] = logged, matched
    for place, first, last in unmatched(*counts):
        since, until = (whole.window.first + dt.timedelta(int(day)) for day in (first, last))
        many = count(int(counts[0, place, first : last + 1].sum()), "failure")
        whose = f" of fleet {fleets[place]}" * (fleets[place] is not None)
        gap = (
            f"none of the {many}{whose} from {since} to {until} is of the kind that the "
            "target counts, though many others are; check those rows' names and values, "
            "narrow the target, or confirm the log with complete_to"
        )
        yield Window(since, until), gap
