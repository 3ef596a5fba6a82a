"""Cuts a long log into batches that have no bearing on each other, such as whole fleets.

A batch's arrays stay in the processor's cache, and batches can be worked on side by side.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints, stable_order
from railram.core.threads import all_of

T = TypeVar("T")

BATCH_ROWS = 250_000


def batches(key: NDArray[Any], keys: int) -> list[tuple[Ints, slice]]:
    """Each batch's rows, in order, and its run of the keys. Every key below `keys` is in one."""
    counts = np.bincount(key, minlength=keys)
    starts = np.append(0, counts.cumsum())
    opens = np.diff(starts[:-1] // BATCH_ROWS, prepend=-1) > 0
    if opens.sum() < 2:
        return [(np.arange(len(key)), slice(0, keys))]
    order = stable_order((opens.cumsum() - 1).astype(np.uint16)[key])
    edges = pairwise([*np.flatnonzero(opens).tolist(), keys])
    return [(order[starts[first] : starts[after]], slice(first, after)) for first, after in edges]


def in_batches(work: Callable[[Ints, slice], T], key: NDArray[Any], keys: int) -> list[T]:
    """Call `work` on each of `batches`. It must not use the database."""
    return all_of([partial(work, *batch) for batch in batches(key, keys)])


def summed(count: Callable[[slice], NDArray[Any]], rows: int, cells: int) -> Floats:
    """Add up the `cells` figures that `count` gives for each run of some rows."""
    step = max(BATCH_ROWS, 4 * cells)
    runs = [slice(first, first + step) for first in range(0, rows or 1, step)]
    return np.asarray(sum(all_of([partial(count, run) for run in runs])), np.float64)
