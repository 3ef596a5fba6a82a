"""The table patterns: like failures, too often, or on too many trains or units, in any stretch."""

import dataclasses
import datetime as dt
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from railram.analytics.arrays import Floats, Ints, positive
from railram.core.findings import Finding
from railram.core.settings import Pattern
from railram.core.sql import literal
from railram.core.words import listed
from railram.warehouse.graph import model
from railram.warehouse.queries import Arrays, arrays, exists, query, rows, scratch
from railram.warehouse.scope import SCOPE, Warehouse
from railram.warehouse.tables import Rows, by_row
from railram.warehouse.window import Window, months_before

# A failure for which no known unit came off is taken to be that of another unit.
_UNIT = "if(serial IS NULL, own.rid::VARCHAR, json_array(fittings.lru, serial)::VARCHAR)"
_PARTS = """(FROM fleet_parts WHERE NOT quarantined) AS parts
    ON parts.lru = items.lru AND parts.fleet IS NOT DISTINCT FROM items.fleet"""
# How many units were installed during each stretch, given its item and its last day.
_Installed = Callable[[Ints, Ints], Floats]


@dataclass(frozen=True)
class _Matches:
    """The stretches that meet a pattern, in order of their item and their last day."""

    item: Ints
    day: Ints
    failures: Ints
    assets: Ints
    fleet_size: Floats
    units: Floats
    installed: Floats
    # How many times over the nearer threshold is met.
    excess: Floats


@model(
    *("patterns", "pattern_findings"),
    reads=[*SCOPE, "project_service_periods", "swaps", "fittings", "current_units"],
    form="value",
)
def patterns(warehouse: Warehouse) -> tuple[Rows, list[Finding]]:
    """Each pattern that was met, and a finding for any that the records can't show."""
    met, findings = [], []
    testable = warehouse.whole.window.days and warehouse.facts.has_log
    for pattern in warehouse.settings.patterns if testable else ():
        if lack := _lack(warehouse, pattern):
            findings.append(Finding("pattern_not_tested", 0, f'Pattern "{pattern.name}": {lack}'))
        met += by_row(_where_met(warehouse, pattern))
    return met, findings


def _lack(warehouse: Warehouse, pattern: Pattern) -> str | None:
    """Return what the records lack for a pattern to be tested, if anything."""
    db, events = (
        warehouse.db,
        _events(warehouse, pattern, "(SELECT *, '' AS standing FROM all_failures)"),
    )
    if not exists(db, f"FROM {events}"):
        step = f"Map {'those columns' if pattern.by[1:] else 'that column'}."
        if pattern.of_units:
            step = "Deliver units, and jobs that have serial_off and failure_id."
        return f"no failure has a value for {listed(pattern.by)}. {step}"
    by_quantity = pattern.share_of_units and not pattern.of_units
    if (pattern.share_of_fleet or by_quantity) and warehouse.service_basis == "fleet":
        key = "share_of_fleet" if pattern.share_of_fleet else "share_of_units"
        return f"{key} needs the fleet's size. Deliver assets, or usage by asset."
    unlisted = f"SELECT DISTINCT lru FROM {events} AS items ANTI JOIN {_PARTS} ORDER BY lru LIMIT 3"
    if by_quantity and (names := [lru for (lru,) in rows(db, unlisted)]):
        return f"share_of_units needs each LRU's quantity. List {listed(names)} in parts."
    return None


def _events(warehouse: Warehouse, pattern: Pattern, failures: str) -> str:
    """Return a subquery for the failures that have all of `by`, with a row for each of their units.

    `name` is what they have in common, and `population` says which units are like theirs. Units
    move between fleets, so a pattern by supplier or batch pools them, and goes by the unit's LRU.
    """
    kind, of_units = warehouse.settings.kinds["failures"], _population(pattern)
    by = [f"fittings.{n}" if n in of_units else f"own.{kind.titled(n).name}" for n in pattern.by]
    values = ", ".join(f"{column}::VARCHAR" for column in by)
    units = "LEFT JOIN fittings ON failure = own.rid" + " AND fittings.lru = own.lru" * (
        not of_units
    )
    counts_units = of_units or pattern.share_of_units
    # Texts are joined far quicker than lists.
    return f"""(
        SELECT
            {"NULL::VARCHAR" if of_units else "own.fleet"} AS fleet,
            {f"to_json([{values}])::VARCHAR" if by[1:] else values} AS name,
            {"own.lru" if counts_units and not of_units else "NULL::VARCHAR"} AS lru,
            {_as_one("fittings", of_units)} AS population,
            {_UNIT if counts_units else "NULL"} AS unit,
            own.rid, train, occurred_at, standing
        FROM {failures} AS own {units if counts_units else ""}
        WHERE {" AND ".join(f"{column} IS NOT NULL" for column in by)}
    )"""


def _population(pattern: Pattern) -> list[str]:
    """Return the columns of a unit by which a pattern goes."""
    return [name for name in pattern.by if pattern.of_units and name in ("lru", *pattern.of_units)]


def _as_one(table: str, columns: list[str]) -> str:
    return f"json_array({', '.join(f'{table}.{name}' for name in columns)})::VARCHAR"


def _in_words(common: dict[str, str]) -> str:
    """Return what some failures have in common. An LRU and a code need no word to say so."""
    return ", ".join(v if key in ("lru", "code") else f"{key} {v}" for key, v in common.items())


def _where_met(warehouse: Warehouse, pattern: Pattern) -> dict[str, Any]:
    db, window = warehouse.db, warehouse.whole.window
    standing = warehouse.standing(dataclasses.replace(warehouse.whole, where=pattern.where))
    events = f"""(
        FROM {_events(warehouse, pattern, standing)}
        WHERE standing <> 'out' AND occurred_at IS NOT NULL
    )"""
    numbered = scratch(
        db,
        f"""SELECT *, row_number() OVER (ORDER BY fleet, name) - 1 AS item
        FROM (SELECT DISTINCT fleet, name, lru, population FROM {events})""",
    )
    items = rows(db, f"SELECT fleet, name FROM {numbered} ORDER BY item")
    if not items:
        return {}
    # A failure that took off two units has two rows.
    units = "number_for(item || ' ' || unit) AS unit, number_for(item || ' ' || rid) AS failure,"
    found = arrays(
        db,
        f"""SELECT
            {units if pattern.of_units or pattern.share_of_units else ""}
            item, occurred_at::DATE - {literal(window.first)} AS day,
            if(train IS NULL, 0, number_for(item || ' ' || train)) AS train,
            standing = 'in_doubt' AS doubtful
        FROM {events} AS events JOIN {numbered} AS items
            ON items.name = events.name AND items.fleet IS NOT DISTINCT FROM events.fleet""",
    )
    opens = _opens(window, pattern.months)
    fleets = {fleet: row for row, fleet in enumerate(dict.fromkeys(fleet for fleet, _ in items))}
    sizes = _fleet_sizes(warehouse, fleets, opens, pooled=bool(pattern.of_units))
    fleet_of = np.array([fleets[fleet] for fleet, _ in items])
    installed = _installed(warehouse, pattern, numbered, opens, sizes, fleet_of)
    met = sure = _meeting(pattern, found, opens, sizes, fleet_of, installed)
    if not len(met.item):
        return {}
    if found["doubtful"].any():
        keep = ~found["doubtful"] & np.isin(found["item"], met.item)
        counted = {name: column[keep] for name, column in found.items()}
        sure = _meeting(pattern, counted, opens, sizes, fleet_of, installed)

    which, first, stretches = np.unique(met.item, return_index=True, return_counts=True)
    last, peak = first + stretches - 1, np.lexsort((-met.failures, -met.excess, met.item))[first]
    names = (json.loads(items[item][1]) if pattern.by[1:] else [items[item][1]] for item in which)
    common = [dict(zip(pattern.by, each, strict=True)) for each in names]
    return {
        "pattern": [pattern.name] * len(which),
        "fleet": [items[item][0] for item in which],
        "lru": [one.get("lru") for one in common],
        "code": [one.get("code") for one in common],
        "name": [*map(_in_words, common)],
        "in_common": [json.dumps(one, ensure_ascii=False) for one in common],
        "first_met_on": window.dates(met.day[first]),
        "last_met_on": window.dates(met.day[last]),
        "current": met.day[last] == window.days - 1,
        "confirmed": np.isin(which, sure.item),
        "peak_start": window.dates(np.maximum(opens[met.day[peak]], 0)),
        "peak_end": window.dates(met.day[peak]),
        "failures": met.failures[peak],
        "assets": met.assets[peak],
        "fleet_size": met.fleet_size[peak],
        "share_of_fleet": np.minimum(met.assets[peak] / met.fleet_size[peak], 1),
        "units": met.units[peak],
        "installed": met.installed[peak],
        "share_of_units": np.minimum(met.units[peak] / met.installed[peak], 1),
    }


def _opens(window: Window, months: int) -> Ints:
    """For each day of the window, the first day of the stretch that ends on it."""
    afters = (window.first + dt.timedelta(day + 1) for day in range(window.days))
    return np.array([(months_before(after, months) - window.first).days for after in afters])


def _fleet_sizes(
    warehouse: Warehouse, fleets: dict[str | None, int], opens: Ints, *, pooled: bool
) -> Floats:
    """The trains of each fleet that were in service during each stretch; NaN if none is known."""
    first = literal(warehouse.whole.window.first)
    changes = np.zeros((len(fleets), len(opens) + 1))
    for fleet, enters, leaves, trains in rows(
        warehouse.db,
        f"""SELECT if({pooled}, NULL, fleet), first_day - {first}, last_day - {first}, count(*)
        FROM project_service_periods WHERE train IS NOT NULL GROUP BY ALL""",
    ):
        if fleet in fleets:
            changes[fleets[fleet], enters] += trains
            changes[fleets[fleet], np.searchsorted(opens, leaves, side="right")] -= trains
    return positive(changes.cumsum(axis=1))


def _installed(
    warehouse: Warehouse, pattern: Pattern, items: str, opens: Ints, sizes: Floats, fleet_of: Ints
) -> _Installed:
    """Count the units of a supplier or batch by their serials, and an LRU's by its quantity."""
    db, span = warehouse.db, len(opens) + 1
    if pattern.of_units:
        parts = {"items": items, "population": _as_one("stays", _population(pattern))}
        stays = arrays(
            db, query(__file__, "installed_units", **parts, **warehouse.whole.window.ends)
        )
        starts = stays["item"] * span + stays["first"]
        stops = stays["item"] * span + np.searchsorted(opens, stays["last"], side="right")
        return lambda item, day: positive(
            _different(stays["unit"], starts, stops, item * span + day).astype(np.float64)
        )
    quantity = np.full(len(fleet_of), np.nan)
    if pattern.share_of_units:
        sql = f"SELECT quantity::DOUBLE AS n FROM {items} AS items LEFT JOIN {_PARTS} ORDER BY item"
        quantity = positive(arrays(db, sql)["n"])
    return lambda item, day: sizes[fleet_of[item], day] * quantity[item]


def _meeting(
    pattern: Pattern,
    found: Arrays,
    opens: Ints,
    sizes: Floats,
    fleet_of: Ints,
    installed: _Installed,
) -> _Matches:
    """Test the stretch that ends on each failure's day, and the one that ends with the window."""
    span = len(opens) + 1
    expires = np.searchsorted(opens, np.arange(len(opens)), side="right")
    # Each item gets its own run of days on one line, so that one search serves them all.
    at = found["item"] * span + found["day"]
    until = found["item"] * span + expires[found["day"]]
    ends = np.sort(np.append(at, np.arange(len(fleet_of)) * span + span - 2))
    ends = ends[np.append(True, np.diff(ends) > 0)]

    item, day = np.divmod(ends, span)
    assets, size = _different(found["train"], at, until, ends), sizes[fleet_of[item], day]
    if "unit" in found:
        failures = _different(found["failure"], at, until, ends)
        units = _different(found["unit"], at, until, ends).astype(np.float64)
    else:
        failures, units = _open_at(at, until, ends), np.full(len(ends), np.nan)
    fitted = installed(item, day)
    excess = failures / (pattern.failures or np.inf)
    for share, failed, among in (
        (pattern.share_of_fleet, assets, size),
        # However small its batch, one unit is no pattern.
        (pattern.share_of_units, units * (units > 1), fitted),
    ):
        if share:
            excess = np.fmax(excess, failed / np.maximum(among * share.base, 1e-9))
    met = excess >= 1 - 1e-12
    columns: list[Any] = [item, day, failures, assets, size, units, fitted, excess]
    return _Matches(*(column[met] for column in columns))


def _open_at(starts: Ints, stops: Ints, points: Ints) -> Ints:
    """Count the spans that have begun at each point, and have not stopped."""
    begun, ended = (np.searchsorted(np.sort(x), points, side="right") for x in (starts, stops))
    return np.asarray(begun - ended)


def _different(things: Ints, starts: Ints, stops: Ints, points: Ints) -> Ints:
    """Count the different things, other than 0, that have a span open at each point."""
    # A thing counts once: each of its spans stands for it only until its next.
    named = np.flatnonzero(things)
    named = named[np.lexsort((stops[named], starts[named], things[named]))]
    starts, stops, followed = (
        starts[named],
        stops[named],
        np.flatnonzero(np.diff(things[named]) == 0),
    )
    stops[followed] = np.minimum(stops[followed], starts[followed + 1])
    return _open_at(starts, stops, points)
