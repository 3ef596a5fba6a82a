"""The Python API. Importing it is fast: the slow libraries are imported on first use."""

import datetime as dt
import os
from collections.abc import Iterable
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.outcomes import ManyResults, Result
from railram.core.progress import silent


def run(
    project: str | os.PathLike[str], until: dt.date | None = None, tracked: bool = True
) -> Result:
    """Load a project's new files, judge its targets, and publish its database and report.

    `until` is the last day that counts. Untracked, the same steps run without Prefect's
    tracking and start-up time. Whatever a user can fix raises `RailramError`, and leaves what
    was published as it was.
    """
    from railram.flows.start import run_project

    return run_project(Path(project), _day(until), tracked, silent)


def run_many(
    projects: Iterable[str | os.PathLike[str]],
    until: dt.date | None = None,
    tracked: bool = True,
    dask: str | None = None,
) -> ManyResults:
    """Run several projects as one flow, on a Dask cluster if `dask` is its scheduler's address.

    A project that fails raises nothing and stops no other: look in the result's `errors`.
    """
    from railram.flows.start import run_projects

    if isinstance(projects, str | os.PathLike):
        raise RailramError(f"projects is {projects!r}; give a list of folders.")
    return run_projects([Path(one) for one in projects], _day(until), tracked, dask, silent)


def _day(until: object) -> dt.date | None:
    if isinstance(until, dt.datetime):
        until = until.date()
    if until is not None and not isinstance(until, dt.date):
        raise RailramError(f"until is {until!r}; give a datetime.date.")
    return until
