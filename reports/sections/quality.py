"""Data quality, and the appendix: definitions, settings and file hashes."""

from railram.core.settings import INDICATORS
from railram.core.words import count
from railram.reports.document import Block, FactList, Heading, ReportColumn, ReportTable, Section
from railram.reports.sections.coverage import coverage
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field
from railram.reports.wording import conditions, keys, period, place, requirement

_DEFINITIONS = (
    ("Counted", "In the target's window and scope, meets its condition, and is not excused."),
    ("In doubt", "Waiting for a ruling, quarantined, or missing a value that would decide it."),
    ("Exposure", "Distance or hours run in the window, by assets that failed and that did not."),
    ("Covered", "Days on which a log's rows, or complete_to, show that it was being kept."),
    ("Bounds", "One-sided confidence bounds, each with the records in doubt taken the worse way."),
    ("Demonstrated", "A target's one figure: the worse bound, or the estimate where that decides."),
    ("Met", "Even the worse bound meets the target, on days that every log covers."),
    ("Not met", "Even the better bound misses the target."),
    ("Undecided", "The target lies between the bounds, or records are missing."),
    ("Withheld", "The figures pass, but depend on days not covered or on records in doubt."),
    ("Other tests", 'With test = "point" the estimate decides; with a test plan, the plan does.'),
    ("LRU", "A line-replaceable unit: a part that the depot swaps whole."),
)
# Given only if some target has the key.
_DEFINITIONS_BY_KEY = {
    "every": ("Period", "A week, a month or the like, judged by itself once it has ended."),
    "in_a_row": ("In a row", "Periods met one after another. A suspended one is passed over."),
    "each": ("Each train", "The target is met when every train is, and not met when any is not."),
    "damages": ("Damages", "What the contract's formula gives for each period and train, summed."),
}
_SO_FAR = ("So far", "May still change: the agreed end is ahead, or a moving window is not full.")
_NO_FILES = "No file has been delivered."
# Only these keys of a source are shown: the others may hold a database's address.
_OF_A_SOURCE = {"keep", "renamed_from", "complete_to", "started_on", "retired_on", "confirm"}


def quality(data: ReportData) -> Section:
    """Return the last section: gaps and faults in the data, then the appendix."""
    blocks: list[Block] = [
        *coverage(data),
        _accounts(data),
        _findings(data),
        _quarantine(data),
        *_forgotten(data),
        Heading("Definitions"),
        FactList([*_DEFINITIONS, *_contract_definitions(data), *_indicator_definitions(data)]),
        Heading("Settings"),
        *_settings(data),
        *_hashes(data),
    ]
    return Section("Data quality and appendix", blocks)


def _contract_definitions(data: ReportData) -> list[tuple[str, str]]:
    targets = data.settings.targets
    used = [
        one for key, one in _DEFINITIONS_BY_KEY.items() if any(getattr(t, key) for t in targets)
    ]
    return used if all(row["final"] for row in data.scores) else [_SO_FAR, *used]


def _indicator_definitions(data: ReportData) -> list[tuple[str, str]]:
    """Abbreviations are used all over the report, and the other names only by their targets."""
    used = {target.indicator for target in data.settings.targets}
    return [
        (one.label, one.definition or f"The {one.title}.")
        for name, one in INDICATORS.items()
        if one.abbreviation or (one.definition and name in used)
    ]


def _accounts(data: ReportData) -> ReportTable:
    outcomes = ("read", "accepted", "repeated", "filtered", "quarantined")
    fields = [
        Field("Source", of="source"),
        Field("Files", "count", of="files"),
        Field("Last delivery", "date", of="last"),
        *(Field(name.capitalize(), "count", of=f"rows_{name}") for name in outcomes),
    ]
    return data.table(
        "Every row accounted for",
        fields,
        """SELECT source, count(*) AS files, max(delivered_at)::DATE AS last, sum(COLUMNS('^rows_'))
        FROM loads GROUP BY source ORDER BY source""",
        note="Rows read are the sum of the other four. Quarantined includes rows fixed since.",
        source="loads",
        empty=_NO_FILES,
    )


def _findings(data: ReportData) -> ReportTable:
    fields = [
        Field("Check", "code", of="check_name"),
        Field("Records", "count", of="records"),
        Field("What was found", of="message"),
    ]
    sql = "FROM findings ORDER BY -records, check_name, message"
    return data.table("Findings", fields, sql, source="findings", empty="No check found a problem.")


def _quarantine(data: ReportData) -> ReportTable:
    fields = [
        Field("Row", "code", of=place),
        Field("Column", of="column_name"),
        Field("Value", of="value"),
        Field("What is wrong", of="reason"),
    ]
    sql = "FROM quarantine ORDER BY -delivery, sheet, line"
    note = "Delivering a corrected row releases it."
    return data.table("Rows in quarantine", fields, sql, note=note, source="quarantine")


def _forgotten(data: ReportData) -> list[Block]:
    fields = [
        Field("File", "code", of="file"),
        Field("Delivered", "date", of="delivered_at"),
        Field("Taken back", "date", of="forgotten_at"),
        Field("Why", of="reason"),
    ]
    sql = "FROM forgotten ORDER BY -delivery"
    table = data.table("Deliveries taken back", fields, sql, source="forgotten")
    return [table] if table.rows else []


def _settings(data: ReportData) -> list[Block]:
    settings = data.settings
    given = settings.project.model_dump(mode="json", exclude={"name"}, exclude_none=True)
    given = {key: value for key, value in given.items() if value != []}
    facts = [("Project", keys(given))]
    facts += [
        (f"Source {one.name}", keys(shown))
        for one in settings.sources
        if (shown := one.model_dump(mode="json", include=_OF_A_SOURCE, exclude_defaults=True))
    ]
    facts += [
        (f"Source {one.name}", f"{count(len(one.dismiss), 'bad row')} dismissed")
        for one in settings.sources
        if one.dismiss
    ]
    for calendar in settings.calendars:
        days = period(calendar.periods[0].start, calendar.periods[-1].end)
        facts.append(
            (f"Calendar {calendar.name}", f"{count(len(calendar.periods), 'period')}, {days}")
        )
    facts.append(("SHA-256 of their text", data.edition.settings_sha256))
    rows = [
        [_with_name(data, target.name), requirement(target), conditions(target) or None]
        for target in settings.targets
    ]
    columns = [ReportColumn("Target"), ReportColumn("Requires"), ReportColumn("Scope and options")]
    return [
        FactList(facts),
        *([ReportTable("Targets as set", columns, rows, show=len(rows))] if rows else []),
    ]


def _with_name(data: ReportData, name: str) -> str:
    title, own = data.title(name), f" ({name})"
    return title.removesuffix(own) + own if data.target(name).title else title


def _hashes(data: ReportData) -> list[Block]:
    fields = [
        Field("Delivery", "count", excel_only=True, of="delivery"),
        Field("File", "code", of="file"),
        Field("SHA-256", "code", of="sha256"),
        Field("Rows", "count", excel_only=True, of="rows_read"),
        Field("Source", excel_only=True, of="source"),
        Field("Delivered", "time", excel_only=True, of="delivered_at"),
    ]
    sql, note = "FROM loads ORDER BY -delivery", "The latest first."
    files = data.table("Delivered files", fields, sql, note=note, source="loads", empty=_NO_FILES)
    fields = [
        Field("Pack", "count", of="pack"),
        Field("To", "date", of="window_end"),
        Field("Signed by", of="signed_by"),
        Field("Seal", "code", of="seal"),
    ]
    sql = "FROM signed_packs ORDER BY -pack"
    packs = data.table("Packs signed before", fields, sql, source="signed_packs")
    return [files, packs] if packs.rows else [files]
