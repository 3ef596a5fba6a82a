"""Where the failures are: by code, by train, and where no fault was found."""

import numpy as np

from railram.analytics.rogues import rogue_tests
from railram.core.results.review import ASSET_OUTLIERS
from railram.indicators.groups import Groups
from railram.warehouse.queries import exists, query
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import store


def store_counts(warehouse: Warehouse) -> None:
    """Fill code_counts and no_fault_found, if the log has those columns."""
    standing = warehouse.standing(warehouse.whole)
    for table, column in (("code_counts", "code"), ("no_fault_found", "no_fault_found")):
        if exists(warehouse.db, f"FROM failures WHERE {column} IS NOT NULL"):
            counts = query(f"review/{table}", standing=standing)
            warehouse.db.execute(f"INSERT INTO {table} BY NAME {counts}")


def store_outliers(groups: Groups) -> None:
    """Test each train that ran against the rest of its fleet."""
    assets = np.arange(groups.through("lru"), len(groups))
    fleet = groups.fleet[assets]
    hours, km = (groups.exposure[unit][assets] for unit in ("h", "km"))
    # Hours, unless they would leave out trains of the fleet that distance keeps in.
    by_hours = (np.bincount(fleet, hours > 0) >= np.bincount(fleet, km > 0))[fleet]
    exposure = np.where(by_hours, hours, km)
    ran = exposure > 0
    if not ran.any():
        return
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
    store(groups.warehouse.db, ASSET_OUTLIERS, columns | vars(tests))
