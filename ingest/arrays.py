"""Between Arrow, NumPy and Python by way of buffers.

`pa.array`, `pa.scalar` and `to_numpy` each import pandas, which costs more than a night's file.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Array: TypeAlias = pa.Array
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]


def strings(texts: Sequence[str]) -> Array:
    """Make an array of text."""
    whole = "".join(texts)
    data = whole.encode(errors="replace")
    parts = texts if len(data) == len(whole) else [t.encode(errors="replace") for t in texts]
    offsets = np.zeros(len(texts) + 1, np.int32)
    np.cumsum(np.fromiter(map(len, parts), np.int32, len(texts)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


@lru_cache(maxsize=4096)
def scalar(text: str) -> pa.Scalar:
    """Make one piece of text for a compute function."""
    return strings([text])[0]


def blanks(rows: int) -> Array:
    """Make an array of empty text."""
    buffers = [None, pa.py_buffer(np.zeros(rows + 1, np.int32)), pa.py_buffer(b"")]
    return pa.Array.from_buffers(pa.string(), rows, buffers)


def arrow(values: NDArray[Any], kind: pa.DataType = None, valid: Mask | None = None) -> Array:
    """Wrap numbers or booleans; they are NULL where not `valid`."""
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    buffers = [None if valid is None else _bits(valid), data]
    return pa.Array.from_buffers(kind or pa.from_numpy_dtype(values.dtype), len(values), buffers)


def numbers(array: Array, dtype: type[np.generic]) -> NDArray[Any]:
    """View fixed-width values, read-only. What stands under a NULL is arbitrary."""
    if not len(array):
        return np.zeros(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def truths(array: Array) -> Mask:
    """Unpack booleans; NULL is false."""
    mask = np.ones(len(array), bool)
    for bits in array.buffers():
        if bits is not None and len(array):
            unpacked = np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little")
            mask &= unpacked[array.offset : array.offset + len(array)].view(bool)
    return mask


def present(array: Array) -> Mask:
    """Where an array is not NULL."""
    return truths(array.is_valid()) if array.null_count else np.ones(len(array), bool)


def only(array: Array, valid: Mask) -> Array:
    """Make an array NULL wherever it is not `valid`."""
    if valid.all():
        return array
    if array.offset:
        array = pa.concat_arrays([array])
    buffers = [_bits(valid & present(array)), *array.buffers()[1:]]
    return pa.Array.from_buffers(array.type, len(array), buffers)


def offsets(text: Array) -> NDArray[np.int32]:
    """Where each cell starts in the array's bytes, and where the last one ends."""
    return np.frombuffer(text.buffers()[1], np.int32, len(text) + 1, 4 * text.offset)


def content(text: Array) -> NDArray[np.uint8]:
    """The bytes into which `offsets` point."""
    return np.frombuffer(text.buffers()[2] or b"", np.uint8)[: offsets(text)[-1]]


def sizes(text: Array) -> NDArray[np.int32]:
    """Each cell's length in bytes."""
    ends = offsets(text)
    return ends[1:] - ends[:-1]


def initials(text: Array) -> NDArray[np.uint8]:
    """Each cell's first byte; zero for an empty one."""
    data = content(text)
    if not len(data):
        return np.zeros(len(text), np.uint8)
    first: NDArray[np.uint8] = data.take(offsets(text)[:-1], mode="clip") * (sizes(text) > 0)
    return first


def among(text: Array, words: Array) -> Mask:
    """Where a cell is one of these words."""
    return truths(pc.is_in(text, value_set=words))


def matching(text: Array, pattern: str) -> Mask:
    """Where the whole of a cell matches a regular expression."""
    return truths(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def spellings(*words: str) -> Array:
    """List words in lower, upper and title case, which is quicker than folding every cell."""
    return strings(sorted({form for w in words for form in (w, w.lower(), w.upper(), w.title())}))


def distinct(text: Array) -> tuple[Array, NDArray[np.int32]]:
    """Return the different values, and which of them each cell holds."""
    encoded = text.dictionary_encode()
    return encoded.dictionary, numbers(encoded.indices, np.int32)


def joined(*parts: Array | str, between: str = "") -> Array:
    """Join texts, cell by cell; NULL stands for nothing."""
    pieces = [scalar(part) if isinstance(part, str) else part for part in parts]
    return pc.binary_join_element_wise(*pieces, scalar(between), null_handling="replace")


def replaced(text: Array, where: Mask, by: Array | str) -> Array:
    """Take the cells of `by` in the marked rows."""
    if not where.any():
        return text
    return pc.if_else(arrow(where), scalar(by) if isinstance(by, str) else by, text)


def whole(column: pa.ChunkedArray) -> Array:
    """Make one array of a table's column."""
    if column.num_chunks == 1:
        return column.chunk(0)
    return pa.concat_arrays(column.chunks or [pa.nulls(0, column.type)])


def _bits(mask: Mask) -> pa.Buffer:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))
