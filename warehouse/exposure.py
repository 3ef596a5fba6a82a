"""Spreads usage, readings and totals over their days, each day from the finest record of it."""

import datetime as dt

from railram.core.settings import Project
from railram.core.sql import Connection, literal
from railram.warehouse.facts import Facts
from railram.warehouse.queries import exists, query

_FLEET_USAGE = "(FROM current_usage WHERE asset IS NULL)"


def spread(db: Connection, project: Project, facts: Facts, last: dt.date) -> None:
    """Make `daily` and `summaries`, from the project's start to `last`."""
    first = literal(project.start)
    speed = literal(project.mean_speed_kmh and float(project.mean_speed_kmh))
    db.execute(query("exposure/setup", first=first, last=literal(last), speed=speed))
    db.execute(f"CREATE TEMP VIEW logged_fleets AS {query('exposure/logged_fleets')}")
    db.execute(f"CREATE TEMP TABLE summaries AS {query('exposure/summaries')}")

    def add(name: str, **parts: object) -> None:
        db.execute(f"INSERT INTO daily BY NAME {query(f'exposure/{name}', first=first, **parts)}")

    if facts.basis == "calendar":
        add("calendar", has_register=facts.has_register)
        return
    add("usage")
    if exists(db, "FROM meters"):
        add("readings")
    for named in (True, False):
        for rows, whole in ((_FLEET_USAGE, False), ("current_totals", True)):
            if exists(db, f"FROM {rows} WHERE (fleet IS NOT NULL) = {named}"):
                add("fleet_rows", rows=rows, named=named, whole=whole)
    if facts.has_totals:
        db.execute(query("exposure/summarise", first=first, has_log=facts.has_log))
