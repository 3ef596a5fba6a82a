"""The tables of records: the current ones, and their earlier versions."""

from railram.core.columns import Column, Count, Name, Number, Table, Text
from railram.core.kinds import KINDS, ORIGIN, Kind

_TRACE: tuple[Column, ...] = (
    *ORIGIN,
    Count("delivery", "The delivery that brought the row; see loads."),
    Text("extra", "The row's unmapped cells, as a JSON object by heading."),
)

# What the warehouse works out for a record, beyond filling its blanks.
DERIVED: dict[str, tuple[Column, ...]] = {
    "failures": (
        Name("train", "The asset that it counts for: a car's train, else the asset.", of="asset"),
        Count("service_state", "0 normal, 1 minor, 2 major, 3 significant."),
        Number("outage_h", "Hours for which it is taken to hold its asset in that state."),
        Number("repair_h", "Hours of its repair; NULL if it has none, or it is untimed."),
    ),
    "work_orders": (
        Number("job_h", "The job's time: active_h, else its steps, else elapsed hours."),
    ),
}


def _current(kind: Kind) -> Table:
    ruled = " and rulings applied; excused and pending ones too" * (kind.name == "failures")
    return Table(
        kind.name,
        f"{kind.row}: current and accepted, with blanks filled{ruled}",
        (*kind.columns, *DERIVED.get(kind.name, ()), *_TRACE),
    )


def _history(kind: Kind) -> Table:
    return Table(
        f"{kind.name}_history",
        f"a row of {kind.name} that no longer stands, as it was delivered",
        (
            *kind.columns,
            *_TRACE,
            Text("fate", "superseded, retired, released (fixed) or dismissed."),
            Text("fault", "Why the row was quarantined, if it was."),
        ),
    )


TABLES = (*map(_current, KINDS.values()), *map(_history, KINDS.values()))
