"""The failures and the exposure, month by month, of every group that is tested for a step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints
from railram.core.results.measures import GROUP
from railram.indicators.measures.batches import summed
from railram.indicators.measures.groups import LEVELS, Groups
from railram.indicators.measures.placeholders import placeholders
from railram.indicators.tables.changes.calendars import WatchedDays, months_of, watched_days
from railram.warehouse.queries import arrays

# With fewer, no step could pass among several groups, and the test would only weaken the others.
FEWEST_FAILURES = 10
# A failure has a group in each grouping: first those of LEVELS, then its code and its fields.
FLEET, ASSET = LEVELS.index("fleet"), LEVELS.index("asset")
NO_GROUP = -1


@dataclass(frozen=True)
class DatedFailures:
    """Each failure that has a date, and each row of totals."""

    # A row for each grouping, with the number of the group. NO_GROUP is a blank.
    groups: NDArray[np.int32]
    month: NDArray[np.int32]
    # How many failures it stands for: none on a day that is left out.
    weight: NDArray[np.int32]
    # Whether it is on a day that the log itself tells of. If not, it has only a fleet.
    logged: NDArray[np.bool_]
    doubtful: NDArray[np.bool_]


@dataclass(frozen=True)
class MonthlySeries:
    """The groups of `Groups` under their own numbers, and after them the codes and the fields."""

    days: WatchedDays
    failures: DatedFailures
    # For each group: the columns that name it, its grouping, and its row of `days`.
    labels: pa.Table
    grouping: Ints
    row: Ints
    # The groups that have enough failures, and for each of those a row of months.
    tested: Ints
    counts: Floats
    in_doubt: Floats
    exposure: Floats
    axes: NDArray[np.str_]


def monthly_series(groups: Groups) -> MonthlySeries:
    """Count every group's failures by month, against the exposure of the same days."""
    days = watched_days(groups)
    labels, grouping, failures = _failures(groups, days)
    size, months = len(labels), days.exposure.shape[1]
    # Codes and fields are of all the fleets' logs.
    row = np.append(groups.row, np.full(size - len(groups), groups.through("fleet")))
    totals = _sums(failures, lambda group, _: group + 1, size + 1)[1:]
    tested = np.flatnonzero(totals >= FEWEST_FAILURES)
    # The place after the last takes the other groups, and the blanks.
    place = np.full(size + 1, len(tested) * months)
    place[tested] = np.arange(len(tested)) * months
    exposure, axes = days.exposure[row[tested]], np.array(days.axes)[row[tested]]
    if (is_asset := grouping[tested] == ASSET).any():
        exposure[is_asset] = _of_assets(groups, days, tested[is_asset])

    def by_month(some: DatedFailures) -> Floats:
        sums = _sums(some, lambda group, month: place[group] + month, (len(tested) + 1) * months)
        return np.asarray(sums.reshape(-1, months)[:-1] * (exposure > 0))

    doubtful = np.flatnonzero(failures.doubtful)
    doubted = DatedFailures(*(one[..., doubtful] for one in vars(failures).values()))
    counts, in_doubt = by_month(failures), by_month(doubted)
    return MonthlySeries(
        days, failures, labels, grouping, row, tested, counts, in_doubt, exposure, axes
    )


def _sums(failures: DatedFailures, cell: Callable[[Any, Any], Ints], cells: int) -> Floats:
    """Count each failure in a `cell` for each of its groups, given the group and the month."""

    def count(rows: slice) -> NDArray[Any]:
        weight, month = failures.weight[rows].astype(np.float64), failures.month[rows]
        each = (np.bincount(cell(one, month), weight, cells) for one in failures.groups[:, rows])
        return np.asarray(sum(each))

    return summed(count, len(failures.month), cells)


def _failures(groups: Groups, days: WatchedDays) -> tuple[pa.Table, Ints, DatedFailures]:
    """Return every group's labels and grouping, and the failures with their groups."""
    failures, totals, fleets = groups.failures, groups.summaries, groups.through("fleet")
    further = [("code", "code", "code"), *(("field", f.title, f.name) for f in groups.fields)]
    undated = np.isnan(failures["days"])
    dated = np.flatnonzero(~undated) if undated.any() else slice(None)
    # These arrays can be as long as the log, so they are made once and filled in place.
    log = slice(len(undated) - np.count_nonzero(undated))
    own = np.empty((len(LEVELS) + len(further), log.stop + len(totals["fleet"])), np.int32)
    own[:, log.stop :] = NO_GROUP
    own[0], own[FLEET, log.stop :] = 0, totals["fleet"]
    labels, grouping = [_own_labels(groups)], [groups.depth]
    is_blank = placeholders(groups) | np.asarray(labels[0]["name"].is_null()) & (
        groups.depth > FLEET
    )
    number = np.where(is_blank, NO_GROUP, np.arange(len(groups))).astype(np.int32)
    for depth, level in enumerate(LEVELS[1:], 1):
        own[depth, log] = number[failures[level][dated]]
    for depth, (level, title, column) in enumerate(further, len(LEVELS)):
        names, first = groups.names[column], sum(map(len, labels))
        numbers = np.append(first + np.arange(len(names)), NO_GROUP).astype(np.int32)
        own[depth, log] = numbers[failures[column][dated]]
        grouping.append(np.full(len(names), depth))
        same = {"level": pa.repeat(level, len(names)), "grouped_by": pa.repeat(title, len(names))}
        labels.append(pa.table({**same, "name": names}))

    cell = np.concatenate(
        [failures["days"][dated].astype(np.int32), totals["last_day"]], dtype=np.int32
    )
    doubtful = np.append(failures["doubtful"][dated], np.zeros(len(totals["fleet"]), np.bool_))
    cell += own[FLEET] * np.int32(groups.window.days)
    weight = days.kept.take(cell).astype(np.int32)
    weight[log.stop :] *= totals["unlogged"].astype(np.int32)
    logged = days.kept[fleets:].take(cell)
    own[FLEET + 1 :, np.flatnonzero(~logged)] = NO_GROUP
    return (
        pa.concat_tables(labels, promote_options="default").combine_chunks(),
        np.concatenate(grouping),
        DatedFailures(own, days.month.astype(np.int32).take(cell), weight, logged, doubtful),
    )


def _own_labels(groups: Groups) -> pa.Table:
    columns = {column.name: groups.table[column.name].cast(pa.string()) for column in GROUP}
    name = pc.choose(groups.depth, *(columns[level] for level in ("fleet", *LEVELS[1:])))
    return pa.table({**columns, "grouped_by": columns["level"], "name": name})


def _of_assets(groups: Groups, days: WatchedDays, numbers: Ints) -> Floats:
    """Return these assets' exposure by month. A month with a gap of the asset's own has none."""
    first, calendar = groups.window.ends["first"], months_of(groups)
    found = arrays(
        groups.warehouse.db,
        f"""SELECT number, month, h, km
        FROM (
            SELECT
                fleet, asset, datediff('month', {first}, day) AS month,
                fsum(h) AS h, fsum(km) AS km
            FROM project_exposure WHERE NOT summarised AND asset IS NOT NULL GROUP BY ALL
        ) AS months
        JOIN group_names AS groups ON level = 'asset' AND groups.asset = months.asset
            AND groups.fleet IS NOT DISTINCT FROM months.fleet""",
    )
    by_hours = np.array(days.axes) == "operating_h"
    exposure = np.zeros((len(groups), calendar[-1] + 1))
    amount = np.where(by_hours[groups.row[found["number"]]], found["h"], found["km"])
    exposure[found["number"], found["month"]] = np.nan_to_num(amount)
    gaps, months = days.train_gaps, np.arange(exposure.shape[1])
    lost = (months >= calendar[gaps["first"], None]) & (months <= calendar[gaps["last"], None])
    np.multiply.at(exposure, gaps["number"], ~lost)
    # Its running is taken to fall on the days that are kept as that of its fleet does.
    daily = np.nan_to_num(
        np.where(by_hours[:, None], *(groups.running[u].daily for u in ("h", "km")))
    )
    ran = np.add.reduceat(daily, np.flatnonzero(np.diff(calendar, prepend=-1)), axis=1)
    kept = np.divide(days.exposure, ran, out=np.zeros_like(ran), where=ran > 0)
    return np.asarray(exposure[numbers] * kept[groups.row[numbers]])
