"""Whether trains, subsystems or parts fail faster with age."""

import numpy as np

from railram.core.sql import literal
from railram.core.words import count, figure
from railram.reports.document import Block, Bullets, Cell, Column, Marked, Paragraph, Section, Table
from railram.reports.figures.charts import Axis, Band, Plot, Reference, Series
from railram.reports.sections.listings import Field, exposure, fleet_name, listing
from railram.reports.sections.source import Row, Source, pick

_MOST_NAMED = 8
_MOST_CHARTS = 2  # of fleets, and again of parts


def wear_out(source: Source) -> Section:
    """Make the section."""
    chance = (
        "A row is marked only if it stands out among all those tested. If nothing wears, the "
        f"chance of any mark here is {source.risk} at most."
    )
    tables = [table for table in (_ageing(source, chance), _lives(source, chance)) if table.rows]
    if not tables:
        empty = "This needs five dated failures, and usage or readings for each train."
        return Section("Wear-out", empty=empty)
    worn = source.rows("FROM part_lives WHERE wears_out ORDER BY failed DESC, fleet, lru")
    aged = source.rows("FROM ageing WHERE wears_out ORDER BY failures DESC, fleet, subsystem")
    found = [*(_of_a_part(source, row) for row in worn), *map(_of_a_group, aged)]
    if len(found) > _MOST_NAMED:
        found[_MOST_NAMED:] = [f"And {len(found) - _MOST_NAMED:,} more, marked in the tables."]
    fleets = source.rows(f"""
        FROM ageing WHERE level = 'fleet' AND beta IS NOT NULL
        ORDER BY wears_out DESC, failures DESC, fleet LIMIT {_MOST_CHARTS}""")
    blocks: list[Block] = [
        Bullets(found)
        if found
        else Paragraph("Nothing that could be tested fails faster with age, beyond chance."),
        *(_mean_failures(source, fleet) for fleet in fleets),
        *(_survival(source, part) for part in worn[:_MOST_CHARTS]),
        *tables,
    ]
    if unfitted := source.rows("""
        SELECT note, count(*) AS lrus FROM part_lives WHERE shape IS NULL
        GROUP BY note ORDER BY lrus DESC, note"""):
        reasons = " ".join(f"{count(row['lrus'], 'LRU')}: {row['note']}" for row in unfitted)
        blocks.append(Paragraph(f"Without a fit of their lives. {reasons}"))
    return Section("Wear-out", blocks)


def _named(row: Row, name: str) -> str:
    return f"{name} ({row['fleet']})" if row["fleet"] else name


def _of_a_part(source: Source, row: Row) -> str:
    said = (
        f"{_named(row, row['lru'])} wears out, with a Weibull shape of {figure(row['shape'], 2)}."
    )
    if row["replace_at"]:
        said += (
            f" Replacing it at {source.written(row['replace_at'], row['unit'])} costs "
            f"{round(100 * row['saving'])} % less than running it to failure."
        )
    return f"{said} {row['note']}" if row["note"] else said


def _of_a_group(row: Row) -> str:
    name = _named(row, _group(row))
    return f"{name}: failures come faster as a train ages (β = {figure(row['beta'])})."


def _group(row: Row) -> str:
    return "Whole train" if row["level"] == "fleet" else row["subsystem"] or "No stated subsystem"


def _marked(row: Row, value: str) -> Cell:
    return Marked(value) if row["wears_out"] else value


def _with_bounds(heading: str, name: str) -> list[Field]:
    return [
        (Column(heading, "figure"), name),
        (Column("At least", "figure", rounding="down"), f"{name}_lower"),
        (Column("At most", "figure", rounding="up"), f"{name}_upper"),
    ]


def _ageing(source: Source, chance: str) -> Table:
    fields: list[Field] = [
        (source.fleet, "fleet"),
        (Column("Subsystem"), lambda r: _marked(r, _group(r))),
        (Column("Trains", "count"), "trains"),
        (Column("Failures", "count"), "failures"),
        *_with_bounds("β", "beta"),
    ]
    clauses = (
        "WHERE beta IS NOT NULL ORDER BY wears_out DESC, level, beta_lower DESC, fleet, subsystem"
    )
    note = (
        "Above 1, failures come faster with age; under 1, they thin out. Failures of one subsystem "
        f"on one train in the same hour count once. {chance}"
    )
    return listing(source, "Failures on each train's own age", "ageing", clauses, fields, note)


def _lives(source: Source, chance: str) -> Table:
    fields: list[Field] = [
        (source.fleet, "fleet"),
        (Column("LRU"), lambda r: _marked(r, r["lru"])),
        (Column("Failed", "count"), "failed"),
        (Column("Censored", "count", excel_only=True), "censored"),
        *_with_bounds("Shape", "shape"),
        exposure(source, "A tenth fail by", "b10_life"),
        exposure(source, "Mean life", "mean_life", excel_only=True),
        exposure(source, "Replace at", "replace_at"),
    ]
    clauses = "WHERE shape IS NOT NULL ORDER BY wears_out DESC, shape_lower DESC, fleet, lru"
    note = f"Only a part with a shape above 1 gains from planned replacement. {chance}"
    return listing(source, "The lives of parts", "part_lives", clauses, fields, note)


def _mean_failures(source: Source, fleet: Row) -> Plot:
    own = f"fleet IS NOT DISTINCT FROM {literal(fleet['fleet'])}"
    points = source.rows(f"FROM ageing_curves WHERE {own} ORDER BY age")
    unit, size = source.shown_in(fleet["unit"])
    age, note = pick(points, "age", size), "A curve that bends upwards shows wear-out."
    return Plot(
        f"{fleet_name(fleet)}: failures of a train by its age",
        Axis(f"Age ({unit})", low=0),
        Axis("Mean failures so far", low=0),
        [
            Band("Bounds", age, pick(points, "mcf_lower"), pick(points, "mcf_upper")),
            Series("line", "Mean", age, pick(points, "mcf")),
        ],
        alt=f"The mean cumulative failures of a train, with β = {figure(fleet['beta'])}.",
        note=f"{note} {fleet['note']}" if fleet["note"] else note,
    )


def _survival(source: Source, part: Row) -> Plot:
    unit, size = source.shown_in(part["unit"])
    ages = np.linspace(0, part["scale"] * 5 ** (1 / part["shape"]), 80)
    alive = np.exp(-((ages / part["scale"]) ** part["shape"]))
    best = [Reference("Replace", x=part["replace_at"] / size)] if part["replace_at"] else []
    return Plot(
        f"{_named(part, part['lru'])}: survival by age",
        Axis(f"Age of the unit ({unit})", low=0),
        Axis("Still working", "percent", low=0, high=1),
        [Series("line", "Weibull fit", ages / size, alive), *best],
        alt=_of_a_part(source, part),
        note=f"From {count(part['failed'], 'failure')} and {part['censored']:,} other lives.",
    )
