"""An annex: the design that a model of cost picks for each whole-train target that is missed."""

from railram.reports.document import Amount, Block, Bullets, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Field, name_in

_TITLE = "Allocation"


def allocation(data: ReportData) -> Section:
    """Return the design for each missed target, or why it has none."""
    fields = [
        *data.target_fields,
        Field("Subsystem", of=name_in("subsystem")),
        Field("Failures", "count", of="failures"),
        Field("Ease of improving", "figure", of=lambda r: round(r["feasibility"], 2)),
        Field("Reliability now", "percent", of="reliability_now"),
        Field("Needed of each copy", "percent", of="reliability"),
        Field("Rate cut by", "figure", of=lambda r: Amount(r["improvement"], "×")),
        Field("Copies", "count", of="units"),
        Field("Advice", excel_only=True, of="advice"),
        data.exposure("Mission", "mission", excel_only=True),
    ]
    note = (
        "This is a model of cost, not a design. It assumes that a subsystem that has been "
        "improving is cheaper to improve, and that a second copy fails independently. Ease is the "
        "Duane slope, up to 1, where the trend test shows an improvement; else 0. A reliability is "
        "over the target's mission, or else a train's mean day."
    )
    title = "The cheapest design that reaches the target"
    designed = "WHERE units IS NOT NULL ORDER BY target, failures DESC, subsystem"
    design = data.short_list(title, fields, "allocation", designed, note)
    without = data.rows("FROM allocation WHERE units IS NULL ORDER BY target")
    blocks: list[Block] = [design] if design.rows else []
    if without:
        blocks.append(Bullets([f"{data.title(row['target'])}: {row['note']}" for row in without]))
    empty = (
        "Nothing to allocate. This needs a whole-train MDBF, MTBF or mission target that is "
        "judged on one window and is being missed, and unit_cost, failure_cost and "
        "upkeep_cost in parts."
    )
    return Section(_TITLE, blocks, empty)
