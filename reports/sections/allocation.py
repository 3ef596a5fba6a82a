"""For each whole-train target that is being missed, the cheapest way to reach it."""

from itertools import groupby

from railram.core.words import count, figure, listed, percent
from railram.reports.document import Amount, Bullets, Column, Section
from railram.reports.sections.listings import Field, listing
from railram.reports.sections.source import Row, Source

_TITLE = "Where to improve"
_ORDER = "ORDER BY target, failures DESC, subsystem"


def allocation(source: Source) -> Section:
    """Make the section."""
    by_target = groupby(source.rows(f"FROM allocation {_ORDER}"), lambda row: row["target"])
    advice = [f"{target}: {_advice(source, list(rows))}" for target, rows in by_target]
    if not advice:
        empty = (
            "Nothing to allocate. This needs a whole-train MDBF, MTBF or mission target that is "
            "being missed, and unit_cost, failure_cost and upkeep_cost in parts."
        )
        return Section(_TITLE, empty=empty)
    fields: list[Field] = [
        (Column("Target"), "target"),
        (Column("Subsystem"), lambda r: r["subsystem"] or "Not given"),
        (Column("Failures", "count"), "failures"),
        (Column("Ease of improving", "figure"), lambda r: round(r["feasibility"], 2)),
        (Column("Reliability now", "percent"), "reliability_now"),
        (Column("Needed of each copy", "percent"), "reliability"),
        (Column("Rate cut by", "figure"), lambda r: Amount(r["improvement"], "×")),
        (Column("Advice"), "advice"),
    ]
    note = (
        "A model of cost, not a design: it takes a subsystem that has been improving to be cheaper "
        "to improve, and a duplicate to fail independently. Ease is the Duane slope, held to "
        "0 to 1."
    )
    title, designed = "The cheapest design that reaches the target", "WHERE units IS NOT NULL"
    design = listing(source, title, "allocation", f"{designed} {_ORDER}", fields, note)
    return Section(_TITLE, [Bullets(advice), *([design] if design.rows else [])])


def _advice(source: Source, rows: list[Row]) -> str:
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
        f"to run {source.written(first['mission'], first['unit'])} without a failure "
        f"{percent(100 * first['goal'])} % of the time, "
        f"{', and '.join(steps) or 'improve each subsystem by under 5 %'}."
    )
