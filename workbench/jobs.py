"""Runs, drafts and sign-offs, one at a time, each in a process of its own."""

import json
import subprocess
import sys
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

Command = Literal["run", "draft", "sign"]


@dataclass(eq=False)
class Job:
    """A command, what it last said that it was doing, and how it ended."""

    command: Command
    arguments: dict[str, Any]
    step: str = "Starting"
    # What the command returned, or else its error.
    result: dict[str, Any] = field(default_factory=dict)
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
            try:
                self._do(job)
            except OSError as error:
                job.error = f"The command could not be started: {error}"
            with self._lock:
                job.ended = True
                self.ended.append(self._queue.pop(0))
                job = self.active

    def _do(self, job: Job) -> None:
        asked = json.dumps([str(self._root), job.command, job.arguments], default=str)
        # -P keeps the user's own files, in the working folder, from being imported.
        words = [sys.executable, "-P", "-m", "railram.workbench.job", asked]
        with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
            for line in process.stdout or ():
                said = json.loads(line)
                job.step = said.get("step", job.step)
                job.result, job.error = said.get("result", {}), said.get("error", "")
        if not (job.result or job.error):
            job.error = (
                f"The command was cut off, with the exit code {process.returncode}. The terminal "
                "of railram serve may say why.\nTry again; the project needs no repair."
            )
