"""The sections that look ahead."""

from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.reports.document import Section
from railram.reports.sections.planning_outlook import allocation, outlook
from railram.reports.sections.planning_tests import demonstration_tests
from railram.reports.sections.planning_upkeep import spares, wear_out


def planning_sections(db: Connection, settings: Settings) -> list[Section]:
    """Test plans, forecasts, wear-out, spares and allocation, from the published tables."""
    confidence = settings.project.confidence
    return [
        demonstration_tests(db, settings),
        outlook(db),
        wear_out(db, confidence),
        spares(db, confidence),
        allocation(db),
    ]
