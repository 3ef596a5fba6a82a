"""The groups into which the project's scope divides, with their exposure and their failures."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Grouped, Ints, stable_order
from railram.core.columns import Text
from railram.core.results.measures import GROUP
from railram.core.sql import literal
from railram.core.threads import all_of
from railram.indicators.measures.batches import batches, summed
from railram.indicators.measures.names import numbered
from railram.indicators.measures.running import MEASURES, Running, tidy
from railram.warehouse.graph import model
from railram.warehouse.queries import Arrays, arrays, query
from railram.warehouse.scope import Warehouse

LEVELS = ("all", "fleet", "subsystem", "lru", "asset")
T = TypeVar("T")


@dataclass(frozen=True)
class Level:
    """Some groups of one level, with their events group after group."""

    name: str
    numbers: Ints
    sizes: Ints
    columns: Arrays

    def __getitem__(self, column: str) -> Grouped:
        return Grouped(self.columns[column], self.sizes)


class Groups:
    """The project is group 0, the fleets follow from 1, and the assets come last."""

    def __init__(self, warehouse: Warehouse) -> None:
        self.warehouse, self.window = warehouse, warehouse.whole.window
        self.table = warehouse.db.sql("FROM group_names AS groups ORDER BY number").to_arrow_table()
        found = arrays(
            warehouse.db,
            f"""SELECT
                list_position({[*LEVELS]}, groups.level) - 1 AS depth,
                coalesce(groups.quantity, 1) AS quantity,
                if(groups.level = 'all', 0, fleets.number) AS fleet
            FROM group_names AS groups
            LEFT JOIN (FROM group_names WHERE level = 'fleet') AS fleets
                ON fleets.fleet IS NOT DISTINCT FROM groups.fleet
            ORDER BY groups.number""",
        )
        self.depth: Ints = found["depth"]
        self._through = {name: int((self.depth <= n).sum()) for n, name in enumerate(LEVELS)}
        self.quantity: Ints = found["quantity"]
        # The number of each group's fleet; 0 for the project itself.
        self.fleet: Ints = found["fleet"]
        # Each group's row of `running`. Below a fleet, days known only by totals are left out.
        self.row = np.where(self.depth > 1, self.through("fleet") + self.fleet, self.fleet)
        self.running = self._running()
        self.exposure = self._exposure()
        self.summaries = self._summaries()
        # The failures, with `days` since the window's start (NaN if undated) and `delay_min`. Their
        # code and their text fields are places among that column's `names`.
        fields = warehouse.settings.kinds["failures"].fields
        self.fields = [field for field in fields if isinstance(field, Text)]
        self.names: dict[str, pa.Array] = {}
        self.failures = self._failures(["code", *(field.name for field in self.fields)])
        # Each group's logged failures, those in doubt included.
        self.failed = self.total(self.failures)

    def __len__(self) -> int:
        return len(self.depth)

    def through(self, level: str) -> int:
        """How many groups there are at this level and above it."""
        return self._through[level]

    def labels(self, numbers: NDArray[Any]) -> dict[str, pa.Array]:
        """The columns that name these groups."""
        return {c.name: self.table[c.name].combine_chunks().take(numbers) for c in GROUP}

    def events(self, columns: str, of: str) -> Arrays:
        """Fetch the failures or repairs that are not out: their groups, and SQL `columns`."""
        return arrays(self.warehouse.db, query(__file__, "grouped", standing=of, columns=columns))

    def total(self, events: Arrays, weights: NDArray[Any] | None = None) -> Floats:
        """Count events in every group, or sum a figure of theirs."""

        def count(rows: slice) -> NDArray[Any]:
            # A blank figure adds nothing.
            own = None if weights is None else np.where(np.isnan(weights[rows]), 0.0, weights[rows])
            return np.asarray(sum(np.bincount(events[n][rows], own, len(self)) for n in LEVELS[2:]))

        return self._rolled_up(summed(count, len(events["lru"]), len(self)))

    def by_period(self, ends: Ints) -> Floats:
        """Count the failures by group but the assets, by period, and by whether they are in doubt.

        The periods end so many days from the window's start. The undated are in a further one.
        """
        failures, days = self.failures, self.window.days
        shape = self.through("lru"), len(ends) + 1, 2
        place, cells = 2 * np.searchsorted(ends, np.arange(days + 1), "right"), math.prod(shape)

        def count(rows: slice) -> NDArray[Any]:
            own = place[np.fmin(failures["days"][rows], days).astype(np.int64)]
            own += failures["doubtful"][rows]
            both = [failures[n][rows] * np.int64(2 * shape[1]) + own for n in ("subsystem", "lru")]
            return np.bincount(np.concatenate(both), minlength=cells)

        return self._rolled_up(summed(count, len(failures["days"]), cells).reshape(shape))

    def _rolled_up(self, sums: Floats) -> Floats:
        """Fill in the rows of the project and the fleets from those of the subsystems."""
        # Every event is in one subsystem's group, if only the one without a name.
        subsystems = slice(self.through("fleet"), self.through("subsystem"))
        np.add.at(sums, self.fleet[subsystems], sums[subsystems])
        sums[0] = sums[subsystems].sum(axis=0)
        return sums

    def fit_levels(self, fit: Callable[[Level], T], events: Arrays, by: str, *more: str) -> list[T]:
        """Call `fit` until it has had every group but the assets. It must not use the database.

        It gets the columns `by` and `more` of the events that have a value of `by`, in its order.
        """

        def rising(values: Floats) -> Ints:
            return np.argsort(values)[: np.count_nonzero(~np.isnan(values))]

        known = np.count_nonzero(~np.isnan(events[by]))

        def project() -> list[T]:
            if more:
                order = rising(events[by])
                columns = {name: events[name][order] for name in (by, *more)}
            else:
                columns = {by: np.sort(events[by])[:known]}
            return [fit(Level("all", np.array([0]), np.array([len(columns[by])]), columns))]

        def fleets(rows: Ints, batch: slice) -> list[T]:
            rows = rows[rising(events[by][rows])]
            taken = {name: events[name][rows] for name in (by, *more, *LEVELS[1:-1])}
            own = (self.fleet >= batch.start) & (self.fleet < batch.stop)

            def of_level(level: str, numbers: Ints) -> T:
                group = taken[level] - numbers[0]
                sizes, laid = np.bincount(group, minlength=len(numbers)), stable_order(group)
                return fit(Level(level, numbers, sizes, {n: taken[n][laid] for n in (by, *more)}))

            levels = [
                partial(of_level, level, numbers)
                for depth, level in enumerate(LEVELS[1:-1], 1)
                if len(numbers := np.flatnonzero(own & (self.depth == depth)))
            ]
            # One fleet that has most of the log would leave the other cores idle.
            alone = 2 * len(rows) > known
            return all_of(levels) if alone else [job() for job in levels]

        jobs: list[Callable[[], list[T]]] = [project]
        jobs += [partial(fleets, *one) for one in batches(events["fleet"], self.through("fleet"))]
        return [one for fits in all_of(jobs) for one in fits]

    def _failures(self, named: list[str]) -> Arrays:
        columns = ", ".join([f"{self.window.days_to('occurred_at')} AS days", "delay_min", *named])
        sql = query(__file__, "grouped", standing="project_failures", columns=columns)
        found = self.warehouse.db.sql(sql).to_arrow_table()
        failures = {n: found[n].to_numpy() for n in found.column_names if n not in named}
        for name in named:
            self.names[name], failures[name] = numbered(found[name])
        return failures

    def _summaries(self) -> Arrays:
        """The rows of totals: `fleet`, `first_day` and `last_day`, and `unlogged` failures."""
        first = literal(self.window.first)
        return arrays(
            self.warehouse.db,
            f"""SELECT
                number AS fleet, period_start - {first} AS first_day,
                period_end - {first} AS last_day, unlogged
            FROM project_totals AS summaries
            JOIN group_names AS groups
                ON level = 'fleet' AND groups.fleet IS NOT DISTINCT FROM summaries.fleet""",
        )

    def _running(self) -> dict[str, Running]:
        """Daily hours and km for the project and each fleet; then again without days of totals."""
        found = arrays(
            self.warehouse.db,
            f"""SELECT number, day - {literal(self.window.first)} AS day, summarised, h, km
            FROM (
                SELECT fleet, day, summarised, fsum(h) AS h, fsum(km) AS km
                FROM project_exposure GROUP BY ALL
            ) AS days
            JOIN group_names AS groups
                ON level = 'fleet' AND groups.fleet IS NOT DISTINCT FROM days.fleet""",
        )
        place = (self.through("fleet"), self.window, found["number"], found["day"])
        both = {}
        for unit in MEASURES:
            logged = np.where(found["summarised"], np.nan, found[unit])
            parts = (
                Running.of(*place, amount).with_sum_first() for amount in (found[unit], logged)
            )
            both[unit] = Running(np.vstack([part.daily for part in parts]))
        return both

    def _exposure(self) -> dict[str, Floats]:
        """Each group's hours and km in the window; an LRU's are those of all its units."""
        by_asset = arrays(
            self.warehouse.db,
            """SELECT number, h, km
            FROM (
                SELECT fleet, asset, fsum(h) AS h, fsum(km) AS km
                FROM project_exposure WHERE NOT summarised GROUP BY ALL
            ) AS assets
            JOIN group_names AS groups ON level = 'asset' AND groups.asset = assets.asset
                AND groups.fleet IS NOT DISTINCT FROM assets.fleet""",
        )
        totals = {}
        for unit, running in self.running.items():
            totals[unit] = running.totals[self.row] * self.quantity
            totals[unit][self.through("lru") :] = np.nan
            totals[unit][by_asset["number"]] = tidy(by_asset[unit])
        return totals


@model(
    reads=["group_names", "project_failures", "project_exposure", "project_totals"], form="value"
)
def groups(warehouse: Warehouse) -> Groups:
    """Each group's exposure and failures, as arrays."""
    return Groups(warehouse)
