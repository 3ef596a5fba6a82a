"""A run as a Prefect flow: a task for each step, and the scorecard as an artifact."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any
from uuid import UUID

from railram.core.errors import RailramError
from railram.core.progress import Progress
from railram.flows.tracking.server import Server, quieten, without_logins

quieten()

import httpx  # noqa: E402
from prefect import flow, get_client, get_run_logger, task  # noqa: E402
from prefect.artifacts import create_table_artifact  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId  # noqa: E402
from prefect.context import FlowRunContext  # noqa: E402
from prefect.settings import PREFECT_API_URL, temporary_settings  # noqa: E402

if TYPE_CHECKING:
    from railram.flows.run import Run, Step

_SHOWN = (
    "project",
    "target",
    "verdict",
    "required",
    "estimate",
    "lower",
    "upper",
    "unit",
    "reason",
)
# These steps only fill caches, so they need not wait for a server that is still starting.
_EARLY = ("collect", "parse", "validate")
_RECORDING_S = 20


class Steps:
    """A run's steps, each done once whoever asks, so that Prefect failing need not fail the run."""

    def __init__(self, run: "Run") -> None:
        self._run = run
        self._seconds: dict[str, float] = {}
        self.error: Exception | None = None
        self.tasks = 0

    def do(self, step: "Step") -> None:
        """Do a step, or repeat how it went."""
        if step.__name__ in self._seconds:
            return
        if self.error:
            raise self.error
        began = time.monotonic()
        try:
            step()
        except Exception as error:
            self.error = error
            raise
        self._seconds[step.__name__] = time.monotonic() - began

    def as_tasks(self) -> None:
        """Do them all, inside a flow."""
        for step in self._run.steps:
            self.tasks += 1
            self._as_task(step)
        result = self._run.result
        for warning in result.warnings:
            get_run_logger().warning("%s", warning)
        show_scorecard(result.scorecard, self._run.settings.project.name)

    def _as_task(self, step: "Step") -> None:
        @task(
            name=step.__name__,
            description=step.__doc__,
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=0,
        )
        def one() -> None:
            if (seconds := self._seconds.get(step.__name__)) is not None:
                get_run_logger().info("Done in %.1f s, while the server started.", seconds)
            self.do(step)

        one()


def track(run: "Run", server: Server, progress: Progress) -> None:
    """Call a run's steps under Prefect or, with a warning, without it if it is out of order."""
    steps, name = Steps(run), run.settings.project.name
    flow_runs: list[UUID] = []

    @flow(name="railram", persist_result=False, retries=0)
    def railram() -> None:
        flow_runs.append(flow_run_id())
        steps.as_tasks()

    with contextlib.suppress(Exception):  # Its task raises it again.
        for step in run.steps:
            if step.__name__ in _EARLY and not server.has_answered:
                steps.do(step)
    progress("Waiting for Prefect")
    trouble = None
    try:
        with connected(server):
            try:
                railram.with_options(flow_run_name=lambda: flow_run_name(name))()
            finally:
                if flow_runs and server.is_ours:
                    wait_until_recorded(flow_runs[0], steps.tasks)
    except Exception as error:
        trouble = str(error) if isinstance(error, RailramError) else f"It raised {error!r}."
    for step in run.steps:
        steps.do(step)
    if trouble:
        run.result.warnings.append(
            f"The run is done, but Prefect did not record it. {without_logins(trouble)}"
        )


@contextlib.contextmanager
def connected(server: Server) -> Iterator[None]:
    """Point Prefect at the server, once it answers. Its faults are told without its password."""
    try:
        with temporary_settings({PREFECT_API_URL: server.api()}):
            with get_client(sync_client=True) as client:
                if client.api_healthcheck():
                    raise RailramError(
                        "The server at PREFECT_API_URL does not answer. Start it, or unset that."
                    )
            yield
    except httpx.InvalidURL:
        raise RailramError(
            "PREFECT_API_URL is not an address. In a password, write / as %2F."
        ) from None
    except httpx.HTTPError as error:
        cause = without_logins(str(error) or repr(error)).splitlines()[0].partition(" - For")[0]
        raise RailramError(
            f"A call to Prefect's server failed: {cause}. Check the server, and the login for it."
        ) from None


def flow_run_id() -> UUID:
    """The id of the flow run that we are in."""
    context = FlowRunContext.get()
    assert context and context.flow_run
    return context.flow_run.id


def flow_run_name(name: str) -> str:
    """A user's text, without what Prefect refuses in a name or takes for a template."""
    return " ".join("".join(" " if c in "/%&><{}" else c for c in name).split()) or "railram"


def show_scorecard(scorecard: Sequence[dict[str, Any]], description: str) -> None:
    """Attach the verdicts to the flow run."""
    if rows := [{name: row[name] for name in _SHOWN if name in row} for row in scorecard]:
        create_table_artifact(rows, key="scorecard", description=description)


def wait_until_recorded(flow_run: UUID, tasks: int) -> None:
    """Tasks reach the server as events, which it stores a moment later; ours may stop before."""
    ours = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run]))
    deadline = time.monotonic() + _RECORDING_S
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            found = client.read_task_runs(flow_run_filter=ours)
            # One page of them is all that is read.
            if sum(bool(one.state and one.state.is_final()) for one in found) >= min(tasks, 200):
                return
            time.sleep(0.1)
