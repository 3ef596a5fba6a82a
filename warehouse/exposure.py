"""Spreads usage, readings and totals over their days, each day from the finest record of it."""

import datetime as dt

from railram.core.settings import Settings
from railram.core.sql import Connection, literal
from railram.warehouse.facts import Facts
from railram.warehouse.queries import exists, query
from railram.warehouse.tables import attach_rows

_FLEET_USAGE = "(FROM current_usage WHERE asset IS NULL)"


def spread(db: Connection, settings: Settings, facts: Facts, last: dt.date) -> None:
    """Make `daily` and `summaries`, from the project's start to `last`."""
    project = settings.project
    first = literal(project.start)
    speed = literal(project.mean_speed_kmh and float(project.mean_speed_kmh))
    db.execute(query("exposure/setup", first=first, last=literal(last), speed=speed))
    db.execute(f"CREATE TEMP VIEW logged_fleets AS {query('exposure/logged_fleets')}")
    db.execute(f"CREATE TEMP TABLE summaries AS {query('exposure/summaries')}")

    db.execute(f"CREATE TEMP VIEW periods AS {query('exposure/periods')}")

    def add(origin: str, name: str, **parts: object) -> None:
        days = query(f"exposure/{name}", first=first, **parts)
        db.execute(f"INSERT INTO daily BY NAME SELECT '{origin}' AS origin, * FROM ({days})")

    if facts.basis == "calendar":
        add("calendar", "calendar", has_register=facts.has_register)
        return
    add("usage", "usage")
    if exists(db, "FROM meters"):
        add("readings", "readings")
    for named in (True, False):
        for origin, rows in (("usage", _FLEET_USAGE), ("totals", "current_totals")):
            if exists(db, f"FROM {rows} WHERE (fleet IS NOT NULL) = {named}"):
                add(origin, "fleet_rows", rows=rows, named=named, whole=origin == "totals")
    _doubt(db, settings, facts, last)
    if facts.has_totals:
        db.execute(query("exposure/summarise", first=first, has_log=facts.has_log))


def _doubt(db: Connection, settings: Settings, facts: Facts, last: dt.date) -> None:
    """List the running that is not believable, and mark its days."""
    confirmed = [(s.name, c.asset, c.fleet, c.on) for s in settings.sources for c in s.confirm]
    attach_rows(db, "confirmed", "source TEXT, asset TEXT, fleet TEXT, day DATE", confirmed)
    db.execute(
        query(
            "exposure/doubt",
            first=literal(settings.project.start),
            last=literal(last),
            has_register=facts.has_register,
        )
    )
