"""Pending and doubtful failures, and the verdicts that hang on them."""

from railram.core.words import count, listed
from railram.reports.document import Block, Cell, Column, Marked, Paragraph, Section, Table
from railram.reports.sections.source import Source
from railram.reports.sections.verdicts import hanging
from railram.reports.wording import place

_TITLE = "Failures in doubt"


def doubts(source: Source) -> Section:
    """Make the section."""
    found, total = source.top("""
        FROM doubtful_failures
        ORDER BY deciding IS NULL, delay_min DESC NULLS LAST, occurred_at, file, sheet, line""")
    if not found:
        logged = "failures" in source.delivered
        empty = "No failure is pending or in doubt." if logged else "This needs a log of failures."
        return Section(_TITLE, empty=empty)
    reasons = source.rows(
        "SELECT why, count(*) AS n FROM doubtful_failures GROUP BY 1 ORDER BY -n, 1"
    )
    split = listed([f"{row['why']} ({row['n']:,})" for row in reasons])
    lead = (
        f"{count(total, 'failure')} in doubt: {split}. Doubt never helps: a target is met only if "
        "it passes with them, and missed only if it fails without them. The command railram board "
        "worksheet lists them for ruling."
    )
    columns = [
        Column("Failure"),
        Column("When", "date"),
        Column("Asset"),
        Column("LRU or code"),
        Column("Delay (min)", "figure"),
        Column("Why in doubt"),
        Column("Decides", excel_only=not found[0]["deciding"]),
        Column("Row", "code", excel_only=any(row["failure_id"] for row in found)),
        Column("Description", excel_only=True),
        Column("In doubt in", excel_only=True),
    ]
    rows = [
        [
            *(row["failure_id"], row["occurred_at"], row["asset"], row["lru"] or row["code"]),
            *(row["delay_min"], row["why"], row["deciding"], place(row)),
            *(row["description"], row["targets"]),
        ]
        for row in found
    ]
    blocks: list[Block] = [
        Paragraph(lead),
        _hanging(source),
        Table(
            "Open failures",
            columns,
            rows,
            note="Those that decide a verdict come first, then the longest delays.",
            total=total,
            source="doubtful_failures",
        ),
    ]
    return Section(_TITLE, blocks)


def _hanging(source: Source) -> Table:
    rows: list[list[Cell]] = [
        [
            Marked(row["target"]),
            *(row[key] for key in ("failures", "in_doubt", "verdict")),
            *(row[key] for key in ("verdict_if_out", "verdict_if_counted")),
        ]
        for row in hanging(source)
    ]
    columns = [
        Column("Target"),
        Column("Counted", "count"),
        Column("In doubt", "count"),
        Column("Now", "verdict"),
        Column("If all are ruled out", "verdict"),
        Column("If all are counted", "verdict"),
    ]
    empty = "None hangs on how many of them count. A quarantined one can still withhold a pass."
    return Table("Verdicts that hang on them", columns, rows, show=len(rows), empty=empty)
