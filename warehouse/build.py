"""Builds the warehouse: a function of the deliveries, the settings and the day."""

import datetime as dt
from collections.abc import Sequence

from railram.core.findings import Finding
from railram.core.kinds import KINDS
from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.warehouse import exposure, findings, rows
from railram.warehouse.deliveries import Loaded, list_deliveries
from railram.warehouse.facts import Facts
from railram.warehouse.queries import query
from railram.warehouse.records import make_records
from railram.warehouse.scope import Warehouse
from railram.warehouse.window import window


def build(
    db: Connection,
    settings: Settings,
    loaded: Sequence[Loaded],
    today: dt.date,
    until: dt.date | None,
) -> tuple[Warehouse, list[Finding]]:
    """Fill a new database's tables of records and accounts, and ready it for the indicators."""
    project = settings.project
    db.execute(query("setup"))
    list_deliveries(db, loaded)
    found = []
    for kind in KINDS.values():
        found += rows.settle(db, kind, [d for d in loaded if d.source.kind is kind], settings)
    db.execute(f"INSERT INTO loads BY NAME {query('rows/loads')}")
    make_records(db, project, loaded)
    facts = Facts.of(db, settings, loaded, today, until)
    last = max(window(project, facts, target).last for target in (None, *settings.targets))
    exposure.spread(db, project, facts, last)
    warehouse = Warehouse(db, settings, facts)
    return warehouse, found + findings.look(warehouse)
