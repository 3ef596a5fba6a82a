"""A column of names, as numbers."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


def numbered(column: pa.ChunkedArray) -> tuple[pa.Array, NDArray[np.int32]]:
    """Return a column's names in order, and each row's place among them. A blank comes next."""
    if column.null_count == len(column):
        return pa.array([], column.type), np.zeros(len(column), np.int32)
    parts = column.dictionary_encode(null_encoding="encode").chunks
    names = parts[-1].dictionary
    order = pc.sort_indices(names).to_numpy()
    place = np.argsort(order).astype(np.int32)
    numbers = np.concatenate([place.take(part.indices.to_numpy()) for part in parts])
    return names.take(order).drop_null(), numbers
