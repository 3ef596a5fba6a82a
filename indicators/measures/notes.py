"""The note on each row of a result table."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def first_that_holds(*cases: tuple[NDArray[Any] | bool, str], rows: int) -> pa.Array:
    """Give each row the note of the first case that holds for it, or none."""
    chosen = np.select([np.broadcast_to(holds, rows) for holds, _ in cases], range(len(cases)), -1)
    return pa.array([note for _, note in cases]).take(pa.array(chosen, mask=chosen < 0))
