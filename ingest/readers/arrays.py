"""Short names for the Arrow calls that are made on columns of cells."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Array: TypeAlias = pa.Array
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]


def strings(texts: Sequence[str]) -> Array:
    """Return an array of text, even if it is empty."""
    return pa.array(texts, pa.string())


def numbers(array: Array, dtype: type[np.generic]) -> NDArray[Any]:
    """Return numbers, days or times as read-only numbers of the same width; NULL is zero."""
    found = array.view(pa.from_numpy_dtype(dtype))
    return np.asarray(found.fill_null(0) if found.null_count else found)


def truths(array: Array) -> Mask:
    """Return where an array is true; NULL is false."""
    return np.array(array.fill_null(False) if array.null_count else array)


def present(array: Array) -> Mask:
    """Return where an array is not NULL."""
    return np.array(array.is_valid())


def only(array: Array, valid: Mask) -> Array:
    """Return the array with NULL wherever it is not `valid`."""
    return replaced(array, ~valid, None)


def replaced(array: Array, where: Mask, by: Array | str | None) -> Array:
    """Return the array with the cells of `by` in the marked rows."""
    return pc.if_else(where, by, array) if where.any() else array


def content(text: Array) -> NDArray[np.uint8]:
    """Return bytes that include those of every cell, for a quick test of what no cell has."""
    return np.frombuffer(text.buffers()[2] or b"", np.uint8)


def sizes(text: Array) -> NDArray[np.int32]:
    """Return each cell's length in bytes."""
    return numbers(pc.binary_length(text), np.int32)


def among(text: Array, words: Sequence[str]) -> Mask:
    """Return where a cell is one of these words."""
    return truths(pc.is_in(text, value_set=strings(words)))


def matching(text: Array, pattern: str) -> Mask:
    """Return where the whole of a cell matches a regular expression."""
    return truths(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def spellings(*words: str) -> list[str]:
    """Return words in lower, upper and title case, which is quicker than folding every cell."""
    return sorted({form for w in words for form in (w, w.lower(), w.upper(), w.title())})


def distinct(text: Array) -> tuple[Array, NDArray[np.int32]]:
    """Return the different values, and which of them each cell holds."""
    encoded = text.dictionary_encode()
    return encoded.dictionary, numbers(encoded.indices, np.int32)


def joined(*parts: Array | str, between: str = "") -> Array:
    """Return the texts joined, cell by cell; NULL stands for nothing."""
    return pc.binary_join_element_wise(*parts, between, null_handling="replace")
