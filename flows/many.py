"""Many projects as one job, with one scorecard. One that fails does not stop the others."""

import datetime as dt
import os
from collections.abc import Sequence
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.outcomes import ManyResults, Result
from railram.core.progress import Progress
from railram.flows.job import run_project
from railram.flows.tracking.server import temporary_server, without_logins


def enter(many: ManyResults, root: Path, outcome: Result | BaseException) -> None:
    """Enter how a project went."""
    if isinstance(outcome, RailramError):
        many.errors[root] = str(outcome)
    elif isinstance(outcome, BaseException):
        many.errors[root] = without_logins(f"The run broke off: {outcome!r}")
    else:
        many.results[root] = outcome


def distinct(projects: Sequence[Path]) -> list[Path]:
    """The folders in full, each once however it was spelt."""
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
    """Run them in turn here or, given the address of a Dask scheduler, on its workers."""
    roots = distinct(projects)
    warnings = []
    if tracked:
        server = temporary_server()
        progress("Waiting for Prefect")
        from railram.flows.tracking.tracked_many import track_many

        try:
            return track_many(roots, until, dask, server, progress, unattended)
        except RailramError as error:
            if dask:
                raise
            warnings.append(f"The run is done, but Prefect did not record it. {error}")
    if dask:
        raise RailramError("Dask is reached through Prefect, so a run on it can't be untracked.")
    many = ManyResults(results={}, errors={})
    for root in roots:
        try:
            enter(many, root, run_project(root, until, False, progress, unattended))
        except Exception as error:
            enter(many, root, error)
    for result in many.results.values():
        result.warnings.extend(warnings)
    return many
