"""What has changed in periods that were already signed, and which record changed it."""

from railram.core.words import count, listed
from railram.reports.cells import VERDICTS, day
from railram.reports.document import Amount, Block, Cell, Column, Marked, Paragraph, Section, Table
from railram.reports.sections.source import Row, Source
from railram.reports.wording import place

_TITLE = "Restatements"


def restatements(source: Source) -> Section:
    """Set each signed period, as today's records give it, beside what was signed."""
    compared = source.rows("FROM signed_packs WHERE changes IS NOT NULL ORDER BY pack")
    if not compared:
        return Section(_TITLE, empty="No pack signed before ends within this period.")
    scope = f"pack {compared[-1]['pack']}, to {day(compared[-1]['window_end'])}"
    if compared[1:]:
        scope = f"the {len(compared)} signed packs"
    older = ""
    if len(compared) < len(source.signed):
        older = " The command railram report compares the earlier packs too."
    results, total = source.top(
        "FROM restatements ORDER BY verdict IS NOT DISTINCT FROM signed_verdict, -pack, target"
    )
    records = _records(source)
    if not results and not records.rows:
        return Section(_TITLE, empty=f"Nothing has changed in the period of {scope}.{older}")
    lead = (
        f"The period of {scope}{',' * (not compared[1:])} was worked out again from today's "
        f"records and settings: {count(records.total or 0, 'change')} gave "
        f"{count(total, 'restated result')}. What was signed stays as it was.{older}"
    )
    if earlier := sorted({row["version"] for row in compared} - {source.edition.version}):
        lead += (
            f" This is railram {source.edition.version}, and railram {listed(earlier)} made what "
            "was signed, so a result may be restated though no record has changed."
        )
    blocks: list[Block] = [Paragraph(lead), _results(results, total), records]
    return Section(_TITLE, blocks)


def _results(results: list[Row], total: int) -> Table:
    columns = [
        Column("Target"),
        Column("Pack"),
        Column("As signed", "verdict"),
        Column("Now", "verdict"),
        Column("Estimate as signed", "figure"),
        Column("Estimate now", "figure"),
        Column("What moved"),
    ]
    rows: list[list[Cell]] = [
        [
            row["target"] if row["verdict"] == row["signed_verdict"] else Marked(row["target"]),
            row["pack"],
            row["signed_verdict"],
            row["verdict"],
            Amount(row["signed_estimate"], row["signed_unit"] or ""),
            Amount(row["estimate"], row["unit"] or ""),
            _moved(row),
        ]
        for row in results
    ]
    return Table(
        "Restated results",
        columns,
        rows,
        total=total,
        source="restatements",
        note="Targets whose verdict changed come first, and are marked.",
        empty="No target's figures have changed.",
    )


def _moved(row: Row) -> str:
    if row["verdict"] not in VERDICTS:
        return "The target has been removed."
    names = {"failures": "counted", "in_doubt": "in doubt"}
    moves = [
        f"{names.get(name, name)} from {_figure(was)} to {_figure(now)}"
        for name in ("required", "failures", "in_doubt", "exposure")
        if _figure(was := row[f"signed_{name}"]) != _figure(now := row[name])
    ]
    text = listed(moves) or "the times, the bounds or the gaps in the records"
    return f"{text[0].upper()}{text[1:]}."


def _figure(value: float | None) -> str:
    return "none" if value is None else f"{value:,.0f}" if value >= 1e4 else f"{value:,.6g}"


def _records(source: Source) -> Table:
    found, total = source.top("""
        FROM (
            SELECT * EXCLUDE (pack), list(pack ORDER BY pack) AS packs FROM restated_records
            GROUP BY ALL
        )
        -- The rarer kinds come first, or one row of usage would be lost among many rulings.
        ORDER BY
            -packs[-1], count(*) OVER (PARTITION BY records), records, effect IS NULL, record, line
    """)
    columns = [
        Column("Record"),
        Column("Packs"),
        Column("Change"),
        Column("Standing"),
        Column("Row that changed it", "code"),
    ]
    rows = [
        [
            f"{row['records'].replace('_', ' ').capitalize()}: {row['record']}",
            ", ".join(map(str, row["packs"])),
            row["detail"] or row["change"].capitalize(),
            row["effect"],
            place(row),
        ]
        for row in found
    ]
    return Table(
        "Records that changed",
        columns,
        rows,
        total=total,
        source="restated_records",
        empty="None: the difference comes from another version of railram, or a longer window.",
    )
