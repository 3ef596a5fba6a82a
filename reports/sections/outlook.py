"""Forecasts: next quarter's failures, when targets should be reached, and open actions."""

import datetime as dt

from railram.core.sql import literal
from railram.core.words import figure, percent
from railram.reports.charts import Axis, DataSeries, Plot, Reference
from railram.reports.document import Block, Paragraph, ReportTable, Section
from railram.reports.sections.chances import chances
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, Row, fleet_name, pick

_MOST_CHARTS = 2


def outlook(data: ReportData) -> Section:
    """Return the forecasts for fleets and targets, and what open actions should bring."""
    if not data.row("FROM forecasts WHERE expected IS NOT NULL"):
        return Section("Outlook", empty="A forecast needs five dated failures, and their exposure.")
    lead = Paragraph(
        "These figures start from the failure rate of the last months. It moves on as fitted only "
        "where a trend is shown, and the fleet runs as in its last 91 days. They include the "
        "failures in doubt, and they decide no verdict."
    )
    tables = [make(data) for make in (_fleets, _targets, _projections)]
    blocks: list[Block] = [lead, *data.quiet_log, *(table for table in tables if table.rows)]
    return Section("Outlook", [*blocks, *_stages(data)])


def _next_quarter(data: ReportData) -> list[Field]:
    return [
        Field("Trend", of=_trend),
        data.exposure("Between failures now", "mtbf_instant"),
        Field("Failures next quarter", "figure", of="expected"),
        Field("Likely range", of=_range),
    ]


def _trend(row: Row) -> str | None:
    if row["trend"] in (None, "none"):
        return row["trend"] and "None shown"
    return f"{row['trend'].capitalize()}" + (f", β = {figure(row['beta'])}" if row["beta"] else "")


def _reached(row: Row) -> dt.date | str | None:
    if row["outlook"] != "out_of_reach":
        day: dt.date | None = row["reached_on"]
        return "There now" if row["outlook"] == "reached" else day
    return "Not in 30 years" if row["trend"] == "improving" and row["beta"] else "Not at this rate"


def _range(row: Row) -> str | None:
    lower, upper = row["expected_lower"], row["expected_upper"]
    return None if lower is None or upper is None else f"{lower:,} to {upper:,}"


def _fleets(data: ReportData) -> ReportTable:
    fields = [
        Field("Fleet", of=fleet_name),
        *_next_quarter(data),
        Field("Levels off", "month", of="levels_off_on"),
        Field("Rate halved", "month", excel_only=True, of="halved_on"),
    ]
    note = (
        f"A quarter is 91 days. Each end of the range is one-sided at {data.level}, and allows "
        "for how far such forecasts have missed before. Growth levels off when another quarter "
        "cuts the rate by under 1 %."
    )
    clauses = """
        WHERE level = 'fleet'
            OR level = 'all' AND (SELECT count(*) FROM forecasts WHERE level = 'fleet') > 1
        ORDER BY level, expected DESC, fleet"""
    return data.short_list("Failures to expect, by fleet", fields, "forecasts", clauses, note)


def _targets(data: ReportData) -> ReportTable:
    fields = [
        *data.target_fields,
        data.exposure("Required", "required"),
        *_next_quarter(data),
        Field("Rate of the day reaches it", "month", excel_only=True, of=_reached),
    ]
    note = (
        "A rate of the day that is as good as required is not yet a pass: a verdict uses the "
        "whole window, and its bound."
    )
    if data.shows("chances") and (dates := data.once(chances)).blocks:
        note += f' "{dates.title}" has the date of a pass.'
    if any(target.mission_h for target in data.settings.targets):
        note += " For a mission, Required is the MTBF that its target implies."
    if any(target.is_divided for target in data.settings.targets):
        note += " A target that has ended, or is judged by period or by train, is not listed."
    title = "The targets on their present trend"
    ahead = f"coalesce(period_start > {literal(data.edition.last)}, true)"
    return data.short_list(title, fields, "forecasts", f"WHERE level = 'target' AND {ahead}", note)


def _projections(data: ReportData) -> ReportTable:
    fields = [
        Field("Fleet", of=fleet_name),
        Field("Open actions", "count", of="actions"),
        Field("Failures", "count", of="failures"),
        Field("Addressed", "count", of="addressed"),
        data.exposure("Measured", "mtbf_demonstrated"),
        data.exposure("Projected", "mtbf_projected"),
        data.exposure("Potential", "mtbf_potential"),
    ]
    note = (
        "Mean exposure between failures over the whole window, as it was and as the actions' "
        "stated effectiveness would have made it. Projected allows for faults not yet seen, and "
        "Potential does not."
    )
    title, order = "What the open actions should bring", "ORDER BY addressed DESC, fleet"
    return data.short_list(title, fields, "growth_projections", order, note)


def _stages(data: ReportData) -> list[Block]:
    fleets = data.rows(
        "SELECT fleet FROM growth_stages GROUP BY fleet ORDER BY sum(trials) DESC, fleet"
    )
    blocks: list[Block] = [_clean_days(data, fleet) for fleet in fleets[:_MOST_CHARTS]]
    if len(fleets) > _MOST_CHARTS:
        drawn = f"The {_MOST_CHARTS} largest of {len(fleets):,} fleets are drawn"
        blocks.append(Paragraph(f"{drawn}; the table growth_stages has them all."))
    return blocks


def _clean_days(data: ReportData, fleet: Row) -> Plot:
    own = f"fleet IS NOT DISTINCT FROM {literal(fleet['fleet'])}"
    stages = data.rows(f"FROM growth_stages WHERE {own} ORDER BY stage")
    quarters, limit = pick(stages, "quarter"), stages[0]["reliability_limit"]
    trend = data.row(f"SELECT max(trend) AS way FROM growth WHERE level = 'fleet' AND {own}")["way"]
    series: list[DataSeries | Reference] = [
        DataSeries("points", "Measured", quarters, pick(stages, "share"))
    ]
    says = "No growth is shown for this fleet, so no limit is drawn."
    if trend == "improving":
        says = "The Lloyd-Lipow curve does not describe this fleet's growth."
    if trend == "improving" and stages[0]["alpha"] > 0:
        says = stages[0]["note"] or f"The share should level off at {percent(100 * limit)} %."
        fitted = DataSeries("line", "Lloyd-Lipow fit", quarters, pick(stages, "fitted"))
        series += [fitted, Reference("Limit", y=limit)]
    return Plot(
        f"{fleet_name(fleet)}: days without a failure",
        Axis("Quarter", "date"),
        Axis("Share of the trains' days", "percent"),
        series,
        alt=f"The share of days with no failure, quarter by quarter. {says}",
        note=says,
    )
