"""Failures that came back soon at the same place, and how many chance alone would bring."""

from functools import partial

import numpy as np
import pyarrow as pa

from railram.analytics.arrays import Ints
from railram.core.clock import DAY
from railram.indicators.batches import in_batches
from railram.warehouse.queries import Arrays, arrays, query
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
    # A place is of one kind, so a batch of whole kinds needs nothing from any other.
    batches = in_batches(partial(_follow, found), found["kind"].astype(np.uint8), 256)
    pairs, kinds = (
        {
            name: np.concatenate([batch[part][name] for batch in batches])
            for name in batches[0][part]
        }
        for part in (0, 1)
    )
    del found, batches
    if len(pairs["this"]):
        attach_arrays(db, "pairs", **pairs)
        db.execute(f"INSERT INTO repeat_failures BY NAME {query('review/repeat_failures')}")
        db.execute("DROP TABLE pairs")
    attach_arrays(db, "kinds", **kinds)
    db.execute(f"INSERT INTO repeat_rates BY NAME {query('review/repeat_rates')}")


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
