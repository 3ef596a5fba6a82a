"""Pattern failures, repeat failures and reports in which no fault was found."""

from railram.core.settings import Pattern
from railram.core.words import count, listed
from railram.reports.document import Block, Bullets, Cell, Column, Marked, Paragraph, Section, Table
from railram.reports.sections.source import Source
from railram.reports.wording import period, place

_TITLE = "Patterns, repeats and no fault found"


def patterns(source: Source) -> Section:
    """Make the section."""
    if "failures" not in source.delivered:
        return Section(_TITLE, empty="This needs a log of failures.")
    parts = {
        "a [[pattern]] in railram.toml": _patterns(source),
        "failures with an asset and an LRU or code, for repeats": _repeats(source),
        "the log's column no_fault_found": _no_fault_found(source),
    }
    blocks = [block for part in parts.values() for block in part]
    lacking = listed([needs for needs, part in parts.items() if not part])
    if blocks and lacking:
        blocks.append(Paragraph(f"The rest of this section needs {lacking}."))
    return Section(_TITLE, blocks, f"This needs {lacking}.")


def _rule(pattern: Pattern) -> str:
    thresholds = [f"{pattern.failures:,} times"] if pattern.failures else []
    thresholds += [f"on {pattern.share_of_fleet} of a fleet"] if pattern.share_of_fleet else []
    return (
        f"{pattern.name}: the same {'LRU' if pattern.by == 'lru' else 'code'} "
        f"{listed(thresholds, 'or')} within {count(pattern.months, 'month')}"
        f"{f', where {pattern.where}' if pattern.where else ''}."
    )


def _patterns(source: Source) -> list[Block]:
    if not source.settings.patterns:
        return []
    found, total = source.top(
        "FROM patterns ORDER BY NOT current, -failures, pattern, fleet, lru, code"
    )
    columns = [
        Column("Pattern"),
        Column("LRU or code"),
        Column("Holds now"),
        Column("First met", "date"),
        Column("Worst stretch"),
        Column("Failures", "count"),
        Column("Trains", "count"),
        Column("Of the fleet", "percent"),
    ]
    rows: list[list[Cell]] = [
        [
            row["pattern"],
            source.named(row, "lru" if row["lru"] else "code") + " *" * (not row["confirmed"]),
            Marked("Yes") if row["current"] else "No",
            row["first_met_on"],
            period(row["peak_start"], row["peak_end"]),
            *(row["failures"], row["assets"], row["share_of_fleet"]),
        ]
        for row in found
    ]
    note = "The figures are those of the worst stretch."
    if not all(row["confirmed"] for row in found):
        note += " * Met only with failures that are in doubt."
    return [
        Bullets([_rule(pattern) for pattern in source.settings.patterns]),
        Table(
            "Pattern failures",
            columns,
            rows,
            note=note,
            total=total,
            source="patterns",
            empty="None was found in the period.",
        ),
    ]


def _repeats(source: Source) -> list[Block]:
    if not source.row("FROM repeat_rates"):
        return []
    rates = source.table(
        "Repeats within 30 days",
        [
            source.fleet,
            Column("LRU or code"),
            Column("Failures", "count"),
            Column("Repeats", "count"),
            Column("Expected by chance", "figure"),
            Column(
                "After no fault found", "count", excel_only=not source.row("FROM no_fault_found")
            ),
        ],
        """SELECT fleet, coalesce(lru, code) AS name, failures, repeats, round(expected, 1),
            after_no_fault_found
        FROM repeat_rates WHERE repeats > 0 ORDER BY expected - repeats, fleet, name""",
        note="A repeat is a failure of the same LRU, else code, on the same asset and position. A "
        "part that fails often repeats by chance, so those furthest above chance come first.",
        show=10,
        source="repeat_rates",
        empty="No failure came back at the same asset, LRU and position.",
    )
    found, total = source.top(
        "FROM repeat_failures", "ORDER BY occurred_at DESC, file, sheet, line"
    )
    has_ids = any(row["failure_id"] for row in found)
    columns = [
        Column("Failure", excel_only=not has_ids),
        Column("When", "date"),
        Column("Asset"),
        Column("LRU or code"),
        Column("Position", excel_only=not any(row["position"] for row in found)),
        Column("Repeat of", excel_only=not has_ids),
        Column("Days since", "figure"),
        Column("Row", "code", excel_only=has_ids),
    ]
    rows = [
        [
            *(row["failure_id"], row["occurred_at"], row["asset"], row["lru"] or row["code"]),
            *(row["position"], row["previous_id"], row["days_since"], place(row)),
        ]
        for row in found
    ]
    latest = Table("Latest repeats", columns, rows, show=8, total=total, source="repeat_failures")
    return [rates, latest] if rows else [rates]


def _no_fault_found(source: Source) -> list[Block]:
    seen = source.row(
        "SELECT sum(reports) AS reports, sum(n.no_fault_found) AS n FROM no_fault_found n"
    )
    if not seen["reports"]:
        return []
    table = source.table(
        "No fault found",
        [
            source.fleet,
            Column("LRU"),
            Column("Reports", "count"),
            Column("No fault found", "count"),
            Column("Share", "percent"),
        ],
        """SELECT fleet, coalesce(lru, 'Not given'), reports, n.no_fault_found, share
        FROM no_fault_found n WHERE share > 0 ORDER BY -n.no_fault_found, fleet, lru""",
        note=f"In all, {seen['n']:,} of {count(seen['reports'], 'report')}, excused ones included. "
        "A report that leaves the column blank counts as a fault found.",
        show=10,
        source="no_fault_found",
        empty="No report is marked so.",
    )
    return [table]
