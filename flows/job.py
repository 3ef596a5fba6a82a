"""A run from start to end: tracked or not, tried again if unattended, and told of if it fails."""

import contextlib
import datetime as dt
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from railram.core.errors import PassingFault, RailramError
from railram.core.folder import Folder
from railram.core.outcomes import Result
from railram.core.progress import Progress
from railram.storage.attempts import record_attempt

if TYPE_CHECKING:
    from railram.flows.run import Run

Perform = Callable[["Run"], None]

# For an unattended run: how long the inbox must have been still, and the pauses between tries.
SETTLE_S = 60.0
PAUSES_S = (30.0, 120.0, 600.0)


def run_project(
    root: Path, until: dt.date | None, tracked: bool, progress: Progress, unattended: bool = False
) -> Result:
    """Run a project's steps, as a Prefect flow or plainly."""
    if not tracked:
        return carry_out(root, until, plainly, progress, unattended)
    from railram.flows.tracking.server import temporary_server

    # It takes seconds to start, so it starts before our own libraries are even imported.
    server = temporary_server()

    def perform(run: "Run") -> None:
        from railram.flows.tracking.tracked import track

        track(run, server, progress)

    return carry_out(root, until, perform, progress, unattended)


def plainly(run: "Run") -> None:
    """Call the steps in order."""
    for step in run.steps:
        step()


def carry_out(
    root: Path, until: dt.date | None, perform: Perform, progress: Progress, unattended: bool
) -> Result:
    """Hold the project while `perform` calls its steps. A refusal is never tried again."""
    from railram.flows.run import Run
    from railram.storage.lock import ProjectBusy

    folder = Folder(root.expanduser().absolute())
    pauses = list(PAUSES_S) if unattended else []
    while True:
        try:
            run = Run(folder, until, progress, SETTLE_S if unattended else 0)
            with run.holding():
                perform(run)
            return run.result
        except Exception as error:
            ours = isinstance(error, RailramError)
            message = str(error) if ours else f"railram itself failed: {error!r}"
            # The record belongs to the command that holds the project.
            if not isinstance(error, ProjectBusy):
                _record_failure(folder, message)
            if not (isinstance(error, PassingFault) and pauses):
                if unattended or not isinstance(error, ProjectBusy):
                    _tell(folder, message, error)
                raise
        progress(f"{message.splitlines()[0]} Trying again in {pauses[0]:.0f} s")
        time.sleep(pauses.pop(0))


def _record_failure(folder: Folder, message: str) -> None:
    with contextlib.suppress(OSError):
        if folder.settings.exists():
            folder.state.mkdir(exist_ok=True)
    record_attempt(folder, "failed", message)


def _tell(folder: Folder, message: str, error: Exception) -> None:
    from railram.flows.health.notify import tell_failure

    if (unsent := tell_failure(folder, message)) and isinstance(error, RailramError):
        error.args = (f"{error}\n{unsent}",)
