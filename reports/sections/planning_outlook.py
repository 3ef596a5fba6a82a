"""The sections on where growth leads, and on what would reach a missed target."""

from railram.core.sql import Connection, dicts, literal
from railram.core.words import amount, count, figure, listed, percent
from railram.reports.document import Amount, Block, Bullets, Column, Note, Paragraph, Section, Table
from railram.reports.figures.charts import Axis, Plot, Reference, Series
from railram.reports.sections.planning_rows import (
    MOST_CHARTS,
    NOTE,
    Row,
    Shown,
    fleet_name,
    table,
)

_OUTLOOKS = {"reached": "There now", "out_of_reach": "Not in 30 years"}


def outlook(db: Connection) -> Section:
    """Next quarter's failures, the dates on which targets should be reached, and open actions."""
    if not dicts(db, "FROM forecasts WHERE expected IS NOT NULL LIMIT 1"):
        return Section("Outlook", empty="A forecast needs five dated failures, and their exposure.")
    blocks: list[Block] = [
        Paragraph(
            "These figures assume that growth goes on as fitted and that the fleet runs as in its "
            "last 91 days. They include the failures in doubt, and they decide no verdict."
        )
    ]
    if dicts(db, "FROM findings WHERE check_name = 'log_gone_quiet'"):
        blocks.append(Note("The failure log has gone quiet, so they may be too hopeful.", True))
    now: list[Shown] = [
        (Column("Growth β", "figure"), "beta"),
        (Column("Between failures now", "figure"), lambda r: Amount(r["mtbf_instant"], r["unit"])),
        (Column("Failures next quarter", "figure"), "expected"),
        (Column("Likely range"), _range),
    ]
    fleets = len(dicts(db, "FROM forecasts WHERE level = 'fleet'"))
    note = "A quarter is 91 days. Each end of the range is one-sided at the stated confidence."
    blocks.append(
        table(
            db,
            "Failures to expect, by fleet",
            "forecasts",
            f"WHERE level = 'fleet' OR level = 'all' AND {fleets > 1} "
            "ORDER BY level, expected DESC, fleet",
            [
                (Column("Fleet"), fleet_name),
                *now,
                (Column("Levels off", "month"), "levels_off_on"),
                (Column("Rate halved", "month", excel_only=True), "halved_on"),
                (Column("Note"), "note"),
            ],
            f"{note} Growth levels off when another quarter cuts the rate by under 1 %.",
        )
    )
    shown: list[Shown] = [
        (Column("Target"), "target"),
        (Column("Required", "figure"), lambda r: Amount(r["required"], r["unit"])),
        *now,
        (Column("Reached", "month"), lambda r: r["reached_on"] or _OUTLOOKS.get(r["outlook"])),
        (Column("Note"), "note"),
    ]
    note = (
        "Reached is when today's rate gets to the required one. The average over the window, on "
        "which a verdict rests, gets there later."
    )
    targets = table(
        db, "The targets at present growth", "forecasts", "WHERE level = 'target'", shown, note
    )
    blocks += [block for block in (targets, _projections(db)) if block.rows]
    return Section("Outlook", [*blocks, *_stages(db)])


def _range(row: Row) -> str | None:
    lower, upper = row["expected_lower"], row["expected_upper"]
    return None if lower is None or upper is None else f"{lower:,} to {upper:,}"


def _projections(db: Connection) -> Table:
    shown: list[Shown] = [
        (Column("Fleet"), fleet_name),
        (Column("Open actions", "count"), "actions"),
        (Column("Failures", "count"), "failures"),
        (Column("Addressed", "count"), "addressed"),
        (Column("Demonstrated", "figure"), lambda r: Amount(r["mtbf_demonstrated"], r["unit"])),
        (Column("Projected", "figure"), lambda r: Amount(r["mtbf_projected"], r["unit"])),
        (Column("Potential", "figure"), lambda r: Amount(r["mtbf_potential"], r["unit"])),
        NOTE,
    ]
    note = (
        "Mean exposure between failures over the whole window, as it was and as the actions' "
        "stated effectiveness would have made it. A projection needs two actions."
    )
    title, order = "What the open actions should bring", "ORDER BY addressed DESC, fleet"
    return table(db, title, "growth_projections", order, shown, note)


def _stages(db: Connection) -> list[Plot]:
    plots = []
    largest = "SELECT fleet FROM growth_stages GROUP BY fleet ORDER BY sum(trials) DESC, fleet"
    for fleet in dicts(db, f"{largest} LIMIT {MOST_CHARTS // 2}"):
        own = f"fleet IS NOT DISTINCT FROM {literal(fleet['fleet'])}"
        stages = dicts(db, f"FROM growth_stages WHERE {own} ORDER BY stage")
        quarters, limit = [s["quarter"] for s in stages], stages[0]["reliability_limit"]
        says = stages[0]["note"] or f"The share should level off at {percent(100 * limit)} %."
        plots.append(
            Plot(
                f"{fleet_name(fleet)}: days without a failure",
                Axis("Quarter", "date"),
                Axis("Share of the trains' days", "percent"),
                [
                    Series(
                        "points",
                        "Measured",
                        quarters,
                        [s["successes"] / s["trials"] for s in stages],
                    ),
                    Series("line", "Lloyd-Lipow fit", quarters, [s["fitted"] for s in stages]),
                    Reference("Limit", y=limit),
                ],
                alt=f"The share of days with no failure, quarter by quarter. {says}",
                note=says,
            )
        )
    return plots


def allocation(db: Connection) -> Section:
    """For each whole-train target that is being missed, the cheapest way to reach it."""
    title, advice = "Where to improve", []
    for target in dicts(db, "SELECT DISTINCT target FROM allocation ORDER BY target"):
        name = literal(target["target"])
        rows = dicts(db, f"FROM allocation WHERE target = {name} ORDER BY failures DESC, subsystem")
        advice.append(f"{target['target']}: {_advice(rows)}")
    if not advice:
        empty = (
            "Nothing to allocate. This needs a whole-train MDBF, MTBF or mission target that is "
            "being missed, and unit_cost, failure_cost and upkeep_cost in parts."
        )
        return Section(title, empty=empty)
    shown: list[Shown] = [
        (Column("Target"), "target"),
        (Column("Subsystem"), "subsystem"),
        (Column("Failures", "count"), "failures"),
        (Column("Duane slope", "figure"), lambda r: round(r["feasibility"], 2)),
        (Column("Reliability now", "percent"), "reliability_now"),
        (Column("Needed of each copy", "percent"), "reliability"),
        (Column("Rate cut by", "figure"), lambda r: Amount(r["improvement"], "×")),
        (Column("Advice"), "advice"),
        NOTE,
    ]
    note = (
        "A model of cost, not a design: it takes a subsystem that has been improving to be cheaper "
        "to improve, and a duplicate to fail independently."
    )
    rest = "WHERE units IS NOT NULL ORDER BY target, failures DESC, subsystem"
    design = table(
        db, "The cheapest design that reaches the target", "allocation", rest, shown, note
    )
    return Section(title, [Bullets(advice), *([design] if design.rows else [])])


def _advice(rows: list[Row]) -> str:
    first = rows[0]
    if first["units"] is None:
        return str(first["note"])
    doubled = [row["subsystem"] for row in rows if row["units"] > 1]
    improved = [row for row in rows if "improve" in row["advice"]]
    steps = [f"duplicate {listed(doubled)}"] if doubled else []
    if improved:
        most = max(improved, key=lambda row: row["failures"] * (1 - 1 / row["improvement"]))
        steps.append(
            f"improve {count(len(improved), 'subsystem')}, above all {most['subsystem']}, whose "
            f"failure rate should fall {figure(most['improvement'], 2)} times"
        )
    return (
        f"to run {amount(first['mission'], first['unit'])} without a failure "
        f"{percent(100 * first['goal'])} % of the time, "
        f"{', and '.join(steps) or 'improve each subsystem by under 5 %'}."
    )
