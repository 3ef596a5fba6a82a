"""The days on which a step can be looked for, and the month to which each of them belongs."""

from dataclasses import dataclass

import numpy as np

from railram.analytics.arrays import Flags, Floats, Ints
from railram.core.sql import literal
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.running import on_axis
from railram.warehouse.queries import Arrays, arrays


@dataclass(frozen=True)
class WatchedDays:
    """Each array has the rows of `Groups.running`: the project and its fleets, then again without
    the days of totals. Days count from the window's start.
    """

    # By day: its month, which for a row of totals is the last of that row.
    month: Ints
    # By day: whether the failures of that day are tested.
    kept: Flags
    # By month, and for one more: the first day.
    starts: Ints
    # By month: the exposure of the days that are kept, in each row's own axis.
    exposure: Floats
    axes: list[str]
    # By axis and month: the same; and the same without the silences that complete_to confirms.
    on_axis: dict[str, Floats]
    heard: dict[str, Floats]
    # Each gap of one train: its group's `number`, and its `first` and `last` days.
    train_gaps: Arrays


def months_of(groups: Groups) -> Ints:
    """Number the month of each day of the window, from 0."""
    days = groups.window.dates(np.arange(groups.window.days))
    months = days.astype("datetime64[M]").astype(np.int64)
    return np.asarray(months - months[:1])


def watched_days(groups: Groups) -> WatchedDays:
    """Lay out each fleet's exposure by month, less the days that its log does not cover."""
    fleets, calendar, gaps = groups.through("fleet"), months_of(groups), _gaps(groups)
    shape, months = (fleets, len(calendar)), calendar[-1] + 1
    ended, summarised = _ends_of_totals(groups, shape)
    month = np.vstack([calendar[ended], np.broadcast_to(calendar, shape)])
    of_fleet = gaps["number"] < fleets
    lost, silent = (
        _marked({name: values[of_fleet & which] for name, values in gaps.items()}, shape)
        for which in (~gaps["covered"], gaps["covered"])
    )
    # Where totals count the failures, a fleet needs no log.
    if groups.warehouse.facts.has_log:
        kept = np.vstack([~lost | summarised, ~lost & ~summarised])
    else:
        kept = np.vstack([~lost, np.zeros(shape, np.bool_)])
    place = (month + months * np.arange(len(month))[:, None]).ravel()

    def by_month(unit: str, days: Flags) -> Floats:
        daily = np.nan_to_num(groups.running[unit].daily) * days
        sums = np.bincount(place, daily.ravel(), len(month) * months).reshape(2, fleets, -1)
        sums[:, 0] = sums[:, 1:].sum(axis=1)
        return sums.reshape(len(month), months).astype(np.float64)

    units = {"operating_h": "h", "distance_km": "km"}
    every, heard = (
        {axis: by_month(unit, days) for axis, unit in units.items()}
        for days in (kept, kept & ~np.tile(silent, (2, 1)))
    )
    _, axes = on_axis(groups.running["h"], groups.running["km"])
    exposure = np.array([every[axis][row] for row, axis in enumerate(axes)])
    # In the project's row, a fleet's failures are no use in a month for which it has no running.
    kept &= np.take_along_axis(exposure > 0, month, axis=1) | ~exposure.any(axis=1, keepdims=True)
    lengths = np.bincount(place, minlength=len(month) * months).reshape(len(month), months)
    starts = np.pad(lengths.cumsum(axis=1), ((0, 0), (1, 0)))
    starts[0] = starts[:fleets].min(axis=0)
    train_gaps = {name: values[~of_fleet & ~gaps["covered"]] for name, values in gaps.items()}
    return WatchedDays(month, kept, starts, exposure, axes, every, heard, train_gaps)


def _gaps(groups: Groups) -> Arrays:
    """Fetch the stretches in which a fleet or a train is silent, and whether each is `covered`.

    One that fills the window can't make a step, and says only that the log has few rows.
    """
    first, last = literal(groups.window.first), literal(groups.window.last)
    records = "failures" if groups.warehouse.facts.has_log else "totals"
    return arrays(
        groups.warehouse.db,
        f"""SELECT
            number, covered, greatest(first_day, {first}) - {first} AS first,
            least(last_day, {last}) - {first} AS last
        FROM coverage JOIN group_names AS groups
            ON level = if(coverage.asset IS NULL, 'fleet', 'asset')
            AND groups.fleet IS NOT DISTINCT FROM coverage.fleet
            AND groups.asset IS NOT DISTINCT FROM coverage.asset
        WHERE records = '{records}' AND clock = 'running'
            AND (NOT covered OR covered_by = 'complete_to')
            AND first_day <= {last} AND last_day >= {first}
            AND (first_day > {first} OR last_day < {last})""",
    )


def _marked(stretches: Arrays, shape: tuple[int, int]) -> Flags:
    """Mark the days from each stretch's `first` to its `last`, in the row of its `number`."""
    edges = np.zeros((shape[0], shape[1] + 1), np.int64)
    np.add.at(edges, (stretches["number"], stretches["first"]), 1)
    np.add.at(edges, (stretches["number"], stretches["last"] + 1), -1)
    return np.asarray(edges.cumsum(axis=1)[:, :-1] > 0)


def _ends_of_totals(groups: Groups, shape: tuple[int, int]) -> tuple[Ints, Flags]:
    """Return by fleet and day the day on which its failures are told, and whether by totals."""
    used = (groups.summaries["unlogged"] > 0) | (not groups.warehouse.facts.has_log)
    fleet, first, last = (groups.summaries[n][used] for n in ("fleet", "first_day", "last_day"))
    ends = np.full(shape, -1)
    np.maximum.at(ends, (fleet, first), last)
    # A row that names no fleet is of them all.
    unnamed = np.asarray(groups.table["fleet"].is_null())[: shape[0]]
    ends = np.maximum.accumulate(np.maximum(ends, ends[unnamed].max(axis=0)), axis=1)
    days = np.arange(shape[1])
    return np.maximum(ends, days), ends >= days
