"""Serves Prefect deployments: Prefect's scheduler says when, and we start one run at a time.

Prefect's own `serve` would start every missed night at once, and its runs outlive a SIGKILL.
"""

import contextlib
import datetime as dt
import hashlib
import os
import socket
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import UUID

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.processes import start_module, stop
from railram.core.progress import Progress
from railram.core.settings import Project, parse_settings, read_settings
from railram.core.words import count, listed
from railram.flows.apart import tell_of_death
from railram.flows.health import receivers
from railram.flows.tracking import scheduled, tracked
from railram.flows.tracking.server import Server
from railram.flows.tracking.tracked_many import require_dask
from railram.storage.ledger import Ledger

# isort: split
# Only now: importing `tracked` has turned the telemetry off.
import httpx
from prefect import Flow, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Crashed, Failed, Pending
from prefect.types.entrypoint import EntrypointType

_POLL_S = 5
_IN_PROGRESS = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)
_CANCELLED = (StateType.CANCELLING, StateType.CANCELLED)
_ENDED = (StateType.COMPLETED, StateType.FAILED, StateType.CANCELLED)


@dataclass(frozen=True)
class _Job:
    """One deployment: a project or, on Dask, all of them."""

    flow: Flow[..., None]
    title: str
    timezone: str
    roots: Sequence[Path]
    parameters: dict[str, Any]

    @property
    def name(self) -> str:
        """The title and a hash of host and folders, since two projects may share a title."""
        place = os.fsencode("\0".join([socket.gethostname(), *map(str, self.roots)]))
        return f"{tracked.flow_run_name(self.title)} {hashlib.sha256(place).hexdigest()[:6]}"


def serve(roots: Sequence[Path], cron: str, port: int, dask: str | None, say: Progress) -> None:
    """Run the projects whenever `cron` says, until this process is stopped."""
    jobs = _jobs(roots, dask)
    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise RailramError(
            f'--cron "{cron}" is not a schedule.\nGive the minute, hour, day, month and weekday: '
            '"0 2 * * *" is 02:00 every day.'
        ) from None
    server = Server(port)
    try:
        with tracked.connected(server), get_client(sync_client=True) as client:
            page = server.api().removesuffix("/api") if server.is_ours else _their_page()
            say(f"Prefect's web page: {page}")
            deployments = {_deploy(client, job, cron): job for job in jobs}
            for job in jobs:
                say(f'Serving "{job.name}" at "{cron}", {job.timezone} time.')
            _poll(client, server, deployments, say)
    finally:
        server.stop()


def _jobs(roots: Sequence[Path], dask: str | None) -> list[_Job]:
    projects = {root: _checked(root) for root in roots}
    if not dask:
        return [
            _Job(scheduled.one_project, p.name, p.timezone, [root], {"project": str(root)})
            for root, p in projects.items()
        ]
    require_dask()
    zones = sorted({project.timezone for project in projects.values()})
    if len(zones) > 1:
        raise RailramError(
            f"One flow has one clock, but these projects are in {listed(zones)}.\n"
            "Serve a schedule for each time zone."
        )
    parameters = {"projects": [str(root) for root in roots], "dask": dask}
    return [
        _Job(scheduled.many_projects, count(len(roots), "project"), zones[0], roots, parameters)
    ]


def _checked(root: Path) -> Project:
    """Return a project's settings. Raise now for a mistake that would fail its nightly runs."""
    try:
        Ledger.read(Folder(root))
        project = parse_settings(read_settings(Folder(root).settings)).project
        if project.notify_env:
            receivers.parse(project.notify_env, receivers.read_urls(project.notify_env))
    except RailramError as error:
        raise RailramError(f"{root} can't be scheduled.\n{error}") from None
    return project


def _their_page() -> str:
    return str(httpx.URL(get_current_settings().ui_url or "").copy_with(userinfo=b""))


def _deploy(client: SyncPrefectClient, job: _Job, cron: str) -> UUID:
    missed = False
    with contextlib.suppress(ObjectNotFound):
        earlier = client.read_deployment_by_name(f"{job.flow.name}/{job.name}").id
        missed = _close_cut_off(client, earlier) or bool(_due(client, earlier))
    deployment: Any = job.flow.to_deployment(
        job.name,
        schedule=Cron(cron, timezone=job.timezone),
        parameters=job.parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment_id: UUID = deployment.apply()
    # Changing a deployment drops the runs that were waiting for it.
    if missed and not _due(client, deployment_id):
        client.create_flow_run_from_deployment(deployment_id)
    return deployment_id


def _close_cut_off(client: SyncPrefectClient, deployment: UUID) -> bool:
    """Mark as crashed the runs that died with the last schedule. Return whether any did."""
    unended = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": _IN_PROGRESS}}}
    found = client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(unended))
    for flow_run in found:
        state: State = Crashed(message="It was cut off when the schedule was.")
        client.set_flow_run_state(flow_run.id, state, force=True)
    return bool(found)


def _due(client: SyncPrefectClient, deployment: UUID) -> list[Any]:
    now = dt.datetime.now(dt.UTC)
    due = client.get_scheduled_flow_runs_for_deployments([deployment], scheduled_before=now)
    return sorted(due, key=lambda run: run.next_scheduled_start_time or now)


def _poll(client: SyncPrefectClient, server: Server, jobs: dict[UUID, _Job], say: Progress) -> None:
    reachable = True
    while not server.has_died:
        try:
            for deployment, job in jobs.items():
                if flow_run := _claim(client, deployment):
                    _run_in_process(client, flow_run, job, server.api(), say)
            reachable = True
        except (httpx.HTTPError, ObjectNotFound):
            if reachable:
                say("Prefect's server does not answer. Runs will go on when it does.")
            reachable = False
        time.sleep(_POLL_S)
    raise RailramError("Prefect's server has stopped.\nStart the schedule again.")


def _claim(client: SyncPrefectClient, deployment: UUID) -> FlowRun | None:
    """Return the latest run that is due, and mark the earlier ones as missed."""
    while len(due := _due(client, deployment)) > 1:  # They come a page at a time.
        for missed in due[:-1]:
            state: State = Cancelled(name="Missed", message="A later run takes its place.")
            client.set_flow_run_state(missed.id, state, force=True)
    # The server lets only one of two schedules make a run pending.
    if due and client.set_flow_run_state(due[0].id, Pending()).status.value == "ACCEPT":
        return client.read_flow_run(due[0].id)
    return None


def _run_in_process(
    client: SyncPrefectClient, flow_run: FlowRun, job: _Job, api: str, say: Progress
) -> None:
    process = start_module(scheduled.__name__, str(flow_run.id), env={"PREFECT_API_URL": api})
    ending: State = Cancelled(message="The run was stopped.")
    try:
        # Cancelling is what the button on the web page asks for.
        while process.poll() is None and _state(client, flow_run) not in _CANCELLED:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_S)
        code = process.returncode
        if code == scheduled.FAILED_AND_REPORTED:
            ending = Failed(message="It was stopped at its time limit.")
        elif code and _state(client, flow_run) not in _ENDED:
            for root in job.roots:
                message = tell_of_death(Folder(root), code)
                ending = Crashed(message=message)
                say(f"{root}: {message}")
    finally:
        stop(process)
        if _state(client, flow_run) not in _ENDED:
            with contextlib.suppress(httpx.HTTPError, ObjectNotFound):
                client.set_flow_run_state(flow_run.id, ending, force=True)


def _state(client: SyncPrefectClient, flow_run: FlowRun) -> StateType | None:
    try:
        return client.read_flow_run(flow_run.id).state_type
    except (httpx.HTTPError, ObjectNotFound):
        return None
