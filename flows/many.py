"""Many projects as one job, with one scorecard. One that fails does not stop the others."""

import datetime as dt
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.outcomes import ManyResults
from railram.core.progress import Progress
from railram.flows.job import gather, run_project
from railram.flows.tracking.server import temporary_server


def distinct(projects: Sequence[Path]) -> list[Path]:
    """Return the folders as full paths, each once however it was written."""
    found: dict[Path, Path] = {}
    for project in projects:
        root = Path(os.path.normpath(project.expanduser().absolute()))
        found.setdefault(root.resolve(), root)
    return list(found.values())


def run_projects(
    projects: Sequence[Path],
    until: dt.date | None,
    tracked: bool,
    dask: str | None,
    progress: Progress,
    unattended: bool = False,
) -> ManyResults:
    """Run the projects in turn here or, given a Dask scheduler's address, on its workers."""
    roots = distinct(projects)
    warnings = []
    if tracked:
        server = temporary_server()
        progress("Waiting for Prefect")
        from railram.flows.tracking.tracked_many import run_many_as_flow

        try:
            return run_many_as_flow(roots, until, dask, server, progress, unattended)
        except RailramError as error:
            if dask:
                raise
            warnings.append(f"The run is done, but Prefect did not record it. {error}")
    if dask:
        raise RailramError("Dask is reached through Prefect, so a run on it can't be untracked.")
    many = gather({r: partial(run_project, r, until, False, progress, unattended) for r in roots})
    for result in many.results.values():
        result.warnings.extend(warnings)
    return many
