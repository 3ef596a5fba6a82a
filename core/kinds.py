"""The kinds of record that railram reads, each column declared once."""

from dataclasses import dataclass

from railram.core.columns import (
    Choice,
    Column,
    Count,
    Day,
    Flag,
    Moment,
    Name,
    Number,
    Table,
    Text,
)


@dataclass(frozen=True)
class Kind(Table):
    """A kind of record, as users deliver it."""

    key: tuple[str, ...] = ()
    # Whether the key is an id that a row may lack; such a row is known by its values.
    has_id: bool = False
    # What tells two different events under one id from two versions of one event.
    event: tuple[str, ...] = ()
    # A start and an end, which must come in that order.
    span: tuple[str, str] | None = None

    @property
    def periodic(self) -> bool:
        """Whether a row covers a period of whole days."""
        return self.span == ("period_start", "period_end")

    @property
    def fields(self) -> tuple[Column, ...]:
        """The user's own columns. Only the kinds in `Settings.kinds` have any."""
        return tuple(column for column in self.columns if column.field)

    def titled(self, title: str) -> Column:
        """Return the column that the settings call so."""
        return next(column for column in self.columns if column.title == title)


DECISIONS = ("chargeable", "excused", "pending")
STEPS = (
    "preparation",
    "isolation",
    "disassembly",
    "interchange",
    "reassembly",
    "alignment",
    "checkout",
    "startup",
)

_ASSET = Name("asset", "The train or car.")
_FLEET = Name("fleet", "The fleet or class of vehicle.")
_SUBSYSTEM = Name("subsystem", "The subsystem, such as doors or brakes.")
_LRU = Name("lru", "The type of line-replaceable unit.")
_POSITION = Text("position", "Which of the asset's units of that LRU, such as A or door 3L.")
_UPDATED_AT = Moment("updated_at", "When the row was last changed; the newest version stands.")
_PERIOD: tuple[Column, ...] = (
    Day("period_start", "The period's first day.", required=True),
    Day("period_end", "The period's last day, included.", required=True),
)
_RUNNING: tuple[Column, ...] = (
    Number("distance_km", "Distance run in the period, in km.", unit="km"),
    Number("operating_h", "Hours run in the period.", unit="h"),
)

FAILURES = Kind(
    "failures",
    row="a FRACAS report",
    key=("failure_id",),
    has_id=True,
    event=("occurred_at", "asset"),
    span=("occurred_at", "restored_at"),
    columns=(
        Text("failure_id", "The report's id in its source."),
        Moment("occurred_at", "When the failure happened.", required=True),
        _ASSET,
        _FLEET,
        _SUBSYSTEM,
        _LRU,
        _POSITION,
        Text("code", "The failure code."),
        Text("description", "What was reported."),
        Number("delay_min", "Delay to the service, in minutes.", unit="min"),
        Flag("withdrawn", "Whether the train was taken out of service; blank is no."),
        Moment("restored_at", "When the asset was fit for service again."),
        Choice("decision", "chargeable, excused or pending; blank is chargeable.", DECISIONS),
        Text("cause_id", "Shared by failures that had one cause."),
        Flag("no_fault_found", "Whether the depot found nothing wrong."),
        _UPDATED_AT,
    ),
)

WORK_ORDERS = Kind(
    "work_orders",
    row="a maintenance job",
    key=("work_order_id",),
    has_id=True,
    event=("failure_id", "asset"),
    span=("started_at", "finished_at"),
    columns=(
        Text("work_order_id", "The job's id in its source."),
        Text("failure_id", "The failure that the job repairs."),
        _ASSET,
        _LRU,
        _POSITION,
        Choice(
            "work_type",
            "corrective, preventive or other; blank is corrective.",
            ("corrective", "preventive", "other"),
        ),
        Moment("reported_at", "When the job was raised."),
        Moment("started_at", "When work began."),
        Moment("finished_at", "When work ended."),
        Number("active_h", "Hours of active work, without waiting.", unit="h"),
        Number("crew", "How many people did the work."),
        _UPDATED_AT,
        *(Number(f"{step}_min", f"Minutes spent on {step}.", unit="min") for step in STEPS),
        Name("serial_off", "The serial of the unit taken off.", of="serial", only_if_mapped=True),
        Name("serial_on", "The serial of the unit put on.", of="serial", only_if_mapped=True),
        Flag("closed", "Whether the job is closed, even if it has no end.", only_if_mapped=True),
        Text("parent_id", "The job of which this is a task or a sub-order.", only_if_mapped=True),
        Flag("task", "Whether it is only a step of that job, on any asset.", only_if_mapped=True),
    ),
)

USAGE = Kind(
    "usage",
    row="what an asset, or a whole fleet, ran in a period",
    key=("asset", "fleet", "period_start"),
    span=("period_start", "period_end"),
    columns=(Name("asset", "The train; blank for a whole fleet."), _FLEET, *_PERIOD, *_RUNNING),
)

READINGS = Kind(
    "readings",
    row="a meter reading",
    key=("asset", "read_at"),
    columns=(
        Name("asset", "The train or car.", required=True),
        Moment("read_at", "When the meter was read.", required=True),
        Number("odometer_km", "The odometer, in km.", unit="km"),
        Number("hour_meter_h", "The hour meter.", unit="h"),
        Flag("reset", "Whether this is a new meter: no usage since the reading before."),
    ),
)

TOTALS = Kind(
    "totals",
    row="a fleet's period, where only a summary exists",
    key=("fleet", "period_start"),
    span=("period_start", "period_end"),
    columns=(
        _FLEET,
        *_PERIOD,
        Count("failures", "Chargeable failures in the period.", required=True),
        *_RUNNING,
    ),
)

ASSETS = Kind(
    "assets",
    row="a train or a car",
    key=("asset",),
    span=("in_service_on", "retired_on"),
    columns=(
        Name("asset", "The train or car.", required=True),
        _FLEET,
        Name("parent", "A car's train.", of="asset"),
        Count("cars", "How many cars the asset has; blank is 1.", at_least=1),
        Day("in_service_on", "The first day in service."),
        Day("retired_on", "The last day in service."),
    ),
)

PARTS = Kind(
    "parts",
    row="an LRU type",
    key=("fleet", "lru"),
    columns=(
        Name("lru", "The type of line-replaceable unit.", required=True),
        _SUBSYSTEM,
        Name("fleet", "The fleet that carries it; blank for every fleet."),
        Count("quantity", "Units on each asset; blank is 1."),
        Number("predicted_rate_per_h", "The supplier's predicted failures per unit-hour."),
        Number("predicted_mttr_h", "The supplier's predicted repair time, in hours.", unit="h"),
        Number("unit_cost", "The cost of buying one unit."),
        Number("planned_cost", "The cost of a planned replacement."),
        Number("failure_cost", "The cost of a replacement after a failure."),
        Number("upkeep_cost", "The cost of keeping one unit at its present reliability."),
        Number("turnaround_days", "Days until a removed unit is back in stock.", unit="d"),
    ),
)

CODES = Kind(
    "codes",
    row="a failure code",
    key=("code",),
    columns=(
        Text("code", "The failure code.", required=True),
        Text("description", "What the code means."),
        _SUBSYSTEM,
        _LRU,
        Choice("decision", "The decision for a failure that has none of its own.", DECISIONS),
    ),
)

# A ruling that equals an earlier one is a repeat, unless its cell under this heading differs.
RECORDING = "railram_recording"
RULINGS = Kind(
    "decisions",
    row="a board's ruling",
    columns=(
        Text("failure_id", "The failure ruled on.", required=True),
        Day("decided_on", "The day of the ruling; the latest stands.", required=True),
        Choice("decision", "chargeable, excused or pending.", DECISIONS, required=True),
        Number("delay_min", "The delay as ruled, in minutes.", unit="min"),
        Name("lru", "The LRU as ruled."),
        Text("reason", "Why the board ruled so."),
        Text("decided_by", "Who ruled."),
        Text("failure_source", "The failure's source; needed only where two sources use its id."),
    ),
)

ACTIONS = Kind(
    "actions",
    row="a corrective action",
    key=("action_id", "asset"),
    columns=(
        Text("action_id", "The action's id.", required=True),
        Text("code", "The failure code that it addresses."),
        Name("lru", "The LRU that it addresses."),
        Name("asset", "The asset, where a retrofit has a row for each; else blank."),
        Text("owner", "Who answers for it."),
        Day("due_on", "When it is due."),
        Day("implemented_on", "When it was carried out."),
        Number(
            "effectiveness",
            "The share of these failures that it should remove, from 0 to 1.",
            unit="share",
            at_most=1,
        ),
        Day("raised_on", "When it was decided on.", only_if_mapped=True),
        Text("title", "What is to be done, in a few words.", only_if_mapped=True, is_label=True),
        Text("root_cause", "The cause that it should remove.", only_if_mapped=True, is_label=True),
    ),
)

DOWNTIME = Kind(
    "downtime",
    row="a spell in which an asset could not be offered for service",
    # Without its end, so that a later row can close an open spell or change its kind.
    key=("asset", "reference", "started_at"),
    span=("started_at", "ended_at"),
    columns=(
        Name("asset", "The train or car.", required=True),
        Moment("started_at", "When the spell began.", required=True),
        Moment("ended_at", "When it ended."),
        Choice(
            "kind",
            "planned, unplanned or excused; blank is unplanned.",
            ("planned", "unplanned", "excused"),
        ),
        Text("reference", "The job or failure behind it; tells apart spells that begin together."),
    ),
)

FLEET_COUNTS = Kind(
    "fleet_counts",
    row="a count of the trains offered for a peak",
    key=("fleet", "counted_at"),
    columns=(
        _FLEET,
        Moment("counted_at", "When the trains were counted.", required=True),
        Count("required", "Trains that the timetable needed.", required=True),
        Count("available", "Trains offered.", required=True),
    ),
)

FORMATIONS = Kind(
    "formations",
    row="the days for which a car was in a train",
    # Without its end, so that a later row can close an open one.
    key=("asset", "starts_on"),
    span=("starts_on", "ends_on"),
    columns=(
        Name("asset", "The car.", required=True),
        Name("parent", "The train that it was in.", of="asset", required=True),
        Day("starts_on", "Its first day in that train.", required=True),
        Day("ends_on", "Its last day there; blank is until its next formation starts."),
    ),
)

UNITS = Kind(
    "units",
    row="a unit that has a serial number",
    # Two makers may use one number for different things.
    key=("serial", "lru"),
    columns=(
        Name("serial", "The unit's serial number.", required=True),
        _LRU,
        Name("supplier", "Who supplied it."),
        Name("batch", "The batch or lot in which it was made."),
        Day("warranty_until", "The last day of its warranty."),
    ),
)

KINDS = {
    kind.name: kind
    for kind in (
        FAILURES,
        WORK_ORDERS,
        USAGE,
        READINGS,
        TOTALS,
        ASSETS,
        PARTS,
        CODES,
        RULINGS,
        ACTIONS,
        DOWNTIME,
        FLEET_COUNTS,
        FORMATIONS,
        UNITS,
    )
}

# The kinds that must watch a whole window for a pass, and those that say what was run in it.
LOGS = ("failures", "totals", "work_orders", "downtime", "fleet_counts")
OF_RUNNING = ("usage", "readings", "totals")

# Where a row came from: every table of records ends with these.
ORIGIN: tuple[Column, ...] = (
    Text("source", "The source in railram.toml that delivered the row."),
    Text("file", "The delivered file, as a path from the project folder."),
    Text("sheet", "The sheet, in a workbook."),
    Count("line", "The line or row number that an editor or Excel shows."),
)
# What a condition on a failure sees. On a railway, `Line = 2` would not be meant of a file's line.
IN_CONDITIONS = {c.name: c.sql_type for c in (*FAILURES.columns, *ORIGIN) if c.name != "line"}
