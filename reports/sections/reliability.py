"""Reliability by month, each target's demonstration, and the way from reported to chargeable."""

from collections import Counter, defaultdict
from itertools import groupby

from railram.core.results.verdicts import REASONS
from railram.core.sql import literal
from railram.core.verdict_words import verdict_words
from railram.reports.cells import day
from railram.reports.charts import (
    Axis,
    Band,
    Chart,
    DataSeries,
    Interval,
    Intervals,
    Plot,
    Reference,
)
from railram.reports.document import (
    Block,
    Cell,
    Heading,
    Paragraph,
    ReportColumn,
    ReportTable,
    Section,
)
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Row, pick
from railram.reports.sections.months import by_month
from railram.reports.sections.scores import axis_of, is_assumed, reason
from railram.reports.wording import requirement

_MOST_CHARTS = 40
# A target with a test plan is judged on the plan's own chart.
_PLANNED = ("sequential", "fixed_length")
# The reconciliation's columns: the classes of reason for which a record is out, then the standings.
_STEPS = {
    "window": "Outside window",
    "scope": "Outside scope",
    "suspended": "Suspended",
    "condition": "Fail the condition",
    "excused": "Excused",
    "cause": "Same cause",
    "in_doubt": "In doubt",
    "counted": "Counted",
}
# These columns are left out while they are empty.
_RARE_STEPS = {
    "suspended": "Suspended are the failures on days that a suspension takes out.",
    "cause": "Same cause are those whose cause is already counted, or in doubt.",
}


def reliability(data: ReportData) -> Section:
    """Return the monthly figures, a chart for each target, and the reconciliation."""
    # With no target, the section of months has these.
    blocks = by_month(data) if data.scores or not data.shows("months") else []
    if charts := _demonstrations(data):
        lead = (
            "Each curve gives the figure from the start of the target's window to that day, "
            "between its bounds. To be met, a target needs the whole band to end on its good side."
        )
        if any(row["test"] == "point" for row in data.scores):
            lead += ' With test = "point" the estimate decides instead.'
        if len(charts) > _MOST_CHARTS:
            lead += f" The first {_MOST_CHARTS} are drawn; the table target_curves has the rest."
        blocks += [Heading("Demonstration"), Paragraph(lead), *charts[:_MOST_CHARTS]]
    blocks += _reconciliation(data)
    empty = "This needs a target." if data.has_failures else "This needs failures, or totals."
    return Section("Reliability", blocks, empty)


def demonstration(data: ReportData, score: Row) -> Chart | None:
    """Return a target's curve or, with none, its figures now and as they were signed.

    One with no data has no chart, and one with a test plan, periods or trains has its own.
    """
    name = score["target"]
    if score["verdict"] == "no_data" or score["test"] in _PLANNED or data.target(name).is_divided:
        return None
    if len(points := data.once(_curves).get(name, [])) > 1:
        return _curve(data, score, points)
    return _latest_figures(data, score, data.once(_signed_scores))


def _demonstrations(data: ReportData) -> list[Chart]:
    charts = [chart for score in data.scores if (chart := demonstration(data, score))]
    return sorted(charts, key=lambda chart: not isinstance(chart, Plot))


def _curves(data: ReportData) -> dict[str, list[Row]]:
    points = data.rows("FROM target_curves ORDER BY target, day")
    return {name: list(rows) for name, rows in groupby(points, lambda row: row["target"])}


def _signed_scores(data: ReportData) -> list[Row]:
    if not data.signed:
        return []
    return data.rows(f"""
        SELECT signed_scorecard.* FROM signed_scorecard JOIN signed_packs USING (pack)
        WHERE signed_packs.window_end <= {literal(data.edition.last)} ORDER BY until, pack""")


def _curve(data: ReportData, score: Row, points: list[Row]) -> Plot:
    target, share = data.target(score["target"]), score["unit"] == "%"
    size, x = (100 if share else 1), pick(points, "day")
    required = score["required"] / size
    estimate, lower, upper = (pick(points, key, size) for key in ("estimate", "lower", "upper"))
    # The first months' bounds are so wide that they would flatten the rest.
    skipped = len(points) // 4
    seen = [v for curve in (estimate, lower, upper) for v in curve[skipped:] if v is not None]
    least, most = min([required, *seen]), max([required, *seen])
    if share:
        low, high = max(least - 0.3 * (1 - least), 0), 1.0
    else:
        usual = [v for v in (*estimate[skipped:], lower[-1]) if v is not None]
        low, high = 0, 1.2 * min(most, 3 * max([required, *usual]))
    return Plot(
        _title(data, score),
        Axis(scale="date"),
        axis_of(score, low, high),
        [
            Band(
                "Bounds",
                x,
                [low if v is None else min(max(v, low), high) for v in lower],
                [high if v is None else min(max(v, low), high) for v in upper],
            ),
            DataSeries("line", "Estimate", x, estimate, "main"),
            Reference(
                f"{score['direction'].replace('_', ' ').capitalize()} {target.required}", y=required
            ),
        ],
        alt=f"{requirement(target)}. {reason(score)}",
    )


def _latest_figures(data: ReportData, score: Row, signed: list[Row]) -> Intervals:
    """Return a chart for a target with no curve: its figures now and in the last signed packs."""
    target, share = data.target(score["target"]), score["unit"] == "%"
    same = [r for r in signed if (r["target"], r["unit"]) == (score["target"], score["unit"])]
    labelled = [(f"Pack {row['pack']}", row) for row in same[-6:]]
    labelled.append((f"To {day(score['window_end'])}", score))
    figures = ("estimate", "lower", "upper", "required")
    return Intervals(
        _title(data, score),
        axis_of(score, low=None if share else 0),
        [
            Interval(label, *(pick([row], key, 100 if share else 1)[0] for key in figures))
            for label, row in labelled
        ],
        label="Estimate with doubt, and bounds" if is_assumed(score) else "Estimate, with bounds",
        marker_label="Required",
        alt=f"{requirement(target)}. {reason(score)}",
    )


def _title(data: ReportData, score: Row) -> str:
    return f"{data.title(score['target'])}: {verdict_words(score)}"


def _reconciliation(data: ReportData) -> list[Block]:
    steps: dict[str, Counter[str]] = defaultdict(Counter)
    names = {}
    for row in data.rows("FROM target_reconciliation"):
        # A row of totals has no reason of its own for being out.
        step = REASONS.get(row["why"], "scope") if row["standing"] == "out" else row["standing"]
        steps[row["target"]][step] += row["records"]
        names[row["target"]] = data.title(row["target"]) + " (repairs)" * (
            row["counts"] == "repairs"
        )
    used = {step for counts in steps.values() for step in counts}
    shown = [step for step in _STEPS if step in used or step not in _RARE_STEPS]
    rows: list[list[Cell]] = [
        [names[name], steps[name].total(), *(steps[name][step] for step in shown)]
        for name in pick(data.scores, "target")
        if name in steps
    ]
    columns = [
        ReportColumn("Target"),
        *(ReportColumn(h, "count") for h in ("Reported", *(_STEPS[step] for step in shown))),
    ]
    note = (
        "Each row adds up: a record is taken out by the first rule that applies, from the left. "
        "Outside scope is another fleet, subsystem or LRU, or burn-in. The table target_failures "
        "gives every failure's standing, with its file and line."
    )
    note += "".join(f" {text}" for step, text in _RARE_STEPS.items() if step in used)
    if divided := [target for target in data.settings.targets if target.is_divided]:
        note += (
            " A target that is judged by period or by train has its whole window and all its "
            "trains here, so its counts differ from the scorecard's."
        )
    if any(target.count == "causes" for target in divided):
        note += " It counts a cause once in each period and train, so here every failure shows."
    if "totals" in data.delivered:
        note += " Totals appear only if their whole period is in the target's window and scope."
    table = ReportTable("From reported to chargeable", columns, rows, note=note, show=len(rows))
    return [table] if rows else []
