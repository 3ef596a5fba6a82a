"""How far the records reach, and so which days count."""

import datetime as dt
from collections.abc import Sequence

from railram.core.kinds import LOGS, OF_RUNNING, Kind
from railram.core.settings import Project, Settings
from railram.core.sql import Connection, literal
from railram.storage.loaded import Loaded
from railram.warehouse.facts import Facts
from railram.warehouse.graph import model
from railram.warehouse.queries import exists, query, rows
from railram.warehouse.window import Window, window


@model(form="value")
def project(settings: Settings) -> Project:
    """The [project] table of the settings."""
    return settings.project


@model(form="value")
def kinds(settings: Settings) -> dict[str, Kind]:
    """Each kind of record by its name, with the user's fields."""
    return settings.kinds


@model(
    reads=[
        *(f"current_{kind}" for kind in (*OF_RUNNING, "downtime", "fleet_counts")),
        *("all_failures", "lone_repairs", "register"),
    ],
    form="value",
)
def facts(
    db: Connection,
    settings: Settings,
    loaded: Sequence[Loaded],
    orphans: Sequence[str],
    set_aside: Sequence[tuple[str, str]],
    misdated: Sequence[dt.datetime],
    today: dt.date,
    until: dt.date | None,
) -> Facts:
    """What sorts of record the project has, and how far they reach."""
    reach = rows(db, query(__file__, "reach"))
    # It is the reports of failures that lag, so a later file of mileage settles nothing.
    dated = [d for d in loaded if d.source.records == "failures"]
    dated = dated or [d for d in loaded if d.source.records in (*LOGS, *OF_RUNNING)]
    [(last_event, future)] = rows(db, query(__file__, "last_event", today=literal(today)))
    # Of an export that a wrong clock dated ahead, we know only that it followed its records.
    exported = (
        last_event or today if d.delivered_at in misdated else d.delivered_at.date() for d in dated
    )
    # A usage file that has not come yet must not turn into 24 h a day for every train.
    measured = any(settings.sources_of(kind) for kind, _ in reach)
    return Facts(
        today=today,
        until=until,
        delivered=frozenset(delivery.source.records for delivery in loaded),
        has_register=exists(db, "FROM register WHERE registered AND NOT is_car"),
        basis="usage" if measured else "calendar",
        covered_to=max((last for _, last in reach if last), default=None),
        last_event=last_event,
        has_future_events=future,
        exported_on=max(exported, default=None),
        sources_with_files=frozenset(delivery.source.name for delivery in loaded),
        orphans=tuple(orphans),
        set_aside=tuple(set_aside),
    )


@model("window", form="value")
def project_window(project: Project, facts: Facts) -> Window:
    """The project's window."""
    return window(project, facts)
