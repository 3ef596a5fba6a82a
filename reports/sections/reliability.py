"""Reliability by month, each target's demonstration, and the way from reported to chargeable."""

from collections import Counter, defaultdict
from itertools import groupby

from railram.core.words import amount
from railram.reports.cells import VERDICTS, day
from railram.reports.document import Block, Cell, Column, Heading, Paragraph, Section, Table
from railram.reports.figures.charts import (
    Axis,
    Band,
    Chart,
    Interval,
    Intervals,
    Plot,
    Reference,
    Series,
)
from railram.reports.sections.source import Row, Source, indicator_name, pick, requirement

_MOST_CHARTS = 40
# A target with a test plan is judged on the plan's own chart.
_PLANNED = ("sequential", "fixed_length")
_OUT = {"outside the window": 0, "does not meet the condition": 2, "excused": 3}


def reliability(source: Source) -> Section:
    """Make the section."""
    blocks: list[Block] = []
    if source.delivered & {"failures", "totals"} and source.edition.last:
        blocks += _by_month(source)
    if charts := _demonstrations(source):
        lead = (
            "Each curve gives the figure from the start of the target's window to that day, "
            "between "
            "its bounds. To be met, a target needs the whole band to end on its good side."
        )
        if len(charts) > _MOST_CHARTS:
            lead += f" The first {_MOST_CHARTS} are drawn; the table target_curves has the rest."
        blocks += [Heading("Demonstration"), Paragraph(lead), *charts[:_MOST_CHARTS]]
    blocks += _reconciliation(source)
    return Section("Reliability", blocks, "This needs a source of failures, or of totals.")


def _by_month(source: Source) -> list[Block]:
    measure = source.measure
    mean, name, unit = measure.mean, measure.mean.upper(), measure.unit
    query = f"""SELECT
            month, failures, in_doubt, {measure.exposure} / {measure.size} AS ran,
            nullif(ran, 0) / nullif(failures + in_doubt, 0) AS mean,
            {mean}_12m_{measure.stored} / {measure.size} AS pooled, months_pooled
        FROM monthly_rates WHERE level = 'all' ORDER BY month"""
    months = source.rows(query)
    x = pick(months, "month")
    bars = [Series("bars", "Counted", x, pick(months, "failures"), "main")]
    if any(pick(months, "in_doubt")):
        bars.append(Series("bars", "In doubt", x, pick(months, "in_doubt"), "second"))
    blocks: list[Block] = [
        Plot(
            "Failures by month",
            Axis(scale="date"),
            Axis("Failures", "count", low=0),
            bars,
            alt="Bars of the failures that are not excused, for each month of the period.",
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
    note = (
        "Every failure that is not excused, whatever its delay. Pooled is total exposure over "
        "total "
        "failures, those in doubt included."
    )
    if source.whole["basis"] == "calendar":
        note += " No usage was delivered, so exposure is calendar time."
    columns = [
        Column("Month", "month"),
        Column("Counted", "count"),
        Column("In doubt", "count"),
        Column(f"Exposure ({unit})", "figure"),
        Column(f"{name} ({unit})", "figure"),
        Column(f"Pooled {name} ({unit})", "figure"),
        Column("Months pooled", "count"),
    ]
    rows = [list(row.values()) for row in reversed(months)]
    blocks.append(
        Table("Months, latest first", columns, rows, note=note, show=12, source="monthly_rates")
    )
    if source.many_fleets:
        blocks.append(_by_fleet(source))
    return blocks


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


def _demonstrations(source: Source) -> list[Chart]:
    points = source.rows("FROM target_curves ORDER BY target, day")
    curves = {name: list(rows) for name, rows in groupby(points, lambda row: row["target"])}
    judged = [r for r in source.scores if r["verdict"] != "no_data" and r["test"] not in _PLANNED]
    drawn = [row for row in judged if len(curves.get(row["target"], ())) > 1]
    signed = source.rows("""
        SELECT signed_scorecard.* FROM signed_scorecard JOIN signed_packs USING (pack)
        ORDER BY until, pack""")
    within = {row["pack"] for row in source.signed}
    signed = [row for row in signed if row["pack"] in within]
    return [
        *(_curve(source, row, curves[row["target"]]) for row in drawn),
        *(_standing(source, row, signed) for row in judged if row not in drawn),
    ]


def _curve(source: Source, score: Row, points: list[Row]) -> Plot:
    target, share = source.target(score["target"]), score["unit"] == "%"
    size, x = (100 if share else 1), pick(points, "day")
    required = score["required"] / size
    estimate, lower, upper = (pick(points, key, size) for key in ("estimate", "lower", "upper"))
    # The first months' bounds are so wide that they would flatten the rest.
    settled = len(points) // 4
    seen = [v for curve in (estimate, lower, upper) for v in curve[settled:] if v is not None]
    least, most = min([required, *seen]), max([required, *seen])
    if share:
        low, high = max(least - 0.3 * (1 - least), 0), 1.0
    else:
        usual = [v for v in (*estimate[settled:], lower[-1]) if v is not None]
        low, high = 0, 1.2 * min(most, 3 * max([required, *usual]))
    name = indicator_name(target)
    return Plot(
        _title(score),
        Axis(scale="date"),
        Axis(
            name if share else f"{name} ({score['unit']})",
            "percent" if share else "linear",
            low,
            high,
        ),
        [
            Band(
                "Bounds",
                x,
                [low if v is None else min(max(v, low), high) for v in lower],
                [high if v is None else min(max(v, low), high) for v in upper],
            ),
            Series("line", "Estimate", x, estimate, "main"),
            Reference(
                f"{score['direction'].replace('_', ' ').capitalize()} {target.required}", y=required
            ),
        ],
        alt=f"{requirement(target)}. {score['reason']}",
    )


def _standing(source: Source, score: Row, signed: list[Row]) -> Intervals:
    """A target with no curve: where it stands now, and where it stood in the last signed packs."""
    target, share = source.target(score["target"]), score["unit"] == "%"
    same = [r for r in signed if (r["target"], r["unit"]) == (score["target"], score["unit"])]
    labelled = [(f"Pack {row['pack']}", row) for row in same[-6:]]
    labelled.append((f"To {day(score['window_end'])}", score))
    figures = ("estimate", "lower", "upper", "required")
    name = indicator_name(target)
    return Intervals(
        _title(score),
        Axis(name, "percent") if share else Axis(f"{name} ({score['unit']})", low=0),
        [
            Interval(label, *(pick([row], key, 100 if share else 1)[0] for key in figures))
            for label, row in labelled
        ],
        label="Estimate, with bounds",
        marker_label="Required",
        alt=f"{requirement(target)}. {score['reason']}",
    )


def _title(score: Row) -> str:
    return f"{score['target']}: {VERDICTS[score['verdict']].lower()}"


def _reconciliation(source: Source) -> list[Block]:
    steps: dict[str, Counter[int]] = defaultdict(Counter)
    names = {}
    for row in source.rows("FROM target_reconciliation"):
        step = {"in_doubt": 4, "counted": 5}.get(row["standing"], _OUT.get(row["why"], 1))
        steps[row["target"]][step] += row["records"]
        names[row["target"]] = row["target"] + " (repairs)" * (row["counts"] == "repairs")
    rows: list[list[Cell]] = [
        [names[name], steps[name].total(), *(steps[name][step] for step in range(6))]
        for name in pick(source.scores, "target")
        if name in steps
    ]
    headings = ("Reported", "Outside window", "Outside scope", "Fail the condition", "Excused")
    columns = [Column("Target"), *(Column(h, "count") for h in (*headings, "In doubt", "Counted"))]
    note = (
        "Each row adds up: a record is taken out by the first rule that applies, from the left. "
        "Outside scope is another fleet, subsystem or LRU, or burn-in. The table target_failures "
        "gives every failure's standing, with its file and line."
    )
    if "totals" in source.delivered:
        note += " Totals appear only if their whole period is in the target's window and scope."
    table = Table("From reported to chargeable", columns, rows, note=note, show=len(rows))
    return [table] if rows else []
