"""A run from start to end: tried again if unattended, and reported if it fails."""

import contextlib
import datetime as dt
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from railram.core.errors import PassingFault, RailramError, without_logins
from railram.core.folder import Folder
from railram.core.outcomes import ManyResults, Result
from railram.core.progress import Progress
from railram.storage.attempts import record_attempt

if TYPE_CHECKING:
    from railram.flows.run import Run

# For an unattended run: how long the inbox must have been still, and the pauses between tries.
INBOX_WAIT_S = 60.0
PAUSES_S = (30.0, 120.0, 600.0)


def run_with(
    do_steps: Callable[["Run"], Result],
    root: Path,
    until: dt.date | None,
    progress: Progress,
    unattended: bool,
) -> Result:
    """Open a run and return what `do_steps` makes of it. A refused run is never tried again."""
    from railram.flows.run import open_run
    from railram.storage.lock import ProjectBusy

    folder = Folder(root.expanduser().absolute())
    pauses = list(PAUSES_S) if unattended else []
    while True:
        try:
            with open_run(folder, until, progress, INBOX_WAIT_S if unattended else 0) as run:
                return do_steps(run)
        except Exception as error:
            ours = isinstance(error, RailramError)
            message = str(error) if ours else f"railram itself failed: {error!r}"
            # The record belongs to the command that holds the project.
            if not isinstance(error, ProjectBusy):
                _record_failure(folder, message)
            if not (isinstance(error, PassingFault) and pauses):
                if unattended or not isinstance(error, ProjectBusy):
                    _send_failure(folder, message, error)
                raise
        progress(f"{message.splitlines()[0]} Trying again in {pauses[0]:.0f} s")
        time.sleep(pauses.pop(0))


def gather(jobs: Mapping[Path, Callable[[], Result]]) -> ManyResults:
    """Call each project's job in turn, and return the results and the errors."""
    results, errors = {}, {}
    for root, job in jobs.items():
        try:
            results[root] = job()
        except RailramError as error:
            errors[root] = str(error)
        except Exception as error:
            errors[root] = without_logins(f"The run stopped with an error: {error!r}")
    return ManyResults(results=results, errors=errors)


def _record_failure(folder: Folder, message: str) -> None:
    with contextlib.suppress(OSError):
        if folder.settings.exists():
            folder.state.mkdir(exist_ok=True)
    record_attempt(folder, "failed", message)


def _send_failure(folder: Folder, message: str, error: Exception) -> None:
    from railram.flows.health.notify import send_failure

    if (unsent := send_failure(folder, message)) and isinstance(error, RailramError):
        error.args = (f"{error}\n{unsent}",)
