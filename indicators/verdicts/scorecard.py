"""The table scorecard: each target's evidence, verdict and reason."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from railram.core.findings import Finding
from railram.core.results.verdicts import SCORECARD
from railram.core.settings import INDICATORS, Target
from railram.core.sql import dicts
from railram.core.units import SIZES
from railram.indicators import availability, redundancy, repairs
from railram.indicators.coverage import Coverage, Need
from railram.indicators.coverage.watch import Clock
from railram.indicators.planning.forecasts import store_target_forecast
from railram.indicators.planning.plans import store_plan
from railram.indicators.verdicts import fleet_availability, peak_availability, rate_targets
from railram.indicators.verdicts.challenges import (
    Challenge,
    Poser,
    challenged,
    of_outages,
    of_repairs,
    of_slips,
    of_the_clock,
)
from railram.indicators.verdicts.evidence import Evidence, NoData, combined, verdict
from railram.indicators.verdicts.gaps import Gaps
from railram.indicators.verdicts.reasons import reason
from railram.indicators.verdicts.trials import rules_of
from railram.warehouse.queries import exists
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.tables import store_rows


@dataclass(frozen=True)
class Method:
    """How an indicator gets its evidence, and what a pass must stand up to."""

    evidence: Callable[[Warehouse, Target, Scope, float], Evidence | NoData]
    # The kinds of record of which it needs one. Each of their sources must cover this clock.
    needs: tuple[str, ...]
    clock: Clock
    challenges: tuple[Poser, ...] = ()


_RATE = Method(rate_targets.evidence, ("failures", "totals"), "running", (of_slips,))
_REPAIR = Method(repairs.evidence, ("work_orders", "failures"), "calendar", (of_repairs, of_slips))
METHODS = {
    "mdbf": _RATE,
    "mtbf": _RATE,
    "mission_reliability": _RATE,
    "mttr": _REPAIR,
    "mmax": _REPAIR,
    "availability": Method(
        availability.evidence, ("failures",), "calendar", (of_outages, of_the_clock, of_slips)
    ),
    "redundant_mttf": Method(redundancy.evidence, ("failures",), "running", (of_slips,)),
    "fleet_availability": Method(
        fleet_availability.evidence, ("downtime",), "calendar", (of_the_clock,)
    ),
    "peak_availability": Method(peak_availability.evidence, ("fleet_counts",), "peak days"),
}


def store_scorecard(warehouse: Warehouse) -> list[Finding]:
    """Judge every target, and return the doubts that doing so raised."""
    scopes = {target.name: warehouse.scope_of(target) for target in warehouse.settings.targets}
    coverage = Coverage(warehouse, [warehouse.whole, *scopes.values()])
    gaps, rows, findings = Gaps(warehouse, coverage), [], []
    for target in warehouse.settings.targets:
        scope = scopes[target.name]
        if unknown := warehouse.unknown_name(scope):
            findings.append(Finding("unknown_name", 0, f'Target "{target.name}": {unknown}'))
        found = gather(warehouse, target, scope, gaps)
        rows.append(_row(warehouse, target, scope, found))
        if isinstance(found, rate_targets.RateEvidence):
            # Stored now, so that no target's failures are fetched twice, or all held at once.
            confidence = confidence_of(warehouse, target)
            store_target_forecast(warehouse, target, scope, found.line, confidence)
            if found.trial:
                store_plan(warehouse.db, target, found.trial)
    store_rows(warehouse.db, SCORECARD, rows)
    return coverage.store() + findings


def gather(warehouse: Warehouse, target: Target, scope: Scope, gaps: Gaps) -> Evidence | NoData:
    """Get a target's evidence, with every gap in its records."""
    method, window = METHODS[target.indicator], scope.window
    rate_targets.check_per(warehouse, target, scope)
    if target.plan:
        # An impossible plan is refused at once, not on the night that the first records come.
        rules_of(target)
    if warehouse.facts.delivered.isdisjoint(method.needs):
        return NoData(f"No file of {' or '.join(method.needs)} has been delivered.")
    if not window.days:
        return NoData(f"The records do not reach the window, which starts on {window.first}.")
    if unknown := warehouse.unknown_name(scope):
        return NoData(unknown)

    def judge(scope: Scope) -> Evidence | NoData:
        return method.evidence(warehouse, target, scope, confidence_of(warehouse, target))

    def challenges() -> list[Challenge]:
        posers = method.challenges + (of_repairs,) * target.repair
        return [one for pose in posers for one in pose(warehouse, scope, _events(method))]

    found = judge(scope)
    if isinstance(found, NoData):
        return found
    missing, of_doubt = gaps.of(target, scope, _needs(warehouse, target)), found.gaps_of_doubt
    if _passes(target, found) and verdict(target, found.fits) != "met":
        doubted = gaps.in_exposure(scope, on_clock=method.clock == "calendar")
        missing, of_doubt = (doubted, *missing), (doubted, *of_doubt)
    found = dataclasses.replace(found, gaps=found.gaps + missing, gaps_of_doubt=of_doubt)
    return challenged(target, scope, found, challenges, judge)


def _needs(warehouse: Warehouse, target: Target) -> list[Need]:
    """The logs that must have watched a target's scope, each with its clock."""
    method = METHODS[target.indicator]
    needs: list[Need] = [] if method is _REPAIR else [(kind, method.clock) for kind in method.needs]
    if method is _REPAIR or target.repair:
        needs.append(("work_orders", "calendar"))
    # With no jobs, the failures' own times stand in.
    if method is _REPAIR and not exists(warehouse.db, "FROM work_orders"):
        needs.append(("failures", "calendar"))
    return needs


def _events(method: Method) -> str:
    return "repairs" if method is _REPAIR else "failures"


def _passes(target: Target, found: Evidence) -> bool:
    """Whether the figures pass, if the records are taken to be whole and the exposure true."""
    return verdict(target, (found.counted, *found.doubted)) == "met"


def confidence_of(warehouse: Warehouse, target: Target) -> float:
    """The level of a target's bounds."""
    return target.confidence or warehouse.settings.project.confidence


def _row(
    warehouse: Warehouse, target: Target, scope: Scope, found: Evidence | NoData
) -> dict[str, Any]:
    unit = target.required.unit
    row = {
        "target": target.name,
        "clause": target.clause,
        "indicator": target.indicator,
        "direction": INDICATORS[target.indicator].limit,
        "unit": unit,
        "required": target.required.value,
        "confidence": confidence_of(warehouse, target),
        "test": target.test,
        "failures": found.failures,
        "in_doubt": found.in_doubt,
        "window_start": scope.window.first,
        "window_end": scope.window.last if scope.window.days else None,
    }
    if isinstance(found, NoData):
        verdicts = dict.fromkeys(("verdict", "verdict_if_out", "verdict_if_counted"), "no_data")
        return row | verdicts | {"reason": found.why}
    fit, decided = combined(target, found.fits), verdict(target, found.fits, found.gaps)
    size = SIZES.get(found.exposure_unit or "", 1)
    withheld = ". Also, ".join(found.gaps) if _passes(target, found) else ""
    return row | {
        "estimate": fit.estimate / SIZES[unit],
        "lower": fit.lower / SIZES[unit] if fit.lower or unit == "%" else None,
        "upper": fit.upper / SIZES[unit],
        "exposure": found.exposure and found.exposure / size,
        "exposure_in_doubt": found.exposure and found.exposure_in_doubt / size,
        "exposure_unit": found.exposure_unit,
        # Where missing records withhold a pass, there is nothing to spare.
        "failures_allowed": found.failures_allowed if decided == "met" else None,
        "trend_p": found.trend_p,
        "verdict": decided,
        "reason": reason(target, found, decided)
        + (
            _commonest_doubt(warehouse, target, scope)
            if decided == "undecided" and found.in_doubt and not withheld
            else ""
        ),
        "verdict_if_out": verdict(target, found.fits_if_out, found.gaps_if_out),
        "verdict_if_counted": verdict(target, found.fits_if_counted, found.gaps),
        "withheld": f"{withheld[0].upper()}{withheld[1:]}." if withheld else None,
    }


def _commonest_doubt(warehouse: Warehouse, target: Target, scope: Scope) -> str:
    method = METHODS[target.indicator]
    if "failures" not in method.needs:
        return ""
    standing = warehouse.standing(scope, _events(method))
    doubts = dicts(
        warehouse.db,
        f"SELECT why, count(*) AS records FROM {standing} WHERE standing = 'in_doubt' "
        "GROUP BY why ORDER BY records DESC, why LIMIT 1",
    )
    return "".join(f" Commonest doubt: {d['why']} ({d['records']:,})." for d in doubts)
