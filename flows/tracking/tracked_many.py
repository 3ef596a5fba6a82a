"""Many projects as one Prefect flow with a task for each, here or on a Dask cluster."""

import contextlib
import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from railram.core.errors import RailramError
from railram.core.outcomes import ManyResults, Result
from railram.core.progress import Progress, silent
from railram.core.words import count
from railram.flows.apart import run_apart
from railram.flows.run import gather
from railram.flows.tracking import tracked
from railram.flows.tracking.server import Server, silence_prefect

# isort: split
# Only now: importing `tracked` has turned the telemetry off.
from prefect import flow, task
from prefect.cache_policies import NO_CACHE


@task(name="project", cache_policy=NO_CACHE, persist_result=False, retries=0)
def _project(root: str, until: dt.date | None, unattended: bool) -> Result:
    return run_apart(Path(root), until, tracked.log, unattended)


def run_many_as_tasks(
    roots: Sequence[Path],
    until: dt.date | None,
    dask: str | None,
    progress: Progress,
    unattended: bool,
) -> ManyResults:
    """Inside a flow, run each project as a task, and attach their scorecard."""
    with _cluster(dask) if dask else contextlib.nullcontext() as runner:

        def submit(root: Path) -> Any:
            one = _project.with_options(task_run_name=tracked.flow_run_name(root.name))
            inputs: dict[str, Any] = {"root": str(root), "until": until, "unattended": unattended}
            return runner.submit(one, inputs).result if runner else partial(one, **inputs)

        jobs: dict[Path, Callable[[], Result]] = {root: submit(root) for root in roots}

        def finish(root: Path) -> Result:
            progress(f"Running {root.name} ({roots.index(root) + 1} of {len(roots)})")
            return jobs[root]()

        many = gather(roots, finish)
    tracked.show_scorecard(many.scorecard, f"The targets of {_share_that_ran(many)}")
    return many


def fail_flow_on_errors(many: ManyResults) -> None:
    """Raise if any project failed, so that Prefect marks the flow as failed."""
    if many.errors:
        failed = ", ".join(map(str, many.errors))
        raise RailramError(f"Only {_share_that_ran(many)} ran. These failed: {failed}")


@dataclass(frozen=True)
class _LocalProgress:
    """Progress that is silent in any copy, since a terminal's display can't be pickled."""

    show: Progress

    def __reduce__(self) -> tuple[type, tuple[Progress]]:
        return type(self), (silent,)


def run_many_as_flow(
    roots: Sequence[Path],
    until: dt.date | None,
    dask: str | None,
    server: Server,
    progress: Progress,
    unattended: bool,
) -> ManyResults:
    """Run the projects as a flow, which is marked as failed if any of them fails."""
    # Prefect sends the flow's function, with all that it refers to, to each Dask worker.
    many, local = None, _LocalProgress(progress)

    @flow(name="railram-projects", persist_result=False, retries=0)
    def projects() -> None:
        nonlocal many
        many = run_many_as_tasks(roots, until, dask, local.show, unattended)
        if is_ours:
            tracked.wait_until_recorded(len(roots))
        fail_flow_on_errors(many)

    with tracked.connected(server):
        is_ours = server.is_ours
        try:
            projects()
        except RailramError:
            if many is None:
                raise
    assert many
    return many


def _share_that_ran(many: ManyResults) -> str:
    return f"{len(many.results)} of {count(len(many.results) + len(many.errors), 'project')}"


def require_dask() -> Any:
    """Return Prefect's task runner for Dask. Raise if that extra is not installed."""
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise RailramError(
            'Running on Dask needs prefect-dask.\nInstall railram with its extra "dask".'
        ) from None
    return DaskTaskRunner


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Any]:
    """Connect to a Dask cluster, and check that every worker has our version of railram."""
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
        client.run(silence_prefect)
        yield runner
