"""From parsed deliveries to a database of results. A run, a pack and an audit all come this way."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from railram.core.findings import Finding
from railram.core.folder import Folder
from railram.core.results.accounts import FINDINGS, FORGOTTEN
from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.indicators.last_results import LastResults
from railram.ingest.sources.findings import about_deliveries
from railram.ingest.sources.intake import Intake
from railram.storage.ledger import Delivery
from railram.warehouse import tables
from railram.warehouse.build import build
from railram.warehouse.deliveries import is_large
from railram.warehouse.scope import Warehouse
from railram.warehouse.window import Window


class Results:
    """A database in the making, at `path`. Close it, whatever happens.

    Given the project's `folder`, it starts from the last run's results and restates the last signed
    pack. There may then be no `warehouse`.
    """

    db: Connection
    warehouse: Warehouse
    window: Window

    def __init__(self, path: Path, folder: Folder | None = None) -> None:
        self.path, self._folder = path, folder
        self._last: LastResults | None = None

    def build(
        self,
        settings: Settings,
        deliveries: Sequence[Delivery],
        intake: Intake,
        today: dt.date,
        until: dt.date | None,
    ) -> None:
        """Make the records from `intake`, which has read those of `deliveries` that stand."""
        loaded, kept = intake.loaded(), None
        self._deliveries = deliveries
        self._about_deliveries = about_deliveries(settings, deliveries, intake.summaries())
        if self._folder:
            self._last = LastResults(self._folder, settings, loaded, intake.orphans, today, until)
            kept = self._last.fetch(self.path, to_patch=is_large(loaded))
        earlier, self._up_to_date = kept or (None, False)
        self.db = tables.open_database(self.path)
        if earlier and self._up_to_date:
            self._built = earlier
        else:
            self.warehouse, self._built, self._found = build(
                self.db, settings, loaded, intake.orphans, today, until, earlier
            )
        self.window = self._built.window

    def measure(self, first: Callable[[Warehouse], None] = lambda _: None) -> None:
        """Fill the result tables. After this, `warehouse` may no longer be used."""
        if not self._up_to_date:
            from railram.indicators.measure import measure

            first(self.warehouse)
            self._store(measure(self.warehouse) + self._found)
            tables.comment(self.db)
            if self._last:
                self.db.close()
                self._last.keep(self.path, self._built)
                self.db = tables.open_database(self.path)
        self._store(self._about_deliveries)
        forgotten = [
            d.model_dump(include=set(FORGOTTEN.names))
            | {"delivery": d.number, "reason": d.forgotten_for}
            for d in self._deliveries
            if d.forgotten_at
        ]
        tables.store_rows(self.db, FORGOTTEN, forgotten)
        tables.finish(self.db)

    def close(self) -> None:
        """Leave the file whole, with no log beside it."""
        if hasattr(self, "db"):
            self.db.close()

    def _store(self, findings: Sequence[Finding]) -> None:
        tables.store_rows(self.db, FINDINGS, [asdict(finding) for finding in findings])
