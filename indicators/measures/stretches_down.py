"""A scope's down time, cut into stretches in which the same outages are open."""

import numpy as np

from railram.analytics.arrays import Floats
from railram.analytics.remainders import Cover
from railram.indicators.measures.burdens import Burden
from railram.indicators.measures.in_service import InService
from railram.indicators.measures.sweep import HOUR_MS, Spans
from railram.warehouse.queries import arrays
from railram.warehouse.scope import Scope, Warehouse


def stretches_down(warehouse: Warehouse, scope: Scope) -> tuple[Burden, Floats]:
    """Return the failures with the stretches that each covers, and the hours of each stretch."""
    clock = InService.of(warehouse, scope)
    served, first_down = clock.served(scope), len(warehouse.settings.project.up_states)
    found = arrays(
        warehouse.db,
        f"""SELECT
            rid, standing = 'in_doubt' AS doubtful, coalesce(unit, -1) AS unit,
            epoch_us(occurred_at__utc) / 1000 AS start, outage_h,
            service_state >= {first_down} AND occurred_at IS NOT NULL AS down
        FROM {warehouse.outages(scope, clock.table)}""",
    )
    down = np.flatnonzero(found["down"])
    unit, start = served.place(found["unit"][down]), found["start"][down]
    # An outage of no unit is cut to the window, and overlaps no other.
    opens = np.append(served.units.starts, served.window.starts)[unit]
    closes = np.append(served.units.ends, served.window.ends)[unit]
    line = np.where(unit < 0, len(served.present) + np.arange(len(unit)), unit)
    shift = line * ((closes - opens).max(initial=0) + 1) - opens
    moments = (start, start + found["outage_h"][down] * HOUR_MS)
    whole = Spans(*(clock.on_own_clock(clock.clock.at(one), unit) for one in moments))
    spans, _ = clock.capped(whole, unit, served, scope.cap_h)
    ends = [one.clip(opens, closes) + shift for one in (spans.starts, spans.ends)]
    cuts, place = np.unique(np.concatenate(ends), return_inverse=True)
    runs = np.zeros((2, len(found["rid"])), np.int64)
    runs[:, down] = place.reshape(2, -1)
    cover = Cover(runs[0], runs[1], len(cuts))
    hours = np.diff(cuts, append=cuts[-1:]) * (cover.depth > 0) / HOUR_MS
    return Burden(found["rid"], found["doubtful"], np.ones(len(found["rid"])), cover), hours
