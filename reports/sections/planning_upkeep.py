"""The sections on wear-out and on spares."""

import numpy as np

from railram.core.sql import Connection, dicts, literal
from railram.core.words import amount, count, figure
from railram.reports.document import (
    Amount,
    Block,
    Bullets,
    Cell,
    Column,
    Marked,
    Paragraph,
    Section,
    Table,
)
from railram.reports.figures.charts import Axis, Band, Plot, Reference, Series
from railram.reports.sections.planning_rows import (
    MOST_CHARTS,
    NOTE,
    Row,
    Shown,
    fleet_column,
    fleet_name,
    level,
    table,
)

_MOST_NAMED = 8


def wear_out(db: Connection, confidence: float) -> Section:
    """Whether trains, subsystems or parts fail faster with age."""
    chance = (
        "A row is marked only if it stands out among all those tested. If nothing wears, the "
        "chance of any mark here is "
        f"{level(1 - confidence)} at most."
    )
    tables = [found for found in (_ageing(db, chance), _lives(db, chance)) if found.rows]
    unfitted = dicts(
        db,
        """SELECT note, count(*) AS lrus FROM part_lives WHERE shape IS NULL
        GROUP BY note ORDER BY lrus DESC, note""",
    )
    if not tables:
        empty = "This needs five dated failures, and usage or readings for each train."
        return Section("Wear-out", empty=empty)
    worn = dicts(db, "FROM part_lives WHERE wears_out ORDER BY failed DESC, fleet, lru")
    aged = dicts(db, "FROM ageing WHERE wears_out ORDER BY failures DESC, fleet, subsystem")
    found = [*map(_of_a_part, worn), *map(_of_a_group, aged)]
    blocks: list[Block] = [
        Bullets(found[:_MOST_NAMED])
        if found
        else Paragraph("Nothing that could be tested fails faster with age, beyond chance."),
        *_curves(db),
        *map(_survival, worn[: MOST_CHARTS // 2]),
        *tables,
    ]
    if unfitted:
        reasons = " ".join(f"{count(row['lrus'], 'LRU')}: {row['note']}" for row in unfitted)
        blocks.append(Paragraph(f"Without a fit of their lives. {reasons}"))
    return Section("Wear-out", blocks)


def _named(row: Row, name: str) -> str:
    return f"{name} ({row['fleet']})" if row["fleet"] else name


def _of_a_part(row: Row) -> str:
    said = (
        f"{_named(row, row['lru'])} wears out, with a Weibull shape of {figure(row['shape'], 2)}."
    )
    if row["replace_at"]:
        said += (
            f" Replacing it at {amount(row['replace_at'], row['unit'])} costs "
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


def _shape(name: str, heading: str) -> list[Shown]:
    return [
        (Column(heading, "figure"), name),
        (Column("At least", "figure", rounding="down"), f"{name}_lower"),
        (Column("At most", "figure", rounding="up"), f"{name}_upper"),
    ]


def _ageing(db: Connection, chance: str) -> Table:
    shown: list[Shown] = [
        fleet_column(db, "ageing"),
        (Column("Subsystem"), lambda r: _marked(r, _group(r))),
        (Column("Trains", "count"), "trains"),
        (Column("Failures", "count"), "failures"),
        *_shape("beta", "β"),
        NOTE,
    ]
    rest = (
        "WHERE beta IS NOT NULL ORDER BY wears_out DESC, level, beta_lower DESC, fleet, subsystem"
    )
    note = f"Above 1, failures come faster with age; under 1, they thin out. {chance}"
    return table(db, "Failures on each train's own age", "ageing", rest, shown, note)


def _lives(db: Connection, chance: str) -> Table:
    shown: list[Shown] = [
        fleet_column(db, "part_lives"),
        (Column("LRU"), lambda r: _marked(r, r["lru"])),
        (Column("Failed", "count"), "failed"),
        (Column("Censored", "count", excel_only=True), "censored"),
        *_shape("shape", "Shape"),
        (Column("A tenth fail by", "figure"), lambda r: Amount(r["b10_life"], r["unit"])),
        (
            Column("Mean life", "figure", excel_only=True),
            lambda r: Amount(r["mean_life"], r["unit"]),
        ),
        (Column("Replace at", "figure"), lambda r: Amount(r["replace_at"], r["unit"])),
        NOTE,
    ]
    rest = "WHERE shape IS NOT NULL ORDER BY wears_out DESC, shape_lower DESC, fleet, lru"
    note = f"Only a part with a shape above 1 gains from planned replacement. {chance}"
    return table(db, "The lives of parts", "part_lives", rest, shown, note)


def _curves(db: Connection) -> list[Plot]:
    plots = []
    for fleet in dicts(
        db,
        f"""FROM ageing WHERE level = 'fleet' AND beta IS NOT NULL
        ORDER BY wears_out DESC, failures DESC, fleet LIMIT {MOST_CHARTS // 2}""",
    ):
        own = f"fleet IS NOT DISTINCT FROM {literal(fleet['fleet'])}"
        points = dicts(db, f"FROM ageing_curves WHERE {own} ORDER BY age")
        age, mcf, lower, upper = (
            [point[name] for point in points] for name in ("age", "mcf", "mcf_lower", "mcf_upper")
        )
        note = "A curve that bends upwards shows wear-out."
        plots.append(
            Plot(
                f"{fleet_name(fleet)}: failures of a train by its age",
                Axis(f"Age ({fleet['unit']})", low=0),
                Axis("Mean failures so far", low=0),
                [Band("Bounds", age, lower, upper), Series("line", "Mean", age, mcf)],
                alt=f"The mean cumulative failures of a train, with β = {figure(fleet['beta'])}.",
                note=f"{note} {fleet['note']}" if fleet["note"] else note,
            )
        )
    return plots


def _survival(part: Row) -> Plot:
    ages = np.linspace(0, part["scale"] * 5 ** (1 / part["shape"]), 80)
    alive = np.exp(-((ages / part["scale"]) ** part["shape"]))
    best = [Reference("Replace", x=part["replace_at"])] if part["replace_at"] else []
    return Plot(
        f"{_named(part, part['lru'])}: survival by age",
        Axis(f"Age of the unit ({part['unit']})", low=0),
        Axis("Still working", "percent", low=0, high=1),
        [Series("line", "Weibull fit", ages, alive), *best],
        alt=_of_a_part(part),
        note=f"From {count(part['failed'], 'failure')} and {part['censored']:,} other lives.",
    )


def spares(db: Connection, confidence: float) -> Section:
    """The stock that covers each LRU's turnaround."""
    shown: list[Shown] = [
        fleet_column(db, "spares"),
        (Column("LRU"), "lru"),
        (Column("Failures", "count"), "failures"),
        (Column("Other removals", "count"), "other_removals"),
        (Column("Turnaround (days)", "figure", rounding="exact"), "turnaround_days"),
        (Column("Demand in it", "figure"), "demand"),
        (Column("Stock", "count"), "stock"),
        (Column("Cost of stock", "figure"), "stock_cost"),
        NOTE,
    ]
    note = (
        f"The least stock that lasts through a turnaround {level(confidence)} of the time, at the "
        "window's mean rate and allowing for doubt about it. Each fleet is stocked on its own."
    )
    rest = "WHERE stock IS NOT NULL ORDER BY stock_cost DESC, stock DESC, fleet, lru"
    stock = table(db, "Spares to hold", "spares", rest, shown, note)
    empty = "This needs turnaround_days in parts, a failure log and its exposure."
    return Section("Spares", [stock] if stock.rows else [], empty=empty)
