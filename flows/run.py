"""The main job: its steps, and their order."""

import contextlib
import datetime as dt
import hashlib
import json
from collections.abc import Callable, Iterator
from functools import partial
from importlib import metadata
from pathlib import Path

from railram.board.register import store_signed
from railram.core.errors import RailramError
from railram.core.folder import Folder, move_into_place
from railram.core.outcomes import Result
from railram.core.progress import Progress
from railram.core.settings import parse_settings, read_settings
from railram.core.sql import dicts
from railram.core.threads import all_of
from railram.flows.health import attention, notify
from railram.flows.history import store_history
from railram.indicators.results import Results
from railram.ingest.sources import inbox
from railram.ingest.sources.intake import Intake
from railram.reports.html import write_html
from railram.reports.pack import latest_report
from railram.storage import archive, ledger_check, publish, run_history
from railram.storage.archive_check import ArchiveCheck
from railram.storage.attempts import record_attempt
from railram.storage.ledger import Ledger
from railram.storage.lock import locked
from railram.warehouse.queries import value
from railram.warehouse.scope import Warehouse

Step = Callable[[], None]


class Run:
    """One run of one project. Nothing that a user can see changes before the last step."""

    result: Result

    def __init__(
        self, folder: Folder, until: dt.date | None, progress: Progress, settle_s: float = 0
    ) -> None:
        self.folder, self._until, self._progress = folder, until, progress
        self._settle_s = settle_s
        self._text = read_settings(folder.settings)
        try:
            self.settings = parse_settings(self._text)
        except RailramError:
            Ledger.read(folder)  # Unknown keys may be a newer version's; if so, this says it.
            raise
        self._now = self.settings.project.now()
        self._closing = contextlib.ExitStack()
        self._committed = False

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps, to be called in this order inside `holding()`."""
        return (
            self.collect,
            self.parse,
            self.validate,
            self.warehouse,
            self.indicators,
            self.report,
            self.publish,
        )

    @contextlib.contextmanager
    def holding(self) -> Iterator[None]:
        """Hold the project for the steps, and say of any refusal what was left as it was."""
        try:
            with locked(self.folder), self._closing:
                self._ledger = Ledger.read(self.folder)
                record_attempt(self.folder, "began")
                publish.recover(self.folder)
                self._closing.callback(publish.recover, self.folder)
                yield
        except RailramError as error:
            left = (
                "The files were loaded; run again to publish all of the results."
                if self._committed
                else "Nothing was loaded; railram.duckdb is unchanged."
            )
            error.args = (f"{error}\n{left}",)
            raise

    def collect(self) -> None:
        """Find the new files in the inbox, and pull from the databases."""
        if self._settle_s:
            inbox.wait_for_inbox(self.folder, self.settings, self._settle_s, self._progress)
        self._progress("Looking for new files")
        ledger_check.check_ledger(self.folder, self._ledger)
        self._known = len(self._ledger.deliveries)
        # Later files correct earlier ones, so those that a lost ledger knew keep their order.
        order = ledger_check.former_order(self.folder, self._ledger)
        self._inbox = inbox.collect(self.folder, self.settings, self._ledger, self._now, order)
        for source in self.settings.sources:
            if source.query:
                from railram.ingest.sources.pull import pull

                self._progress(f"Pulling {source.name}")
                found = pull(self.folder, source, self._ledger, self._now)
                self._inbox[found.sha256] = found
        ledger_check.check_database(self.folder, self._ledger, self._known)
        standing, unended = self._ledger.active_deliveries, self._ledger.unended
        self._intake = Intake(
            self.folder, self.settings, standing, self._inbox, self._known + 1, unended
        )

    def parse(self) -> None:
        """Read them into typed rows."""
        self._intake.parse(self._progress)

    def validate(self) -> None:
        """Accept or quarantine each new row, and pack the files for the archive."""
        self._patrol = ArchiveCheck(self.folder)
        self._damage = self._patrol.damage(self._ledger.deliveries)
        self._packed: dict[str, Path] = {}
        # Great Expectations keeps only one core busy.
        packing = [partial(self._pack, sha256) for sha256 in self._damage if sha256 in self._inbox]
        all_of([partial(self._intake.validate, self._progress), *packing])

    def warehouse(self) -> None:
        """Work out the current records and their exposure."""
        self._progress("Building the warehouse")
        self._results = Results(self.folder.scratch / self.folder.database.name, self.folder)
        self._closing.callback(self._results.close)
        deliveries, today = self._ledger.deliveries, self._now.date()
        self._results.build(self.settings, deliveries, self._intake, today, self._until)

    def indicators(self) -> None:
        """Fit the models and judge the targets."""
        self._progress("Fitting the models")
        self._results.measure(self._restate)
        window = self._results.window
        store_signed(self.folder, self._results.db)
        self._scorecard = dicts(self._results.db, "FROM scorecard")
        record = {
            "run_id": self._ledger.runs + 1,
            "version": metadata.version("railram"),
            "ran_at": self._now,
            "until": self._until,
            "window_start": window.first,
            "window_end": window.last if window.days else None,
            "new_deliveries": len(self._ledger.deliveries) - self._known,
            "settings_sha256": hashlib.sha256(self._text.encode()).hexdigest(),
            "scorecard": self._scorecard,
            "patterns": attention.patterns(self._results.db),
            "packs": value(self._results.db, "SELECT count(*) FROM signed_packs"),
            "overturned": attention.overturned(self._results.db),
            "damage": self._damage,
            "unlisted": sorted(ledger_check.unlisted(self.folder, self._ledger)),
            "stale": attention.stale_sources(self.settings, self._ledger, self._now),
        }
        self._record: run_history.RunRecord = json.loads(run_history.as_json(record))
        earlier = [run_history.read_run(self.folder, run + 1) for run in range(self._ledger.runs)]
        store_history(self._results.db, [*earlier, self._record])

    def report(self) -> None:
        """Write the report."""
        self._progress("Writing the report")
        document = latest_report(self._results.db, self.settings)
        write_html(document, self.folder.scratch / "latest.html", self.folder.cache)

    def publish(self) -> None:
        """Commit the run, and put its database and report in place."""
        self._progress("Publishing")
        findings = dicts(self._results.db, "FROM findings")
        [held] = dicts(self._results.db, "SELECT count(*) AS quarantined FROM quarantine")
        self._results.close()
        publish.stage(self.folder, self._results.path, self.folder.scratch / "latest.html")
        notify.prepare(self.folder, self.settings, self._ledger.runs)

        if not self.folder.ledger.exists():
            Ledger().write(self.folder)
        ledger_check.announce(self.folder, self._ledger.runs + 1, self._packed)
        for sha256, packed in self._packed.items():
            move_into_place(packed, archive.archived(self.folder, sha256))
        self._patrol.save(vouched=self._packed)
        run_history.write_run(self.folder, self._record)
        self._ledger.runs += 1
        self._ledger.write(self.folder)
        self._committed = True
        self.folder.uncommitted.unlink()

        database, report = publish.swap(self.folder, self._now)
        record_attempt(self.folder, "published")
        self._intake.prune_cache()
        warnings = attention.warnings(self._record)
        warnings += notify.tell_news(self.folder, self.settings, self._record)
        self.result = Result(
            run_id=self._ledger.runs,
            scorecard=self._scorecard,
            findings=findings,
            new_deliveries=self._record["new_deliveries"],
            quarantined=held["quarantined"],
            database=database,
            report=report,
            warnings=warnings,
        )

    def _restate(self, warehouse: Warehouse) -> None:
        from railram.board.restate import restate

        restate(self.folder, warehouse, latest_only=True)

    def _pack(self, sha256: str) -> None:
        found = self._inbox[sha256]
        self._packed[sha256] = self.folder.scratch / f"{sha256}.zst"
        archive.pack(found.path, self._packed[sha256])
        found.check_unchanged()
        del self._damage[sha256]
