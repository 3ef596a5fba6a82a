"""Finds each indicator's class under indicators/targets, and applies it to the targets."""

from railram.core.findings import Remarks
from railram.indicators.tables.verdicts.judging import Shown
from railram.indicators.targets.method import Method
from railram.warehouse.graph import model, modules_in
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


@model(form="value")
def unchanged() -> dict[str, Remarks]:
    """The targets whose rows stand as the last run left them. Only a revision has any."""
    return {}


@model(form="value")
def judged(scores: list[tuple[Method, Shown]]) -> list[Method]:
    """The targets just judged that have data, and are judged on one window as a whole."""
    with_data = (method for method, score in scores if score.row["verdict"] != "no_data")
    return [method for method in with_data if not method.target.is_divided]
