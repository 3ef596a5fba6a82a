"""Data quality, and the appendix: definitions, settings, file hashes and the place to sign."""

from railram.core.settings import INDICATORS
from railram.core.words import count
from railram.reports.document import (
    Block,
    Column,
    Facts,
    Heading,
    Section,
    Signatures,
    Signer,
    Table,
)
from railram.reports.sections.coverage import coverage
from railram.reports.sections.source import Source
from railram.reports.wording import conditions, keys, place, requirement

_DEFINITIONS = (
    ("Counted", "A failure in the target's window and scope that meets its condition, unexcused."),
    ("In doubt", "Pending a ruling, quarantined, or lacking a value that would decide it."),
    ("Exposure", "Distance or hours run in the window, by assets that failed and that did not."),
    ("Covered", "Days on which a log's rows, or complete_to, show that it was being kept."),
    ("Bounds", "One-sided confidence bounds, each taken with the doubt the less helpful way."),
    ("Met", "The cautious bound clears the target, on days that every log covers."),
    ("Not met", "Even the hopeful bound misses the target."),
    ("Undecided", "The target lies between the bounds, or records are missing."),
    ("Withheld", "The figures pass, but rest on days not covered or on records in doubt."),
    ("Other tests", 'With test = "point" the estimate decides; with a test plan, the plan does.'),
    ("LRU", "A line-replaceable unit: a part that the depot swaps whole."),
)
# Only these keys of a source are shown: the others may hold a database's address.
_OF_A_SOURCE = {"keep", "renamed_from", "complete_to", "started_on", "retired_on", "confirm"}


def quality(source: Source) -> Section:
    """Make the section."""
    blocks: list[Block] = [
        *coverage(source),
        _accounts(source),
        source.table(
            "Findings",
            [Column("Check", "code"), Column("Records", "count"), Column("What was found")],
            "SELECT check_name, records, message FROM findings ORDER BY -records, check_name, "
            "message",
            source="findings",
            empty="No check raised a doubt.",
        ),
        _quarantine(source),
        *_forgotten(source),
        Heading("Definitions"),
        Facts([*_DEFINITIONS, *_indicator_definitions()]),
        Heading("Settings"),
        *_settings(source),
        *_hashes(source),
        *_signatures(source),
    ]
    return Section("Data quality and appendix", blocks)


def _indicator_definitions() -> list[tuple[str, str]]:
    return [
        (one.label, one.definition or f"The {one.title}.")
        for one in INDICATORS.values()
        if one.abbreviation or one.definition
    ]


def _accounts(source: Source) -> Table:
    fates = ("read", "accepted", "repeated", "filtered", "quarantined")
    return source.table(
        "Every row accounted for",
        [
            Column("Source"),
            Column("Files", "count"),
            Column("Last delivery", "date"),
            *(Column(fate.capitalize(), "count") for fate in fates),
        ],
        f"""SELECT
            source, count(*), max(delivered_at)::DATE,
            {", ".join(f"sum(rows_{fate})" for fate in fates)}
        FROM loads GROUP BY source ORDER BY source""",
        note="Rows read are the sum of the other four. Quarantined includes rows mended since.",
        source="loads",
        empty="No file has been delivered.",
    )


def _quarantine(source: Source) -> Table:
    found, total = source.top("FROM quarantine ORDER BY -delivery, sheet, line")
    return Table(
        "Rows in quarantine",
        [Column("Row", "code"), Column("Column"), Column("Value"), Column("What is wrong")],
        [[place(row), row["column_name"], row["value"], row["reason"]] for row in found],
        note="Delivering a corrected row releases it.",
        total=total,
        source="quarantine",
    )


def _forgotten(source: Source) -> list[Block]:
    table = source.table(
        "Deliveries taken back",
        [
            Column("File", "code"),
            Column("Delivered", "date"),
            Column("Taken back", "date"),
            Column("Why"),
        ],
        "SELECT file, delivered_at, forgotten_at, reason FROM forgotten ORDER BY -delivery",
        source="forgotten",
    )
    return [table] if table.rows else []


def _settings(source: Source) -> list[Block]:
    settings = source.settings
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
    facts.append(("SHA-256 of their text", source.edition.settings_sha256))
    rows = [[t.name, requirement(t), conditions(t) or None] for t in settings.targets]
    columns = [Column("Target"), Column("Requires"), Column("Scope and options")]
    return [
        Facts(facts),
        *([Table("Targets as set", columns, rows, show=len(rows))] if rows else []),
    ]


def _hashes(source: Source) -> list[Block]:
    files = source.table(
        "Delivered files",
        [
            Column("Delivery", "count", excel_only=True),
            Column("File", "code"),
            Column("SHA-256", "code"),
            Column("Rows", "count", excel_only=True),
            Column("Source", excel_only=True),
            Column("Delivered", "time", excel_only=True),
        ],
        """SELECT delivery, file, sha256, rows_read, source, delivered_at
        FROM loads ORDER BY -delivery""",
        note="The latest first.",
        source="loads",
        empty="No file has been delivered.",
    )
    packs = source.table(
        "Packs signed before",
        [
            Column("Pack", "count"),
            Column("To", "date"),
            Column("Signed by"),
            Column("Seal", "code"),
        ],
        "SELECT pack, window_end, signed_by, seal FROM signed_packs ORDER BY -pack",
        source="signed_packs",
    )
    return [files, packs] if packs.rows else [files]


def _signatures(source: Source) -> list[Block]:
    edition = source.edition
    if not edition.is_pack:
        return []
    if not edition.signing:
        draft = "This is a draft. The command railram board sign makes the pack that is kept."
        return [Heading("Sign-off"), Signatures([Signer("For the board")] * 2, draft)]
    statement = (
        f"The board accepts pack {edition.signing.pack} as the record of this period. The command "
        "railram board verify works it out again from the archived files."
    )
    signers = [Signer("For the board", name, edition.made_on) for name in edition.signing.names]
    return [Heading("Sign-off"), Signatures(signers, statement)]
