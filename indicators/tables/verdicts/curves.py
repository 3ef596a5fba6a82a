"""The table target_curves."""

from railram.indicators.targets.method import Method
from railram.warehouse.graph import model
from railram.warehouse.scope import SCOPE
from railram.warehouse.tables import Rows, by_row


@model(reads=SCOPE)
def target_curves(judged: list[Method]) -> Rows:
    """One row per target and month, with its figures from the start of its window."""
    found = []
    for method in judged:
        if drawn := method.curve():
            (ends, curve), target = drawn, method.target
            for name in ("estimate", "lower", "upper"):
                curve[name] = curve[name] / target.required.size
            days = method.scope.window.dates(ends)
            found += by_row({"target": [target.name] * len(ends), "day": days, **curve})
    return found
