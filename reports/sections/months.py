"""The project's failures month by month, and its fleets side by side."""

from railram.core.words import amount, count
from railram.reports.charts import Axis, DataSeries, Plot
from railram.reports.document import Block, Note, ReportTable
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import (
    Field,
    Row,
    lower_bound,
    name_in,
    pick,
    tabulate,
    upper_bound,
)

_NOT_THE_CONTRACT = (
    "These are not the contract's figures. They count every failure that is not excused, and a "
    "target may count only some, so do not set them against what is required."
)


def by_month(data: ReportData) -> list[Block]:
    """Return the monthly charts and table, and a table of the fleets if there are several."""
    if not data.has_failures or not data.edition.last:
        return []
    name, unit, months = data.measure.mean.upper(), data.measure.unit, _months(data)
    x = pick(months, "month")
    bars = [DataSeries("bars", "Counted", x, pick(months, "counted"), "main")]
    if any(pick(months, "doubtful")):
        bars.append(DataSeries("bars", "In doubt", x, pick(months, "doubtful"), "second"))
    blocks: list[Block] = [
        *data.quiet_log,
        *[Note(_NOT_THE_CONTRACT)] * bool(data.scores),
        Plot(
            "All failures by month",
            Axis(scale="date"),
            Axis("Failures", "count", low=0),
            bars,
            alt="Bars of the failures, for each month of the window.",
        ),
    ]
    if any(pick(months, "pooled")):
        now = months[-1]["pooled"]
        blocks.append(
            Plot(
                f"{name} of all failures, by month",
                Axis(scale="date"),
                Axis(f"{name} ({unit})", low=0),
                [
                    DataSeries("points", "Month", x, pick(months, "mean"), "muted"),
                    DataSeries("line", "Pooled over 12 months", x, pick(months, "pooled"), "main"),
                ],
                alt=f"Each month's {name}, and a line pooled over twelve months"
                + (f" that ends at {amount(now, unit)}." if now else "."),
            )
        )
    fields = [
        Field("Month", "month", of="month"),
        Field("Counted", "count", of="counted"),
        Field("In doubt", "count", of="doubtful"),
        Field(f"Exposure ({unit})", "figure", of="ran"),
        Field(f"{name} ({unit})", "figure", of="mean"),
        Field(f"Pooled {name} ({unit})", "figure", of="pooled"),
        Field("Months pooled", "count", of="months_pooled"),
    ]
    title, note = "All failures, latest month first", _months_note(data, months)
    blocks.append(tabulate(title, fields, months[::-1], note=note, show=12, source="monthly_rates"))
    if data.many_fleets:
        blocks.append(_by_fleet(data))
    return blocks


def _months(data: ReportData) -> list[Row]:
    """Return the project's months in the report's unit, with blanks where totals have a gap."""
    measure = data.measure
    mean, stored, size = measure.mean, measure.stored, measure.size
    return data.rows(f"""
        SELECT
            month,
            if(gap_in_totals, NULL, failures) AS counted,
            if(gap_in_totals, NULL, in_doubt) AS doubtful,
            nullif({measure.exposure}, if(gap_in_totals, 0, NULL)) / {size} AS ran,
            {mean}_{stored} / {size} AS mean,
            {mean}_12m_{stored} / {size} AS pooled,
            months_pooled
        FROM monthly_rates WHERE level = 'all' ORDER BY month""")


def _months_note(data: ReportData, months: list[Row]) -> str:
    said = []
    if "failures" in data.delivered:
        said.append("Every logged failure that is not excused, whatever its delay.")
    if "totals" in data.delivered:
        said.append(
            "A row of totals has its failures in the month in which it ends; a dash is what the "
            "totals do not tell."
        )
    said.append("Pooled is total exposure over total failures.")
    if any(pick(months, "doubtful")):
        said.append(f"Each {data.measure.mean.upper()} includes those in doubt.")
    dated = sum((row["counted"] or 0) + (row["doubtful"] or 0) for row in months)
    if undated := data.whole["failures"] + data.whole["in_doubt"] - dated:
        said.append(f"Left out for having no date: {count(undated, 'failure')}.")
    if data.whole["basis"] == "calendar":
        said.append("No usage was delivered, so exposure is calendar time.")
    return " ".join(said)


def _by_fleet(data: ReportData) -> ReportTable:
    measure = data.measure
    mean, stored, size, unit = measure.mean, measure.stored, measure.size, measure.unit
    fields = [
        Field("Fleet", of=name_in("fleet")),
        Field("Counted", "count", of="failures"),
        Field("In doubt", "count", of="in_doubt"),
        Field(f"Exposure ({unit})", "figure", of="ran"),
        lower_bound(f"Lower bound ({unit})", "lower"),
        Field(f"{mean.upper()} ({unit})", "figure", of="mean"),
        upper_bound(f"Upper bound ({unit})", "upper"),
    ]
    return data.table(
        "Fleets over the whole window",
        fields,
        f"""SELECT *, {measure.exposure} / {size} AS ran, {mean}_{stored} / {size} AS mean,
            {mean}_lower_{stored} / {size} AS lower, {mean}_upper_{stored} / {size} AS upper
        FROM failure_rates WHERE level = 'fleet' ORDER BY {mean}_{stored}, fleet""",
        note="The least reliable first.",
        source="failure_rates",
    )
