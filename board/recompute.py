"""Works a project out again from its archive, in the scratch folder, and publishes nothing."""

import contextlib
import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.progress import Progress
from railram.core.settings import Settings, parse_settings, read_settings
from railram.core.words import count, listed
from railram.indicators.results import Results
from railram.ingest.sources import inbox
from railram.ingest.sources.intake import parse_files, validate_files
from railram.storage.ledger import Delivery, Ledger
from railram.storage.ledger_check import check_last_run
from railram.storage.lock import locked


@dataclass(frozen=True)
class Held:
    """A project under its lock, with today's settings and the deliveries of its last run."""

    folder: Folder
    text: str
    settings: Settings
    ledger: Ledger
    now: dt.datetime
    # Says so if the inbox holds files that no run has loaded.
    warnings: tuple[str, ...]

    def built(
        self, until: dt.date | None, progress: Progress
    ) -> contextlib.AbstractContextManager[Results]:
        """Build its warehouse."""
        deliveries = self.ledger.deliveries
        return built(self.folder, self.settings, deliveries, self.now.date(), until, progress)


@contextlib.contextmanager
def held(root: Path) -> Iterator[Held]:
    """Hold a project that has run."""
    folder = Folder(root.expanduser().absolute())
    text = read_settings(folder.settings)
    settings = parse_settings(text)
    with locked(folder):
        ledger, now = Ledger.read(folder), settings.project.now()
        check_last_run(folder, ledger)
        if not ledger.runs:
            raise RailramError(
                f"No run has loaded the files of {folder.root} yet.\nFirst: railram run {root}"
            )
        trial = ledger.model_copy(deep=True)
        inbox.collect(folder, settings, trial, now, {})
        loaded = set(ledger.deliveries)
        waiting = [*dict.fromkeys(d.file for d in trial.deliveries if d not in loaded)]
        warning = (
            f"The inbox holds {count(len(waiting), 'file')} that no run has loaded, and that "
            f"these figures leave out: {listed(waiting[:3] + ['more'] * bool(waiting[3:]))}."
        )
        yield Held(folder, text, settings, ledger, now, (warning,) if waiting else ())


@contextlib.contextmanager
def built(
    folder: Folder,
    settings: Settings,
    deliveries: Sequence[Delivery],
    today: dt.date,
    until: dt.date | None,
    progress: Progress,
) -> Iterator[Results]:
    """Build a warehouse from these deliveries. The caller holds the lock, and may measure it."""
    active = [d for d in deliveries if d.forgotten_at is None]
    intake = validate_files(parse_files(folder, settings, active, progress), progress)
    progress("Building the warehouse")
    results = Results(folder.scratch / "again.duckdb")
    try:
        results.build(settings, deliveries, intake, today, until)
        yield results
    finally:
        results.close()
        results.path.unlink(missing_ok=True)
