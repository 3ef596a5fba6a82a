"""The running that is known only for a whole fleet."""

from itertools import product

from railram.core.settings import Project, Settings
from railram.core.sql import Connection, literal
from railram.warehouse.graph import model
from railram.warehouse.queries import exists, of_rows, query, scratch
from railram.warehouse.window import Window

_ROWS = {"usage": "(FROM current_usage WHERE asset IS NULL)", "totals": "current_totals"}


@model(
    reads=["current_usage", "current_totals", "usage_days", "reading_days", "register"],
    columns="""origin exposure_origin, fleet VARCHAR, day DATE, km DOUBLE, h DOUBLE, cars FLOAT,
        whole_from DATE, whole_to DATE""",
)
def fleet_days(db: Connection, project: Project, horizon: Window) -> str:
    """One row per day of a fleet's own row, with what no finer record gives.

    Usage is finer than totals, and a row that names a fleet is finer than one that names none.
    """
    finer, found = ["usage_days", "reading_days"], []
    for named, (origin, rows) in product((True, False), _ROWS.items()):
        if exists(db, f"FROM {rows} WHERE (fleet IS NOT NULL) = {named}"):
            days = query(
                __file__,
                "fleet_rows",
                rows=rows,
                named=named,
                whole=origin == "totals",
                finer=" UNION ALL ".join(f"SELECT fleet, day, km, h FROM {one}" for one in finer),
                speed=literal(project.mean_speed_kmh),
                **horizon.ends,
            )
            finer.append(scratch(db, days))
            found.append(f"SELECT '{origin}', * FROM {finer[-1]}")
    return " UNION ALL ".join(found)


@model()
def confirmed_running(db: Connection, settings: Settings) -> str:
    """One row per record of running that the settings confirm as true."""
    given = [(s.name, c.asset, c.fleet, c.on) for s in settings.sources for c in s.confirm]
    return f"FROM {of_rows(db, given, source='TEXT', asset='TEXT', fleet='TEXT', day='DATE')}"
