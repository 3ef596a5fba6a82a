"""Failures that came back soon at the same place, and how many chance alone would bring."""

from functools import partial

import numpy as np
import pyarrow as pa

from railram.analytics.arrays import Ints
from railram.core.sql import Connection
from railram.core.time_zone import DAY
from railram.indicators.measures.batches import in_batches
from railram.warehouse.graph import model
from railram.warehouse.queries import Arrays, arrays, of_arrays

REPEAT_DAYS = 30


@model("repeat_pairs", "repeat_kinds", reads=["repeatable"])
def repeats(db: Connection) -> list[str]:
    """One row per failure with the one that it repeats; and per LRU or code, with its chances."""
    found = arrays(db, "FROM repeatable")
    # A place is of one kind, so a batch of whole kinds needs nothing from any other.
    batches = in_batches(partial(_follow, found), found["kind"].astype(np.uint8), 256)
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
    found = {name: column[rows] for name, column in failures.items()}
    # Rows mostly come in order of delivery and in runs of time, on which a stable sort is quick.
    by_row = np.argsort(found["rid"], kind="stable")
    in_time = by_row[np.argsort(found["moment"][by_row], kind="stable")]
    place = pa.array(found["place"]).dictionary_encode().indices.to_numpy().astype(np.int64)
    place, rank = np.divmod(np.sort(place[in_time] * len(rows) + np.arange(len(rows))), len(rows))
    order = in_time[rank]
    gaps, rid = np.diff(found["moment"][order]), found["rid"][order]
    soon = (np.diff(place) == 0) & (gaps > 0) & (gaps <= REPEAT_DAYS * DAY)

    # Of n points at random in D days, each of the n - 1 gaps is over t with chance (1 - t/D)^n.
    sizes = np.bincount(place)
    first = order[sizes.cumsum() - sizes]
    longer = np.maximum(1 - REPEAT_DAYS / found["days_in_service"][first], 0) ** sizes
    _, example, kind = np.unique(found["kind"][first], return_index=True, return_inverse=True)
    return {"this": rid[1:][soon], "before": rid[:-1][soon]}, {
        "rid": found["rid"][first[example]],
        "failures": np.bincount(kind, sizes),
        "expected": np.bincount(kind, (sizes - 1) * (1 - longer)),
    }
