"""The sections that look ahead."""

from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.reports.document import Section


def planning_sections(db: Connection, settings: Settings) -> list[Section]:
    """Make them."""
    return []
