"""Month by month, as the contract counts: only the failures that each target charges."""

from itertools import groupby

from railram.core.words import count
from railram.reports.cells import month, written
from railram.reports.charts import Axis, DataSeries, Plot, Reference
from railram.reports.document import Block, Cell, Paragraph, ReportColumn, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, pick, tabulate
from railram.reports.sections.months import by_month
from railram.reports.sections.scores import (
    axis_of,
    demonstrated,
    exposure,
    figure_of,
    required,
    tally,
)
from railram.reports.wording import days_in_brief

_TITLE = "Month by month"
_DRAWN, _ACROSS, _DOWN, _MOST_TARGETS = 2, 6, 6, 20


def contract_months(data: ReportData) -> Section:
    """Return the months of the targets on MDBF and MTBF; with no target, those of all failures."""
    if not data.scores:
        return Section(_TITLE, by_month(data), "This needs a source of failures, or of totals.")
    months = _months(data)
    if not months:
        empty = "This needs a target on MDBF or MTBF that is judged on one window."
        return Section(_TITLE, empty=empty)
    lead = (
        "Only the failures that each target counts are here. A month alone has no verdict, since "
        "it swings by chance: what is judged is the figure demonstrated so far."
    )
    if any(data.target(name).rolling_months for name in months):
        lead += " A rolling window has that figure for its latest month only."
    if undated := data.undated_in_doubt:
        lead += (
            f" No month has the {count(undated, 'failure')} with no date, which the verdicts do."
        )
    # The settings' first targets are taken to be the contract's chief ones.
    chief = sorted(months, key=lambda name: bool(data.target(name).plan))[:_DRAWN]
    blocks: list[Block] = [Paragraph(lead), *data.quiet_log]
    title = f"{data.title(chief[0])}: the latest months"
    latest = months[chief[0]][::-1][:_DOWN]
    blocks.append(tabulate(title, _FIELDS, latest, only_in="page"))
    if len(months) > 1:
        blocks.append(_counts(data, months))
    blocks += [_chart(data, months[name]) for name in chief if len(months[name]) > 1]
    if data.edition.is_pack:
        fields = [*data.target_fields, *_FIELDS]
        every = [row for own in months.values() for row in own]
        blocks.append(tabulate("Each target's months", fields, every, only_in="workbook"))
    return Section(_TITLE, blocks)


def _months(data: ReportData) -> dict[str, list[Row]]:
    """Return each target's months as rows like its score, with its figures up to each."""
    found = data.rows("""
        SELECT
            own.* EXCLUDE (estimate), own.estimate AS own_estimate,
            so_far.estimate, so_far.lower, so_far.upper
        FROM target_months AS own
        JOIN target_curves AS so_far ON so_far.target = own.target AND day = period_end
        ORDER BY own.target, period_end""")
    own = {name: [*rows] for name, rows in groupby(found, lambda row: row["target"])}
    for name, rows in own.items():
        # An earlier month was judged on another window, which the curve does not have.
        for row in rows[:-1] if data.target(name).rolling_months else ():
            row.update(estimate=None, lower=None, upper=None)
    return {
        score["target"]: [score | row for row in own[score["target"]]]
        for score in data.scores
        if score["target"] in own
    }


def _name(row: Row) -> str:
    return days_in_brief(row["period_start"], row["period_end"])


def _alone(row: Row) -> Cell:
    failed = row["failures"] or row["in_doubt"]
    return figure_of(row, "own_estimate") if failed or not row["exposure"] else "No failure"


_FIELDS = (
    Field("Month", of=_name),
    Field("Counted", "count", of="failures"),
    Field("In doubt", "count", of="in_doubt"),
    Field("Exposure", "figure", of=exposure),
    Field("The month alone", "figure", of=_alone),
    Field("Demonstrated so far", "figure", of=demonstrated),
    Field("Required", "figure", of=required),
)


def _chart(data: ReportData, rows: list[Row]) -> Plot:
    last, x = rows[-1], pick(rows, "period_end")
    title = data.title(last["target"])
    so_far = [demonstrated(row).value for row in rows]
    return Plot(
        title,
        Axis(scale="date"),
        axis_of(last, low=0),
        [
            DataSeries("points", "Month alone", x, pick(rows, "own_estimate"), "muted"),
            DataSeries("line", "Demonstrated", x, so_far, "main"),
            Reference("Required", y=last["required"]),
        ],
        alt=f"{title}: each month alone, and a line that ends at the figure demonstrated, "
        f"{written(demonstrated(last))}, against {written(required(last))}.",
    )


def _counts(data: ReportData, months: dict[str, list[Row]]) -> ReportTable:
    shown = sorted({r["period_end"].replace(day=1) for own in months.values() for r in own})
    shown = shown[-_ACROSS:]

    def cell(own: list[Row]) -> Cell:
        return tally(sum(pick(own, "failures")), sum(pick(own, "in_doubt"))) if own else None

    rows = [
        [
            data.title(name),
            *(cell([r for r in own if r["period_end"].replace(day=1) == one]) for one in shown),
        ]
        for name, own in months.items()
    ]
    columns = [ReportColumn("Target"), *(ReportColumn(month(one), "count") for one in shown)]
    note = "After a plus sign are those in doubt."
    if "totals" in data.delivered:
        note += " A row of totals has its failures in the month in which it ends."
    return ReportTable(
        "Failures that each target counts",
        columns,
        rows,
        note=note,
        show=_MOST_TARGETS,
        source="target_months",
        only_in="page",
    )
