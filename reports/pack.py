"""The report's content: sections made from the published tables."""

from railram.core.settings import Settings
from railram.core.sql import Connection, dicts
from railram.reports.document import Document, Outcome, Section, Verdicts


def latest_report(db: Connection, settings: Settings) -> Document:
    """The report of a run."""
    outcomes = [
        Outcome(r["target"], r["verdict"], r["reason"]) for r in dicts(db, "FROM scorecard")
    ]
    return Document(settings.project.name, [Section("Verdicts", [Verdicts(outcomes)])])
