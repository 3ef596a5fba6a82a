"""Quarantines a reading that is out of line with its neighbours."""

from collections.abc import Sequence
from itertools import groupby

from railram.core.columns import typed_as
from railram.core.settings import Project
from railram.core.sql import Connection, literal
from railram.warehouse.queries import query, rows
from railram.warehouse.tables import attach_rows


def quarantine_strays(db: Connection, project: Project) -> None:
    """Make `meters`, and keep of each meter the most readings that can all be true."""
    db.execute(f"CREATE TEMP TABLE meters AS {query('rows/meters')}")
    for column, a_day, unit in (
        ("odometer_km", float(project.max_km_per_day), "km"),
        ("hour_meter_h", 24.0, "h"),
    ):
        limit = a_day * (1 + 1e-9)
        unsteady = rows(db, query("rows/unsteady_meters", column=column, a_day=literal(limit)))
        strays = []
        for _, meter in groupby(unsteady, key=lambda row: row[0]):
            _, rids, days, values = zip(*meter, strict=True)
            believed = longest_chain(days, values, limit)
            strays += [(rid,) for place, rid in enumerate(rids) if place not in believed]
        if strays:
            attach_rows(db, "stray_readings", "rid BIGINT", strays)
            reason = (
                f"{column} is out of line with the readings around it: the meter would run "
                f"backwards, or over {a_day:,g} {unit} a day. For a new meter, set reset"
            )
            db.execute(f"""
                INSERT INTO faults
                SELECT rid, '{column}', {typed_as(column)}, '{reason}', ['{column}'], true
                FROM stray_readings JOIN delivered_readings USING (rid)
            """)


def longest_chain(days: Sequence[float], values: Sequence[float], a_day: float) -> set[int]:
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
            took = days[now] - days[earlier]
            most = a_day * max(took, 1) if took else 0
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
