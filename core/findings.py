"""A doubt about the data, whoever raises it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Finding:
    """A row of the findings table. The message gives examples and says what to do."""

    check_name: str
    records: int
    message: str


@dataclass(frozen=True)
class Remarks:
    """What judging one target adds to tables that are not by target."""

    findings: list[Finding]
    # Each kind of record whose coverage it looked at, with the clock.
    needs: list[tuple[str, Any]]
