"""Pattern failures, repeat failures and reports in which no fault was found."""

from railram.core.settings import Pattern
from railram.core.words import count, listed
from railram.reports.document import Block, Bullets, Marked, Paragraph, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, lru_or_code, name_in, tabulate
from railram.reports.wording import period, place

_TITLE = "Patterns, repeats and no fault found"


def patterns(data: ReportData) -> Section:
    """Return the patterns that were met, the repeats, and the reports with no fault found."""
    if "failures" not in data.delivered:
        return Section(_TITLE, empty="This needs a log of failures.")
    parts = {
        "a [[pattern]] in railram.toml": _patterns(data),
        "failures with an asset and an LRU or code, for repeats": _repeats(data),
        "the log's column no_fault_found": _no_fault_found(data),
    }
    blocks = [block for part in parts.values() for block in part]
    lacking = "; and ".join(needs for needs, part in parts.items() if not part)
    if blocks and lacking:
        blocks.append(Paragraph(f"The rest of this section needs {lacking}."))
    return Section(_TITLE, blocks, f"This needs {lacking}.")


def _shared(pattern: Pattern) -> list[str]:
    return ["LRU" if name == "lru" else name for name in pattern.by]


def _rule(pattern: Pattern) -> str:
    thresholds = [f"{pattern.failures:,} times"] if pattern.failures else []
    thresholds += [f"on {pattern.share_of_fleet} of a fleet"] if pattern.share_of_fleet else []
    thresholds += (
        [f"in {share} of the units installed"] if (share := pattern.share_of_units) else []
    )
    return (
        f"{pattern.name}: the same {listed(_shared(pattern))} "
        f"{listed(thresholds, 'or')} within {count(pattern.months, 'month')}"
        f"{f', where {pattern.where}' if pattern.where else ''}."
    )


def _patterns(data: ReportData) -> list[Block]:
    if not data.settings.patterns:
        return []
    found, total = data.top("FROM patterns ORDER BY NOT current, -failures, pattern, fleet, name")

    def name(row: Row) -> str:
        return data.named(row, "name") + " *" * (not row["confirmed"])

    counts_units = any(pattern.share_of_units for pattern in data.settings.patterns)
    plain = all(pattern.by in (("lru",), ("code",)) for pattern in data.settings.patterns)
    fields = [
        Field("Pattern", of="pattern"),
        Field("LRU or code" if plain else "In common", of=name),
        Field("Current", of=lambda r: Marked("Yes") if r["current"] else "No"),
        Field("First met", "date", of="first_met_on"),
        Field("Worst period", of=lambda r: period(r["peak_start"], r["peak_end"])),
        Field("Failures", "count", of="failures"),
        Field("Trains", "count", of="assets"),
        Field("Of the fleet", "percent", of="share_of_fleet"),
        *[Field("Of the units", "percent", of="share_of_units")] * counts_units,
    ]
    note, empty = "The figures are those of the worst period.", "None was found in the period."
    if not all(row["confirmed"] for row in found):
        note += " * Met only with failures that are in doubt."
    table = tabulate(
        "Pattern failures", fields, found, note=note, total=total, source="patterns", empty=empty
    )
    return [Bullets([_rule(pattern) for pattern in data.settings.patterns]), table]


def _repeats(data: ReportData) -> list[Block]:
    if not data.row("FROM repeat_rates"):
        return []
    unknown = not data.row("FROM no_fault_found")
    fields = [
        data.fleet,
        Field("LRU or code", of=lru_or_code),
        Field("Failures", "count", of="failures"),
        Field("Repeats", "count", of="repeats"),
        Field("Expected by chance", "figure", of="by_chance"),
        Field("After no fault found", "count", excel_only=unknown, of="after_no_fault_found"),
    ]
    rates = data.table(
        "Repeats within 30 days",
        fields,
        """SELECT *, round(expected, 1) AS by_chance FROM repeat_rates
        WHERE repeats > 0 ORDER BY expected - repeats, fleet, coalesce(lru, code)""",
        note="A repeat is a failure of the same LRU, else code, on the same asset and position. A "
        "part that fails often repeats by chance, so those furthest above chance come first.",
        show=10,
        source="repeat_rates",
        empty="No failure came back at the same asset, LRU and position.",
    )
    rows, total = data.top("FROM repeat_failures", "ORDER BY occurred_at DESC, file, sheet, line")
    has_ids = any(row["failure_id"] for row in rows)
    fields = [
        Field("Failure", excel_only=not has_ids, of="failure_id"),
        Field("When", "date", of="occurred_at"),
        Field("Asset", of="asset"),
        Field("LRU or code", of=lru_or_code),
        Field("Position", excel_only=not any(row["position"] for row in rows), of="position"),
        Field("Repeat of", excel_only=not has_ids, of="previous_id"),
        Field("Days since", "figure", of="days_since"),
        Field("Row", "code", excel_only=has_ids, of=place),
    ]
    latest = tabulate("Latest repeats", fields, rows, show=8, total=total, source="repeat_failures")
    return [rates, latest] if rows else [rates]


def _no_fault_found(data: ReportData) -> list[Block]:
    seen = data.row(
        "SELECT sum(reports) AS reports, sum(n.no_fault_found) AS n FROM no_fault_found n"
    )
    if not seen["reports"]:
        return []
    fields = [
        data.fleet,
        Field("LRU", of=name_in("lru")),
        Field("Reports", "count", of="reports"),
        Field("No fault found", "count", of="no_fault_found"),
        Field("Share", "percent", of="share"),
    ]
    table = data.table(
        "No fault found",
        fields,
        "FROM no_fault_found n WHERE share > 0 ORDER BY -n.no_fault_found, fleet, lru",
        note=f"In all, {seen['n']:,} of {count(seen['reports'], 'report')}, excused ones included. "
        "A report that leaves the column blank counts as a fault found.",
        show=10,
        source="no_fault_found",
        empty="No report is marked as no fault found.",
    )
    return [table]
