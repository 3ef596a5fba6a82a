"""Many projects as one job, with one scorecard. One that fails does not stop the others."""

import datetime as dt
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railram.core.errors import RailramError
from railram.flows.job import run_project
from railram.flows.progress import Progress
from railram.flows.tracking.server import temporary_server, without_logins

if TYPE_CHECKING:
    from railram.flows.run import Result


@dataclass(frozen=True)
class ManyResults:
    """The result of each project that ran, and the message of each that failed, by its folder."""

    results: dict[Path, "Result"]
    errors: dict[Path, str]

    @property
    def scorecard(self) -> list[dict[str, Any]]:
        """Every row of the projects that ran, each with its folder as `project`."""
        return [
            {"project": str(root), **row}
            for root, result in self.results.items()
            for row in result.scorecard
        ]

    def add(self, root: Path, outcome: "Result | BaseException") -> None:
        """Enter how a project went."""
        if isinstance(outcome, RailramError):
            self.errors[root] = str(outcome)
        elif isinstance(outcome, BaseException):
            self.errors[root] = without_logins(f"The run broke off: {outcome!r}")
        else:
            self.results[root] = outcome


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
    many = ManyResults({}, {})
    for root in roots:
        try:
            many.add(root, run_project(root, until, False, progress, unattended))
        except Exception as error:
            many.add(root, error)
    for result in many.results.values():
        result.warnings.extend(warnings)
    return many
