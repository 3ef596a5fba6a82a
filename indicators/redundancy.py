"""The table redundancy, and evidence for redundant_mttf."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.redundancy import CommonCause, common_cause_fit
from railram.core.results.measures import REDUNDANCY
from railram.core.settings import Redundancy, Target
from railram.core.words import count
from railram.indicators import repairs
from railram.indicators.availability import quarantine_gap, unplaced
from railram.indicators.verdicts.evidence import NO_FIT, Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import spent
from railram.warehouse.conditions import condition
from railram.warehouse.queries import Arrays, arrays, rows
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.tables import store_rows


@dataclass(frozen=True)
class Observed:
    """A redundant group's events: single and common, without the doubt and with it."""

    group: Redundancy
    counted: int
    in_doubt: int
    events: tuple[tuple[int, int], tuple[int, int]]
    group_h: float
    # The part of those hours that is in doubt.
    in_doubt_h: float

    def fits(self, confidence: float, mttrs: list[Fit] | None = None) -> list[CommonCause]:
        """Fit each choice of events with each of these repair times, or with no repair."""
        repair = [(_given(m.lower), _given(m.estimate), _given(m.upper)) for m in mttrs or ()]
        choices = repair or (None,)
        return [
            common_cause_fit(
                *events, self.group_h, self.group.units, self.group.needs, confidence, m
            )
            for events in self.events
            for m in choices
        ]


def groups_per_asset(group: Redundancy) -> str:
    """SQL for how many such groups an asset carries, over a row of exposure."""
    return f"greatest(coalesce(quantity, 1) / {group.units}, 1)"


def observe(warehouse: Warehouse, group: Redundancy, scope: Scope) -> Observed:
    """Sort the failures of a group's LRU into events."""
    failures = arrays(
        warehouse.db,
        f"""SELECT
            if(train IS NULL OR occurred_at IS NULL, -rid, dense_rank() OVER (ORDER BY train))
                AS asset,
            coalesce(epoch_us(occurred_at__utc), 0) AS moment,
            if(cause_id IS NULL, -rid, dense_rank() OVER (ORDER BY train, cause_id)) AS cause,
            -- A blank position may be any, so it is like no other.
            if(position IS NULL, -rid, dense_rank() OVER (ORDER BY asset, lower(position)))
                AS place,
            takes_all IS true AS takes_all,
            takes_all IS NOT false AS may_take_all,
            standing = 'in_doubt' AS doubtful
        FROM (
            SELECT *, {condition(group.common_when) if group.common_when else "false"} AS takes_all
            FROM {warehouse.standing(scope)} WHERE standing <> 'out'
        )
        ORDER BY 1, moment, rid""",
    )
    sure = {name: column[~failures["doubtful"]] for name, column in failures.items()}
    hours = f"h * {groups_per_asset(group)}"
    [(group_h, in_doubt_h)] = rows(
        warehouse.db,
        f"""SELECT fsum({hours}), fsum({hours}) FILTER (in_doubt)
        FROM {warehouse.exposure_with_quantity(scope)} WHERE NOT summarised""",
    )
    return Observed(
        group,
        counted=len(sure["doubtful"]),
        in_doubt=int(failures["doubtful"].sum()),
        events=(
            _events(sure, sure["takes_all"], group.window_h),
            _events(failures, failures["may_take_all"], group.window_h),
        ),
        group_h=group_h or 0.0,
        in_doubt_h=in_doubt_h or 0.0,
    )


def _events(failures: Arrays, takes_all: NDArray[Any], window_h: float) -> tuple[int, int]:
    """Count single and common events among failures that are in order of asset and time."""
    _, cause, sharing = np.unique(failures["cause"], return_inverse=True, return_counts=True)
    rest = sharing[cause] == 1
    asset, moment, place = (failures[name][rest] for name in ("asset", "moment", "place"))
    reach = round(window_h * 3.6e9)
    # An event runs from its first failure, so only failures with a close one before need a look.
    first = np.arange(len(asset))
    for late in np.flatnonzero((np.diff(asset) == 0) & (np.diff(moment) <= reach)) + 1:
        if moment[late] - moment[first[late - 1]] <= reach:
            first[late] = first[late - 1]
    spread = np.unique(first[place != place[first]])
    alone = takes_all[rest][~np.isin(first, spread)]
    return int((~alone).sum()), int((sharing > 1).sum() + len(spread) + alone.sum())


def _given(figure: float) -> float | None:
    return figure if math.isfinite(figure) else None


def _mttf(fit: CommonCause) -> Fit:
    return Fit.of(fit.mttf if fit.rate else math.inf, fit.mttf_lower, fit.mttf_upper)


def store_redundancy(warehouse: Warehouse) -> None:
    """Measure each redundant group over the project's window."""
    groups = warehouse.settings.redundancies
    store_rows(warehouse.db, REDUNDANCY, [_row(warehouse, group) for group in groups])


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
    mttfs = [_mttf(fit) for fit in fits]
    mttrs = repairs.sample(warehouse, scope, confidence).means()
    mttr = max(filter(math.isfinite, (fit.estimate for fit in mttrs)), default=None)
    repaired = seen.fits(confidence, [Fit.of(mttr, None, None)])
    note = None
    if not fits[1].rate:
        note = "With no failures, only the lower bound exists."
    elif mttr is None:
        note = "No repair of this LRU is timed."
    return row | {
        "rate_per_h": fits[1].rate,
        "beta": max((fit.beta for fit in fits if fit.beta is not None), default=None),
        "beta_upper": max(fit.beta_upper or 1 for fit in fits),
        "mttf_h": min(fit.estimate for fit in mttfs),
        "mttf_lower_h": min(fit.lower for fit in mttfs),
        "mttf_upper_h": max(fit.upper for fit in mttfs),
        "mttf_independent_h": fits[1].mttf_independent,
        "mttr_h": mttr,
        "mttf_with_repair_h": min(filter(None, (fit.mttf for fit in repaired)), default=None),
        "note": note,
    }


def evidence(
    warehouse: Warehouse, target: Target, scope: Scope, confidence: float
) -> Evidence | NoData:
    """Judge a redundant group's mean time to failure."""
    seen = observe(warehouse, warehouse.settings.redundancy(target.redundancy), scope)
    if not seen.group_h:
        why = (
            "No operating time is known in this target's scope. Deliver it, or set mean_speed_kmh."
        )
        return NoData(why, seen.counted, seen.in_doubt)
    [(quarantined, off_clock)] = rows(
        warehouse.db,
        f"""SELECT
            count(*) FILTER (quarantined),
            count(*) FILTER (NOT quarantined AND (unit IS NULL OR train IS NULL))
        FROM {warehouse.outages(scope, warehouse.clock(scope))}""",
    )
    gaps, mttrs = unplaced(quarantined, off_clock), None
    if target.repair:
        sample = repairs.sample(warehouse, scope, confidence)
        gaps, mttrs = gaps + sample.quarantine_gap(), sample.means()
        if sum(seen.events[1]) and math.isnan(mttrs[1].estimate):
            why = f"No repair of {scope.lru} is timed. Deliver work orders, or set repair = false."
            return NoData(why, seen.counted, seen.in_doubt)
    fits = [_mttf(fit) for fit in seen.fits(confidence, mttrs)]
    # The choices run from all doubt left out to all of it taken in.
    taken_in = len(fits) - (2 if mttrs else 1)
    order = (0, taken_in, *range(1, len(fits)))
    lean = [NO_FIT] * len(fits)
    if 0 < seen.in_doubt_h < seen.group_h * (1 - 1e-12):
        believed = dataclasses.replace(seen, group_h=seen.group_h - seen.in_doubt_h)
        lean = [_mttf(fit) for fit in believed.fits(confidence, mttrs)]
    single, common = seen.events[1]
    doubt = f" ({count(seen.in_doubt, 'failure')} in doubt)" if seen.in_doubt else ""
    return Evidence(
        counted=fits[0],
        doubted=tuple(fits[place] for place in order[1:]),
        failures=seen.counted,
        in_doubt=seen.in_doubt,
        seen=f"{single:,} single and {count(common, 'common-cause event')}{doubt} in "
        f"{spent(seen.group_h, seen.in_doubt_h, 'h')}",
        exposure=seen.group_h,
        exposure_in_doubt=seen.in_doubt_h,
        lean=tuple(lean[place] for place in order if seen.in_doubt_h),
        exposure_unit="h",
        gaps=gaps,
        gaps_of_doubt=quarantine_gap(quarantined),
    )
