"""The failures that a target counts, and how its estimate follows from any part of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from railram.analytics.arrays import Flags, Floats, Ints
from railram.analytics.remainders import Cover, Remainders
from railram.warehouse.parts import events_in, totals_in
from railram.warehouse.queries import Arrays
from railram.warehouse.scope import Scope, Warehouse

# The `rid` of failures that are known only from totals.
UNLOGGED = -1


@dataclass(frozen=True)
class Burden:
    """One row per failure or repair that is not out, or per row of totals."""

    rid: Ints
    doubtful: Flags
    # How many it adds to the scorecard's count: none if its cause is counted already.
    count: Floats
    cover: Cover
    # The estimate in each case, in hours, km or shares; None if it can't be worked out so.
    estimate: Callable[[Remainders], Floats] | None = None

    @classmethod
    def of(cls, found: Arrays) -> "Burden":
        """Take the rows of `rows_of`, each as a piece of its own unless they have a `cause`."""
        count = found["count"]
        if "cause" not in found:
            return cls(found["rid"], found["doubtful"], count, Cover.of_own(len(count)))
        piece = np.arange(len(count))
        order = np.lexsort((found["rid"], found["days"], found["doubtful"]))
        own = np.where(np.isnan(found["cause"]), -1 - piece, found["cause"])
        _, firsts, piece[order] = np.unique(own[order], return_index=True, return_inverse=True)
        count = count * np.isin(np.arange(len(piece)), order[firsts])
        return cls(found["rid"], found["doubtful"], count, Cover.single(piece))

    def by_piece(self, terms: Floats) -> Floats:
        """Sum one term per row within each piece, where a row has only one."""
        return np.bincount(self.cover.first, terms, self.cover.pieces).astype(np.float64)


def rows_of(
    warehouse: Warehouse,
    scope: Scope,
    value: str = "1",
    events: str = "all_failures",
    *,
    totals: bool = False,
) -> Arrays:
    """Return each event's `rid`, `days`, `doubtful`, `count` and `value`, in order of value.

    The value of a row of totals is NaN. Where causes count once, every failure has its row, and
    the number of its `cause` if it names one.
    """
    columns = f"rid, 1::DOUBLE AS count, ({value})::DOUBLE AS value"
    if scope.by_cause:
        numbered = "dense_rank() OVER (ORDER BY cause_id)"
        columns += f", if(cause_named(cause_id) IS NULL, NULL, {numbered})::DOUBLE AS cause"
    found = events_in(warehouse, replace(scope, by_cause=False), columns, events)
    if value != "1":
        order = np.argsort(found["value"])
        found = {name: column[order] for name, column in found.items()}
    if not (totals and warehouse.facts.has_totals):
        return found
    rows = totals_in(warehouse, scope)
    blank = np.full(len(rows["unlogged"]), np.nan)
    added = {"rid": np.full(len(blank), UNLOGGED), "count": rows["unlogged"]}
    added["doubtful"] = rows["doubtful"]
    return {name: np.append(column, added.get(name, blank)) for name, column in found.items()}
