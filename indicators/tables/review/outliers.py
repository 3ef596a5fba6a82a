"""The table asset_outliers."""

import numpy as np

from railram.analytics.arrays import Floats, Ints, positive
from railram.analytics.rogues import rogue_tests, spells
from railram.indicators.measures.groups import Groups
from railram.indicators.tables.planning.ages import Ages
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows


@model()
def asset_outliers(groups: Groups, ages: Ages | None) -> Rows:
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

    def run_by(train: Ints, days: Floats) -> Floats:
        # The window's last instant stands for its end.
        days = np.minimum(days, np.nextafter(groups.window.days, 0))
        share = days / groups.window.days
        if ages:
            own = ages.run_by(train, days) / positive(ages.totals)[train]
            share = np.where(np.isnan(own), share, own)
        return np.asarray(share * exposure[train])

    trains = groups.failures["asset"].astype(np.int64) - assets[0]
    begun, outside = (one[ran] for one in spells(trains, groups.failures["days"], exposure, run_by))
    assets, exposure = assets[ran], exposure[ran]
    failures = np.bincount(groups.failures["asset"], minlength=len(groups))[assets]
    confidence = groups.warehouse.settings.project.confidence
    plain = rogue_tests(failures.astype(np.float64), exposure, fleet[ran], confidence)
    tests = rogue_tests(begun, outside, fleet[ran], confidence)
    labels = groups.labels(assets)
    columns = {
        "fleet": labels["fleet"],
        "asset": labels["asset"],
        "failures": failures,
        "axis": np.where(by_hours[ran], "operating_h", "distance_km").tolist(),
        "exposure": exposure,
        "spells": begun,
    }
    return columns | vars(tests) | {"expected": plain.expected, "ratio": plain.ratio}
