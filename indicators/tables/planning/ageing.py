"""The tables ageing and ageing_curves: failures on each train's own age."""

from collections.abc import Sequence
from functools import partial, reduce
from operator import add

import numpy as np
from numpy.typing import NDArray

from railram.analytics.ageing import AgeSums, Systems, cumulative_curve, fits_from_sums, oldest_ends
from railram.analytics.arrays import Floats, Ints, positive
from railram.analytics.trends import count_trends
from railram.core.threads import all_of
from railram.indicators.measures.batches import in_batches
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.tables.planning.ages import Ages, on_trains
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
    youngest, width, exposure = _bands(starts, ends, ages.fleet, groups.through("fleet"))
    oldest = oldest_ends(starts, ends, ages.fleet, groups.through("fleet"))

    def follow(rows: Ints, _trains: slice) -> tuple[Systems, Ints, AgeSums]:
        """Return some trains' failures, and by group their counts in each band and their sums."""
        train, subsystem, days = _incidents(groups, ages, rows)
        trains = Systems(starts[train] + ages.run_by(train, days), train, starts, ends)
        fleet, ran = fleet_of[subsystem], (ends > starts)[train]
        band = np.nan_to_num((trains.times - youngest[fleet]) / width[fleet])
        band = band.clip(0, _AGE_BANDS - 1).astype(np.int64)
        shares = trains.failures()[0] / oldest[fleet[ran]]
        cells = [own * _AGE_BANDS + band for own in (fleet, subsystem)]
        counts = np.bincount(np.concatenate(cells), minlength=size * _AGE_BANDS)
        sums = AgeSums.of(shares, fleet[ran], size) + AgeSums.of(shares, subsystem[ran], size)
        return trains, counts, sums

    followed = in_batches(follow, groups.failures["asset"], len(groups))
    batches, banded, sums = zip(*followed, strict=True)
    counts = reduce(add, banded).reshape(size, -1).astype(np.float64)
    seen = counts.sum(axis=1)
    fitted = np.flatnonzero(seen >= _FEWEST)
    group, train = on_trains(groups, ages, fitted, np.arange(len(ends)))
    fits = fits_from_sums(reduce(add, sums), starts[train], ends[train], group, confidence)
    # Whether the rate rises, one-sided, by the trend test on bands of age.
    rises = count_trends(counts, exposure[fleet_of])
    rise_p = np.where(rises.statistic > 0, rises.p_value / 2, 1 - rises.p_value / 2)
    fleets = fitted[fitted < groups.through("fleet")]
    draw = partial(_curve, fleet_running, ages.fleet, batches, confidence)
    curves = [point for one in all_of([partial(draw, n) for n in fleets]) for point in one]

    tested = ~np.isnan(fits.trend_p)
    # Each group gets an equal share of the chance of a false alarm.
    risk = (1 - confidence) / max(tested.sum(), 1)
    steep = (fits.beta > 1) & (fits.trend_p / 2 < risk)
    wears = steep & (rise_p < risk)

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
        **{name: getattr(fits, name) for name in _FITTED},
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
    watched = rows[ages.watched(failures["asset"][rows], failures["days"][rows])[0]]
    subsystems, hours = groups.through("subsystem"), 24 * groups.window.days
    train = failures["asset"][watched].astype(np.int64) - ages.first
    hour = (24 * failures["days"][watched]).astype(np.int64)
    keys = np.sort((train * hours + hour) * subsystems + failures["subsystem"][watched])
    when, subsystem = np.divmod(keys[np.diff(keys, prepend=-1) > 0], subsystems)
    train, hour = np.divmod(when, hours)
    return train, subsystem, (hour + 0.5) / 24


def _bands(starts: Floats, ends: Floats, fleet: Ints, fleets: int) -> tuple[Floats, Floats, Floats]:
    """Return where each fleet's bands of age begin, their width, and what was run in each."""
    ran, youngest = ends > starts, np.full(fleets, np.inf)
    np.minimum.at(youngest, fleet[ran], starts[ran])
    width = positive(oldest_ends(starts, ends, fleet, fleets) - youngest) / _AGE_BANDS
    edges = youngest[fleet, None] + width[fleet, None] * np.arange(_AGE_BANDS + 1)
    exposure = np.zeros((fleets, _AGE_BANDS))
    np.add.at(exposure, fleet, np.diff(edges.clip(starts[:, None], ends[:, None])))
    return youngest, width, exposure


def _curve(
    fleets: FleetRunning, fleet_of: Ints, batches: Sequence[Systems], confidence: float, fleet: int
) -> list[Row]:
    low, high = np.searchsorted(fleet_of, [fleet, fleet + 1])
    starts, ends = batches[0].starts[low:high], batches[0].ends[low:high]
    if not (ends > starts).any():
        return []
    # The failures lie train by train, and so fleet by fleet.
    own = [(one, slice(*np.searchsorted(one.system, [low, high]))) for one in batches]
    times = np.concatenate([one.times[rows] for one, rows in own])
    system = np.concatenate([one.system[rows] for one, rows in own]) - low
    at = np.linspace(starts[ends > starts].min(), ends.max(), _CURVE_POINTS + 1)[1:]
    curve = cumulative_curve(Systems(times, system, starts, ends), at, confidence)
    return [
        {"fleet": fleets.names[fleet], "unit": str(fleets.units[fleet]), "age": age}
        | {name: getattr(curve, name)[place] for name in _DRAWN}
        for place, age in enumerate(at)
    ]
