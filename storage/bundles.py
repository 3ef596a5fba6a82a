"""Joins many small deliveries' rows into one cached file, since every scan opens every file."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from railram.storage.row_cache import CacheEntry, FileSummary

FILES = 24
_MOST_ROWS = 500_000


def bundles(members: Sequence[tuple[int, CacheEntry, FileSummary]]) -> dict[int, Path]:
    """Bundle one kind's deliveries, given in order by number, entry and summary.

    Returns the bundle file of each delivery that is in one. A bundle has its members' columns, with
    `delivery` and `row_no`. Only full ones are made, so that each is written once.
    """
    small = [member for member in members if member[2].rows_cached * FILES <= _MOST_ROWS]
    bundled: dict[int, Path] = {}
    for after in range(FILES, len(small) + 1, FILES):
        group = small[after - FILES : after]
        # An entry that was damaged, and is thinned again, may keep other rows than it did.
        key = " ".join(f"{n} {entry.stem.name} {summary.thinning}" for n, entry, summary in group)
        bundle = CacheEntry(
            group[0][1].stem.with_name(hashlib.sha256(key.encode()).hexdigest()[:32])
        )
        if not bundle.summary():
            rows = pa.concat_tables(_member(number, entry) for number, entry, _ in group)
            with bundle.rows.open("wb") as file:
                pq.write_table(rows, file, row_group_size=122_880)
            bundle.complete(FileSummary(len(rows), (), ()))
        bundled |= {number: bundle.rows for number, *_ in group}
    return bundled


def numbered(rows: pa.Table, number: int, places: NDArray[np.intp]) -> pa.Table:
    """Return some rows of a delivery as a bundle has them, given their places in its file."""
    rows = rows.append_column("delivery", [np.full(len(rows), number)])
    return rows.append_column("row_no", [places])


def _member(number: int, entry: CacheEntry) -> pa.Table:
    with entry.rows.open("rb") as file:
        rows = pq.ParquetFile(file).read()
    is_thinned = "row_no" in rows.column_names
    return rows if is_thinned else numbered(rows, number, np.arange(len(rows)))
