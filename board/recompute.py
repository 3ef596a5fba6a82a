"""Works a project out again from its archive, in the scratch folder, and publishes nothing."""

import contextlib
import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from railram.board.inputs import Inputs, PacksToRestate
from railram.board.results import Results
from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.progress import Progress
from railram.core.settings import Settings, parse_settings, read_settings
from railram.core.words import count, listed
from railram.ingest.sources import inbox
from railram.ingest.sources.intake import parse_files, validate_files
from railram.storage.ledger import Ledger
from railram.storage.ledger_check import check_last_run
from railram.storage.lock import locked


@dataclass(frozen=True)
class LockedProject:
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
        """Make its records, ready for any further model."""
        folder = self.folder
        packs = PacksToRestate.of(folder, self.text, latest_only=False)
        inputs = inputs_of(folder, self.settings, self.ledger, self.now, until, progress, packs)
        return built(folder, inputs, progress)


@contextlib.contextmanager
def locked_project(root: Path) -> Iterator[LockedProject]:
    """Hold a project that has run."""
    folder = Folder(root.expanduser().absolute())
    text = read_settings(folder.settings)
    Ledger.read(folder)  # A newer version's project is refused as such, not for its settings.
    settings = parse_settings(text)
    with locked(folder):
        ledger, now = Ledger.read(folder), settings.project.now()
        check_last_run(folder, ledger)
        check_has_run(ledger, root)
        trial = ledger.model_copy(deep=True)
        inbox.collect(folder, settings, trial, now, {})
        # A whole copy of a file that was cut short takes that delivery back.
        counting = {delivery.arrival for delivery in trial.active_deliveries}
        cut = [
            delivery for delivery in ledger.active_deliveries if delivery.arrival not in counting
        ]
        new = [delivery.file for delivery in (*trial.new_since(ledger), *cut)]
        waiting = [*dict.fromkeys([*new, *(one.file for one in trial.set_aside)])]
        warning = (
            f"The inbox holds {count(len(waiting), 'file')} that no run has loaded, and that "
            f"these figures leave out: {listed(waiting[:3] + ['more'] * bool(waiting[3:]))}."
        )
        yield LockedProject(folder, text, settings, ledger, now, (warning,) if waiting else ())


def check_has_run(ledger: Ledger, root: Path) -> None:
    """Refuse a project that has had no good run."""
    if not ledger.runs:
        whole = root.expanduser().absolute()
        raise RailramError(
            f"No run has loaded the files of {whole} yet.\nFirst: railram run {root}"
        )


@contextlib.contextmanager
def built(folder: Folder, inputs: Inputs, progress: Progress) -> Iterator[Results]:
    """Make the records of these inputs, ready for other models. The caller has the lock."""
    progress("Building the warehouse")
    with opened(folder, inputs) as results:
        results.make_records()
        yield results


def inputs_of(
    folder: Folder,
    settings: Settings,
    ledger: Ledger,
    now: dt.datetime,
    until: dt.date | None,
    progress: Progress,
    packs: PacksToRestate | None = None,
) -> Inputs:
    """Read a ledger's deliveries, from the cache or else from the archive."""
    active = ledger.active_deliveries
    intake = validate_files(parse_files(folder, settings, active, progress), progress)
    return Inputs.of(settings, ledger, intake, now, until, packs)


@contextlib.contextmanager
def opened(folder: Folder, inputs: Inputs) -> Iterator[Results]:
    """Hold a database in the scratch folder, ready for any model."""
    results = Results(folder.scratch / "again.duckdb", inputs)
    try:
        yield results
    finally:
        results.close()
        results.path.unlink(missing_ok=True)
