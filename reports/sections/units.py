"""Units that are followed by their serial numbers: batches, repeat offenders and warranty."""

from dataclasses import replace

from railram.core.sql import literal
from railram.core.words import a_few, count
from railram.reports.document import Block, Paragraph, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, name_in, tabulate
from railram.reports.wording import place

_TITLE = "Units by serial number"


def units(data: ReportData) -> Section:
    """Return the suppliers and batches, the units that failed again, and the warranty cases."""
    last = literal(data.edition.last)
    seen = data.row(
        f"""SELECT
            count(DISTINCT (lru, serial)) AS units, count(*) AS fittings,
            count(coalesce(distance_km, operating_h)) AS timed,
            count(*) FILTER (
                failed_at::DATE <= {last} AND coalesce(distance_km, operating_h) IS NULL
            ) AS untested
        FROM unit_lives WHERE (fitted_at::DATE <= {last}) IS NOT false"""
    )
    if not seen["units"]:
        return Section(_TITLE, empty="This needs work orders that map serial_off and serial_on.")
    rogues = data.rows("FROM unit_rates WHERE rogue ORDER BY p_value, lru, supplier, batch, serial")
    named = [f"{row['level']} {row[row['level']]} ({row['lru'] or 'no LRU'})" for row in rogues]
    verdict = "No supplier, batch or unit is shown to fail more often than chance explains."
    if named:
        verdict = f"These fail more often than chance explains: {a_few(named)}."
    if seen["untested"]:
        verdict += (
            f" The test and the rates leave out {count(seen['untested'], 'failure')} of units "
            "whose running since they were fitted is not known."
        )
    text = (
        f"The jobs follow {count(seen['units'], 'unit')} through "
        f"{count(seen['fittings'], 'fitting')}, of which {seen['timed']:,} have known running. "
        f"{verdict}"
    )
    return Section(_TITLE, [Paragraph(text), *_batches(data), _offenders(data), *_warranty(data)])


def _against_the_rest(data: ReportData) -> list[Field]:
    return [
        Field("Failures", "count", of="failures"),
        Field("Timed", "count", of=lambda row: marked_if(row["rogue"], row["timed"])),
        Field("By chance", "figure", of=lambda row: row["expected"] and round(row["expected"], 1)),
        data.exposure("Run", "exposure", excel_only=True),
        Field("p, adjusted", "figure", excel_only=True, of="p_adjusted"),
    ]


def _batches(data: ReportData) -> list[Block]:
    if not data.row("FROM unit_rates WHERE level <> 'serial'"):
        return [Paragraph("Rates by supplier and batch need a list of units that gives them.")]

    def batch(row: Row) -> str:
        name: str = row["batch"] or "All"
        return name

    fields = [
        Field("LRU", of=name_in("lru")),
        Field("Supplier", of=name_in("supplier")),
        Field("Batch", of=batch),
        Field("Units", "count", of="units"),
        *_against_the_rest(data),
        data.exposure("Run per failure", "mean"),
        replace(data.exposure("At least", "mean_lower"), rounding="down"),
        replace(data.exposure("At most", "mean_upper"), rounding="up"),
    ]
    table = data.table(
        "Suppliers and batches",
        fields,
        """FROM unit_rates WHERE level <> 'serial'
        ORDER BY NOT rogue, lru, supplier, batch NULLS FIRST""",
        note="Timed failures are those whose unit's running since it was fitted is known; the "
        "figures rest on them. By chance is what the LRU's other units would have had in the same "
        f"running. Each bound is one-sided at {data.level}. If all were alike, there would be any "
        f"marked batch {data.risk} of the time at most, and likewise any marked supplier.",
        show=8,
        source="unit_rates",
    )
    return [table]


def _offenders(data: ReportData) -> Block:
    fields = [
        Field("Serial", of="serial"),
        Field("LRU", of=name_in("lru")),
        Field("Batch", excel_only="units" not in data.delivered, of="batch"),
        *_against_the_rest(data),
        Field("Chance of so many", "percent", rounding="up", of="p_value"),
    ]
    return data.table(
        "Units that failed more than once",
        fields,
        """FROM unit_rates WHERE level = 'serial'
        ORDER BY p_value, failures DESC, lru, serial""",
        note="Among many units, some fail again by chance alone. One is marked only if, were all "
        f"alike, any unit at all would do so badly {data.risk} of the time at most.",
        show=5,
        source="unit_rates",
        empty="No unit has failed twice.",
    )


def _warranty(data: ReportData) -> list[Block]:
    if not data.row("FROM units WHERE warranty_until IS NOT NULL"):
        return []
    first, last = literal(data.edition.first), literal(data.edition.last)
    rows, total = data.top(
        f"FROM unit_lives WHERE under_warranty AND failed_at::DATE BETWEEN {first} AND {last}",
        "ORDER BY failed_at DESC, lru, serial",
    )
    fields = [
        Field("Failure", of="failure_id"),
        Field("When", "date", of="failed_at"),
        Field("Serial", of="serial"),
        Field("LRU", of=name_in("lru")),
        Field("Supplier", of="supplier"),
        Field("Asset", of="asset"),
        Field("Fault found", of=lambda row: "Yes" if row["ended_by"] == "failure" else "No"),
        Field("Job's row", "code", excel_only=True, of=place),
    ]
    table = tabulate(
        "Latest failures under warranty",
        fields,
        rows,
        note="Excused failures are left out.",
        show=5,
        total=total,
        source="unit_lives",
        empty="No unit failed under warranty.",
    )
    return [table]
