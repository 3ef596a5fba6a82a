"""A run as a Prefect flow: a task for each step, and the scorecard as an artifact."""

import contextlib
import functools
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from railram.core.errors import RailramError, without_logins
from railram.core.helper import import_ahead
from railram.core.outcomes import Result
from railram.expectations.validate import CHECKER
from railram.flows.run import Run
from railram.flows.steps import StepCaller, run_steps, slow_imports
from railram.flows.tracking.server import Server, silence_prefect

silence_prefect()

import httpx  # noqa: E402
from prefect import flow, get_client, get_run_logger, task  # noqa: E402
from prefect.artifacts import create_table_artifact  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402
from prefect.client.schemas.filters import FlowRunFilter  # noqa: E402
from prefect.runtime import flow_run  # noqa: E402
from prefect.settings import PREFECT_API_URL, temporary_settings  # noqa: E402
from prefect.utilities.annotations import opaque  # noqa: E402

_SHOWN = (
    "project",
    "target",
    "verdict",
    "final",
    "required",
    "estimate",
    "lower",
    "upper",
    "unit",
    "reason",
)
_RECORDING_S = 20


def as_task(step: Callable[..., Any], /, *args: Any) -> Any:
    """Call a step as a task of the current flow, and return what it returns."""
    one = task(cache_policy=NO_CACHE, persist_result=False, retries=0)(step)
    # Prefect notes which task made an opaque value, and does not search all through it.
    return one(*map(opaque, args))


def log(doing: str) -> None:
    """Write progress to the log of the current flow or task."""
    get_run_logger().info("%s", doing)


def run_as_tasks(run: Run, call: StepCaller = as_task) -> Result:
    """Inside a flow, do the steps, log their warnings and attach the scorecard."""
    result = run_steps(run, call)
    for warning in result.warnings:
        get_run_logger().warning("%s", warning)
    show_scorecard(result.scorecard, run.settings.project.name)
    return result


def run_as_flow(run: Run, server: Server) -> Result:
    """Do the steps as a flow. If Prefect fails, do the rest without it, and add a warning."""
    # What each step returned or raised, in turn, so that none is done twice when Prefect fails
    # halfway.
    outcomes: dict[int, Any] = {}

    def once(step: Callable[..., Any], turn: int) -> Callable[..., Any]:
        @functools.wraps(step)
        def remembered(*args: Any) -> Any:
            if turn not in outcomes:
                try:
                    outcomes[turn] = step(*args)
                except Exception as error:
                    outcomes[turn] = error
            if isinstance(outcomes[turn], Exception):
                raise outcomes[turn]
            return outcomes[turn]

        return remembered

    @flow(name="railram", persist_result=False, retries=0)
    def railram() -> None:
        started = []

        def call(step: Callable[..., Any], *args: Any) -> Any:
            started.append(step)
            return as_task(once(step, len(started)), *args)

        try:
            run_as_tasks(run, call)
        finally:
            if server.is_ours:
                wait_until_recorded(len(started))

    run.progress("Waiting for Prefect")
    _import_while_starting(run, server)
    trouble = None
    try:
        with connected(server):
            railram.with_options(flow_run_name=lambda: flow_run_name(run.settings.project.name))()
    except Exception as error:
        trouble = str(error) if isinstance(error, RailramError) else f"It raised {error!r}."
    turns = itertools.count(1)
    result = run_steps(run, lambda step, *args: once(step, next(turns))(*args))
    if trouble:
        result.warnings.append(
            f"The run is done, but Prefect did not record it. {without_logins(trouble)}"
        )
    return result


def _import_while_starting(run: Run, server: Server) -> None:
    """Use the wait for the server on the slow imports that the steps are likely to need."""
    loads = slow_imports(run)
    loads.insert(1, functools.partial(import_ahead, CHECKER))
    for load in loads:
        if not server.has_answered:
            with contextlib.suppress(Exception):  # The step that needs it reports the fault.
                load()


@contextlib.contextmanager
def connected(server: Server) -> Iterator[None]:
    """Point Prefect at the server, once it answers. Errors never show its password."""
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


def flow_run_name(name: str) -> str:
    """Return a user's text, less what Prefect refuses in a name or reads as a template."""
    return " ".join("".join(" " if c in "/%&><{}" else c for c in name).split()) or "railram"


def show_scorecard(scorecard: Sequence[dict[str, Any]], description: str) -> None:
    """Attach the verdicts to the flow run."""
    if rows := [{name: row[name] for name in _SHOWN if name in row} for row in scorecard]:
        create_table_artifact(rows, key="scorecard", description=description)


def wait_until_recorded(tasks: int) -> None:
    """Wait until the server has stored the end of so many of the current flow's tasks.

    They reach it as events, which it stores a moment later, and our own server may stop before.
    """
    ours = FlowRunFilter.model_validate({"id": {"any_": [flow_run.id]}})
    deadline = time.monotonic() + _RECORDING_S
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            found = client.read_task_runs(flow_run_filter=ours)
            # One page of them is all that is read.
            if sum(bool(one.state and one.state.is_final()) for one in found) >= min(tasks, 200):
                return
            time.sleep(0.1)
