"""Opens a project for a run: reads its settings, takes its lock, and cleans up at the end."""

import contextlib
import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.progress import Progress
from railram.core.settings import Settings, parse_settings, read_settings
from railram.storage.attempts import record_attempt
from railram.storage.ledger import Ledger
from railram.storage.lock import locked
from railram.storage.publish import recover


@dataclass(frozen=True)
class Run:
    """What one run of one project starts from. No step changes it."""

    folder: Folder
    settings: Settings
    settings_text: str
    # As the last run left it.
    ledger: Ledger
    now: dt.datetime
    until: dt.date | None
    # How long the inbox must have been still before its files are taken.
    inbox_wait_s: float
    progress: Progress
    # What a step opens is closed by this, however the run ends.
    cleanup: contextlib.ExitStack

    @property
    def run_id(self) -> int:
        """The number that this run gets if it ends well."""
        return self.ledger.runs + 1


@contextlib.contextmanager
def open_run(
    folder: Folder, until: dt.date | None, progress: Progress, inbox_wait_s: float = 0
) -> Iterator[Run]:
    """Lock the project and yield its run. An error gets a line that says what was loaded."""
    text = read_settings(folder.settings)
    try:
        settings = parse_settings(text)
    except RailramError:
        Ledger.read(folder)  # Unknown keys may be a newer version's; if so, this says it.
        raise
    now, committed = settings.project.now(), False
    try:
        with locked(folder), contextlib.ExitStack() as cleanup:
            ledger = Ledger.read(folder)
            record_attempt(folder, "began")
            recover(folder)
            cleanup.callback(recover, folder)
            try:
                yield Run(
                    folder, settings, text, ledger, now, until, inbox_wait_s, progress, cleanup
                )
            except Exception:
                committed = Ledger.read(folder).runs > ledger.runs
                raise
    except RailramError as error:
        loaded = (
            "The files were loaded; run again to publish all of the results."
            if committed
            else "Nothing was loaded; railram.duckdb is unchanged."
        )
        error.args = (f"{error}\n{loaded}",)
        raise
