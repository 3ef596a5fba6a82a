"""A delivery without the rows that the one before it and the one after it have too.

warehouse/thinning.py says which rows those are, and why no result needs them.
"""

import hashlib
import shutil
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from railram.core.fingerprint import of_code
from railram.core.kinds import ASSETS, RULINGS
from railram.core.settings import Source
from railram.storage.bundles import numbered
from railram.storage.ledger import Delivery
from railram.storage.row_cache import CacheEntry, Thinning


def thinned_entries(files: Iterable[tuple[Delivery, Source, CacheEntry]]) -> dict[int, CacheEntry]:
    """Return where each delivery that can be thinned is kept once it is, by its number.

    An entry is named after all that decides its rows: the source's deliveries, up to the next.
    """
    code = of_code(("warehouse",), ("duckdb",))
    so_far: dict[str | None, str] = {}
    by_source = defaultdict(list)
    for delivery, source, entry in files:
        # Whether a ruling is at fault depends on the failures, which may change at any time.
        if source.records == RULINGS.name:
            continue
        # The register has one history, whichever sources its rows came from.
        history = None if source.records == ASSETS.name else source.name
        facts = delivery.number, delivery.delivered_at, source.name, source.delivery
        key = f"{so_far.get(history, code)} {facts} {entry.stem.name}"
        so_far[history] = hashlib.sha256(key.encode()).hexdigest()[:32]
        place = CacheEntry(entry.stem.with_name(so_far[history]))
        by_source[source.name].append((delivery.number, place))
    return {n: place for own in by_source.values() for (n, _), (_, place) in pairwise(own[1:])}


def write_thinned(
    whole: CacheEntry, into: CacheEntry, number: int, stays: NDArray[np.bool_], left: Thinning
) -> None:
    """Write the rows of a delivery that stay, as a bundle of one, with all of its faults."""
    if not (summary := whole.summary()):
        return
    with whole.rows.open("rb") as file:
        read, done = pq.ParquetFile(file), 0
        parts = [read.schema_arrow.empty_table()]
        for batch in read.iter_batches():
            parts.append(pa.table(batch.filter(stays[done : done + len(batch)])))
            done += len(batch)
    with into.rows.open("wb") as file:
        rows = numbered(pa.concat_tables(parts), number, np.flatnonzero(stays))
        pq.write_table(rows, file, row_group_size=122_880, write_statistics=False)
    into.faults.unlink(missing_ok=True)
    if whole.faults.exists():
        shutil.copyfile(whole.faults, into.faults)
    into.complete(replace(summary, thinning=left))
