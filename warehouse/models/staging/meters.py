"""Quarantines a reading that is out of line with its neighbours."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import groupby

from railram.core.columns import typed_as
from railram.core.kinds import READINGS, Kind
from railram.core.settings import Project
from railram.core.sql import Connection, literal
from railram.warehouse.graph import model
from railram.warehouse.models.staging.faults import FAULTS
from railram.warehouse.models.staging.latest import SO_FAR, faults_so_far, rows_so_far
from railram.warehouse.queries import of_rows, query, rows


@dataclass(frozen=True)
class Pace:
    """The fastest that a meter can run. Days are at least `shortest`, after adding `slack`."""

    a_day: float
    slack: float = 1e-9
    shortest: float = 0

    def most(self, days: float) -> float:
        """The most that it can add in so many days."""
        return self.a_day * max(days + self.slack, self.shortest) if days else 0


@model("meters", reads=SO_FAR, columns="rid BIGINT, meter BIGINT", each=[READINGS])
def meters(kind: Kind) -> str:
    """One row per dated reading, with the meter that it is of."""
    return query(__file__, "meters", readings=rows_so_far(kind, faults_so_far(kind)))


@model("faults_{kind}", reads=[*SO_FAR, "meters"], columns=FAULTS, each=[READINGS])
def faults(db: Connection, kind: Kind, project: Project) -> str:
    """One row per reading at fault. Each meter keeps the most readings that can all be true."""
    found = faults_so_far(kind)
    for column, unit, pace in (
        # A fast train can run a day's limit in a few hours.
        ("odometer_km", "km", Pace(float(project.max_km_per_day), shortest=1)),
        # An hour meter may be read to the whole hour.
        ("hour_meter_h", "h", Pace(24.0, slack=1 / 24)),
    ):
        limits = {name: literal(limit) for name, limit in asdict(pace).items()}
        limits["readings"] = rows_so_far(kind, found)
        unsteady = rows(db, query(__file__, "unsteady_meters", column=column, **limits))
        outliers = []
        for _, meter in groupby(unsteady, key=lambda row: row[0]):
            _, rids, days, values = zip(*meter, strict=True)
            believed = longest_chain(days, values, pace)
            outliers += [(rid,) for place, rid in enumerate(rids) if place not in believed]
        if outliers:
            reason = (
                f"{column} is out of line with the readings around it: the meter would run "
                f"backwards, or over {pace.a_day:,g} {unit} a day. For a new meter, set reset"
            )
            found += f""" UNION ALL
                SELECT rid, '{column}', {typed_as(column)}, '{reason}', ['{column}'], true, false
                FROM {of_rows(db, outliers, rid="BIGINT")} JOIN delivered_readings USING (rid)"""
    return found


def longest_chain(days: Sequence[float], values: Sequence[float], pace: Pace) -> set[int]:
    """Pick the most readings that rise at a possible pace; of equals, those that run least."""
    # For the best chain that ends on each reading: its length, and the value that it starts from.
    best: list[tuple[int, float]] = []
    best_so_far: list[tuple[int, float]] = []
    before: list[int] = []
    for now, value in enumerate(values):
        chain, link = (0, value), -1
        for earlier in range(now - 1, -1, -1):
            if best_so_far[earlier] <= chain:
                break
            most = pace.most(days[now] - days[earlier])
            if 0 <= value - values[earlier] <= most and best[earlier] > chain:
                chain, link = best[earlier], earlier
        best.append((chain[0] + 1, chain[1]))
        best_so_far.append(max(best[-1:] + best_so_far[-1:]))
        before.append(link)
    place = max(range(len(values)), key=lambda last: (best[last][0], best[last][1] - values[last]))
    believed = set()
    while place >= 0:
        believed.add(place)
        place = before[place]
    return believed
