"""Looking ahead."""

from railram.core.findings import Finding
from railram.indicators.groups import Groups


def store_planning(groups: Groups) -> list[Finding]:
    """Fill the planning tables."""
    return []
