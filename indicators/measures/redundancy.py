"""The failures of a redundant group in one scope, sorted into single and common events."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.redundancy import CommonCause, common_cause_fit
from railram.core.settings import Redundancy
from railram.indicators.verdicts.evidence import Fit
from railram.warehouse.conditions import condition
from railram.warehouse.parts import exposure_in, rows_in
from railram.warehouse.queries import Arrays
from railram.warehouse.scope import Scope, Warehouse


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
    failures = rows_in(warehouse, scope, _failures, group.common_when, order="asset, moment, rid")
    sure = {name: column[~failures["doubtful"]] for name, column in failures.items()}
    ran = exposure_in(warehouse, scope, f"h * {groups_per_asset(group)}", "NOT summarised")
    group_h = math.fsum(np.nan_to_num(ran["amount"]))
    in_doubt_h = math.fsum(np.nan_to_num(ran["amount"] - ran["believed"]))
    return Observed(
        group,
        counted=len(sure["doubtful"]),
        in_doubt=int(failures["doubtful"].sum()),
        events=(
            _events(sure, sure["takes_all"], group.window_h),
            _events(failures, failures["may_take_all"], group.window_h),
        ),
        group_h=group_h,
        in_doubt_h=in_doubt_h,
    )


def _failures(warehouse: Warehouse, scope: Scope, common_when: str | None) -> str:
    return f"""SELECT
        train, rid, {scope.window.days_to("occurred_at")} AS days,
        if(train IS NULL OR occurred_at IS NULL, -rid, dense_rank() OVER (ORDER BY train)) AS asset,
        coalesce(epoch_us(occurred_at__utc), 0) AS moment,
        if(cause_id IS NULL, -rid, dense_rank() OVER (ORDER BY train, cause_id)) AS cause,
        -- A blank position may be any, so it is like no other.
        if(position IS NULL, -rid, dense_rank() OVER (ORDER BY asset, lower(position))) AS place,
        takes_all IS true AS takes_all,
        takes_all IS NOT false AS may_take_all,
        standing = 'in_doubt' AS doubtful
    FROM (
        SELECT *, {condition(common_when) if common_when else "false"} AS takes_all
        FROM {warehouse.standing(scope)} WHERE standing <> 'out'
    )"""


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


def mttf_of(fit: CommonCause) -> Fit:
    """Return a fit's MTTF with its bounds; infinite if nothing has failed."""
    return Fit.of(fit.mttf if fit.rate else math.inf, fit.mttf_lower, fit.mttf_upper)
