"""The table growth_projections: what the corrective actions that are still open should bring."""

from collections import defaultdict

from railram.analytics import growth_projection
from railram.analytics.arrays import alone
from railram.core.sql import literal
from railram.indicators.measures.groups import Groups
from railram.indicators.tables.planning.fleets import FleetRunning
from railram.warehouse.graph import model
from railram.warehouse.queries import query, rows
from railram.warehouse.tables import Rows


@model(reads=["current_actions", "project_failures", "group_names"])
def growth_projections(groups: Groups, fleet_running: FleetRunning | None) -> Rows:
    """One row per fleet. Each open action stands for a failure mode whose fix has been put off."""
    if not fleet_running or "actions" not in groups.warehouse.facts.delivered:
        return None
    warehouse, modes = groups.warehouse, defaultdict(list)
    sql = query(
        __file__,
        "modes",
        days=groups.window.days_to("occurred_at"),
        last=literal(groups.window.last),
    )
    for fleet, days, failures, effectiveness in rows(warehouse.db, sql):
        first = min(fleet_running.running.at(fleet, alone(days))[0], fleet_running.exposure[fleet])
        modes[fleet].append({"first": first, "failures": failures, "effectiveness": effectiveness})
    failed, found = groups.failed, []
    for fleet, own in modes.items():
        addressed = sum(mode["failures"] for mode in own)
        row = {
            "fleet": fleet_running.names[fleet],
            "unit": str(fleet_running.units[fleet]),
            "actions": len(own),
            "failures": int(failed[fleet]),
            "addressed": addressed,
        }
        if fleet_running.exposure[fleet] > 0:
            fit = growth_projection(
                fleet_running.exposure[fleet], int(failed[fleet]) - addressed, own
            )
            found.append(row | vars(fit))
        else:
            found.append(row | {"note": "No exposure is known for this fleet."})
    return found
