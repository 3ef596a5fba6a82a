"""The project's failures month by month, and its fleets side by side."""

from railram.core.sql import literal
from railram.core.words import amount, count
from railram.reports.document import Block, Column, Table
from railram.reports.figures.charts import Axis, Plot, Series
from railram.reports.sections.source import Row, Source, pick


def by_month(source: Source) -> list[Block]:
    """Make the charts and tables."""
    name, unit, months = source.measure.mean.upper(), source.measure.unit, _months(source)
    x = pick(months, "month")
    bars = [Series("bars", "Counted", x, pick(months, "counted"), "main")]
    if any(pick(months, "doubtful")):
        bars.append(Series("bars", "In doubt", x, pick(months, "doubtful"), "second"))
    blocks: list[Block] = [
        Plot(
            "Failures by month",
            Axis(scale="date"),
            Axis("Failures", "count", low=0),
            bars,
            alt="Bars of the failures, for each month of the period.",
        )
    ]
    if any(pick(months, "pooled")):
        now = months[-1]["pooled"]
        blocks.append(
            Plot(
                f"{name} by month",
                Axis(scale="date"),
                Axis(f"{name} ({unit})", low=0),
                [
                    Series("points", "Month", x, pick(months, "mean"), "muted"),
                    Series("line", "Pooled over 12 months", x, pick(months, "pooled"), "main"),
                ],
                alt=f"Each month's {name}, and a line pooled over twelve months"
                + (f" that ends at {amount(now, unit)}." if now else "."),
            )
        )
    columns = [
        Column("Month", "month"),
        Column("Counted", "count"),
        Column("In doubt", "count"),
        Column(f"Exposure ({unit})", "figure"),
        Column(f"{name} ({unit})", "figure"),
        Column(f"Pooled {name} ({unit})", "figure"),
        Column("Months pooled", "count"),
    ]
    keys = ("month", "counted", "doubtful", "ran", "mean", "pooled", "months_pooled")
    rows = [[row[key] for key in keys] for row in reversed(months)]
    note = _months_note(source, months)
    blocks.append(
        Table("Months, latest first", columns, rows, note=note, show=12, source="monthly_rates")
    )
    if source.many_fleets:
        blocks.append(_by_fleet(source))
    return blocks


def _months(source: Source) -> list[Row]:
    """The project's months, with a blank for whatever its totals can't say of one."""
    measure = source.measure
    months = source.rows(f"""
        SELECT
            month, last_day(month) AS last, failures AS counted, in_doubt AS doubtful,
            {measure.exposure} / {measure.size} AS ran,
            nullif(ran, 0) / nullif(failures + in_doubt, 0) AS mean,
            {measure.mean}_12m_{measure.stored} / {measure.size} AS pooled, months_pooled
        FROM monthly_rates WHERE level = 'all' ORDER BY month""")
    if "totals" not in source.delivered:
        return months
    first, last = literal(source.edition.first), literal(source.edition.last)
    long = source.rows(f"""
        SELECT DISTINCT period_start, period_end FROM totals
        WHERE period_end - period_start >= 31 AND period_start >= {first} AND period_end <= {last}
    """)
    for row in months:
        ends = [
            span["period_end"]
            for span in long
            if span["period_start"] <= row["last"] and row["month"] <= span["period_end"]
        ]
        # Until a long row ends, its months have their share of its exposure but no failures.
        unfinished = any(end > row["last"] for end in ends)
        skipped = "failures" not in source.delivered and not row["ran"]
        if ends:
            row["mean"] = None
        if (unfinished or skipped) and not row["counted"] + row["doubtful"]:
            row |= {"counted": None, "doubtful": None, "ran": row["ran"] or None}
    return months


def _months_note(source: Source, months: list[Row]) -> str:
    said = []
    if "failures" in source.delivered:
        said.append("Every logged failure that is not excused, whatever its delay.")
    if "totals" in source.delivered:
        said.append(
            "A row of totals has its failures in the month in which it ends; a dash is what the "
            "totals do not tell."
        )
    said.append("Pooled is total exposure over total failures.")
    if any(pick(months, "doubtful")):
        said.append(f"Each {source.measure.mean.upper()} includes those in doubt.")
    dated = sum((row["counted"] or 0) + (row["doubtful"] or 0) for row in months)
    if undated := source.whole["failures"] + source.whole["in_doubt"] - dated:
        said.append(f"Left out for want of a date: {count(undated, 'failure')}.")
    if source.whole["basis"] == "calendar":
        said.append("No usage was delivered, so exposure is calendar time.")
    return " ".join(said)


def _by_fleet(source: Source) -> Table:
    measure = source.measure
    mean, stored, size, unit = measure.mean, measure.stored, measure.size, measure.unit
    return source.table(
        "Fleets over the whole period",
        [
            Column("Fleet"),
            Column("Counted", "count"),
            Column("In doubt", "count"),
            Column(f"Exposure ({unit})", "figure"),
            Column(f"Lower bound ({unit})", "figure", rounding="down"),
            Column(f"{mean.upper()} ({unit})", "figure"),
            Column(f"Upper bound ({unit})", "figure", rounding="up"),
        ],
        f"""SELECT
            coalesce(fleet, 'Not given'), failures, in_doubt, {measure.exposure} / {size},
            {mean}_lower_{stored} / {size}, {mean}_{stored} / {size}, {mean}_upper_{stored} / {size}
        FROM failure_rates WHERE level = 'fleet' ORDER BY {mean}_{stored}, fleet""",
        note="The least reliable first.",
        source="failure_rates",
    )
