"""A run from start to end: its project locked, tried again if unattended, reported if it fails."""

import contextlib
import datetime as dt
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from railram.core.errors import PassingFault, RailramError, without_logins
from railram.core.folder import Folder
from railram.core.outcomes import ManyResults, Result
from railram.core.processes import raise_any_stop
from railram.core.progress import Progress
from railram.core.settings import Settings, parse_settings, read_settings
from railram.flows.health.notify import send_failure
from railram.flows.time_limit import Overran, limited
from railram.storage.attempts import record_attempt
from railram.storage.ledger import Ledger
from railram.storage.lock import ProjectBusy, locked
from railram.storage.publish import recover

# For an unattended run: how long the inbox must have been still, and the pauses between tries.
INBOX_WAIT_S = 60.0
PAUSES_S = (30.0, 120.0, 600.0)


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
    limit = settings.project.time_limit
    try:
        with (
            limited(limit, progress, partial(tell_of_failure, folder)) as progress,
            locked(folder),
            contextlib.ExitStack() as cleanup,
        ):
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


def run_with(
    do_steps: Callable[[Run], Result],
    root: Path,
    until: dt.date | None,
    progress: Progress,
    unattended: bool,
) -> Result:
    """Open a run and return what `do_steps` makes of it. A refused run is never tried again."""
    folder = Folder(root.expanduser().absolute())
    pauses = list(PAUSES_S) if unattended else []
    while True:
        try:
            with open_run(folder, until, progress, INBOX_WAIT_S if unattended else 0) as run:
                return do_steps(run)
        except Overran:
            raise
        except Exception as error:
            raise_any_stop()
            ours = isinstance(error, RailramError)
            message = str(error) if ours else f"railram itself failed: {error!r}"
            # The record belongs to the command that holds the project.
            if not isinstance(error, ProjectBusy):
                _record_failure(folder, message)
            if not (isinstance(error, PassingFault) and pauses):
                notify = unattended or not isinstance(error, ProjectBusy)
                if notify and (unsent := send_failure(folder, message)) and ours:
                    error.args = (f"{error}\n{unsent}",)
                raise
        progress(f"{message.splitlines()[0]} Trying again in {pauses[0]:.0f} s")
        time.sleep(pauses.pop(0))


def gather(roots: Iterable[Path], run_one: Callable[[Path], Result]) -> ManyResults:
    """Run each project in turn, and return the results and the errors."""
    results, errors = {}, {}
    for root in roots:
        try:
            results[root] = run_one(root)
        except Exception as error:
            errors[root] = message_of(error)
    return ManyResults(results=results, errors=errors)


def message_of(error: Exception) -> str:
    """Return what the caller of many projects is told of one that failed."""
    if isinstance(error, RailramError):
        return str(error)
    return without_logins(f"The run stopped with an error: {error!r}")


def tell_of_failure(folder: Folder, message: str) -> str | None:
    """Record a failed run, and send word of it. Return any error in sending."""
    _record_failure(folder, message)
    return send_failure(folder, message)


def _record_failure(folder: Folder, message: str) -> None:
    with contextlib.suppress(OSError):
        if folder.settings.exists():
            folder.state.mkdir(exist_ok=True)
    record_attempt(folder, "failed", message)
