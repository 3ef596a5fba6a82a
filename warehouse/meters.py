"""Quarantines a reading that is out of line with its neighbours."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import groupby

from railram.core.columns import typed_as
from railram.core.settings import Project
from railram.core.sql import Connection, literal
from railram.warehouse.queries import query, rows
from railram.warehouse.tables import attach_rows


@dataclass(frozen=True)
class Pace:
    """The fastest that a meter can run. Days are at least `shortest`, after adding `slack`."""

    a_day: float
    slack: float = 1e-9
    shortest: float = 0

    def most(self, days: float) -> float:
        """The most that it can add in so many days."""
        return self.a_day * max(days + self.slack, self.shortest) if days else 0


def quarantine_strays(db: Connection, project: Project) -> None:
    """Make `meters`, and keep of each meter the most readings that can all be true."""
    db.execute(f"CREATE TEMP TABLE meters AS {query('rows/meters')}")
    for column, unit, pace in (
        # A fast train can run a day's limit in a few hours.
        ("odometer_km", "km", Pace(float(project.max_km_per_day), shortest=1)),
        # An hour meter may be read to the whole hour.
        ("hour_meter_h", "h", Pace(24.0, slack=1 / 24)),
    ):
        limits = {name: literal(limit) for name, limit in asdict(pace).items()}
        unsteady = rows(db, query("rows/unsteady_meters", column=column, **limits))
        strays = []
        for _, meter in groupby(unsteady, key=lambda row: row[0]):
            _, rids, days, values = zip(*meter, strict=True)
            believed = longest_chain(days, values, pace)
            strays += [(rid,) for place, rid in enumerate(rids) if place not in believed]
        if strays:
            attach_rows(db, "stray_readings", "rid BIGINT", strays)
            reason = (
                f"{column} is out of line with the readings around it: the meter would run "
                f"backwards, or over {pace.a_day:,g} {unit} a day. For a new meter, set reset"
            )
            db.execute(f"""
                INSERT INTO faults
                SELECT rid, '{column}', {typed_as(column)}, '{reason}', ['{column}'], true
                FROM stray_readings JOIN delivered_readings USING (rid)
            """)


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
