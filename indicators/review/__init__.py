"""What the board reviews."""

from railram.core.findings import Finding
from railram.indicators.groups import Groups


def store_review(groups: Groups) -> list[Finding]:
    """Fill the board's tables."""
    return []
