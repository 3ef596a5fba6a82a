"""From parsed deliveries to a database of results. A run, a pack and an audit all come this way."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from railram.core.findings import Finding
from railram.core.results.accounts import FINDINGS, FORGOTTEN
from railram.core.settings import Settings
from railram.flows.delivery_findings import about_deliveries
from railram.flows.intake import Intake
from railram.indicators.measure import measure
from railram.ingest.ledger import Delivery
from railram.warehouse import tables
from railram.warehouse.build import build
from railram.warehouse.scope import Warehouse
from railram.warehouse.window import Window


class Results:
    """A database in the making, at `path`. Close it, whatever happens."""

    warehouse: Warehouse
    window: Window

    def __init__(self, path: Path, cache: Path | None = None) -> None:
        self.path, self._cache = path, cache
        self.db = tables.create(path)
        self._findings: list[Finding] = []

    def build(
        self,
        settings: Settings,
        deliveries: Sequence[Delivery],
        intake: Intake,
        today: dt.date,
        until: dt.date | None,
    ) -> None:
        """Make the records from `intake`, which has read those of `deliveries` that stand."""
        self.warehouse, found = build(self.db, settings, intake.loaded(), today, until)
        self.window = self.warehouse.whole.window
        self._findings = about_deliveries(settings, deliveries, intake.summaries()) + found
        forgotten = [
            d.model_dump(exclude={"number", "forgotten_for"})
            | {"delivery": d.number, "reason": d.forgotten_for}
            for d in deliveries
            if d.forgotten_at
        ]
        tables.store_rows(self.db, FORGOTTEN, forgotten)

    def measure(self) -> None:
        """Fill the result tables. After this, `warehouse` may no longer be used."""
        findings = measure(self.warehouse) + self._findings
        tables.store_rows(self.db, FINDINGS, [asdict(finding) for finding in findings])
        tables.finish(self.db)

    def close(self) -> None:
        """Leave the file whole, with no log beside it."""
        self.db.close()
