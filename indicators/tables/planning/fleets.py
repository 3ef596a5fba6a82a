"""Each fleet's running on the days that the failure log covers, in hours or else in km."""

import numpy as np

from railram.analytics.arrays import Floats
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.running import Running, on_axis
from railram.warehouse.graph import model

QUARTER_DAYS = 91
UNITS = {"operating_h": "h", "distance_km": "km"}


def pace(daily: Floats) -> Floats:
    """Each row's exposure a day, over the window's last quarter."""
    return np.asarray(daily[:, -QUARTER_DAYS:].mean(axis=1))


class FleetRunning:
    """Each array goes by the fleet's group number; place 0 is the project."""

    def __init__(self, groups: Groups) -> None:
        running, axes = on_axis(groups.running["h"], groups.running["km"])
        size = groups.through("fleet")
        self.names: list[str | None] = groups.table["fleet"][:size].to_pylist()
        self.units = np.array([UNITS[axis] for axis in axes[size:]])
        self.exposure, self.pace = running.totals[size:], pace(running.daily[size:])
        self.running = Running(running.daily[size:])


@model(form="value")
def fleet_running(groups: Groups) -> FleetRunning | None:
    """Each fleet's running, if there is a log of failures to plan from."""
    return FleetRunning(groups) if groups.window.days and groups.warehouse.facts.has_log else None
