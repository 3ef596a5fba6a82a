"""A run as a Prefect flow: a task for each step, and the scorecard as an artifact."""

import os
from typing import TYPE_CHECKING

# Prefect reads these once, as it is imported. A user's own values stand.
for _name, _value in {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}.items():
    os.environ.setdefault(_name, _value)

from prefect import flow, task  # noqa: E402
from prefect.artifacts import create_table_artifact  # noqa: E402
from prefect.cache_policies import NO_CACHE  # noqa: E402

if TYPE_CHECKING:
    from railram.flows.run import Run

_SHOWN = ("target", "verdict", "required", "estimate", "lower", "upper", "unit", "reason")


def track(run: "Run") -> None:
    """Call a run's steps under Prefect."""

    @flow(name="railram", persist_result=False)
    def railram() -> None:
        for step in run.steps:
            task(name=step.__name__, cache_policy=NO_CACHE, persist_result=False)(step)()
        if rows := [{name: row[name] for name in _SHOWN} for row in run.result.scorecard]:
            create_table_artifact(rows, key="scorecard", description=run.settings.project.name)

    railram()
