"""Builds the warehouse: a function of the deliveries, the settings and the day."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from railram.core.findings import Finding
from railram.core.kinds import KINDS
from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.storage.loaded import Loaded
from railram.warehouse import exposure, findings, rows, tables
from railram.warehouse.deliveries import list_deliveries
from railram.warehouse.facts import Facts
from railram.warehouse.patch import Basis
from railram.warehouse.queries import query
from railram.warehouse.records import make_records
from railram.warehouse.scope import Warehouse
from railram.warehouse.standings import store_standings
from railram.warehouse.window import Window, holds_until, window


@dataclass(frozen=True)
class Built:
    """What a later run must know to start from this one's database."""

    basis: Basis
    window: Window
    target_windows: dict[str, Window]
    # With nothing new, the results are the same on any day up to this one.
    holds_until: dt.date


def build(
    db: Connection,
    settings: Settings,
    loaded: Sequence[Loaded],
    orphans: Sequence[str],
    today: dt.date,
    until: dt.date | None,
    earlier: Built | None = None,
) -> tuple[Warehouse, Built, list[Finding]]:
    """Fill the tables of records and accounts, and ready the database for the indicators.

    With `earlier`, the database is that of a run with these settings and the first of `loaded`.
    """
    project = settings.project
    tables.start(db)
    db.execute(query("setup"))
    list_deliveries(db, settings, loaded)
    found = []
    for kind in KINDS.values():
        found += rows.settle(db, kind, [d for d in loaded if d.source.kind is kind], settings)
    db.execute(f"INSERT INTO loads BY NAME {query('rows/loads')}")
    basis, patched = make_records(db, project, loaded, earlier.basis if earlier else None)
    facts = Facts.of(db, settings, loaded, orphans, today, until)
    built = Built(
        basis,
        window(project, facts),
        {target.name: window(project, facts, target) for target in settings.targets},
        holds_until(settings, facts),
    )
    last = max(days.last for days in (built.window, *built.target_windows.values()))
    exposure.spread(db, settings, facts, last)
    warehouse = Warehouse(db, settings, facts)
    store_standings(warehouse, earlier.target_windows if earlier and patched else None)
    return warehouse, built, found + findings.look(warehouse)
