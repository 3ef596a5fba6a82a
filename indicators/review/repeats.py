"""Failures that came back soon at the same place, and how many chance alone would bring."""

import numpy as np

from railram.core.clock import DAY
from railram.warehouse.queries import arrays, query
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import attach_arrays

REPEAT_DAYS = 30


def store_repeats(warehouse: Warehouse) -> None:
    """Fill repeat_failures and repeat_rates."""
    db, scope = warehouse.db, warehouse.whole
    found = arrays(
        db,
        query(
            "review/repeatable",
            standing=warehouse.standing(scope),
            clock=warehouse.clock(scope),
            days=scope.window.days,
        ),
    )
    if not len(found["rid"]):
        return
    order = np.argsort(found["place"])
    starts = np.flatnonzero(np.append(True, np.diff(found["place"][order]) != 0))
    sizes = np.diff(starts, append=len(order))

    # Only places that failed twice need to be put in order of time.
    again = order[np.repeat(sizes > 1, sizes)]
    by_row = np.argsort(found["rid"][again])
    rank = np.empty_like(again)
    rank[by_row[np.argsort(found["moment"][again[by_row]], kind="stable")]] = np.arange(len(again))
    place = np.repeat(np.arange(len(sizes)), np.where(sizes > 1, sizes, 0))
    again = again[np.argsort(place * len(again) + rank)]
    gaps, rid = np.diff(found["moment"][again]), found["rid"][again]
    soon = (np.diff(found["place"][again]) == 0) & (gaps > 0) & (gaps <= REPEAT_DAYS * DAY)
    if soon.any():
        attach_arrays(db, "pairs", this=rid[1:][soon], before=rid[:-1][soon])
        db.execute(f"INSERT INTO repeat_failures BY NAME {query('review/repeat_failures')}")

    # Of n points at random in D days, each of the n - 1 gaps is over t with chance (1 - t/D)^n.
    first = order[starts]
    longer = np.maximum(1 - REPEAT_DAYS / found["days_in_service"][first], 0) ** sizes
    _, example, kind = np.unique(found["kind"][first], return_index=True, return_inverse=True)
    attach_arrays(
        db,
        "kinds",
        rid=found["rid"][first[example]],
        failures=np.bincount(kind, sizes),
        expected=np.bincount(kind, (sizes - 1) * (1 - longer)),
    )
    db.execute(f"INSERT INTO repeat_rates BY NAME {query('review/repeat_rates')}")
