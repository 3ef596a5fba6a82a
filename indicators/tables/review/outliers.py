"""The table asset_outliers."""

import numpy as np
import pyarrow as pa

from railram.analytics.arrays import Flags, Floats, Ints, positive
from railram.analytics.rogues import asset_spells, rogue_tests
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.measures.placeholders import medians, placeholders
from railram.indicators.tables.planning.ages import Ages
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows

_NO_RUNNING = (
    "Its running is not known, so it is not tested, and may only have run more. Expected is the "
    "median of its fleet's vehicles that have a failure."
)
_PLACEHOLDER = "This name seems to stand for no vehicle. If so, list it under blank for the asset."


@model()
def asset_outliers(groups: Groups, ages: Ages | None) -> Rows:
    """One row per train that ran or, in a fleet where none is known to have, that failed."""
    assets = np.arange(groups.through("lru"), len(groups))
    fleet, failures = groups.fleet[assets], groups.failed[assets]
    hours, km = (groups.exposure[unit][assets] for unit in ("h", "km"))
    # Hours, unless they would leave out trains of the fleet that distance keeps in.
    by_hours = (np.bincount(fleet, hours > 0) >= np.bincount(fleet, km > 0))[fleet]
    exposure = positive(np.where(by_hours, hours, km))
    ran = exposure > 0
    only_counted = _only_counted(groups, assets, ran)
    shown = ran | only_counted
    if not shown.any() or not groups.warehouse.facts.has_log:
        return None

    def run_by(train: Ints, days: Floats) -> Floats:
        # The window's last instant stands for its end.
        days = np.minimum(days, np.nextafter(groups.window.days, 0))
        share = days / groups.window.days
        if ages:
            own = ages.run_by(train, days) / positive(ages.totals)[train]
            share = np.where(np.isnan(own), share, own)
        return np.asarray(share * exposure[train])

    trains = groups.failures["asset"] - int(assets[0])
    spells = asset_spells(trains, groups.failures["days"], exposure, run_by)
    confidence = groups.warehouse.settings.project.confidence
    plain = rogue_tests(failures, exposure, fleet, confidence)
    tests = spells.tests(fleet, confidence)
    no_vehicle = placeholders(groups)[assets]
    median = np.where(
        no_vehicle, np.nan, medians(groups, assets[only_counted & ~no_vehicle])[assets]
    )
    labels = groups.labels(assets)
    columns = vars(tests) | {
        "fleet": labels["fleet"],
        "asset": labels["asset"],
        "failures": failures,
        "axis": pa.array(np.where(by_hours, "operating_h", "distance_km"), mask=~ran),
        "exposure": exposure,
        "expected": np.where(ran, plain.expected, median),
        "ratio": np.where(ran, plain.ratio, failures / median),
        "rogue": pa.array(tests.rogue, mask=~ran),
        "spells": spells.number,
        "note": first_that_holds((no_vehicle, _PLACEHOLDER), (~ran, _NO_RUNNING), rows=len(ran)),
    }
    return {
        name: pa.array(values, from_pandas=True).filter(shown) for name, values in columns.items()
    }


def _only_counted(groups: Groups, assets: Ints, ran: Flags) -> Flags:
    """Mark the named assets that failed, in the fleets of which no asset has exposure."""
    labels, fleet = groups.labels(assets), groups.fleet[assets]
    # Beside trains that ran, one of no known fleet is a slip in its name.
    in_a_fleet = np.asarray(labels["fleet"].is_valid()) | ~ran.any()
    named = np.asarray(labels["asset"].is_valid()) & (groups.failed[assets] > 0)
    return np.asarray(named & in_a_fleet & (np.bincount(fleet, ran) == 0)[fleet])
