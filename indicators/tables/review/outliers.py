"""The table asset_outliers."""

import numpy as np

from railram.analytics.rogues import rogue_tests
from railram.indicators.measures.groups import Groups
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows


@model()
def asset_outliers(groups: Groups) -> Rows:
    """One row per train that ran, tested against the rest of its fleet."""
    assets = np.arange(groups.through("lru"), len(groups))
    fleet = groups.fleet[assets]
    hours, km = (groups.exposure[unit][assets] for unit in ("h", "km"))
    # Hours, unless they would leave out trains of the fleet that distance keeps in.
    by_hours = (np.bincount(fleet, hours > 0) >= np.bincount(fleet, km > 0))[fleet]
    exposure = np.where(by_hours, hours, km)
    ran = exposure > 0
    if not ran.any() or not groups.warehouse.facts.has_log:
        return None
    assets, exposure = assets[ran], exposure[ran]
    failures = np.bincount(groups.failures["asset"], minlength=len(groups))[assets]
    confidence = groups.warehouse.settings.project.confidence
    tests = rogue_tests(failures.astype(np.float64), exposure, fleet[ran], confidence)
    labels = groups.labels(assets)
    columns = {
        "fleet": labels["fleet"],
        "asset": labels["asset"],
        "failures": failures,
        "axis": np.where(by_hours[ran], "operating_h", "distance_km").tolist(),
        "exposure": exposure,
    }
    return columns | vars(tests)
