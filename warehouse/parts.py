"""Rows that are fetched once for a target, and then cut to each of its periods and trains.

A part's rows are those that its own scope would select. So 60 periods cost one pass over the log.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import Ints
from railram.core.sql import literal
from railram.warehouse.queries import Arrays, arrays, of_rows
from railram.warehouse.scope import KNOWN_TRAIN, Scope, Warehouse

# Takes the warehouse, a scope and any further arguments. Its SQL gives each row's `train`, and its
# `days` since the window's start. A row of no known train is in every train's part. One that
# gives its `reach`, the days to its end, is in every part that it reaches.
Select = Callable[..., str]
_DAYS = ("days", "reach")


def rows_in(
    warehouse: Warehouse, scope: Scope, select: Select, *args: Hashable, order: str = ""
) -> Arrays:
    """Return a scope's rows, with their days counted from the start of its own window."""
    found = scope.shared(
        (select, args),
        lambda whole: _fetch(warehouse, whole, select(warehouse, whole, *args), order),
    )
    if not scope.division:
        return found
    if trains := scope.division.trains:
        by_train = scope.shared((select, args, "by train"), lambda _: _by_train(found, trains))
        found = scope.shared(
            (select, args, "of", scope.train),
            lambda _: _of_train(found, by_train[scope.train], by_train[None]),
        )
    first = (scope.window.first - scope.division.window.first).days
    after = first + scope.window.days
    # No comparison with NaN holds, so a row of unknown date is in every part.
    before = found["days"] < first
    if "reach" in found:
        before &= found["reach"] <= first
    kept = np.flatnonzero(~(before | (found["days"] >= after)))
    return {n: column[kept] - first if n in _DAYS else column[kept] for n, column in found.items()}


def _fetch(warehouse: Warehouse, scope: Scope, sql: str, order: str) -> Arrays:
    db, order = warehouse.db, order and f"ORDER BY {order}"
    if not (scope.division and scope.division.trains):
        return arrays(db, f"SELECT * EXCLUDE (train) FROM ({sql}) {order}")
    numbered = of_rows(db, [*enumerate(scope.division.trains)], train_no="INTEGER", train="TEXT")
    return arrays(
        db,
        f"""SELECT
            own.* EXCLUDE (train), coalesce(train_no, -1) AS train_no, NOT {KNOWN_TRAIN} AS unplaced
        FROM ({sql}) AS own LEFT JOIN {numbered} USING (train) {order}""",
    )


def _by_train(found: Arrays, trains: tuple[str, ...]) -> dict[str | None, Ints]:
    """Return the places of each train's rows, and under None of those that may be any train's."""
    number = np.where(found["unplaced"], len(trains), found["train_no"])
    order = np.argsort(number, kind="stable")
    _, *places = np.split(order, np.searchsorted(number[order], np.arange(len(trains) + 1)))
    return dict(zip((*trains, None), places, strict=True))


def _of_train(found: Arrays, own: Ints, unplaced: Ints) -> Arrays:
    kept = np.sort(np.append(own, unplaced), kind="stable")
    return {name: column[kept] for name, column in found.items()}


def events_in(
    warehouse: Warehouse, scope: Scope, columns: str = "", events: str = "all_failures"
) -> Arrays:
    """Return each failure or repair that is not out: its `days`, `doubtful` and these columns."""
    if scope.division and not scope.by_cause and any(one.only for one in scope.overrides):
        return _with_some_changed(warehouse, scope, columns, events)
    if not (scope.by_cause and scope.division):
        return rows_in(warehouse, scope, _events, columns, events)
    # A cause counts once in each part that it has a failure in.
    cause = (
        "if(cause_named(cause_id) IS NULL, -rid, dense_rank() OVER (ORDER BY cause_id)) AS cause"
    )
    found = rows_in(
        warehouse, replace(scope, by_cause=False), _events, f"{cause}, {columns}", events
    )
    order = np.lexsort((found["days"], found["doubtful"]))
    firsts = order[np.unique(found["cause"][order], return_index=True)[1]]
    return {name: column[firsts] for name, column in found.items()}


def _with_some_changed(warehouse: Warehouse, scope: Scope, columns: str, events: str) -> Arrays:
    """Each part changes other records, so all are fetched both ways and it takes its pick."""
    at, some = next((at, one) for at, one in enumerate(scope.overrides) if one.only)
    first, last = scope.overrides[:at], scope.overrides[at + 1 :]
    plain, changed = (
        events_in(warehouse, replace(scope, overrides=first + own + last), columns, events)
        for own in ((), (replace(some, only=()),))
    )
    kept, taken = ~np.isin(plain["rid"], some.only), np.isin(changed["rid"], some.only)
    return {name: np.append(plain[name][kept], changed[name][taken]) for name in plain}


def _events(warehouse: Warehouse, scope: Scope, columns: str, events: str) -> str:
    return f"""SELECT
        train, {scope.window.days_to("occurred_at")} AS days, standing = 'in_doubt' AS doubtful,
        {"rid, " * bool(scope.division)}{columns}
    FROM {warehouse.standing(scope, events)} WHERE standing <> 'out'"""


def exposure_in(warehouse: Warehouse, scope: Scope, amount: str, where: str = "true") -> Arrays:
    """Return each of the `days` with its `amount` of exposure, and what of that is `believed`."""
    return _unchallenged(warehouse, scope, _exposure, amount, where)


def _unchallenged(warehouse: Warehouse, scope: Scope, select: Select, *args: Hashable) -> Arrays:
    """Return rows that no override of a failure bears on, and so need not be fetched again."""
    return warehouse.once(rows_in, replace(scope, overrides=()), select, *args)


def _exposure(warehouse: Warehouse, scope: Scope, amount: str, where: str) -> str:
    days = f"(FROM {warehouse.exposure_with_quantity(scope)} WHERE {where})"
    if scope.by_train:
        days = f"""(
            FROM {days} WHERE asset IS NOT NULL
            UNION ALL
            SELECT days.* REPLACE (register.asset AS asset, true AS in_doubt)
            FROM {days} AS days JOIN register ON coalesce(register.fleet = days.fleet, true)
            WHERE days.asset IS NULL AND NOT is_car
        )"""
    first = literal(scope.window.first)
    return f"""SELECT
        {"asset" if scope.by_train else "NULL"} AS train, day - {first} AS days,
        fsum({amount}) AS amount, fsum(if(in_doubt, 0, 1) * {amount}) AS believed
    FROM {days} GROUP BY ALL"""


def totals_in(warehouse: Warehouse, scope: Scope) -> Arrays:
    """Return each row of totals: its `first_day`, `last_day`, `unlogged` count and `doubtful`."""
    found = _unchallenged(warehouse, scope, _totals)
    first, after = (found[end].clip(0, scope.window.days) for end in ("days", "reach"))
    # The failures of a row that spans two periods may have been in either.
    cut = after - first < found["reach"] - found["days"]
    return found | {"first_day": first, "last_day": after - 1, "doubtful": found["doubtful"] | cut}


def _totals(warehouse: Warehouse, scope: Scope) -> str:
    first = literal(scope.window.first)
    return f"""SELECT
        NULL::VARCHAR AS train, period_start - {first} AS days,
        period_end - {first} + 1 AS reach, unlogged, standing = 'in_doubt' AS doubtful
    FROM {warehouse.summaries(scope)}"""
