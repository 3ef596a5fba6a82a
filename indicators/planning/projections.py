"""The table growth_projections: what the corrective actions that are still open should bring."""

from collections import defaultdict

from railram.analytics import growth_projection
from railram.analytics.arrays import alone
from railram.core.results.planning import GROWTH_PROJECTIONS
from railram.core.sql import literal
from railram.indicators.groups import Groups
from railram.indicators.planning.fleets import Fleets
from railram.warehouse.queries import query, rows
from railram.warehouse.tables import store_rows


def store_projections(groups: Groups, fleets: Fleets) -> None:
    """Take each open action for a failure mode whose fix has been put off to the window's end."""
    warehouse, modes = groups.warehouse, defaultdict(list)
    sql = query(
        "planning/modes",
        standing=warehouse.standing(groups.scope),
        days=groups.window.days_to("occurred_at"),
        last=literal(groups.window.last),
    )
    for fleet, days, failures, effectiveness in rows(warehouse.db, sql):
        first = min(fleets.running.at(fleet, alone(days))[0], fleets.exposure[fleet])
        modes[fleet].append({"first": first, "failures": failures, "effectiveness": effectiveness})
    failed, found = groups.failed, []
    for fleet, own in modes.items():
        addressed = sum(mode["failures"] for mode in own)
        row = {
            "fleet": fleets.names[fleet],
            "unit": str(fleets.units[fleet]),
            "actions": len(own),
            "failures": int(failed[fleet]),
            "addressed": addressed,
        }
        if fleets.exposure[fleet] > 0:
            fit = growth_projection(fleets.exposure[fleet], int(failed[fleet]) - addressed, own)
            found.append(row | vars(fit))
        else:
            found.append(row | {"note": "No exposure is known for this fleet."})
    store_rows(warehouse.db, GROWTH_PROJECTIONS, found)
