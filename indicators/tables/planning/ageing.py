"""The tables ageing and ageing_curves: failures on each train's own age."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from railram.analytics.ageing import Systems, cumulative_curve, power_law_fits
from railram.analytics.arrays import Floats, Ints, positive
from railram.analytics.trends import count_trends
from railram.indicators.measures.batches import in_batches
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.tables.planning.ages import Ages
from railram.indicators.tables.planning.fleets import FleetRunning
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows

_FEWEST = 5
_CURVE_POINTS = 40
_AGE_BANDS = 24
_FITTED = ("beta", "beta_lower", "beta_upper", "scale", "trend_p")
_DRAWN = ("mcf", "mcf_lower", "mcf_upper", "at_risk")
Row = dict[str, object]


@model("ageing", "ageing_curves")
def ageing(
    groups: Groups, fleet_running: FleetRunning | None, ages: Ages | None
) -> tuple[Rows, Rows]:
    """The fit of each fleet and subsystem. A system is one group on one train."""
    if not fleet_running or not ages:
        return None, None
    confidence = groups.warehouse.settings.project.confidence
    starts, size = ages.starts, groups.through("subsystem")
    ends, fleet_of = starts + ages.totals, groups.fleet[:size]

    def fit_fleets(rows: Ints, own: slice) -> tuple[Ints, dict[str, Floats], list[Row]]:
        train, subsystem, days = _incidents(groups, ages, rows)
        trains = Systems(starts[train] + ages.run_by(train, days), train, starts, ends)
        numbers = np.flatnonzero((fleet_of >= own.start) & (fleet_of < own.stop))
        places = np.searchsorted(numbers, np.arange(size))
        owners = places[fleet_of[subsystem]], places[subsystem]
        found = _power_laws(trains, ages.fleet, fleet_of[numbers], owners, confidence)
        found["rise_p"] = _rises(trains, ages.fleet, fleet_of[numbers], owners)
        return numbers, found, _curves(fleet_running, ages.fleet, trains, confidence)

    fits: dict[str, Floats] = defaultdict(lambda: np.full(size, np.nan))
    curves = []
    for numbers, found, drawn in in_batches(
        fit_fleets, groups.failures["fleet"], len(fleet_running.names)
    ):
        curves += drawn
        for name, values in found.items():
            fits[name][numbers] = values

    seen = fits["failures"]
    tested = ~np.isnan(fits["trend_p"])
    # Each group gets an equal share of the chance of a false alarm.
    risk = (1 - confidence) / max(tested.sum(), 1)
    steep = (fits["beta"] > 1) & (fits["trend_p"] / 2 < risk)
    wears = steep & (fits["rise_p"] < risk)

    def trains_that(holds: NDArray[np.bool_]) -> Floats:
        return np.bincount(ages.fleet, holds * (ages.totals > 0), size)[fleet_of].astype(np.float64)

    note = first_that_holds(
        (seen < _FEWEST, "A fit needs five dated failures of trains whose own running is known."),
        (~tested, "No power law fits: the failures crowd one end of the ages watched."),
        (steep & ~wears, "Beta is above 1, but with bursts allowed for no rise is shown."),
        (
            trains_that(np.isnan(ages.entered)) > 0,
            "With no in_service_on, a train's age runs from its first record.",
        ),
        (trains_that(starts > 0) > 0, "Running before the records is taken at today's pace."),
        rows=size,
    )
    labels = groups.labels(np.arange(1, size))
    columns = {
        "unit": fleet_running.units[fleet_of],
        "trains": trains_that(ends > starts),
        "failures": seen,
        **{name: fits[name] for name in _FITTED},
        "wears_out": np.where(tested, wears, np.nan),
        "note": note,
    }
    named = {name: labels[name] for name in ("level", "fleet", "subsystem")}
    return named | {name: c[1:] for name, c in columns.items()}, curves


def _incidents(groups: Groups, ages: Ages, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """Each one's train, subsystem and moment. Reports that share all three, to the hour, are one.

    Units that fail together would otherwise look like stronger evidence than they are.
    """
    failures = groups.failures
    watched = rows[ages.watched(failures["asset"][rows], failures["days"][rows])]
    subsystems, hours = groups.through("subsystem"), 24 * groups.window.days
    train = failures["asset"][watched].astype(np.int64) - ages.first
    hour = (24 * failures["days"][watched]).astype(np.int64)
    keys = np.sort((train * hours + hour) * subsystems + failures["subsystem"][watched])
    when, subsystem = np.divmod(keys[np.diff(keys, prepend=-1) > 0], subsystems)
    train, hour = np.divmod(when, hours)
    return train, subsystem, (hour + 0.5) / 24


def _power_laws(
    trains: Systems, of_train: Ints, of_group: Ints, owners: tuple[Ints, Ints], confidence: float
) -> dict[str, Floats]:
    """Fit some groups, given the fleet of each train and group, and each failure's two groups."""
    owner, size = np.concatenate(owners), len(of_group)
    seen = np.bincount(owner, minlength=size)
    enough = seen[owner] >= _FEWEST
    if not enough.any():
        return {"failures": seen.astype(np.float64)}
    # The trains lie fleet by fleet, so each group's systems are one run of them.
    lowest, after = (np.searchsorted(of_train, of_group + up) for up in (0, 1))
    counts = after - lowest
    shift, group = counts.cumsum() - counts - lowest, np.repeat(np.arange(size), counts)
    train = np.arange(len(group)) - shift[group]
    systems = Systems(
        np.tile(trains.times, 2)[enough],
        (np.tile(trains.system, 2) + shift[owner])[enough],
        trains.starts[train],
        trains.ends[train],
    )
    fits = power_law_fits(systems, group, size, confidence)
    return {"failures": seen.astype(np.float64), **{name: getattr(fits, name) for name in _FITTED}}


def _rises(trains: Systems, of_train: Ints, of_group: Ints, owners: tuple[Ints, Ints]) -> Floats:
    """Return each group's one-sided p-value for a rise, by the trend test on bands of age."""
    fleets, ran = max(of_train.max(), of_group.max(initial=0)) + 1, trains.ends > trains.starts
    youngest, oldest = np.full(fleets, np.inf), np.zeros(fleets)
    np.minimum.at(youngest, of_train[ran], trains.starts[ran])
    np.maximum.at(oldest, of_train[ran], trains.ends[ran])
    width = positive(oldest - youngest) / _AGE_BANDS
    edges = youngest[of_train, None] + width[of_train, None] * np.arange(_AGE_BANDS + 1)
    exposure = np.zeros((fleets, _AGE_BANDS))
    np.add.at(exposure, of_train, np.diff(edges.clip(trains.starts[:, None], trains.ends[:, None])))
    fleet = of_train[trains.system]
    band = np.nan_to_num((trains.times - youngest[fleet]) / width[fleet]).clip(0, _AGE_BANDS - 1)
    place = np.concatenate(owners) * _AGE_BANDS + np.tile(band.astype(np.int64), 2)
    counts = np.bincount(place, minlength=len(of_group) * _AGE_BANDS).astype(np.float64)
    test = count_trends(counts.reshape(-1, _AGE_BANDS), exposure[of_group])
    return np.where(test.statistic > 0, test.p_value / 2, 1 - test.p_value / 2)


def _curves(fleets: FleetRunning, fleet_of: Ints, trains: Systems, confidence: float) -> list[Row]:
    points: list[Row] = []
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
        points += [
            {"fleet": fleets.names[fleet], "unit": str(fleets.units[fleet]), "age": age}
            | {name: getattr(curve, name)[place] for name in _DRAWN}
            for place, age in enumerate(at)
        ]
    return points
