"""The table scorecard: each target's evidence, verdict and reason."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from railram.core.findings import Finding
from railram.core.kinds import KINDS
from railram.core.results.verdicts import SCORECARD
from railram.core.settings import Target
from railram.core.sql import dicts
from railram.core.units import SIZES
from railram.indicators.coverage.gaps import Coverage
from railram.indicators.tables.verdicts.methods import METHODS
from railram.indicators.targets.method import Method
from railram.indicators.verdicts.challenges import challenged
from railram.indicators.verdicts.evidence import Evidence, NoData, combined, verdict
from railram.indicators.verdicts.gaps import Gaps
from railram.indicators.verdicts.reasons import reason
from railram.warehouse.graph import model
from railram.warehouse.scope import SCOPE, Warehouse

Row = dict[str, Any]
# The tables that `judge` reads: for the evidence, the coverage, the gaps and the challenges.
JUDGED_ON = (
    *SCOPE,
    *(f"current_{kind}" for kind in KINDS if kind not in ("work_orders", "actions")),
    *("all_jobs", "periods", "doubtful_running", "running_maybe_twice", "held_rows"),
    *("faults_usage", "faults_readings", "faults_totals", "ruling_on_unknown_failure"),
    *(table for method in METHODS.values() for table in method.reads),
)


@model("scorecard", "coverage", "verdict_findings", reads=JUDGED_ON, form="value")
def scorecard(
    warehouse: Warehouse, methods: Sequence[Method]
) -> tuple[list[Row], list[Row], list[Finding]]:
    """Each target's verdict, the days that each log covers, and the doubts that judging raised."""
    scores, coverage = judge(warehouse, methods)
    stretches, findings = coverage.table()
    for method in methods:
        if unknown := warehouse.unknown_name(method.scope):
            findings.append(Finding("unknown_name", 0, f'Target "{method.target.name}": {unknown}'))
    return scores, stretches, findings


def judge(warehouse: Warehouse, methods: Sequence[Method]) -> tuple[list[Row], Coverage]:
    """Return each target's row of the scorecard, and the coverage that they rest on."""
    coverage = Coverage(warehouse, [warehouse.whole, *(method.scope for method in methods)])
    gaps = Gaps(warehouse, coverage)
    scores = (_row(method, _gather(method, gaps)) for method in methods)
    return [{n: _finite(row.get(n)) for n in SCORECARD.names} for row in scores], coverage


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _gather(method: Method, gaps: Gaps) -> Evidence | NoData:
    """Get a target's evidence, with every gap in its records."""
    warehouse, target, scope = method.warehouse, method.target, method.scope
    method.check()
    if warehouse.facts.delivered.isdisjoint(method.needs):
        return NoData(f"No file of {' or '.join(method.needs)} has been delivered.")
    if not scope.window.days:
        return NoData(f"The records do not reach the window, which starts on {scope.window.first}.")
    if unknown := warehouse.unknown_name(scope):
        return NoData(unknown)
    found = method.evidence(scope)
    if isinstance(found, NoData):
        return found
    missing, of_doubt = gaps.of(target, scope, method.logs()), found.gaps_of_doubt
    if _passes(target, found) and verdict(target, found.fits) != "met":
        doubted = gaps.in_exposure(scope, on_clock=method.clock == "calendar")
        missing, of_doubt = (doubted, *missing), (doubted, *of_doubt)
    found = dataclasses.replace(found, gaps=found.gaps + missing, gaps_of_doubt=of_doubt)
    return challenged(target, scope, found, method.challenge_list, method.evidence)


def _passes(target: Target, found: Evidence) -> bool:
    """Whether the figures pass, if the records are taken to be whole and the exposure true."""
    return verdict(target, (found.counted, *found.doubted)) == "met"


def _row(method: Method, found: Evidence | NoData) -> Row:
    target, scope, unit = method.target, method.scope, method.target.required.unit
    row = {
        "target": target.name,
        "clause": target.clause,
        "indicator": target.indicator,
        "direction": method.keys.limit,
        "unit": unit,
        "required": target.required.value,
        "confidence": method.confidence,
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
        "trend": found.trend,
        "verdict": decided,
        "reason": reason(target, found, decided)
        + (
            _commonest_doubt(method)
            if decided == "undecided" and found.in_doubt and not withheld
            else ""
        ),
        "verdict_if_out": verdict(target, found.fits_if_out, found.gaps_if_out),
        "verdict_if_counted": verdict(target, found.fits_if_counted, found.gaps),
        "withheld": f"{withheld[0].upper()}{withheld[1:]}." if withheld else None,
    }


def _commonest_doubt(method: Method) -> str:
    if not method.events:
        return ""
    standing = method.warehouse.standing(method.scope, method.events)
    doubts = dicts(
        method.warehouse.db,
        f"SELECT why, count(*) AS records FROM {standing} WHERE standing = 'in_doubt' "
        "GROUP BY why ORDER BY records DESC, why LIMIT 1",
    )
    return "".join(f" Commonest doubt: {d['why']} ({d['records']:,})." for d in doubts)
