"""Finds the few repeated values among millions."""

import numpy as np

from railram.core.sql import Connection
from railram.warehouse.queries import arrays
from railram.warehouse.tables import attach_arrays


def list_repeated(db: Connection, hashes: str) -> None:
    """Make `repeated_hashes` from a query for hashes. Sorting them is far quicker than grouping."""
    [found] = arrays(db, hashes).values()
    found = np.sort(found)
    repeated = found[1:][found[1:] == found[:-1]]
    attach_arrays(db, "repeated_hashes", repeated_hash=repeated)
