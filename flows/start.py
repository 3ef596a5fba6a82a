"""Starts a run of one project or of many, under Prefect or without it."""

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.helper import start_helper
from railram.core.outcomes import ManyResults, Result
from railram.core.progress import Progress
from railram.flows.tracking.server import temporary_server


def run_project(
    root: Path, until: dt.date | None, tracked: bool, progress: Progress, unattended: bool = False
) -> Result:
    """Run a project, as a Prefect flow or without Prefect, and return what it published."""
    # These take seconds to start, so they start before our own libraries are even imported.
    server = temporary_server() if tracked else None
    if server is None or server.has_answered:  # Else the wait for that hides the imports.
        start_helper()
    from railram.flows.run import Run, run_with

    if server is None:
        from railram.flows.steps import run_steps

        return run_with(run_steps, root, until, progress, unattended)

    def as_flow(run: Run) -> Result:
        from railram.flows.tracking.tracked import run_as_flow

        return run_as_flow(run, server)

    return run_with(as_flow, root, until, progress, unattended)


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
    """Run the projects in turn or on a Dask cluster. One that fails does not stop the others."""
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
    from railram.flows.apart import run_apart
    from railram.flows.run import gather

    many = gather(roots, lambda root: run_apart(root, until, progress, unattended))
    for result in many.results.values():
        result.warnings.extend(warnings)
    return many
