"""For each whole-train target that is being missed, the cheapest way to reach it."""

from itertools import groupby

from railram.core.words import count, figure, listed, percent
from railram.reports.document import Amount, Bullets, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import (
    Field,
    Row,
    name_in,
)

_TITLE = "Where to improve"
_ORDER = "ORDER BY target, failures DESC, subsystem"


def allocation(data: ReportData) -> Section:
    """Return advice for each missed target, and the design that it comes from."""
    by_target = groupby(data.rows(f"FROM allocation {_ORDER}"), lambda row: row["target"])
    advice = [f"{data.title(name)}: {_advice(data, list(rows))}" for name, rows in by_target]
    if not advice:
        empty = (
            "Nothing to allocate. This needs a whole-train MDBF, MTBF or mission target that is "
            "judged on one window and is being missed, and unit_cost, failure_cost and "
            "upkeep_cost in parts."
        )
        return Section(_TITLE, empty=empty)
    fields = [
        *data.target_fields,
        Field("Subsystem", of=name_in("subsystem")),
        Field("Failures", "count", of="failures"),
        Field("Ease of improving", "figure", of=lambda r: round(r["feasibility"], 2)),
        Field("Reliability now", "percent", of="reliability_now"),
        Field("Needed of each copy", "percent", of="reliability"),
        Field("Rate cut by", "figure", of=lambda r: Amount(r["improvement"], "×")),
        Field("Advice", of="advice"),
    ]
    note = (
        "This is a model of cost, not a design. It assumes that a subsystem that has been "
        "improving is cheaper to improve, and that a duplicate fails independently. Ease is the "
        "Duane slope, limited to between 0 and 1."
    )
    title, designed = "The cheapest design that reaches the target", "WHERE units IS NOT NULL"
    design = data.short_list(title, fields, "allocation", f"{designed} {_ORDER}", note)
    return Section(_TITLE, [Bullets(advice), *([design] if design.rows else [])])


def _advice(data: ReportData, rows: list[Row]) -> str:
    first = rows[0]
    if first["units"] is None:
        return str(first["note"])
    doubled = [row["subsystem"] for row in rows if row["units"] > 1]
    improved = [row for row in rows if row["advice"] in ("improve", "duplicate and improve")]
    steps = [f"duplicate {listed(doubled)}"] if doubled else []
    if improved:
        most = max(improved, key=lambda row: row["failures"] * (1 - 1 / row["improvement"]))
        steps.append(
            f"improve {count(len(improved), 'subsystem')}, mainly {most['subsystem']}, whose "
            f"failure rate should fall {figure(most['improvement'], 2)} times"
        )
    return (
        f"to run {data.written(first['mission'], first['unit'])} without a failure "
        f"{percent(100 * first['goal'])} % of the time, "
        f"{', and '.join(steps) or 'improve each subsystem by under 5 %'}."
    )
