"""A doubt about the data, whoever raises it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """A row of the findings table. The message gives examples and says what to do."""

    check_name: str
    records: int
    message: str
