"""Refuses, before it is paid, a cost that only a mistake in the settings can explain.

Exposure has a row for each asset or fleet and day, and `monthly_rates` for each group and month.
However many those are, they are made if the records could be a railway's.
"""

import datetime as dt

from railram.core.errors import RailramError
from railram.core.kinds import KINDS
from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.warehouse.facts import Facts
from railram.warehouse.graph import model
from railram.warehouse.queries import query, rows, value
from railram.warehouse.window import Window, window

# So many rows cost about a gigabyte. With fewer, nothing is refused.
MOST_ROWS = 4_000_000
MOST_EMPTY_YEARS = 25
MOST_FLEETS, MOST_UNREGISTERED_FLEETS = 10_000, 500
_MONTH_DAYS = 30
_WITH_FLEETS = [f"current_{name}" for name, kind in KINDS.items() if "fleet" in kind.names]
_DATED = ("usage", "readings", "totals", "downtime", "fleet_counts")


@model(reads=["spellings", *_WITH_FLEETS])
def fleets(db: Connection, settings: Settings, today: dt.date, limited: bool) -> str:
    """One row per fleet that any record names, and one for records that name none."""
    if limited:
        _check_names(db, settings, today)
    return query(__file__, "fleets")


def _check_names(db: Connection, settings: Settings, today: dt.date) -> None:
    """Refuse free text that stands in place of fleets, subsystems or LRUs."""
    days = Window(settings.project.start, min(settings.project.end or today, today)).days
    months = days // _MONTH_DAYS + 1
    counts = "SELECT dimension, count(DISTINCT name) FROM spellings GROUP BY dimension"
    names = {"fleet": 0, "subsystem": 0, "lru": 0} | dict(rows(db, counts))
    if (fleets := names["fleet"]) > MOST_UNREGISTERED_FLEETS:
        registered = value(db, "SELECT count(DISTINCT fleet) FROM current_assets")
        of_every_fleet = value(db, "SELECT count(*) FROM current_parts WHERE fleet IS NULL")
        if fleets > MOST_FLEETS or (
            fleets - registered > MOST_UNREGISTERED_FLEETS
            and fleets * (days + of_every_fleet * months) > MOST_ROWS
        ):
            limit = f"{MOST_UNREGISTERED_FLEETS} that no register of assets has, or {MOST_FLEETS:,}"
            raise _free_text(db, "fleet", _WITH_FLEETS, f"Fleets are limited to {limit} in all.")
    for column in ("subsystem", "lru"):
        if names[column] * months > MOST_ROWS:
            counts = f"""SELECT count(*), count(DISTINCT {column}) FILTER (listed IS NULL)
                FROM current_failures
                LEFT JOIN (SELECT DISTINCT {column}, true AS listed FROM current_parts)
                    USING ({column})"""
            [(failures, unlisted)] = rows(db, counts)
            if 2 * unlisted > failures and unlisted * months > MOST_ROWS:
                why = (
                    f"Most failures have a name of their own, and from {settings.project.start} "
                    f"these would take over {MOST_ROWS:,} rows of monthly rates."
                )
                raise _free_text(db, column, ["current_failures"], why)


def _free_text(db: Connection, column: str, tables: list[str], why: str) -> RailramError:
    named = " UNION ALL ".join(f"SELECT source, file, {column} AS name FROM {t}" for t in tables)
    [(source, file, names, example)] = rows(
        db,
        f"""SELECT source, mode(file), count(DISTINCT name) AS names, arg_max(name, length(name))
        FROM ({named}) WHERE name IS NOT NULL GROUP BY source
        ORDER BY names DESC, source LIMIT 1""",
    )
    return RailramError(
        f'{file}: source "{source}" gives {names:,} different names as {column}, such as '
        f'"{example[:80]}", so that column looks like free text. {why}\n'
        f"In railram.toml, map {column} to another of the source's columns. Free text belongs in "
        "description."
    )


@model(
    reads=[
        *(f"current_{kind}" for kind in _DATED),
        *("all_failures", "lone_repairs", "register", "fleets", "fleet_parts"),
    ],
    form="value",
)
def horizon(db: Connection, settings: Settings, facts: Facts, limited: bool) -> Window:
    """The days from the project's start to the end of the last target's window."""
    project = settings.project
    last = max(window(project, facts, target).last for target in (None, *settings.targets))
    days = Window(project.start, last)
    if limited and len(days.years()) > MOST_EMPTY_YEARS:
        on_clock = facts.basis == "calendar" or any(
            target.indicator.endswith("availability") for target in settings.targets
        )
        sql = query(__file__, "empty_years", on_clock=on_clock, month=_MONTH_DAYS, **days.ends)
        [(years, since, until, cost)] = rows(db, sql)
        if years > MOST_EMPTY_YEARS and cost > MOST_ROWS:
            raise RailramError(
                f"railram.toml, [project]: start is {project.start}, but no record is dated in "
                f"{years} of the years from {since} to {until}. They would take {cost:,} rows of "
                f"exposure and rates, and the limit is {MOST_ROWS:,}.\n"
                "Check the year of start, which is the first day for which the records are "
                "complete, and of any end."
            )
    return days
