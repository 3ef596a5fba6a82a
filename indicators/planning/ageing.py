"""The tables ageing and ageing_curves: failures on each train's own age."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from railram.analytics.ageing import Systems, cumulative_curve, power_law_fits
from railram.analytics.arrays import Floats, Ints
from railram.core.results.planning import AGEING, AGEING_CURVES
from railram.indicators.groups import Groups
from railram.indicators.notes import first_that_holds
from railram.indicators.planning.ages import Ages
from railram.indicators.planning.fleets import Fleets
from railram.warehouse.tables import store

_FEWEST = 5
_CURVE_POINTS = 40


def store_ageing(groups: Groups, fleets: Fleets, ages: Ages) -> None:
    """Fit each fleet and subsystem. A system is one group on one train."""
    confidence = groups.warehouse.settings.project.confidence
    (train, subsystem, days), starts = _incidents(groups, ages), ages.starts
    times = starts[train] + ages.run_by(train, days)
    ends, size = starts + ages.totals, groups.through("subsystem")

    # The trains lie fleet by fleet, so each group's systems are one run of them.
    fleet_of = groups.fleet[:size]
    trains = np.bincount(ages.fleet, minlength=size)[fleet_of]
    lowest, offsets = np.searchsorted(ages.fleet, fleet_of), trains.cumsum() - trains
    group = np.repeat(np.arange(size), trains)
    system_train = np.arange(len(group)) + (lowest - offsets)[group]
    owners = np.concatenate([fleet_of[subsystem], subsystem])
    system = np.tile(train, 2) + (offsets - lowest)[owners]
    seen = np.bincount(owners, minlength=size)
    enough = seen[owners] >= _FEWEST
    fits: dict[str, Floats] = defaultdict(lambda: np.full(size, np.nan))
    if enough.any():
        edges = starts[system_train], ends[system_train]
        systems = Systems(np.tile(times, 2)[enough], system[enough], *edges)
        fits |= vars(power_law_fits(systems, group, size, confidence))
        _store_curves(groups, fleets, ages.fleet, Systems(times, train, starts, ends))

    tested = ~np.isnan(fits["trend_p"])
    # Each group gets an equal share of the chance of a false alarm.
    wears = (fits["beta"] > 1) & (fits["trend_p"] / 2 * tested.sum() < 1 - confidence)

    def trains_that(holds: NDArray[np.bool_]) -> Floats:
        return np.bincount(ages.fleet, holds * (ages.totals > 0), size)[fleet_of].astype(np.float64)

    note = first_that_holds(
        (seen < _FEWEST, "A fit needs five dated failures of trains whose own running is known."),
        (~tested, "No power law fits: the failures crowd one end of the ages watched."),
        (
            trains_that(np.isnan(ages.entered)) > 0,
            "With no in_service_on, a train's age runs from its first record.",
        ),
        (trains_that(starts > 0) > 0, "Running before the records is taken at today's pace."),
        rows=size,
    )
    labels = groups.labels(np.arange(1, size))
    columns = {
        "unit": fleets.units[fleet_of],
        "trains": trains_that(ends > starts),
        "failures": seen,
        **{name: fits[name] for name in ("beta", "beta_lower", "beta_upper", "scale", "trend_p")},
        "wears_out": np.where(tested, wears, np.nan),
        "note": note,
    }
    named = {name: labels[name] for name in ("level", "fleet", "subsystem")}
    store(groups.warehouse.db, AGEING, named | {name: c[1:] for name, c in columns.items()})


def _incidents(groups: Groups, ages: Ages) -> tuple[Ints, Ints, Floats]:
    """Each one's train, subsystem and moment. Reports that share all three, to the hour, are one.

    Units that fail together would otherwise look like stronger evidence than they are.
    """
    failures, watched = groups.failures, ages.watched(groups)
    subsystems, hours = groups.through("subsystem"), 24 * groups.window.days
    train = failures["asset"][watched].astype(np.int64) - ages.first
    hour = (24 * failures["days"][watched]).astype(np.int64)
    keys = np.sort((train * hours + hour) * subsystems + failures["subsystem"][watched])
    when, subsystem = np.divmod(keys[np.diff(keys, prepend=-1) > 0], subsystems)
    train, hour = np.divmod(when, hours)
    return train, subsystem, (hour + 0.5) / 24


def _store_curves(groups: Groups, fleets: Fleets, fleet_of: Ints, trains: Systems) -> None:
    confidence = groups.warehouse.settings.project.confidence
    parts: dict[str, list[object]] = defaultdict(list)
    # The failures lie train by train, and so fleet by fleet.
    failed_in = fleet_of[trains.system]
    for fleet in np.flatnonzero(np.bincount(failed_in) >= _FEWEST):
        own = slice(*np.searchsorted(failed_in, [fleet, fleet + 1]))
        low, high = np.searchsorted(fleet_of, [fleet, fleet + 1])
        starts, ends = trains.starts[low:high], trains.ends[low:high]
        if not (ends > starts).any():
            continue
        at = np.linspace(starts[ends > starts].min(), ends.max(), _CURVE_POINTS + 1)[1:]
        systems = Systems(trains.times[own], trains.system[own] - low, starts, ends)
        curve = cumulative_curve(systems, at, confidence)
        parts["fleet"] += [fleets.names[fleet]] * len(at)
        parts["unit"] += [str(fleets.units[fleet])] * len(at)
        parts["age"] += at.tolist()
        for name in ("mcf", "mcf_lower", "mcf_upper", "at_risk"):
            parts[name] += getattr(curve, name).tolist()
    if parts:
        store(groups.warehouse.db, AGEING_CURVES, parts)
