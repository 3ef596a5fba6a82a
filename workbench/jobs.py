"""Runs, drafts and sign-offs, one at a time, each in a process of its own."""

import threading
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from railram.core.errors import RailramError
from railram.core.outcomes import Result
from railram.core.progress import Progress
from railram.flows.apart import Died, call_apart
from railram.flows.start import run_project
from railram.storage.lock import ProjectBusy

if TYPE_CHECKING:
    from railram.board.packs import Pack

Command = Literal["run", "draft", "sign"]


@dataclass(eq=False)
class Job:
    """A command, what it last said that it was doing, and how it ended."""

    command: Command
    arguments: dict[str, Any]
    step: str = "Starting"
    # What the command returned, or else its error.
    result: "Result | Pack | None" = None
    error: str = ""
    ended: bool = False


class Jobs:
    """A project's queue. A job that has begun goes on to its end even if the server is killed."""

    def __init__(self, root: Path) -> None:
        self._root, self._lock = root, threading.Lock()
        self._queue: list[Job] = []
        self.ended: list[Job] = []

    @property
    def active(self) -> Job | None:
        """The job that is being done."""
        return next(iter(self._queue), None)

    @property
    def is_running(self) -> bool:
        """Whether a run is under way, or waits its turn."""
        job = self.last("run")
        return bool(job and not job.ended)

    def last(self, *commands: Command) -> Job | None:
        """Return the latest job of these commands, ended or not."""
        with self._lock:
            return next(
                (j for j in (self.ended + self._queue)[::-1] if j.command in commands), None
            )

    def add(self, command: Command, *, afresh: bool = False, **arguments: Any) -> None:
        """Queue a job, unless the same is queued. With `afresh`, one that has begun won't do."""
        with self._lock:
            if any((j.command, j.arguments) == (command, arguments) for j in self._queue[afresh:]):
                return
            self._queue.append(Job(command, arguments))
            if len(self._queue) == 1:
                threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        job = self.active
        while job:
            self._do(job)
            with self._lock:
                job.ended = True
                self.ended.append(self._queue.pop(0))
                job = self.active

    def _do(self, job: Job) -> None:
        def note(step: str) -> None:
            job.step = step

        work = partial(_when_free, job.command, job.arguments)
        try:
            job.result = call_apart(work, self._root, note, outlives=True)
        except RailramError as error:
            job.error = str(error)
        except OSError as error:
            job.error = f"The command could not be started: {error}"
        except Died as died:
            job.error = (
                f"The command was cut off, with the exit code {died.code}. The terminal of "
                "railram serve may say why.\nTry again; the project needs no repair."
            )


def _when_free(
    command: Command, arguments: dict[str, Any], root: Path, progress: Progress
) -> "Result | Pack":
    """Do a command, waiting for as long as another has the project."""
    while True:
        try:
            if command == "run":
                return run_project(root, tracked=False, progress=progress, **arguments)
            from railram.board.packs import draft, sign

            if command == "sign":
                return sign(root, progress=progress, **arguments)
            return draft(root, progress=progress, **arguments)
        except ProjectBusy:
            progress("Waiting for another railram command to end")
            time.sleep(1)
