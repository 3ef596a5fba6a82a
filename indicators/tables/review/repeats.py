"""Failures that came back soon at the same place, and how many chance alone would bring."""

from functools import partial

import numpy as np

from railram.analytics.arrays import Ints, stable_order
from railram.core.sql import Connection
from railram.core.time_zone import DAY
from railram.indicators.measures.batches import in_batches
from railram.warehouse.graph import model
from railram.warehouse.queries import Arrays, arrays, of_arrays

REPEAT_DAYS = 30


@model("repeat_pairs", "repeat_kinds", reads=["repeatable"], form="view")
def repeats(db: Connection) -> list[str]:
    """One row per failure with the one that it repeats; and per LRU or code, with its chances."""
    found = arrays(db, "FROM repeatable")
    # A place is a kind at a spot, so a batch of whole kinds needs nothing from any other.
    batches = in_batches(partial(_follow, found), found["kind"], found["kind"].max(initial=0) + 1)
    pairs, kinds = (
        {
            name: np.concatenate([batch[part][name] for batch in batches])
            for name in batches[0][part]
        }
        for part in (0, 1)
    )
    return [f"FROM {of_arrays(db, **columns)}" for columns in (pairs, kinds)]


def _follow(failures: Arrays, rows: Ints, _kinds: slice) -> tuple[Arrays, Arrays]:
    """Pair each repeat with the failure before it, and say how many each kind should have."""
    # Rows mostly come in order of delivery and in runs of time, on which a stable sort is quick.
    for column in ("rid", "moment"):
        rows = rows[np.argsort(failures[column][rows], kind="stable")]
    found = {name: column[rows] for name, column in failures.items()}
    order = stable_order(found["spot"])
    order = order[stable_order(found["kind"][order])]
    kind, spot, moment, rid = (found[name][order] for name in ("kind", "spot", "moment", "rid"))
    opens, gaps = (np.diff(kind, prepend=0) != 0) | (np.diff(spot, prepend=0) != 0), np.diff(moment)
    soon = ~opens[1:] & (gaps > 0) & (gaps <= REPEAT_DAYS * DAY)

    # Of n points at random in D days, each of the n - 1 gaps is over t with chance (1 - t/D)^n.
    first = np.flatnonzero(opens)
    sizes = np.diff(first, append=len(order))
    longer = np.maximum(1 - REPEAT_DAYS / found["days_in_service"][order[first]], 0) ** sizes
    examples = np.flatnonzero(np.diff(kind[first], prepend=0))
    return {"this": rid[1:][soon], "before": rid[:-1][soon]}, {
        "rid": rid[first[examples]],
        "failures": np.add.reduceat(sizes, examples),
        "expected": np.add.reduceat((sizes - 1) * (1 - longer), examples),
    }
