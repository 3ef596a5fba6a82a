"""Where growth leads: next quarter's failures, when targets should be reached, and open actions."""

from railram.core.sql import literal
from railram.core.words import percent
from railram.reports.document import Block, Column, Paragraph, Section, Table
from railram.reports.figures.charts import Axis, Plot, Reference, Series
from railram.reports.sections.listings import Field, exposure, fleet_name, listing
from railram.reports.sections.source import Row, Source, pick

_OUTLOOKS = {"reached": "There now", "out_of_reach": "Not in 30 years"}
_MOST_CHARTS = 2


def outlook(source: Source) -> Section:
    """Make the section."""
    if not source.row("FROM forecasts WHERE expected IS NOT NULL"):
        return Section("Outlook", empty="A forecast needs five dated failures, and their exposure.")
    lead = Paragraph(
        "These figures assume that growth goes on as fitted and that the fleet runs as in its "
        "last 91 days. They include the failures in doubt, and they decide no verdict."
    )
    tables = [make(source) for make in (_fleets, _targets, _projections)]
    blocks: list[Block] = [lead, *source.quiet_log, *(table for table in tables if table.rows)]
    return Section("Outlook", [*blocks, *_stages(source)])


def _next_quarter(source: Source) -> list[Field]:
    return [
        (Column("Growth β", "figure"), "beta"),
        exposure(source, "Between failures now", "mtbf_instant"),
        (Column("Failures next quarter", "figure"), "expected"),
        (Column("Likely range"), _range),
    ]


def _range(row: Row) -> str | None:
    lower, upper = row["expected_lower"], row["expected_upper"]
    return None if lower is None or upper is None else f"{lower:,} to {upper:,}"


def _fleets(source: Source) -> Table:
    fields: list[Field] = [
        (Column("Fleet"), fleet_name),
        *_next_quarter(source),
        (Column("Levels off", "month"), "levels_off_on"),
        (Column("Rate halved", "month", excel_only=True), "halved_on"),
    ]
    note = (
        f"A quarter is 91 days. Each end of the range is one-sided at {source.level}. Growth "
        "levels off when another quarter cuts the rate by under 1 %."
    )
    clauses = """
        WHERE level = 'fleet'
            OR level = 'all' AND (SELECT count(*) FROM forecasts WHERE level = 'fleet') > 1
        ORDER BY level, expected DESC, fleet"""
    return listing(source, "Failures to expect, by fleet", "forecasts", clauses, fields, note)


def _targets(source: Source) -> Table:
    fields: list[Field] = [
        (Column("Target"), "target"),
        exposure(source, "Required", "required"),
        *_next_quarter(source),
        (Column("Reached", "month"), lambda r: r["reached_on"] or _OUTLOOKS.get(r["outlook"])),
    ]
    note = (
        "Reached is when the fitted rate of the day gets to the required one. It is not a pass: a "
        "verdict rests on the whole window, and on its bound."
    )
    if any(target.mission_h for target in source.settings.targets):
        note += " For a mission, Required is the MTBF that its target implies."
    title = "The targets at present growth"
    return listing(source, title, "forecasts", "WHERE level = 'target'", fields, note)


def _projections(source: Source) -> Table:
    fields: list[Field] = [
        (Column("Fleet"), fleet_name),
        (Column("Open actions", "count"), "actions"),
        (Column("Failures", "count"), "failures"),
        (Column("Addressed", "count"), "addressed"),
        exposure(source, "Measured", "mtbf_demonstrated"),
        exposure(source, "Projected", "mtbf_projected"),
        exposure(source, "Potential", "mtbf_potential"),
    ]
    note = (
        "Mean exposure between failures over the whole window, as it was and as the actions' "
        "stated effectiveness would have made it. Projected allows for faults not yet seen, and "
        "Potential does not."
    )
    title, order = "What the open actions should bring", "ORDER BY addressed DESC, fleet"
    return listing(source, title, "growth_projections", order, fields, note)


def _stages(source: Source) -> list[Block]:
    fleets = source.rows(
        "SELECT fleet FROM growth_stages GROUP BY fleet ORDER BY sum(trials) DESC, fleet"
    )
    blocks: list[Block] = [_clean_days(source, fleet) for fleet in fleets[:_MOST_CHARTS]]
    if len(fleets) > _MOST_CHARTS:
        drawn = f"The {_MOST_CHARTS} largest of {len(fleets):,} fleets are drawn"
        blocks.append(Paragraph(f"{drawn}; the table growth_stages has them all."))
    return blocks


def _clean_days(source: Source, fleet: Row) -> Plot:
    own = f"fleet IS NOT DISTINCT FROM {literal(fleet['fleet'])}"
    stages = source.rows(
        f"SELECT *, successes / trials AS share FROM growth_stages WHERE {own} ORDER BY stage"
    )
    quarters, limit = pick(stages, "quarter"), stages[0]["reliability_limit"]
    says = stages[0]["note"] or f"The share should level off at {percent(100 * limit)} %."
    return Plot(
        f"{fleet_name(fleet)}: days without a failure",
        Axis("Quarter", "date"),
        Axis("Share of the trains' days", "percent"),
        [
            Series("points", "Measured", quarters, pick(stages, "share")),
            Series("line", "Lloyd-Lipow fit", quarters, pick(stages, "fitted")),
            Reference("Limit", y=limit),
        ],
        alt=f"The share of days with no failure, quarter by quarter. {says}",
        note=says,
    )
