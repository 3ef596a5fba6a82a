"""Repair times: against prediction, by the eight steps, and as M(t)."""

import math

from railram.core.kinds import STEPS
from railram.core.words import amount, count, figure
from railram.reports.charts import Axis, Bar, DataSeries, Interval, Intervals, Plot, Ranking
from railram.reports.document import Block, Heading, Paragraph, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, marked_if, pick, tabulate, upper_bound

_TITLE = "Repair times"
_SHORT = ("Prepare", "Isolate", "Take apart", "Swap", "Refit", "Align", "Check", "Start up")
_HEADINGS = dict(zip(STEPS, _SHORT, strict=True))
_MMAX_BY = {"order_statistics": "rank", "lognormal": "fit"}
_MMAX_IS = {
    "order_statistics": "95 % end within {}.",
    "lognormal": "By a fit, 95 % end within {}.",
}
_DOUBT = "Repairs in doubt are taken the worse way, so an MTTR can be above the plain mean."


def repairs(data: ReportData) -> Section:
    """Return the project's repair times, then those of each LRU and each step."""
    whole = data.row("FROM mttr WHERE level = 'all' AND mttr_h IS NOT NULL AND repairs > 0")
    if not whole:
        empty = "This needs work orders with their times, or failures with restored_at."
        return Section(_TITLE, empty=empty)
    steps = data.rows("FROM repair_steps WHERE level = 'all' ORDER BY step_no")
    blocks: list[Block] = [
        Paragraph(f"{_lead(whole)} {took_no_time(data)}".rstrip()),
        _maintainability(data, whole),
    ]
    if steps:
        bars = [
            Bar(row["step"].capitalize(), row["mean_min"], amount(row["mean_min"], "min"))
            for row in steps
        ]
        measure = f"Mean of {count(steps[0]['repairs'], 'repair')} that give their steps"
        longest = max(steps, key=lambda row: row["mean_min"])
        alt = f"Mean minutes of each step; the longest is {longest['step']}."
        blocks.append(Ranking("The eight steps", measure, bars, alt=alt))
    return Section(_TITLE, blocks + _by_lru(data) + (_steps_by_lru(data) if steps else []))


def how_timed(data: ReportData, whole: Row) -> str:
    """Say where the repair times in a row of mttr come from."""
    elapsed = whole["by_elapsed_time"]
    if not elapsed:
        return "timed by hours of active work"
    if "work_orders" not in data.delivered:
        return "timed from failure to restoration, waiting included"
    which = "timed" if elapsed == whole["repairs"] else f"{elapsed:,} of them timed"
    return f"{which} from start to finish, waiting included"


def took_no_time(data: ReportData) -> str:
    """Return a warning if a tenth of the repairs, or more, have a length of zero."""
    share = data.row("SELECT max(share) AS share FROM maintainability WHERE hours = 0")["share"]
    if (share or 0) < 0.1:
        return ""
    return f"At least {100 * share:.0f} % took no time; if they lack times of day, the MTTR is off."


def _lead(whole: Row) -> str:
    text = (
        f"Over {count(whole['repairs'], 'timed repair')} the MTTR is {amount(whole['mttr_h'], 'h')}"
    )
    if whole["mttr_upper_h"]:
        text += f" (at most {amount(whole['mttr_upper_h'], 'h', 'up')})"
    if whole["predicted_mttr_h"]:
        text += f", against a predicted {amount(whole['predicted_mttr_h'], 'h')}"
    text += f". The median is {amount(whole['median_h'], 'h')}."
    for key, words in (
        ("mmax_h", _MMAX_IS.get(whole["mmax_method"], "")),
        ("waiting_h", "Waiting adds {} on average."),
        ("labour_h", "Labour, summed over the crew, is {} on average."),
    ):
        text += " " + words.format(amount(whole[key], "h")) if whole[key] else ""
    if whole["in_doubt"]:
        text += f" {_DOUBT}"
    if whole["untimed"]:
        text += f" Left out as untimed: {count(whole['untimed'], 'repair')}."
    return f"{text} {whole['note']}" if whole["note"] else text


def _maintainability(data: ReportData, whole: Row) -> Plot:
    points = data.rows("FROM maintainability ORDER BY share")
    series = [
        DataSeries("points", "Observed", pick(points, "hours"), pick(points, "share"), "main")
    ]
    if fit := data.rows("FROM maintainability_fit ORDER BY share"):
        hours, shares = pick(fit, "hours"), pick(fit, "share")
        series.append(DataSeries("line", "Lognormal fit", hours, shares, "second"))
    return Plot(
        "M(t): repairs done within a time",
        Axis("Hours", "log"),
        Axis("Repairs done", "percent", 0, 1),
        series,
        alt=f"The share of repairs done by each time; half take {figure(whole['median_h'])} h.",
    )


def _by_lru(data: ReportData) -> list[Block]:
    found, total = data.top("""
        FROM mttr WHERE level = 'lru' AND lru IS NOT NULL AND repairs > 0
        ORDER BY -mttr_h, fleet, lru""")
    if not found:
        return []
    figures = ("mttr_h", "mttr_lower_h", "mttr_upper_h", "predicted_mttr_h")
    drawn = [Interval(data.named(row, "lru"), *(row[k] for k in figures)) for row in found[:15]]
    fields = [
        data.fleet,
        Field("LRU", of="lru"),
        Field("Repairs", "count", of="repairs"),
        Field("Predicted (h)", "figure", of="predicted_mttr_h"),
        Field("MTTR (h)", "figure", of=lambda r: marked_if(_slower_than_predicted(r), r["mttr_h"])),
        upper_bound("Upper bound (h)", "mttr_upper_h"),
        Field("Median (h)", "figure", of="median_h"),
        Field("Mmax (h)", "figure", of="mmax_h"),
        Field("Mmax by", of=lambda r: _MMAX_BY.get(r["mmax_method"])),
        Field("Untimed", "count", excel_only=True, of="untimed"),
        Field("Waiting (h)", "figure", excel_only=True, of="waiting_h"),
        Field("Labour (h)", "figure", excel_only=True, of="labour_h"),
    ]
    # A few repairs give a bound so long that it would flatten every other row.
    longest = max(max(row.estimate or 0, row.marker or 0) for row in drawn)
    far = any((row.upper or math.inf) > 2 * longest for row in drawn)
    note = "An MTTR is marked where even its lower bound is longer than the prediction."
    if any(row["mttr_upper_h"] is None for row in found):
        note += " Where the repairs are too few or too unlike, there is no upper bound."
    if any(row["mmax_method"] == "lognormal" for row in found):
        note += " An Mmax by fit, from few repairs, assumes a lognormal, and is often too short."
    if any(row["in_doubt"] for row in found):
        note += f" {_DOUBT}"
    return [
        Heading("By LRU"),
        Intervals(
            "MTTR of the slowest LRUs",
            Axis("MTTR (h)", low=0, high=2 * longest if far else None),
            drawn,
            alt="Each LRU's measured MTTR and its bounds, beside the supplier's prediction.",
        ),
        tabulate("Repair times per LRU", fields, found, note=note, total=total, source="mttr"),
    ]


def _slower_than_predicted(row: Row) -> bool:
    return (row["mttr_lower_h"] or 0) > (row["predicted_mttr_h"] or math.inf)


def _steps_by_lru(data: ReportData) -> list[Block]:
    means = ", ".join(
        f"round(max(mean_min) FILTER (step = '{step}'), 1) AS {step}" for step in STEPS
    )
    name = "lru || coalesce(' (' || fleet || ')', '')" if data.many_fleets else "lru"
    table = data.table(
        "Mean minutes of each step",
        [Field("LRU", of="name"), *(Field(h, "figure", of=step) for step, h in _HEADINGS.items())],
        f"""SELECT {name} AS name, {means} FROM repair_steps WHERE lru IS NOT NULL
        GROUP BY fleet, lru ORDER BY -sum(mean_min), fleet, lru""",
        show=12,
        source="repair_steps",
    )
    return [table] if table.rows else []
