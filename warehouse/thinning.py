"""Takes out of the cache the rows that a source only sent again, so that no build reads them.

A *record's rows* in a delivery are those with its key or, without one, its values. They are left
out if they are sound, clash with none, and are the same in the delivery before and in the one
after. So the first and the last of each stay remain, as does every bad row, and:

- What was left out was repeated or filtered, so it is in no table of records and no history. It
  leaves the newest version and `updated_at` as they were, so no later row has another fate.
- `counts` adds it to its delivery, and a row of the next is `carried`: it was in the previous.
- `fixed_in_place` asks which deliveries had a row, which its stays tell.
- `reused_ids` has passed the delivery already. The other guards look only at new deliveries and
  those before them, which are whole.
- A row stays if its own line, path or time may matter: see `_needed`.

This holds whichever deliveries are thinned, so any can be parsed again. A model that reads a kind's
earlier rows must give the same without these; tests/scenarios/test_thinning.py holds them to it.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from railram.core.kinds import ASSETS
from railram.core.sql import Connection
from railram.core.threads import all_of
from railram.storage.loaded import Loaded
from railram.storage.row_cache import CacheEntry, Thinning
from railram.storage.thinned import write_thinned
from railram.warehouse.queries import Arrays, arrays, query, rows

# A delivery is not written again to leave out less than this share of its rows.
LEAST_SHARE = 0.1


def thin(db: Connection, loaded: Sequence[Loaded]) -> float:
    """Thin each delivery that is worth it, from a build that has made all of its records.

    Returns the share of that build's rows that the next will be spared.
    """
    spared = 0
    whole = {d.number: d for d in loaded if d.thin_into and not d.thinning}
    sizes = {d.number: d.rows_read for d in loaded}
    for kind in sorted({d.source.records for d in whole.values()}):
        repeating = f"""
            SELECT counts.delivery, next.delivery
            FROM counts_{kind} AS counts
            JOIN deliveries AS own USING (delivery)
            JOIN deliveries AS next ON next.previous = own.delivery
            WHERE rows_repeated + rows_filtered >= {LEAST_SHARE} * own.rows_read"""
        if not (after := {own: then for own, then in rows(db, repeating) if own in whole}):
            continue
        sql = query(__file__, "sent_again", kind=kind, thinned=[*after], needed=_needed(kind))
        found = arrays(db, sql)
        jobs = [partial(_write, whole[n], then, sizes[then], found) for n, then in after.items()]
        spared += sum(all_of(jobs))
    return spared and spared / sum(d.rows_cached for d in loaded)


def _needed(kind: str) -> str:
    """Return SQL for the `rid` of rows that stay, however often they are sent."""
    needed = f"SELECT fixed FROM fixed_in_place_{kind}"
    if kind == ASSETS.name:
        needed += f" UNION ALL ({query(__file__, 'needed_for_moves')})"
    return needed


def _write(delivery: Loaded, next_one: int, next_rows: int, found: Arrays) -> int:
    """Thin one delivery, and return how many rows it lost."""

    def part(number: int) -> Arrays:
        first, after = np.searchsorted(found["delivery"], [number, number + 1])
        return {name: column[first:after] for name, column in found.items()}

    own, later = part(delivery.number), part(next_one)
    gone = own["row_no"][own["left_out"]]
    if not delivery.thin_into or len(gone) < max(LEAST_SHARE * delivery.rows_read, 1):
        return 0
    stays, fresh = np.ones(delivery.rows_read, bool), np.ones(next_rows, bool)
    stays[gone] = fresh[later["row_no"][later["carried"]]] = False
    repeated = int(own["kept"][own["left_out"]].sum())
    left = Thinning(repeated, len(gone) - repeated, tuple(np.flatnonzero(fresh).tolist()))
    whole = CacheEntry(delivery.rows.with_suffix(""))
    write_thinned(whole, delivery.thin_into, delivery.number, stays, left)
    return len(gone)
