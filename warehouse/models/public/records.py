"""The published table of each kind of record."""

from railram.core.kinds import FAILURES, KINDS, WORK_ORDERS, Kind
from railram.core.results import TABLES
from railram.core.results.records import published_as
from railram.core.sql import quoted
from railram.warehouse.graph import model

# What a blank means.
_BLANKS = {
    "usage": {"fleet": "register.fleet"},
    "readings": {"reset": "false"},
    "assets": {"cars": "1", "fleet": "register.fleet"},
    "parts": {"quantity": "1"},
    "downtime": {"kind": "'unplanned'"},
}
_PLAIN = [kind for kind in KINDS.values() if kind not in (FAILURES, WORK_ORDERS)]


@model(reads=["all_failures"], form="patched")
def failures(kinds: dict[str, Kind]) -> str:
    """One row per accepted failure."""
    return _accepted(kinds[FAILURES.name], "all_failures")


@model(reads=["all_jobs"], form="patched")
def work_orders(kinds: dict[str, Kind]) -> str:
    """One row per accepted work order."""
    return _accepted(kinds[WORK_ORDERS.name], "all_jobs")


@model("{kind}", reads=["current_{kind}", "register"], each=_PLAIN)
def records(kind: Kind) -> str:
    """One row per accepted record, with its blanks filled."""
    return _accepted(kind, f"current_{kind.name}")


def _accepted(kind: Kind, table: str) -> str:
    blanks = _BLANKS.get(kind.name, {})
    columns = [
        f"coalesce(own.{name}, {blanks[name]}) AS {name}"
        if name in blanks
        else f"own.{quoted(name)}"
        for name in TABLES[kind.name].names
    ]
    columns += [f"own.{field.name} AS {quoted(published_as(field))}" for field in kind.fields]
    register = "LEFT JOIN register USING (asset)" if "fleet" in blanks else ""
    return f"SELECT {', '.join(columns)} FROM {table} AS own {register} WHERE NOT quarantined"
