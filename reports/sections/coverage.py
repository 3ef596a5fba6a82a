"""What a pass may rest on: the days that each log covers, and the running that is in doubt."""

from itertools import groupby

from railram.reports.cells import day
from railram.reports.document import Block, Column, Table
from railram.reports.figures.charts import Lane, Span, Timeline, Tone
from railram.reports.sections.source import Row, Source
from railram.reports.wording import place

_COVERS: dict[str | None, tuple[str, Tone]] = {
    "rows": ("Covered by its rows", "main"),
    "totals": ("Covered by totals", "third"),
    "complete_to": ("Covered only by complete_to", "second"),
    None: ("Not covered", "bad"),
}


def coverage(source: Source) -> list[Block]:
    """The timeline, and a table of each sort of thing that is amiss."""
    stretches = source.rows(
        """SELECT *, bool_and(covered) OVER (PARTITION BY records, source, fleet, asset) AS whole
        FROM coverage
        ORDER BY whole, records, source, fleet, asset NULLS FIRST, covered DESC, first_day, clock"""
    )
    if not stretches:
        return []
    tables = [_gaps(source), _running(source)]
    return [_timeline(source, stretches), *(table for table in tables if table.rows)]


def _timeline(source: Source, stretches: list[Row]) -> Timeline:
    lanes = [
        Lane(label, [Span(r["first_day"], r["last_day"], *_COVERS[r["covered_by"]]) for r in own])
        for label, own in groupby(stretches, key=lambda row: _lane(source, row))
    ]
    bare = [row for row in stretches if not row["covered"]]
    alt = "Every log covers all the days on which it was needed."
    if bare:
        first, last = min(r["first_day"] for r in bare), max(r["last_day"] for r in bare)
        alt = f"Some days from {day(first)} to {day(last)} are not covered."
    note = "A target is met only if every log that it needs covers its window."
    return Timeline("The days that each log covers", lanes, alt=alt, note=f"{alt} {note}")


def _lane(source: Source, row: Row) -> str:
    log = row["source"] or f"Any source of {row['records']}"
    whose = row["asset"] or (row["fleet"] if source.many_fleets else None)
    return f"{log}: {whose}" if whose else log


def _gaps(source: Source) -> Table:
    return source.table(
        "Days that are not covered",
        [Column("From", "date"), Column("To", "date"), Column("What is missing"), Column("Cure")],
        """SELECT DISTINCT first_day, last_day, gap, cure FROM coverage WHERE NOT covered
        ORDER BY last_day DESC, first_day, gap, cure""",
        source="coverage",
    )


def _running(source: Source) -> Table:
    found, total = source.top("FROM doubtful_running ORDER BY period_start DESC, file, sheet, line")
    columns = [Column("Asset or fleet"), Column("From", "date"), Column("To", "date")]
    columns += [Column("Distance", "figure"), Column("Hours", "figure")]
    return Table(
        "Running in doubt",
        [*columns, Column("Why"), Column("Row", "code")],
        [
            [
                row["asset"] or row["fleet"],
                row["period_start"],
                row["period_end"],
                source.amount(row["distance_km"], "km"),
                row["operating_h"],
                row["why"],
                place(row),
            ]
            for row in found
        ],
        note="No pass rests on it. Correct the row or the register, or list it under confirm.",
        total=total,
        source="doubtful_running",
    )
