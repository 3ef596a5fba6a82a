"""Evidence for mdbf, mtbf and mission_reliability."""

import math
from dataclasses import dataclass, replace

import numpy as np

from railram.analytics import crow_amsaa_grouped
from railram.analytics.arrays import Floats, Grouped, alone
from railram.analytics.growth import laplace_tests
from railram.analytics.rates import exposure_needed, failures_allowed, rates
from railram.core.errors import RailramError
from railram.core.settings import Target
from railram.core.sql import literal
from railram.core.units import SIZES
from railram.core.words import amount, figure
from railram.indicators.growth import TREND_SIGNIFICANCE, intervals
from railram.indicators.verdicts.evidence import NO_FIT, Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import spent, tally
from railram.indicators.verdicts.timelines import Timeline, exposure_unit, required_mean, timeline
from railram.indicators.verdicts.trials import Trial
from railram.warehouse.queries import value
from railram.warehouse.scope import Scope, Warehouse


@dataclass(frozen=True, kw_only=True)
class RateEvidence(Evidence):
    """Evidence with the records behind it, from which the tables that look ahead are made."""

    line: Timeline
    trial: Trial | None


def check_per(warehouse: Warehouse, target: Target, scope: Scope) -> None:
    """Refuse a target on an LRU that could be per train or per unit."""
    if target.indicator not in ("mtbf", "mdbf") or target.per or not scope.lru:
        return
    most = value(
        warehouse.db,
        f"SELECT max(quantity) FROM carried WHERE lru = {literal(scope.lru)} "
        f"AND ({literal(scope.fleet)} IS NULL OR fleet = {literal(scope.fleet)})",
    )
    if most and most > 1:
        raise RailramError(
            f'railram.toml, target "{target.name}": an asset has {most} of {scope.lru}, so '
            f"{target.required} could be for all of them or for each.\n"
            'Set per = "asset" or per = "unit", as the contract says.'
        )


def evidence(
    warehouse: Warehouse, target: Target, scope: Scope, confidence: float
) -> Evidence | NoData:
    """Fit a constant rate, with the failures in doubt and without."""
    line = timeline(warehouse, target, scope)
    counted, in_doubt, exposure = (
        line.count(doubtful=False),
        line.count(doubtful=True),
        line.exposure,
    )
    if not exposure > 0:
        return NoData(_no_exposure(warehouse, target), counted, in_doubt)

    trial = Trial(target, line, scope.window.first) if target.plan else None

    believed = line.believed_exposure

    def fit(*, with_doubt: bool, lean: bool = False) -> Fit:
        if lean and not believed:
            return NO_FIT
        failures = counted + with_doubt * in_doubt
        found = rates(alone(failures), alone(believed if lean else exposure), confidence)
        means = (found.mtbf[0] if failures else math.inf, found.mtbf_lower[0], found.mtbf_upper[0])
        mission = target.mission_h
        fitted = Fit.of(*(math.exp(-mission / m) if mission and m < math.inf else m for m in means))
        decision = trial.decision(with_doubt=with_doubt, lean=lean) if trial else None
        return replace(fitted, decision=decision)

    unit = exposure_unit(target)
    whose = {"car": " of all the cars", "unit": " of all the units"}.get(target.per or "", "")
    if warehouse.facts.basis == "calendar":
        whose += (
            " in service" if warehouse.facts.has_register else " of calendar time (not per train)"
        )
    worst, mean = counted + in_doubt, required_mean(target)
    needed, allowed = math.inf, None
    if mean < math.inf and target.test == "point":
        needed, allowed = mean * worst, math.floor(believed / mean * (1 + 1e-9))
    elif mean < math.inf and not trial:
        needed = exposure_needed(worst, mean, confidence)
        allowed = failures_allowed(believed, mean, confidence) if believed else None
    more = amount((needed - believed) / SIZES[unit], unit, "up")
    trend_p, warning = _trend(line)
    return RateEvidence(
        counted=fit(with_doubt=False),
        doubted=(fit(with_doubt=True),),
        failures=counted,
        in_doubt=in_doubt,
        seen=f"{tally(counted, in_doubt)} in {spent(exposure, exposure - believed, unit, whose)}",
        exposure=exposure,
        exposure_in_doubt=exposure - believed,
        lean=tuple(fit(with_doubt=d, lean=True) for d in (False, True) if believed < exposure),
        exposure_unit=unit,
        would_settle=f"another {more} without a failure" if believed < needed < math.inf else None,
        failures_allowed=allowed - worst if allowed is not None and allowed >= worst else None,
        trend_p=trend_p,
        warning=warning,
        account=trial.account(target.test) if trial else None,
        line=line,
        trial=trial,
    )


def _no_exposure(warehouse: Warehouse, target: Target) -> str:
    if warehouse.facts.basis == "calendar" and target.indicator == "mdbf":
        return "No distance is known. Add a source of usage, readings or totals."
    what = "distance" if target.indicator == "mdbf" else "operating time"
    return (
        f"No {what} is known in this target's scope and window. Deliver its usage or, if only one "
        "of distance and hours is recorded, set mean_speed_kmh."
    )


def _trend(line: Timeline) -> tuple[float | None, str | None]:
    """Test the constant rate that the verdict assumes."""
    days: Floats = line.failures["days"][~np.isnan(line.failures["days"])]
    if line.summaries["unlogged"].any():
        cut = intervals(line.running, line.summaries["last_day"], line.summaries["unlogged"], days)
        grouped = crow_amsaa_grouped(*cut)
        p, rise = grouped.trend_p, (grouped.beta or 1) - 1
    else:
        # The test takes only the mean of the times, so they need no sorting.
        times = Grouped(line.running.at(0, days), np.array([len(days)]))
        test = laplace_tests(times, alone(line.exposure))
        p, rise = float(test.p_value[0]), test.statistic[0]
    if p is None or not p < TREND_SIGNIFICANCE:
        return p, None
    way, present = ("rising", "worse") if rise > 0 else ("falling", "better")
    shown = f"= {figure(p, 2)}" if p >= 0.001 else "< 0.001"
    return p, f"The failure rate is {way} (p {shown}), so today's is {present} than this average."
