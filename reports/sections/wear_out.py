"""Whether trains, subsystems or parts fail faster with age."""

from railram.core.sql import literal
from railram.core.words import count, figure
from railram.reports.charts import Axis, Band, DataSeries, Plot, Reference
from railram.reports.document import Block, Bullets, Paragraph, ReportTable, Section
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import (
    Field,
    Row,
    fleet_name,
    lower_bound,
    marked_if,
    pick,
    upper_bound,
)

_MOST_NAMED = 8
_MOST_CHARTS = 2  # of fleets, and again of parts


def wear_out(data: ReportData) -> Section:
    """Return what wears out, with the charts and fits that show it."""
    chance = (
        "A row is marked only if it stands out among all those tested. If nothing wears, the "
        f"chance of any mark here is {data.risk} at most."
    )
    tables = [table for table in (_ageing(data, chance), _lives(data, chance)) if table.rows]
    if not tables:
        empty = "This needs five dated failures, and usage or readings for each train."
        return Section("Wear-out", empty=empty)
    worn = data.rows("FROM part_lives WHERE wears_out ORDER BY failed DESC, fleet, lru")
    aged = data.rows("FROM ageing WHERE wears_out ORDER BY failures DESC, fleet, subsystem")
    found = [*(_of_a_part(data, row) for row in worn), *map(_of_a_group, aged)]
    if len(found) > _MOST_NAMED:
        found[_MOST_NAMED:] = [f"And {len(found) - _MOST_NAMED:,} more, marked in the tables."]
    fleets = data.rows(f"""
        FROM ageing WHERE level = 'fleet' AND beta IS NOT NULL
        ORDER BY wears_out DESC, failures DESC, fleet LIMIT {_MOST_CHARTS}""")
    blocks: list[Block] = [
        Bullets(found)
        if found
        else Paragraph("Nothing that could be tested fails faster with age, beyond chance."),
        *(_mean_failures(data, fleet) for fleet in fleets),
        *(_survival(data, part) for part in worn[:_MOST_CHARTS]),
        *tables,
    ]
    if unfitted := data.rows("""
        SELECT note, count(*) AS lrus FROM part_lives WHERE shape IS NULL
        GROUP BY note ORDER BY lrus DESC, note"""):
        reasons = " ".join(f"{count(row['lrus'], 'LRU')}: {row['note']}" for row in unfitted)
        blocks.append(Paragraph(f"No life model was fitted for some LRUs. {reasons}"))
    return Section("Wear-out", blocks)


def _with_fleet(row: Row, name: str) -> str:
    return f"{name} ({row['fleet']})" if row["fleet"] else name


def _of_a_part(data: ReportData, row: Row) -> str:
    name = _with_fleet(row, row["lru"])
    said = f"{name} wears out, with a Weibull shape of {figure(row['shape'], 2)}."
    if row["replace_at"]:
        said += (
            f" Replacing it at {data.written(row['replace_at'], row['unit'])} costs "
            f"{round(100 * row['saving'])} % less than running it to failure."
        )
    return f"{said} {row['note']}" if row["note"] else said


def _of_a_group(row: Row) -> str:
    name = _with_fleet(row, _group(row))
    return f"{name}: failures come faster as a train ages (β = {figure(row['beta'])})."


def _group(row: Row) -> str:
    return "Whole train" if row["level"] == "fleet" else row["subsystem"] or "No stated subsystem"


def _with_bounds(heading: str, name: str) -> list[Field]:
    return [
        Field(heading, "figure", of=name),
        lower_bound("At least", f"{name}_lower"),
        upper_bound("At most", f"{name}_upper"),
    ]


def _ageing(data: ReportData, chance: str) -> ReportTable:
    fields = [
        data.fleet,
        Field("Subsystem", of=lambda r: marked_if(r["wears_out"], _group(r))),
        Field("Trains", "count", of="trains"),
        Field("Failures", "count", of="failures"),
        *_with_bounds("β", "beta"),
    ]
    clauses = (
        "WHERE beta IS NOT NULL ORDER BY wears_out DESC, level, beta_lower DESC, fleet, subsystem"
    )
    note = (
        "β is on a train's age, not on the date, and its bounds take no account of bursts. Only a "
        "marked row is shown to fail faster with age. Failures of one "
        f"subsystem on one train in the same hour count once. {chance}"
    )
    return data.short_list("Failures on each train's own age", fields, "ageing", clauses, note)


def _lives(data: ReportData, chance: str) -> ReportTable:
    fields = [
        data.fleet,
        Field("LRU", of=lambda r: marked_if(r["wears_out"], r["lru"])),
        Field("Failed", "count", of="failed"),
        Field("Censored", "count", excel_only=True, of="censored"),
        *_with_bounds("Shape", "shape"),
        data.exposure("A tenth fail by", "b10_life"),
        data.exposure("Mean life", "mean_life", excel_only=True),
        data.exposure("Replace at", "replace_at"),
    ]
    clauses = "WHERE shape IS NOT NULL ORDER BY wears_out DESC, shape_lower DESC, fleet, lru"
    note = f"Only a part with a shape above 1 gains from planned replacement. {chance}"
    return data.short_list("The lives of parts", fields, "part_lives", clauses, note)


def _mean_failures(data: ReportData, fleet: Row) -> Plot:
    own = f"fleet IS NOT DISTINCT FROM {literal(fleet['fleet'])}"
    points = data.rows(f"FROM ageing_curves WHERE {own} ORDER BY age")
    unit, size = data.shown_in(fleet["unit"])
    age, note = pick(points, "age", size), "A curve that bends upwards shows wear-out."
    return Plot(
        f"{fleet_name(fleet)}: failures of a train by its age",
        Axis(f"Age ({unit})", low=0),
        Axis("Mean failures so far", low=0),
        [
            Band("Bounds", age, pick(points, "mcf_lower"), pick(points, "mcf_upper")),
            DataSeries("line", "Mean", age, pick(points, "mcf")),
        ],
        alt="The mean cumulative failures of a train. "
        + (_of_a_group(fleet) if fleet["wears_out"] else "No wear-out is shown."),
        note=f"{note} {fleet['note']}" if fleet["note"] else note,
    )


def _survival(data: ReportData, part: Row) -> Plot:
    unit, size = data.shown_in(part["unit"])
    curve = data.rows(f"""
        FROM survival_curves WHERE lru = {literal(part["lru"])}
            AND fleet IS NOT DISTINCT FROM {literal(part["fleet"])}
        ORDER BY age""")
    best = [Reference("Replace", x=part["replace_at"] / size)] if part["replace_at"] else []
    return Plot(
        f"{_with_fleet(part, part['lru'])}: survival by age",
        Axis(f"Age of the unit ({unit})", low=0),
        Axis("Still working", "percent", low=0, high=1),
        [
            DataSeries("line", "Weibull fit", pick(curve, "age", size), pick(curve, "survival")),
            *best,
        ],
        alt=_of_a_part(data, part),
        note=f"From {count(part['failed'], 'failure')} and {part['censored']:,} other lives.",
    )
