"""The table allocation: which subsystems to improve or duplicate, to reach a missed target."""

import math
from typing import Any

from railram.analytics import allocate
from railram.core.errors import RailramError
from railram.core.sql import dicts
from railram.core.units import SIZES
from railram.indicators.measures.timelines import exposure_unit, measure_of, required_mean
from railram.indicators.targets.method import Method
from railram.indicators.targets.rates import RateMethod
from railram.warehouse.graph import model
from railram.warehouse.queries import exists, query, rows, value
from railram.warehouse.scope import SCOPE, Warehouse
from railram.warehouse.tables import Rows

# The search grows fast with the subsystems in it, so only those that fail most may change.
_MOST_SUBSYSTEMS = 10
_WORTH_DOING = 1.05


@model(reads=[*SCOPE, "scorecard", "growth"])
def allocation(warehouse: Warehouse, judged: list[Method]) -> Rows:
    """One row per subsystem, for each whole-train target on a rate that its estimate misses."""
    db, found = warehouse.db, []
    costed = "FROM fleet_parts WHERE unit_cost + failure_cost + upkeep_cost IS NOT NULL"
    if not (warehouse.whole.window.days and warehouse.facts.has_log and exists(db, costed)):
        return None
    missed = dict(rows(db, "SELECT target, exposure FROM scorecard WHERE estimate < required"))
    for method in judged:
        target = method.target
        if (
            isinstance(method, RateMethod)
            and target.name in missed
            and not any(method.scope.parts.values())
        ):
            exposure = missed[target.name] * SIZES[exposure_unit(target)]
            found += [{"target": target.name} | row for row in _design(method, exposure)]
    return found


def _design(method: RateMethod, exposure: float) -> list[dict[str, Any]]:
    warehouse, target, scope = method.warehouse, method.target, method.scope
    db, (unit, _) = warehouse.db, measure_of(target)
    if exists(db, f"FROM {warehouse.summaries(scope)} WHERE unlogged > 0"):
        return [{"note": "Some failures are known only from totals, which name no subsystem."}]
    # Without a stated mission, a failed copy is taken to be repaired each night.
    mission = target.mission_h or value(
        db,
        f"""SELECT avg({unit}{" * cars" if target.per == "car" else ""})
        FROM {warehouse.exposure(scope)} WHERE asset IS NOT NULL AND {unit} > 0""",
    )
    if not mission:
        return [{"note": "A train's day of running is not known: deliver usage by asset."}]
    sql = query(__file__, "subsystems", standing=warehouse.standing(scope))
    subsystems = dicts(db, sql)
    goal = math.exp(-mission / required_mean(target))
    for one in subsystems:
        one["r_min"] = math.exp(-mission * one["failures"] / exposure)
    free = [one for one in subsystems if one["priced"] and one["r_min"] > 0][:_MOST_SUBSYSTEMS]
    left = goal / (math.prod(one["r_min"] for one in subsystems if one not in free) or math.nan)
    shared = {"mission": mission, "unit": unit, "goal": goal}
    if not free or not 0 < left < 1:
        note = (
            "No design reaches the target: it is used up by failures of no subsystem, of those "
            f"without costs in parts, and of those beyond the worst {_MOST_SUBSYSTEMS}."
        )
        return [shared | {"note": note}]
    terms = ("purchase", "repair", "upkeep", "feasibility", "r_min")
    components = [{term: one[term] for term in terms} | {"r_max": 1} for one in free]
    try:
        best = allocate(components, left, "parallel", max_units=2)
    except RailramError:
        return [
            shared | {"note": "No design with two copies of each subsystem reaches the target."}
        ]
    for one, units, reliability in zip(free, best.units, best.reliabilities, strict=True):
        gain = math.log(one["r_min"]) / math.log(reliability)
        steps = ["duplicate"] * (units > 1) + ["improve"] * (gain >= _WORTH_DOING)
        one["design"] = {
            "reliability": reliability,
            "units": units,
            "improvement": gain,
            "advice": " and ".join(steps) or "keep",
            "note": best.note,
        }
    held = {"units": 1, "improvement": 1, "advice": "keep"}
    return [
        shared
        | {name: one[name] for name in ("subsystem", "failures", "feasibility")}
        | dict.fromkeys(("reliability_now", "reliability"), one["r_min"])
        | one.get("design", held | {"note": None if one["priced"] else "Its costs are not known."})
        for one in subsystems
    ]
