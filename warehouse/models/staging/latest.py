"""Each kind's rows that are left, once faults, versions and dismissals are known."""

from railram.core.columns import Moment, Number, utc
from railram.core.kinds import KINDS, READINGS, Kind
from railram.core.sql import quoted
from railram.warehouse.graph import model
from railram.warehouse.models.staging.faults import FAULTS, dates_of
from railram.warehouse.queries import query

# What `rows_so_far` and `faults_so_far` read.
SO_FAR = ["delivered_{kind}", "row_faults_{kind}", "clashes_{kind}", "replaced_{kind}"]


def faults_so_far(kind: Kind) -> str:
    """Return SQL for a kind's faults, before its rows are compared with their neighbours."""
    return f"FROM row_faults_{kind.name} UNION ALL FROM clashes_{kind.name}"


def rows_so_far(kind: Kind, faults: str) -> str:
    """Return a subquery for a kind's rows with these faults, before any is dismissed."""
    return f"({_latest(kind, f'({faults})', f'replaced_{kind.name}')})"


@model(
    "faults_{kind}",
    reads=["row_faults_{kind}", "clashes_{kind}"],
    columns=FAULTS,
    each=[kind for kind in KINDS.values() if not kind.periodic and kind is not READINGS],
)
def faults(kind: Kind) -> str:
    """One row per row at fault, with the reason."""
    return faults_so_far(kind)


@model(
    "latest_{kind}",
    reads=["delivered_{kind}", "faults_{kind}", "superseded_{kind}", "checked_{kind}"],
    form="view",
    each=KINDS.values(),
)
def latest(kind: Kind) -> str:
    """One row per current record, accepted or quarantined, with unknown values blank."""
    return _latest(kind, f"faults_{kind.name}", f"superseded_{kind.name}")


def _latest(kind: Kind, faults: str, superseded: str) -> str:
    values = []
    for column in kind.columns:
        # Any other unknown value could not be read, and is blank already.
        dates = (*(kind.span or ()), *dates_of(kind))
        doubtable = isinstance(column, Number) or column.name in dates
        for name in [column.name, *([utc(column.name)] if isinstance(column, Moment) else [])]:
            value = f"delivered.{quoted(name)}"
            known = f"known({value}, '{column.name}', faults.unknown)"
            values.append(f"{known if doubtable else value} AS {quoted(name)}")
    tables = {"faults": faults, "superseded": superseded}
    return query(__file__, "latest", kind=kind.name, values=", ".join(values), **tables)
