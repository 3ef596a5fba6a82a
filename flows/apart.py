"""One of many projects in a process of its own, so that one which hangs or dies stops no other.

Run as a module, this is that process. It sends its progress and its end as pickles.
"""

import contextlib
import datetime as dt
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.outcomes import Result
from railram.core.progress import Progress
from railram.flows.processes import start_module, stop, when_parent_ends
from railram.flows.run import message_of, run_with, tell_of_failure
from railram.flows.time_limit import when_stuck


def run_apart(root: Path, until: dt.date | None, progress: Progress, unattended: bool) -> Result:
    """Run a project without Prefect, and return what it published."""
    given = str(root), str(until or ""), "unattended" * unattended
    process = start_module(__name__, *given, stdout=subprocess.PIPE)
    assert process.stdout
    try:
        with process.stdout, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while isinstance(sent := pickle.load(process.stdout), str):
                progress(sent)
            if isinstance(sent, Result):
                return sent
            raise sent
    finally:
        stop(process)
    raise RailramError(tell_of_death(Folder(root), process.returncode))


def tell_of_death(folder: Folder, code: int) -> str:
    """Record and send that a run's process ended without a word. Return the message."""
    message = (
        f"The run's process ended with code {code}; the system may have killed it because memory "
        "ran out, or it was stuck past its time_limit. It needs no repair."
    )
    return f"{message} {tell_of_failure(folder, message) or ''}".strip()


def _main(root: str, until: str, unattended: str) -> None:
    # A run can be cut off anywhere, so there is nothing to wait for.
    when_parent_ends(lambda: os._exit(1))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent gets it too, and stops us.
    gc.set_threshold(100_000)
    # Whatever a library prints must not get among the pickles.
    pipe, in_turn = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)

    def send(what: str | Result | RailramError) -> None:
        with in_turn:
            pipe.write(pickle.dumps(what))
            pipe.flush()

    # The parent closes our input as soon as it has the end.
    when_stuck(lambda message: send(RailramError(message)))
    from railram.flows.steps import run_steps

    day = dt.date.fromisoformat(until) if until else None
    try:
        send(run_with(run_steps, Path(root), day, send, bool(unattended)))
    except Exception as error:
        send(RailramError(message_of(error)))


if __name__ == "__main__":
    _main(*sys.argv[1:])
