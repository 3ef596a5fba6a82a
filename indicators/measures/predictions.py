"""The supplier's predicted rates and repair times, for each group."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from railram.analytics import series_system, system_mttr
from railram.analytics.arrays import Floats
from railram.indicators.measures.groups import Groups
from railram.warehouse.graph import model
from railram.warehouse.queries import rows


@dataclass(frozen=True)
class Predictions:
    """NaN where the parts list does not say."""

    mtbf_h: Floats
    mttr_h: Floats


@model(reads=["group_names", "fleet_parts"], form="value")
def predictions(groups: Groups) -> Predictions:
    """Each LRU's own prediction, and those of a subsystem's or fleet's LRUs in series."""
    mtbf, mttr = np.full(len(groups), np.nan), np.full(len(groups), np.nan)
    members = defaultdict(list)
    for number, level, quantity, rate, hours in rows(
        groups.warehouse.db,
        """SELECT number, level, parts.quantity, predicted_rate_per_h, predicted_mttr_h
        FROM (
            SELECT
                *, unnest(['fleet', 'subsystem', 'lru']) AS level,
                unnest(['', subsystem, lru]) AS name
            FROM fleet_parts
        ) AS parts
        JOIN (
            SELECT number, level, fleet, if(level = 'fleet', '', coalesce(lru, subsystem)) AS name
            FROM group_names
        ) AS groups USING (level, name)
        WHERE parts.fleet IS NOT DISTINCT FROM groups.fleet
        ORDER BY number, lru""",
    ):
        if level == "lru":
            mtbf[number], mttr[number] = 1 / rate if rate else None, hours
        else:
            members[number].append((quantity, rate, hours))
    for number, parts in members.items():
        quantity, rate, hours = np.array(parts, np.float64).T
        # A sum over some of the parts would flatter the whole.
        if not np.isnan(rates := quantity * rate).any():
            mtbf[number] = series_system(rates, mission_time=0).mtbf
            if rates.any() and not np.isnan(hours).any():
                mttr[number] = system_mttr(rates, hours).mttr

    # The project's fleets weigh by the hours that they ran.
    fleets = np.arange(1, groups.through("fleet"))
    ran = fleets[groups.exposure["h"][fleets] > 0]
    if len(ran):
        expected = groups.exposure["h"][ran] / mtbf[ran]
        mtbf[0] = groups.exposure["h"][ran].sum() / expected.sum()
        mttr[0] = expected @ mttr[ran] / expected.sum()
    elif len(fleets) == 1:
        mtbf[0], mttr[0] = mtbf[1], mttr[1]
    return Predictions(mtbf, mttr)
