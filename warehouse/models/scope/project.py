"""The project's own scope, which the tables of groups and of the board's review describe."""

from railram.core.settings import Settings
from railram.core.sql import Connection
from railram.warehouse.facts import Facts
from railram.warehouse.graph import model
from railram.warehouse.scope import SCOPE, Warehouse


@model(form="value")
def warehouse(db: Connection, settings: Settings, facts: Facts) -> Warehouse:
    """The queries for any scope. A model that uses them reads the tables in `SCOPE`."""
    return Warehouse(db, settings, facts)


@model(
    *("project_failures", "project_repairs", "project_lone_repairs"),
    reads=["all_failures", "repairs", "lone_repairs"],
    form="view",
)
def project_events(warehouse: Warehouse) -> list[str]:
    """One row per failure or repair, with its standing in the project's scope."""
    events = ("all_failures", "repairs", "lone_repairs")
    return [f"FROM {warehouse.standing(warehouse.whole, one)}" for one in events]


@model(reads=["daily"], form="view")
def project_exposure(warehouse: Warehouse) -> str:
    """One row per asset and day in the project's scope."""
    return f"FROM {warehouse.exposure(warehouse.whole)}"


@model(reads=["summaries"], form="view")
def project_totals(warehouse: Warehouse) -> str:
    """One row per row of totals in the project's window."""
    return f"FROM {warehouse.summaries(warehouse.whole)}"


@model(reads=SCOPE)
def project_service_periods(warehouse: Warehouse) -> str:
    """One row per asset in service in the project's window, with its first and last day."""
    return f"FROM {warehouse.service_periods(warehouse.whole)}"
