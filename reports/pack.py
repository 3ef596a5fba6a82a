"""The report's content: sections made from the published tables."""

from collections.abc import Callable
from dataclasses import replace

from railram.core.settings import Settings
from railram.core.settings.report import ANNEX
from railram.core.sql import Connection, dicts, planning_quickly
from railram.core.words import count, listed
from railram.reports.cells import day
from railram.reports.document import Document, FactList, Logo, ReportTable, Section, numbers_of
from railram.reports.sections.actions import actions
from railram.reports.sections.allocation import allocation
from railram.reports.sections.availability import availability
from railram.reports.sections.causes import causes
from railram.reports.sections.chances import chances
from railram.reports.sections.changes import changes
from railram.reports.sections.contract_months import contract_months
from railram.reports.sections.data import Edition, ReportData
from railram.reports.sections.doubts import doubts
from railram.reports.sections.evidence import evidence
from railram.reports.sections.fixes import fixes
from railram.reports.sections.growth import growth
from railram.reports.sections.headline import Line, headline
from railram.reports.sections.incidents import incidents
from railram.reports.sections.outlook import outlook
from railram.reports.sections.patterns import patterns
from railram.reports.sections.periods import periods
from railram.reports.sections.quality import quality
from railram.reports.sections.redundancy import redundancy
from railram.reports.sections.reliability import reliability
from railram.reports.sections.repairs import repairs
from railram.reports.sections.restatements import restated, restatements, weighs
from railram.reports.sections.rulings import rulings
from railram.reports.sections.scorecard import scorecard
from railram.reports.sections.sign_off import commentary, sign_off
from railram.reports.sections.spares import spares
from railram.reports.sections.summary import summary
from railram.reports.sections.trials import trials
from railram.reports.sections.units import units
from railram.reports.sections.wear_out import wear_out
from railram.reports.wording import period

# By the names that [report] knows them by, which has their order.
_SECTIONS: dict[str, Callable[[ReportData], Section]] = {
    "scorecard": scorecard,
    "incidents": incidents,
    "months": contract_months,
    "periods": periods,
    "doubts": doubts,
    "rulings": rulings,
    "restatements": restatements,
    "actions": actions,
    "evidence": evidence,
    "reliability": reliability,
    "fixes": fixes,
    "chances": chances,
    "causes": causes,
    "changes": changes,
    "patterns": patterns,
    "growth": growth,
    "repairs": repairs,
    "availability": availability,
    "redundancy": redundancy,
    "units": units,
    "trials": trials,
    "outlook": outlook,
    "wear_out": wear_out,
    "spares": spares,
    "allocation": allocation,
    "quality": quality,
}
NOTHING = "Sections with nothing to report"


def latest_report(
    db: Connection, settings: Settings, logo: Logo | None = None, warnings: tuple[str, ...] = ()
) -> Document:
    """Return the report of the last run."""
    with planning_quickly(db):
        edition = replace(of_last_run(db), logo=logo, warnings=warnings)
        return pack(ReportData(db, settings, edition))


def latest_headline(db: Connection, settings: Settings) -> list[Line]:
    """Return what page one of that report says in place of verdicts."""
    return headline(ReportData(db, settings, of_last_run(db)))


def of_last_run(db: Connection) -> Edition:
    """Return which report the last run's is."""
    [run] = dicts(db, "FROM runs ORDER BY run_id DESC LIMIT 1")
    return Edition(
        run["window_start"],
        run["window_end"],
        run["ran_at"].date(),
        run["version"],
        run["run_id"],
        run["settings_sha256"],
    )


def pack(data: ReportData) -> Document:
    """Return the whole report: the summary, the main part with its sign-off, and the annex."""
    settings, edition, others = data.settings, data.edition, _after_page_one(data)
    numbers = dict(zip(others, numbers_of([Section(""), *others.values()])[1:], strict=True))
    sections = [summary(data, numbers), *others.values()]
    return Document(
        settings.project.name,
        [*map(_in_pack, sections)] if edition.is_pack else sections,
        subtitle="Reliability, availability and maintainability report",
        status="signed" if edition.signing else "draft",
        facts=_facts(data),
        dated=edition.made_on,
        number=settings.report.document_number or "",
        logo=edition.logo,
    )


def _after_page_one(data: ReportData) -> dict[str, Section]:
    """Return the sections that have something to say, by name and in order."""
    names = [*data.settings.report.shown, ANNEX]
    if "restatements" not in names and any(map(weighs, data.once(restated))):
        names.insert(0, "restatements")
    made = {"commentary": commentary(data)}
    for at, name in enumerate(names):
        if name not in ("summary", ANNEX):
            section = data.once(_SECTIONS[name])
            made[name] = replace(section, annex=section.annex or at > names.index(ANNEX))
    made["sign_off"] = sign_off(data)
    # Page one says that nothing is restated.
    empty = [
        (section.title, section.empty)
        for name, section in made.items()
        if name in _SECTIONS and name != "restatements" and not section.blocks
    ]
    made["empty"] = Section(NOTHING, [FactList(empty)] * bool(empty), annex=True)
    ordered = sorted(made.items(), key=lambda pair: pair[1].annex)
    return {name: section for name, section in ordered if section.blocks}


def _in_pack(section: Section) -> Section:
    blocks = [replace(b, in_pack=True) if isinstance(b, ReportTable) else b for b in section.blocks]
    return replace(section, blocks=blocks)


def _facts(data: ReportData) -> list[tuple[str, str]]:
    edition = data.edition
    loads = data.row("SELECT count(*) AS files, max(delivered_at) AS last FROM loads")
    cut_off = "No file has been delivered"
    if loads["files"]:
        cut_off = f"{count(loads['files'], 'file')}, to {day(loads['last'])} {loads['last']:%H:%M}"
    facts = [
        *([("Period", period(*data.period))] if data.period else []),
        ("Window", period(edition.first, edition.last)),
        ("Data cut-off", cut_off),
        ("Run", f"{edition.run}; made on {day(edition.made_on)} by railram {edition.version}"),
    ]
    if signing := edition.signing:
        facts.append(("Signed", f"As pack {signing.pack}, by {listed(signing.names)}"))
    return facts
