"""The process of one job. It says what it does, and how it ended, as lines of JSON."""

import contextlib
import datetime as dt
import gc
import json
import os
import sys
import time
from pathlib import Path
from typing import Any

from railram.core.errors import RailramError
from railram.core.progress import Progress
from railram.flows.time_limit import when_stuck
from railram.storage.lock import ProjectBusy


def _do(root: Path, command: str, given: dict[str, Any], progress: Progress) -> dict[str, Any]:
    until = given["until"] and dt.date.fromisoformat(given["until"])
    if command == "run":
        from railram.flows.start import run_project

        ran = run_project(root, until, False, progress)
        return {"run": ran.run_id, "files": ran.new_deliveries, "warnings": ran.warnings}
    from railram.board import packs

    if command == "sign":
        pack = packs.sign(root, until, given["names"], progress, given["seen"])
    else:
        pack = packs.draft(root, until, progress)
    return {"warnings": pack.warnings}


def main() -> None:
    """Do the job in the first argument, waiting for as long as another command has the project."""
    gc.set_threshold(100_000)
    root, command, given = json.loads(sys.argv[1])
    # Whatever a library prints must not get among our lines.
    pipe = os.dup(1)
    os.dup2(2, 1)

    def say(**what: object) -> None:
        with contextlib.suppress(OSError):  # The server has gone.
            os.write(pipe, json.dumps(what).encode() + b"\n")

    def end(message: str) -> None:
        say(error=message)
        os._exit(1)

    when_stuck(end)
    waited = False
    while True:
        try:
            return say(result=_do(Path(root), command, given, lambda step: say(step=step)))
        except ProjectBusy:
            if not waited:
                say(step="Waiting for another railram command to end")
            waited = True
            time.sleep(1)
        except RailramError as error:
            return say(error=str(error))


if __name__ == "__main__":
    main()
    gc.freeze()
