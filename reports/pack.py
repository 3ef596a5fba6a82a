"""The report's content: sections made from the published tables."""

from dataclasses import replace

from railram.core.settings import Settings
from railram.core.sql import Connection, dicts
from railram.core.words import count, listed
from railram.reports.cells import day
from railram.reports.document import Document, Section, Table
from railram.reports.sections.allocation import allocation
from railram.reports.sections.availability import availability
from railram.reports.sections.causes import causes
from railram.reports.sections.doubts import doubts
from railram.reports.sections.growth import growth
from railram.reports.sections.outlook import outlook
from railram.reports.sections.patterns import patterns
from railram.reports.sections.quality import quality
from railram.reports.sections.redundancy import redundancy
from railram.reports.sections.reliability import reliability
from railram.reports.sections.repairs import repairs
from railram.reports.sections.restatements import restatements
from railram.reports.sections.source import Edition, Source
from railram.reports.sections.spares import spares
from railram.reports.sections.trials import trials
from railram.reports.sections.verdicts import scorecard, summary
from railram.reports.sections.wear_out import wear_out
from railram.reports.wording import period

# The summary refers to these by their numbers, and to the appendix as the last section.
_SECTIONS = (
    summary,
    scorecard,
    restatements,
    reliability,
    doubts,
    causes,
    patterns,
    growth,
    repairs,
    availability,
    redundancy,
    trials,
    outlook,
    wear_out,
    spares,
    allocation,
)


def latest_report(db: Connection, settings: Settings) -> Document:
    """The report of the last run in `runs`."""
    [run] = dicts(db, "FROM runs ORDER BY run_id DESC LIMIT 1")
    edition = Edition(
        run["window_start"],
        run["window_end"],
        run["ran_at"].date(),
        run["version"],
        run["run_id"],
        run["settings_sha256"],
    )
    return pack(db, settings, edition)


def pack(db: Connection, settings: Settings, edition: Edition) -> Document:
    """The board's pack."""
    source = Source(db, settings, edition)
    sections = [make(source) for make in (*_SECTIONS, quality)]
    return Document(
        settings.project.name,
        [*map(_in_pack, sections)] if edition.is_pack else sections,
        subtitle="Reliability, availability and maintainability report",
        status="signed" if edition.signing else "draft",
        facts=_facts(source),
        dated=edition.made_on,
    )


def _in_pack(section: Section) -> Section:
    blocks = [replace(b, in_pack=True) if isinstance(b, Table) else b for b in section.blocks]
    return replace(section, blocks=blocks)


def _facts(source: Source) -> list[tuple[str, str]]:
    edition = source.edition
    loads = source.row("SELECT count(*) AS files, max(delivered_at) AS last FROM loads")
    cut_off = "No file has been delivered"
    if loads["files"]:
        cut_off = f"{count(loads['files'], 'file')}, to {day(loads['last'])} {loads['last']:%H:%M}"
    facts = [
        ("Period", period(edition.first, edition.last)),
        ("Data cut-off", cut_off),
        ("Run", f"{edition.run}; made on {day(edition.made_on)} by railram {edition.version}"),
    ]
    if signing := edition.signing:
        facts.append(("Signed", f"As pack {signing.pack}, by {listed(signing.names)}"))
    return facts
