"""Joins many small deliveries' rows into one cached file, since every scan opens every file."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from railram.storage.row_cache import CacheEntry, FileSummary

FILES = 24
_MOST_ROWS = 500_000


def bundles(members: Sequence[tuple[int, CacheEntry, int]]) -> dict[int, Path]:
    """Bundle one kind's deliveries, given in order by number, entry and rows.

    Returns the bundle file of each delivery that is in one. A bundle has its members' columns, with
    `delivery` and `row_no`. Only full ones are made, so that each is written once.
    """
    small = [(number, entry) for number, entry, rows in members if rows * FILES <= _MOST_ROWS]
    bundled: dict[int, Path] = {}
    for after in range(FILES, len(small) + 1, FILES):
        group = small[after - FILES : after]
        key = " ".join(f"{number} {entry.stem.name}" for number, entry in group)
        bundle = CacheEntry(
            group[0][1].stem.with_name(hashlib.sha256(key.encode()).hexdigest()[:32])
        )
        if not bundle.summary():
            rows = pa.concat_tables(_numbered(*member) for member in group)
            with bundle.rows.open("wb") as file:
                pq.write_table(rows, file, row_group_size=122_880)
            bundle.complete(FileSummary(len(rows), (), ()))
        bundled |= {number: bundle.rows for number, _ in group}
    return bundled


def _numbered(number: int, entry: CacheEntry) -> pa.Table:
    with entry.rows.open("rb") as file:
        rows = pq.ParquetFile(file).read()
    rows = rows.append_column("delivery", [np.full(len(rows), number)])
    return rows.append_column("row_no", [np.arange(len(rows))])
