"""The table spares."""

import numpy as np

from railram.analytics.arrays import positive
from railram.analytics.upkeep import predictive_spares
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.tables.planning.fleets import FleetRunning
from railram.indicators.tables.planning.parts import listed_parts
from railram.warehouse.graph import model
from railram.warehouse.queries import arrays
from railram.warehouse.tables import Rows


@model(reads=["removals", "group_names", "fleet_parts"])
def spares(groups: Groups, fleet_running: FleetRunning | None) -> Rows:
    """One row per LRU that has a turnaround. Any removal takes a spare, whoever is to blame."""
    if not fleet_running:
        return None
    db, parts = groups.warehouse.db, listed_parts(groups)
    numbers = np.flatnonzero(parts["turnaround_days"] >= 0)
    if not len(numbers):
        return None
    others = arrays(
        db,
        """SELECT number FROM removals
        JOIN group_names AS groups
            ON groups.lru = removals.lru AND groups.fleet IS NOT DISTINCT FROM removals.fleet
        WHERE kind IN ('excused', 'preventive')""",
    )
    failures, removed = (
        np.bincount(events, minlength=len(groups))[numbers].astype(np.float64)
        for events in (groups.failures["lru"], others["number"])
    )
    fleet, days = groups.fleet[numbers], parts["turnaround_days"][numbers]
    # The LRU's quantity would multiply both alike.
    exposure, cover = positive(fleet_running.exposure[fleet]), days * fleet_running.pace[fleet]
    protection = groups.warehouse.settings.project.confidence
    stock = predictive_spares(failures + removed, exposure, cover, protection)
    failed = groups.failed
    nameless = np.asarray(groups.table["lru"].is_null()) & (groups.depth == 3)
    unnamed = np.bincount(groups.fleet, failed * nameless)[fleet]
    note = first_that_holds(
        (np.isnan(exposure), "No exposure is known for this fleet."),
        (fleet_running.pace[fleet] == 0, "Nothing ran in the window's last 91 days."),
        (unnamed > failed[fleet] / 10, "Over a tenth of the failures name no LRU: hold more."),
        (failures + removed == 0, "None has been removed yet."),
        rows=len(numbers),
    )
    labels = groups.labels(numbers)
    columns = {
        **{name: labels[name] for name in ("fleet", "subsystem", "lru")},
        "failures": failures,
        "other_removals": removed,
        "turnaround_days": days,
        "demand": (failures + removed) * cover / exposure,
        "protection": np.full(len(numbers), protection),
        "stock": stock,
        "stock_cost": stock * parts["unit_cost"][numbers],
        "note": note,
    }
    return columns
