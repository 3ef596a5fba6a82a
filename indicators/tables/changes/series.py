"""The failures and the exposure, month by month, of every group that is tested for a step."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints
from railram.core.columns import Text
from railram.core.results.measures import GROUP
from railram.indicators.measures.groups import LEVELS, Groups, grouped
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
    """Each failure, or row of totals, on a day that is watched."""

    # A row for each grouping, with the number of the group. NO_GROUP is a blank.
    groups: NDArray[np.int32]
    month: Ints
    weight: Floats
    # Whether it is on a day that the log itself tells of. If not, it has only a fleet.
    logged: NDArray[np.bool_]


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
    exposure: Floats
    axes: NDArray[np.str_]


def monthly_series(groups: Groups) -> MonthlySeries:
    """Count every group's failures by month, against the exposure of the same days."""
    days = watched_days(groups)
    labels, grouping, failures = _failures(groups, days)
    size, months = len(labels), days.exposure.shape[1]
    # Codes and fields are of all the fleets' logs.
    row = np.append(groups.row, np.full(size - len(groups), groups.through("fleet")))
    # The place after the last takes the blanks.
    totals = sum(np.bincount(g % (size + 1), failures.weight, size + 1) for g in failures.groups)
    tested = np.flatnonzero(np.asarray(totals)[:size] >= FEWEST_FAILURES)
    place = np.full(size + 1, len(tested))
    place[tested] = np.arange(len(tested))
    cells = (len(tested) + 1) * months
    counts = np.zeros(cells)
    for group in failures.groups:
        counts += np.bincount(place[group] * months + failures.month, failures.weight, cells)
    exposure, axes = days.exposure[row[tested]], np.array(days.axes)[row[tested]]
    if (is_asset := grouping[tested] == ASSET).any():
        exposure[is_asset] = _of_assets(groups, days, tested[is_asset])
    counts = counts.reshape(-1, months)[:-1] * (exposure > 0)
    return MonthlySeries(days, failures, labels, grouping, row, tested, counts, exposure, axes)


def _failures(groups: Groups, days: WatchedDays) -> tuple[pa.Table, Ints, DatedFailures]:
    """Return every group's labels and grouping, and the failures with their groups."""
    warehouse, fleets = groups.warehouse, groups.through("fleet")
    fields = [f for f in warehouse.settings.kinds["failures"].fields if isinstance(f, Text)]
    further = [("code", "code", "code"), *(("field", f.title, f.name) for f in fields)]
    day = f"floor({groups.window.days_to('occurred_at')})::INTEGER AS day"
    dated = "(FROM project_failures WHERE occurred_at IS NOT NULL)"
    columns = ", ".join([day, *(column for *_, column in further)])
    found = warehouse.db.sql(grouped(columns, dated)).to_arrow_table()

    labels, grouping = [_own_labels(groups)], [groups.depth]
    is_blank = placeholders(groups) | np.asarray(labels[0]["name"].is_null()) & (
        groups.depth > FLEET
    )
    number = np.where(is_blank, NO_GROUP, np.arange(len(groups))).astype(np.int32)
    own = [np.zeros(len(found), np.int32), *(number[found[one].to_numpy()] for one in LEVELS[1:])]
    for level, title, column in further:
        names = pc.unique(found[column]).drop_null().sort()
        index = pc.add(pc.index_in(found[column], names), sum(map(len, labels)))
        grouping.append(np.full(len(names), len(own)))
        own.append(index.fill_null(NO_GROUP).to_numpy().astype(np.int32))
        same = {"level": pa.repeat(level, len(names)), "grouped_by": pa.repeat(title, len(names))}
        labels.append(pa.table({**same, "name": names}))

    totals = groups.summaries
    of_totals = np.full((len(own), len(totals["fleet"])), NO_GROUP, np.int32)
    of_totals[0], of_totals[FLEET] = 0, totals["fleet"]
    every = np.hstack([own, of_totals])
    on = np.append(found["day"].to_numpy(), totals["last_day"]).astype(np.int64)
    weight = np.append(np.ones(len(found)), totals["unlogged"])
    kept = days.kept[every[FLEET], on] & (weight > 0)
    every, on = every[:, kept], on[kept]
    logged = days.kept[fleets + every[FLEET], on]
    every[FLEET + 1 :, ~logged] = NO_GROUP
    return (
        pa.concat_tables(labels, promote_options="default").combine_chunks(),
        np.concatenate(grouping),
        DatedFailures(every, days.month[every[FLEET], on], weight[kept], logged),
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
