"""Finds each indicator's class under indicators/targets, and applies it to the targets."""

from railram.core.sql import Connection
from railram.indicators.targets.method import Method
from railram.warehouse.graph import model, modules_in
from railram.warehouse.queries import rows
from railram.warehouse.scope import Warehouse

METHODS: dict[str, type[Method]] = {
    found.name: found
    for module in modules_in("railram.indicators.targets")
    for found in vars(module).values()
    if isinstance(found, type) and issubclass(found, Method) and hasattr(found, "name")
}


def methods_of(warehouse: Warehouse) -> list[Method]:
    """Return the method of each target, in the order of the settings."""
    return [METHODS[target.indicator](warehouse, target) for target in warehouse.settings.targets]


@model(reads=["spellings"], form="value")
def methods(warehouse: Warehouse) -> list[Method]:
    """Each target with its indicator and its scope."""
    return methods_of(warehouse)


@model(reads=["scorecard"], form="value")
def judged(db: Connection, methods: list[Method]) -> list[Method]:
    """Those of the methods whose target has data, and is judged on one window as a whole."""
    found = rows(db, "SELECT target FROM scorecard WHERE verdict <> 'no_data'")
    return [
        method
        for method in methods
        if (method.target.name,) in found and not method.target.is_divided
    ]
