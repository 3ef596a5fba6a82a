"""Work in a process of its own, so that its hanging or dying stops nothing else.

Run as a module, this is that process. It is sent the work, and answers with its progress and its
end, all as pickles.
"""

import contextlib
import datetime as dt
import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar, cast

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.outcomes import Result
from railram.core.processes import end_with_parent, start_module, stop
from railram.core.progress import Progress
from railram.flows.run import message_of, run_with, tell_of_failure
from railram.flows.time_limit import when_stuck

T = TypeVar("T")


class Died(Exception):
    """The process ended with neither a result nor an error."""

    def __init__(self, code: int) -> None:
        self.code = code


def call_apart(
    work: Callable[[Path, Progress], T], root: Path, progress: Progress, *, outlives: bool = False
) -> T:
    """Return what `work` makes of a project, which must not be text, or raise its RailramError.

    The process ends when we do, unless it `outlives` us.
    """
    process = start_module(__name__, str(root), stdout=subprocess.PIPE)
    assert process.stdin and process.stdout
    try:
        with process.stdout, contextlib.suppress(EOFError, pickle.UnpicklingError):
            with contextlib.suppress(OSError):  # It has died already.
                os.write(process.stdin.fileno(), pickle.dumps((work, outlives)))
            while isinstance(sent := pickle.load(process.stdout), str):
                progress(sent)
            if isinstance(sent, RailramError):
                raise sent
            return cast(T, sent)
    finally:
        stop(process)
    raise Died(process.returncode)


def run_apart(root: Path, until: dt.date | None, progress: Progress, unattended: bool) -> Result:
    """Run one of many projects without Prefect, and return what it published."""
    try:
        return call_apart(partial(_run, until, unattended), root, progress)
    except Died as died:
        raise RailramError(tell_of_death(Folder(root), died.code)) from None


def tell_of_death(folder: Folder, code: int) -> str:
    """Record and send that a run's process ended without a word. Return the message."""
    message = (
        f"The run's process ended with code {code}; the system may have killed it because memory "
        "ran out, or it was stuck past its time_limit. It needs no repair."
    )
    return f"{message} {tell_of_failure(folder, message) or ''}".strip()


def _run(until: dt.date | None, unattended: bool, root: Path, progress: Progress) -> Result:
    from railram.flows.steps import run_steps

    try:
        return run_with(run_steps, root, until, progress, unattended)
    except Exception as error:
        raise RailramError(message_of(error)) from None


def _main(root: Path) -> None:
    gc.set_threshold(100_000)
    # Whatever a library prints must not get among the pickles.
    pipe, in_turn = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)
    work, outlives = pickle.load(sys.stdin.buffer)
    if not outlives:
        end_with_parent()

    def send(what: object) -> None:
        with in_turn, contextlib.suppress(OSError):  # The parent has gone.
            pipe.write(pickle.dumps(what))
            pipe.flush()

    def end(message: str) -> None:
        send(RailramError(message))
        os._exit(1)

    when_stuck(end)
    try:
        send(work(root, send))
    except RailramError as error:
        send(RailramError(str(error)))


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
    gc.freeze()
