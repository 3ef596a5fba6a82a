"""The days that each log covers, and the running that is in doubt."""

from itertools import groupby

from railram.reports.cells import day
from railram.reports.charts import Lane, Span, TimelineChart, Tone
from railram.reports.document import Block, ReportTable
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row
from railram.reports.wording import place

_COVERS: dict[str | None, tuple[str, Tone]] = {
    "rows": ("Covered by its rows", "main"),
    "totals": ("Covered by totals", "third"),
    "complete_to": ("Covered only by complete_to", "second"),
    None: ("Not covered", "bad"),
}


def coverage(data: ReportData) -> list[Block]:
    """Return the timeline of the logs, with tables of the gaps and of the running in doubt."""
    stretches = data.rows(
        """SELECT *, bool_and(covered) OVER (PARTITION BY records, source, fleet, asset) AS whole
        FROM coverage
        ORDER BY whole, records, source, fleet, asset NULLS FIRST, covered DESC, first_day, clock"""
    )
    if not stretches:
        return []
    tables = [_gaps(data), _running(data)]
    return [_timeline(data, stretches), *(table for table in tables if table.rows)]


def _timeline(data: ReportData, stretches: list[Row]) -> TimelineChart:
    lanes = [
        Lane(label, [Span(r["first_day"], r["last_day"], *_COVERS[r["covered_by"]]) for r in own])
        for label, own in groupby(stretches, key=lambda row: _lane(data, row))
    ]
    gaps = [row for row in stretches if not row["covered"]]
    alt = "Every log covers all the days on which it was needed."
    if gaps:
        first, last = min(r["first_day"] for r in gaps), max(r["last_day"] for r in gaps)
        alt = f"Some days from {day(first)} to {day(last)} are not covered."
    note = "A target is met only if every log that it needs covers its window."
    return TimelineChart("The days that each log covers", lanes, alt=alt, note=f"{alt} {note}")


def _lane(data: ReportData, row: Row) -> str:
    log = row["source"] or f"Any source of {row['records']}"
    whose = row["asset"] or (row["fleet"] if data.many_fleets else None)
    return f"{log}: {whose}" if whose else log


def _gaps(data: ReportData) -> ReportTable:
    fields = [
        Field("From", "date", of="first_day"),
        Field("To", "date", of="last_day"),
        Field("What is missing", of="gap"),
        Field("How to fix it", of="cure"),
    ]
    sql = """SELECT DISTINCT first_day, last_day, gap, cure FROM coverage WHERE NOT covered
        ORDER BY last_day DESC, first_day, gap, cure"""
    return data.table("Days that are not covered", fields, sql, source="coverage")


def _running(data: ReportData) -> ReportTable:
    fields = [
        Field("Asset or fleet", of=lambda r: r["asset"] or r["fleet"]),
        Field("From", "date", of="period_start"),
        Field("To", "date", of="period_end"),
        Field("Distance", "figure", of=lambda r: data.amount(r["distance_km"], "km")),
        Field("Hours", "figure", of="operating_h"),
        Field("Why", of="why"),
        Field("Row", "code", of=place),
    ]
    sql = "FROM doubtful_running ORDER BY period_start DESC, file, sheet, line"
    note = "No pass depends on it. Correct the row or the register, or list it under confirm."
    return data.table("Running in doubt", fields, sql, note=note, source="doubtful_running")
