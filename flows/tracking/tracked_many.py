"""Many projects as one Prefect flow with a task for each, here or on a Dask cluster."""

import contextlib
import datetime as dt
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any
from uuid import UUID

from railram.core.errors import RailramError
from railram.core.outcomes import ManyResults, Result
from railram.core.progress import Progress
from railram.core.words import count
from railram.flows.job import carry_out, plainly
from railram.flows.many import enter
from railram.flows.tracking import tracked
from railram.flows.tracking.server import Server, quieten

# isort: split
# Only now: importing `tracked` has turned the telemetry off.
from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE


@task(name="project", cache_policy=NO_CACHE, persist_result=False, retries=0)
def _project(root: str, until: dt.date | None, unattended: bool) -> Result:
    logger = get_run_logger()
    return carry_out(Path(root), until, plainly, lambda doing: logger.info("%s", doing), unattended)


def run_as_tasks(
    roots: Sequence[Path],
    until: dt.date | None,
    dask: str | None,
    progress: Progress,
    unattended: bool,
    many: ManyResults,
) -> None:
    """Inside a flow, run each project as a task and enter it in `many`. Raise if any failed."""
    tasks = {
        root: _project.with_options(task_run_name=tracked.flow_run_name(root.name))
        for root in roots
    }
    with _cluster(dask) if dask else contextlib.nullcontext() as runner:
        parameters = {"until": until, "unattended": unattended}
        futures = {
            root: runner.submit(task, {"root": str(root), **parameters})
            for root, task in tasks.items()
            if runner
        }
        for place, (root, one) in enumerate(tasks.items(), 1):
            progress(f"Running {root.name} ({place} of {len(roots)})")
            try:
                enter(
                    many,
                    root,
                    futures[root].result() if runner else one(str(root), until, unattended),
                )
            except Exception as error:
                enter(many, root, error)
    ran = f"{len(many.results)} of {count(len(roots), 'project')}"
    tracked.show_scorecard(many.scorecard, f"The targets of {ran}")
    if many.errors:
        raise RailramError(f"Only {ran} ran. These failed: {', '.join(map(str, many.errors))}")


def track_many(
    roots: Sequence[Path],
    until: dt.date | None,
    dask: str | None,
    server: Server,
    progress: Progress,
    unattended: bool,
) -> ManyResults:
    """Run the projects as a flow, which is marked as failed if any of them fails."""
    many = ManyResults(results={}, errors={})
    flow_runs: list[UUID] = []

    @flow(name="railram-projects", persist_result=False, retries=0)
    def projects() -> None:
        flow_runs.append(tracked.flow_run_id())
        run_as_tasks(roots, until, dask, progress, unattended, many)

    with tracked.connected(server):
        try:
            projects()
        except RailramError:
            if not many.errors:
                raise
        if server.is_ours:
            tracked.wait_until_recorded(flow_runs[0], len(roots))
    return many


def require_dask() -> Any:
    """Prefect's task runner for Dask, which is an extra."""
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise RailramError(
            'Running on Dask needs prefect-dask.\nInstall railram with its extra "dask".'
        ) from None
    return DaskTaskRunner


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Any]:
    """Connect, and see that every worker would give the answers that we would."""
    with require_dask()(address=address) as runner:
        try:
            client = runner.client
        except (OSError, ValueError) as error:
            raise RailramError(
                f"The Dask scheduler at {address} can't be reached: {error}\n"
                "Check the address, and that the scheduler is running."
            ) from None
        ours = metadata.version("railram")
        versions = client.run(metadata.version, "railram", on_error="return")
        if not versions:
            raise RailramError(f"The Dask scheduler at {address} has no workers.\nStart some.")
        for worker, version in versions.items():
            if version != ours:
                has = f"railram {version}" if isinstance(version, str) else "no railram"
                raise RailramError(f"The Dask worker {worker} has {has}.\nInstall {ours} there.")
        client.run(quieten)
        yield runner
