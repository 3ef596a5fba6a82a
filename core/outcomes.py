"""What a run gives back to its caller."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a run published. `scorecard` and `findings` hold the rows of those tables.

    `warnings` are about the running of the project, such as a source that has gone stale.
    """

    run_id: int
    scorecard: list[dict[str, Any]]
    findings: list[dict[str, Any]]
    new_deliveries: int
    quarantined: int
    database: Path
    report: Path
    warnings: list[str]


@dataclass(frozen=True, kw_only=True)
class ManyResults:
    """The result of each project that ran, and the message of each that failed, by its folder."""

    results: dict[Path, Result]
    errors: dict[Path, str]

    @property
    def scorecard(self) -> list[dict[str, Any]]:
        """Every row of the projects that ran, each with its folder as `project`."""
        return [
            {"project": str(root), **row}
            for root, result in self.results.items()
            for row in result.scorecard
        ]
