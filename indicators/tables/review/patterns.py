"""The table patterns: like failures, too often or on too many trains, in any stretch."""

import dataclasses
import datetime as dt
import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from railram.analytics.arrays import Floats, Ints, positive
from railram.core.columns import Column
from railram.core.findings import Finding
from railram.core.settings import Pattern
from railram.core.sql import literal
from railram.core.words import listed
from railram.warehouse.graph import model
from railram.warehouse.queries import Arrays, arrays, exists, rows, scratch
from railram.warehouse.scope import SCOPE, Warehouse
from railram.warehouse.tables import Rows, by_row
from railram.warehouse.window import Window, months_before


@dataclass(frozen=True)
class _Matches:
    """The stretches that meet a pattern, in order of their item and their last day."""

    item: Ints
    day: Ints
    failures: Ints
    assets: Ints
    fleet_size: Floats
    # How many times over the nearer threshold is met.
    excess: Floats


@model("patterns", "pattern_findings", reads=[*SCOPE, "project_service_periods"], form="value")
def patterns(warehouse: Warehouse) -> tuple[Rows, list[Finding]]:
    """Each pattern that was met, and a finding for any that the records can't show."""
    met, findings = [], []
    testable = warehouse.whole.window.days and warehouse.facts.has_log
    for pattern in warehouse.settings.patterns if testable else ():
        lack, by = None, [warehouse.settings.kinds["failures"].titled(name) for name in pattern.by]
        if not exists(warehouse.db, f"FROM all_failures WHERE {_all_given(by)}"):
            columns = "those columns" if by[1:] else "that column"
            lack = f"no failure has a value for {listed(pattern.by)}. Map {columns}."
        elif pattern.share_of_fleet and warehouse.service_basis == "fleet":
            lack = "share_of_fleet needs the fleet's size. Deliver assets, or usage by asset."
        if lack:
            findings.append(Finding("pattern_not_tested", 0, f'Pattern "{pattern.name}": {lack}'))
        met += by_row(_where_met(warehouse, pattern, by))
    return met, findings


def _all_given(columns: list[Column]) -> str:
    return " AND ".join(f"{column.name} IS NOT NULL" for column in columns)


def _in_words(common: dict[str, str]) -> str:
    """Return what some failures have in common. An LRU and a code need no word to say so."""
    return ", ".join(v if key in ("lru", "code") else f"{key} {v}" for key, v in common.items())


def _where_met(warehouse: Warehouse, pattern: Pattern, by: list[Column]) -> dict[str, Any]:
    db, window = warehouse.db, warehouse.whole.window
    standing = warehouse.standing(dataclasses.replace(warehouse.whole, where=pattern.where))
    values = ", ".join(f"{column.name}::VARCHAR" for column in by)
    # Texts are joined far quicker than lists.
    name = f"to_json([{values}])::VARCHAR" if by[1:] else values
    events = f"""(
        SELECT fleet, {name} AS name, train, occurred_at, standing FROM {standing}
        WHERE standing <> 'out' AND occurred_at IS NOT NULL AND {_all_given(by)}
    )"""
    numbered = scratch(
        db,
        f"""SELECT fleet, name, row_number() OVER (ORDER BY fleet, name) - 1 AS item
        FROM (SELECT DISTINCT fleet, name FROM {events})""",
    )
    items = rows(db, f"SELECT fleet, name FROM {numbered} ORDER BY item")
    if not items:
        return {}
    found = arrays(
        db,
        f"""SELECT
            item, occurred_at::DATE - {literal(window.first)} AS day,
            if(train IS NULL, 0, number_for(item || ' ' || train)) AS train,
            standing = 'in_doubt' AS doubtful
        FROM {events} AS events JOIN {numbered} AS items
            ON items.name = events.name AND items.fleet IS NOT DISTINCT FROM events.fleet""",
    )
    opens = _opens(window, pattern.months)
    fleets = {fleet: row for row, fleet in enumerate(dict.fromkeys(fleet for fleet, _ in items))}
    sizes = _fleet_sizes(warehouse, fleets, opens)
    fleet_of = np.array([fleets[fleet] for fleet, _ in items])
    met = sure = _meeting(pattern, found, opens, sizes, fleet_of)
    if not len(met.item):
        return {}
    if found["doubtful"].any():
        keep = ~found["doubtful"] & np.isin(found["item"], met.item)
        counted = {name: column[keep] for name, column in found.items()}
        sure = _meeting(pattern, counted, opens, sizes, fleet_of)

    which, first, stretches = np.unique(met.item, return_index=True, return_counts=True)
    last, peak = first + stretches - 1, np.lexsort((-met.failures, -met.excess, met.item))[first]
    start = np.datetime64(window.first)
    names = (json.loads(items[item][1]) if by[1:] else [items[item][1]] for item in which)
    common = [dict(zip(pattern.by, each, strict=True)) for each in names]
    return {
        "pattern": [pattern.name] * len(which),
        "fleet": [items[item][0] for item in which],
        "lru": [one.get("lru") for one in common],
        "code": [one.get("code") for one in common],
        "name": [*map(_in_words, common)],
        "in_common": [json.dumps(one, ensure_ascii=False) for one in common],
        "first_met_on": start + met.day[first],
        "last_met_on": start + met.day[last],
        "current": met.day[last] == window.days - 1,
        "confirmed": np.isin(which, sure.item),
        "peak_start": start + np.maximum(opens[met.day[peak]], 0),
        "peak_end": start + met.day[peak],
        "failures": met.failures[peak],
        "assets": met.assets[peak],
        "fleet_size": met.fleet_size[peak],
        "share_of_fleet": np.minimum(met.assets[peak] / met.fleet_size[peak], 1),
    }


def _opens(window: Window, months: int) -> Ints:
    """For each day of the window, the first day of the stretch that ends on it."""
    afters = (window.first + dt.timedelta(day + 1) for day in range(window.days))
    return np.array([(months_before(after, months) - window.first).days for after in afters])


def _fleet_sizes(warehouse: Warehouse, fleets: dict[str | None, int], opens: Ints) -> Floats:
    """The trains of each fleet that were in service during each stretch; NaN if none is known."""
    first = literal(warehouse.whole.window.first)
    changes = np.zeros((len(fleets), len(opens) + 1))
    for fleet, enters, leaves, trains in rows(
        warehouse.db,
        f"""SELECT fleet, first_day - {first}, last_day - {first}, count(*)
        FROM project_service_periods WHERE train IS NOT NULL GROUP BY ALL""",
    ):
        if fleet in fleets:
            changes[fleets[fleet], enters] += trains
            changes[fleets[fleet], np.searchsorted(opens, leaves, side="right")] -= trains
    return positive(changes.cumsum(axis=1))


def _meeting(
    pattern: Pattern, found: Arrays, opens: Ints, sizes: Floats, fleet_of: Ints
) -> _Matches:
    """Test the stretch that ends on each failure's day, and the one that ends with the window."""
    span = len(opens) + 1
    expires = np.searchsorted(opens, np.arange(len(opens)), side="right")
    # Each item gets its own run of days on one line, so that one search serves them all.
    at = found["item"] * span + found["day"]
    until = found["item"] * span + expires[found["day"]]
    ends = np.sort(np.append(at, np.arange(len(fleet_of)) * span + span - 2))
    ends = ends[np.append(True, np.diff(ends) > 0)]

    def open_at_ends(starts: Ints, stops: Ints) -> Ints:
        begun, ended = (np.searchsorted(np.sort(x), ends, side="right") for x in (starts, stops))
        return np.asarray(begun - ended)

    # A train counts once: each of its failures stands for it only until its next.
    named = np.flatnonzero(found["train"])
    named = named[np.lexsort((at[named], found["train"][named]))]
    stops, followed = until[named], np.flatnonzero(np.diff(found["train"][named]) == 0)
    stops[followed] = np.minimum(stops[followed], at[named][followed + 1])

    item, day = np.divmod(ends, span)
    failures, assets = open_at_ends(at, until), open_at_ends(at[named], stops)
    size = sizes[fleet_of[item], day]
    excess = failures / (pattern.failures or np.inf)
    if pattern.share_of_fleet:
        excess = np.fmax(excess, assets / np.maximum(size * pattern.share_of_fleet.base, 1e-9))
    met = excess >= 1 - 1e-12
    return _Matches(item[met], day[met], failures[met], assets[met], size[met], excess[met])
