"""The flows that a schedule starts. Run as a module, this does one flow run.

Each has a process of its own, which gives its memory back and can be killed without ending the
schedule.
"""

import os
import sys
from pathlib import Path
from uuid import UUID

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.outcomes import Result
from railram.core.processes import end_with_parent
from railram.core.verdict_words import verdict_key
from railram.core.words import count
from railram.flows.health.notify import send_failure
from railram.flows.run import run_with
from railram.flows.time_limit import when_stuck
from railram.flows.tracking import tracked
from railram.flows.tracking.tracked_many import fail_flow_on_errors, run_many_as_tasks

# isort: split
# Only now: importing `tracked` has turned the telemetry off.
from prefect import flow, get_client
from prefect.flow_engine import run_flow

# The exit code of a run that failed, and has said so itself.
FAILED_AND_REPORTED = 3


@flow(name="railram", persist_result=False, retries=0)
def one_project(project: str) -> None:
    """Load a project's new records, judge its targets, and publish its database and report."""
    root = Path(project)

    def end(message: str) -> None:
        _print(root, message)
        os._exit(FAILED_AND_REPORTED)

    when_stuck(end)
    try:
        result = run_with(tracked.run_as_tasks, root, None, tracked.log, True)
    except RailramError as error:
        _print(root, str(error))
        raise
    _print(root, _summary(result))


@flow(name="railram-projects", persist_result=False, retries=0)
def many_projects(projects: list[str], dask: str) -> None:
    """Run each project as a task on a Dask cluster."""
    roots = [Path(project) for project in projects]
    try:
        many = run_many_as_tasks(roots, None, dask, tracked.log, True)
    except RailramError as error:  # The cluster is at fault, so no project could send a message.
        for root in roots:
            send_failure(Folder(root), str(error))
            _print(root, str(error))
        raise
    for root, result in many.results.items():
        _print(root, _summary(result))
    for root, message in many.errors.items():
        _print(root, message)
    fail_flow_on_errors(many)


def _summary(result: Result) -> str:
    met = sum(row["verdict"] == "met" for row in result.scorecard)
    so_far = sum(verdict_key(row) == "met_so_far" for row in result.scorecard)
    of_them = f", {so_far} of them so far" if so_far else ""
    published = (
        f"Run {result.run_id} is published: {count(result.new_deliveries, 'new file')}, "
        f"{met} of {count(len(result.scorecard), 'target')} met{of_them}."
    )
    return "\n".join([published, *result.warnings])


def _print(root: Path, text: str) -> None:
    print(f"{root}: {text}", flush=True)


def _main(flow_run_id: UUID) -> int:
    end_with_parent()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    with get_client(sync_client=True) as client:
        flow_run = client.read_flow_run(flow_run_id)
    chosen = many_projects if "projects" in flow_run.parameters else one_project
    try:
        run_flow(chosen, flow_run=flow_run)
    except RailramError:
        return FAILED_AND_REPORTED
    return 0


if __name__ == "__main__":
    sys.exit(_main(UUID(sys.argv[1])))
