"""The cells that feed no column, kept with their record as a JSON object.

Signed packs compare this text. DuckDB's `json_object` escapes control characters differently.
"""

import json

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railram.ingest.readers import arrays
from railram.ingest.readers.arrays import Array
from railram.ingest.readers.sheet import Cells


def as_json(columns: dict[str, Cells], rows: int) -> Array:
    """Return each row's filled cells as a JSON object by heading; NULL where it has none."""
    parts: list[Array | str] = []
    started = np.zeros(rows, bool)
    for heading, cells in columns.items():
        filled = cells.filled
        if not filled.any():
            continue
        key = json.dumps(heading, ensure_ascii=False)
        # Each opening closes the value before it.
        openings = ["", f'{{{key}:"', f'",{key}:"']
        which = filled * (1 + started.astype(np.int8))
        same = which.min() == which.max()
        parts.append(openings[which[0]] if same else arrays.strings(openings).take(which))
        parts.append(_escaped(cells.text))
        started |= filled
    if not parts:
        return pa.nulls(rows, pa.string())
    return arrays.only(arrays.joined(*parts, '"}'), started)


def _escaped(text: Array) -> Array:
    data = arrays.content(text)
    special = data[(data < 32) | (data == 34) | (data == 92)]
    # The backslash comes first, or it would double those that the others bring.
    for code in sorted(np.flatnonzero(np.bincount(special)).tolist(), reverse=True):
        text = pc.replace_substring(text, chr(code), json.dumps(chr(code))[1:-1])
    return text
