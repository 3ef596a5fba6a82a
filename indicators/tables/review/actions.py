"""The table action_results: which corrective actions are open, and which ones worked."""

from typing import Any

import numpy as np

from railram.analytics.arrays import Floats
from railram.analytics.rates import rate_changes
from railram.core.results.review import ACTION_RESULTS
from railram.core.sql import dicts
from railram.warehouse.graph import model
from railram.warehouse.scope import Warehouse
from railram.warehouse.tables import Rows


@model(reads=["action_counts"])
def action_results(warehouse: Warehouse) -> Rows:
    """One row per action, with its failure rate after it against the rate before."""
    if "actions" not in warehouse.facts.delivered:
        return None
    confidence = warehouse.settings.project.confidence
    actions = dicts(warehouse.db, "FROM action_counts ORDER BY action_id")

    def of(name: str) -> Floats:
        return np.array([action[name] for action in actions], np.float64)

    before, after = of("before"), of("after")
    plain, optimistic, cautious = (
        rate_changes(earlier, of("exposure_before"), later, of("exposure_after"), confidence)
        for earlier, later in (
            (before, after),
            (before, after - of("doubtful_after")),
            (before - of("doubtful_before"), after),
        )
    )
    results = []
    for action, ratio, lower, upper in zip(
        actions, plain.ratio, optimistic.ratio_lower, cautious.ratio_upper, strict=True
    ):
        row = {name: action.get(name) for name in ACTION_RESULTS.names}
        if action["effectiveness"] is not None:
            row["ratio_promised"] = 1 - action["effectiveness"]
        row["note"] = _untestable(action, warehouse.facts.has_log)
        if not row["note"]:
            row |= {"failures_before": action["before"], "failures_after": action["after"]}
            row |= {"ratio": ratio, "ratio_lower": lower, "ratio_upper": upper}
            row["outcome"] = "worked" if upper < 1 else "worse" if lower > 1 else "not_shown"
        results.append(row)
    return results


def _untestable(action: dict[str, Any], has_log: bool) -> str | None:
    if action["started_on"] is None:
        return "It was not carried out by the window's end."
    if action["code"] is None and action["lru"] is None:
        return "It names no code or LRU."
    if not has_log:
        return "There is no log of failures."
    if not (action["exposure_before"] and action["exposure_after"]):
        return "The window has no exposure of its assets on one side of it."
    return None
