"""The Python front door. Importing it is cheap: the work is imported when it is asked for."""

import datetime as dt
import os
from pathlib import Path
from typing import TYPE_CHECKING

from railram.core.errors import RailramError

if TYPE_CHECKING:
    from railram.flows.run import Result


def run(
    project: str | os.PathLike[str], until: dt.date | None = None, tracked: bool = True
) -> "Result":
    """Load a project's new files, judge its targets, and publish its database and report.

    `until` is the last day that counts. Untracked, the same steps run without Prefect's
    bookkeeping and start-up time. Whatever a user can mend raises `RailramError`, and leaves what
    was published as it was.
    """
    from railram.flows.progress import silent
    from railram.flows.run import run_project

    if isinstance(until, dt.datetime):
        until = until.date()
    if until is not None and not isinstance(until, dt.date):
        raise RailramError(f"until is {until!r}; give a datetime.date.")
    return run_project(Path(project), until, tracked, silent)
