"""The table redundancy."""

import dataclasses
import math
from typing import Any

from railram.analytics import k_out_of_n
from railram.core.settings import Redundancy
from railram.indicators.measures import repairs
from railram.indicators.measures.redundancy import mttf_of, observe
from railram.indicators.verdicts.evidence import Fit
from railram.warehouse.graph import model
from railram.warehouse.scope import SCOPE, Warehouse
from railram.warehouse.tables import Rows


@model(reads=SCOPE)
def redundancy(warehouse: Warehouse) -> Rows:
    """One row per redundant group, measured over the project's window."""
    groups = warehouse.settings.redundancies
    return [_row(warehouse, group) for group in groups]


def _row(warehouse: Warehouse, group: Redundancy) -> dict[str, Any]:
    confidence = warehouse.settings.project.confidence
    scope = dataclasses.replace(
        warehouse.whole,
        fleet=warehouse.spelling("fleet", group.fleet),
        lru=warehouse.spelling("lru", group.lru),
    )
    row: dict[str, Any] = {
        "name": group.name,
        "lru": scope.lru,
        "units": group.units,
        "needs": group.needs,
    }
    if unknown := warehouse.unknown_name(scope):
        return row | {"note": unknown}
    seen = observe(warehouse, group, scope)
    row |= {"failures": seen.counted, "in_doubt": seen.in_doubt, "group_h": seen.group_h or None}
    row |= dict(zip(("single_events", "common_events"), seen.events[1], strict=True))
    if not seen.group_h or not warehouse.facts.has_log:
        return row | {"note": "It takes a log of failures and operating hours."}
    fits = seen.fits(confidence)
    mttfs = [mttf_of(fit) for fit in fits]
    mttrs = repairs.sample(warehouse, scope).means(confidence)
    mttr = max(filter(math.isfinite, (fit.estimate for fit in mttrs)), default=None)
    repaired = seen.fits(confidence, [Fit.of(mttr, None, None)])
    note = None
    if not fits[1].rate:
        note = "With no failures, only the lower bound exists."
    elif mttr is None:
        note = "No repair of this LRU is timed."
    mttf, independent = min(fit.estimate for fit in mttfs), fits[1].mttf_independent
    with_repair = min(filter(None, (fit.mttf for fit in repaired)), default=None)
    if independent:
        row["independence_factor"] = independent / mttf
    if fits[1].rate and mttr and with_repair:
        assumed = k_out_of_n(group.units, group.needs, fits[1].rate, beta=0, repair_rate=1 / mttr)
        row["independence_factor_with_repair"] = assumed.mttf and assumed.mttf / with_repair
    return row | {
        "rate_per_h": fits[1].rate,
        "beta": max((fit.beta for fit in fits if fit.beta is not None), default=None),
        "beta_upper": max(fit.beta_upper or 1 for fit in fits),
        "mttf_h": mttf,
        "mttf_lower_h": min(fit.lower for fit in mttfs),
        "mttf_upper_h": max(fit.upper for fit in mttfs),
        "mttf_independent_h": independent,
        "mttr_h": mttr,
        "mttf_with_repair_h": with_repair,
        "note": note,
    }
