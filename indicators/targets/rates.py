"""The indicators on a constant failure rate: mdbf, mtbf and mission_reliability."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics import crow_amsaa_grouped
from railram.analytics.arrays import Floats, Grouped, Ints, alone, quiet
from railram.analytics.growth import laplace_tests
from railram.analytics.rates import (
    count_lower,
    count_upper,
    exposure_needed,
    failures_allowed,
    rates,
)
from railram.core.errors import RailramError
from railram.core.settings import Target
from railram.core.sql import literal
from railram.core.units import SIZES
from railram.core.words import amount, figure
from railram.indicators.measures.growth import TREND_SIGNIFICANCE, intervals
from railram.indicators.measures.timelines import (
    Timeline,
    exposure_unit,
    measure_of,
    required_mean,
    timeline,
)
from railram.indicators.measures.trials import Trial, rules_of
from railram.indicators.targets.method import PLACE, SPAN, Curve, Listing, Method, Score, Step, cell
from railram.indicators.verdicts.challenges import (
    of_typos,
)
from railram.indicators.verdicts.evidence import NO_FIT, Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import spent, tally
from railram.warehouse.queries import value
from railram.warehouse.scope import Scope, Warehouse


class RateMethod(Method):
    """The mean exposure between failures, with chi-square bounds."""

    needs = ("failures", "totals")
    clock = "running"
    challenges = (of_typos,)

    def check(self) -> None:
        target, scope = self.target, self.scope
        # A mission is a whole train's.
        if scope.lru and not target.per and not target.mission_h:
            fleet = literal(scope.fleet)
            most = value(
                self.warehouse.db,
                f"SELECT max(quantity) FROM fleet_parts WHERE lru = {literal(scope.lru)} "
                f"AND ({fleet} IS NULL OR fleet = {fleet})",
            )
            if most and most > 1:
                raise RailramError(
                    f'railram.toml, target "{target.name}": an asset has {most} of {scope.lru}, so '
                    f"{target.required} could be for all of them or for each.\n"
                    'Set per = "asset" or per = "unit", as the contract says.'
                )
        if target.plan:
            # An impossible plan is refused at once, not on the night that the first records come.
            rules_of(target)

    def timeline(self) -> Timeline:
        """Return the target's exposure and failures, day by day."""
        return timeline(self.warehouse, self.target, self.scope)

    def evidence(self, scope: Scope) -> Evidence | NoData:
        warehouse, target, confidence = self.warehouse, self.target, self.confidence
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

        def fit(*, with_doubt: bool, on_sure_exposure: bool = False) -> Fit:
            if on_sure_exposure and not believed:
                return NO_FIT
            failures = counted + with_doubt * in_doubt
            found = rates(
                alone(failures), alone(believed if on_sure_exposure else exposure), confidence
            )
            means = (
                found.mtbf[0] if failures else math.inf,
                found.mtbf_lower[0],
                found.mtbf_upper[0],
            )
            mission = target.mission_h
            fitted = Fit.of(
                *(math.exp(-mission / m) if mission and m < math.inf else m for m in means)
            )
            decision = (
                trial.decision(with_doubt=with_doubt, on_sure_exposure=on_sure_exposure)
                if trial
                else None
            )
            return replace(fitted, decision=decision)

        unit = exposure_unit(target)
        whose = {"car": " of all the cars", "unit": " of all the units"}.get(target.per or "", "")
        if warehouse.facts.basis == "calendar":
            whose += (
                " in service"
                if warehouse.facts.has_register
                else " of calendar time (not per train)"
            )
        worst, mean = counted + in_doubt, required_mean(target)
        needed, allowed = math.inf, None
        if mean < math.inf and target.test == "point":
            needed, allowed = mean * worst, math.floor(believed / mean * (1 + 1e-9))
        elif mean < math.inf and not trial:
            needed = exposure_needed(worst, mean, confidence)
            allowed = failures_allowed(believed, mean, confidence) if believed else None
        more = amount((needed - believed) / SIZES[unit], unit, "up")
        ran = spent(exposure, exposure - believed, unit, whose)
        trend_p, trend, warning = _trend(line)
        return Evidence(
            counted=fit(with_doubt=False),
            doubted=(fit(with_doubt=True),),
            failures=counted,
            in_doubt=in_doubt,
            seen=f"{tally(counted, in_doubt)} in {ran}",
            exposure=exposure,
            exposure_in_doubt=exposure - believed,
            on_sure_exposure=tuple(
                fit(with_doubt=d, on_sure_exposure=True)
                for d in (False, True)
                if believed < exposure
            ),
            exposure_unit=unit,
            would_settle=f"another {more} without a failure"
            if believed < needed < math.inf
            else None,
            failures_allowed=allowed - worst if allowed is not None and allowed >= worst else None,
            trend_p=trend_p,
            trend=trend,
            warning=warning,
            account=trial.account(target.test) if trial else None,
        )

    def reconciliation(self) -> Iterator[str]:
        yield from super().reconciliation()
        yield f"""SELECT 'failures', standing, 'known only from totals', sum(unlogged)
            FROM {self.warehouse.summaries(self.scope)} WHERE unlogged > 0 GROUP BY standing"""

    @quiet
    def curve(self) -> Curve:
        line, ends = self.timeline(), self._month_ends()
        target, confidence = self.target, self.confidence
        logged, totals = line.failures, line.summaries
        if totals["unlogged"].any():
            # Inside a row of totals there is exposure, but no count to set against it.
            ends = np.union1d(totals["last_day"], ends[-1:])
        counted, in_doubt = (
            _so_far(logged["days"], logged["doubtful"] == doubtful, ends)
            + _so_far(
                totals["last_day"], totals["unlogged"] * (totals["doubtful"] == doubtful), ends
            )
            for doubtful in (False, True)
        )
        exposure, believed = (one.daily[0].cumsum()[ends] for one in (line.running, line.believed))
        cautious = rates(counted + in_doubt, believed, confidence)
        optimistic = rates(counted, exposure, confidence)
        means = {
            "estimate": cautious.mtbf,
            "lower": cautious.mtbf_lower,
            "upper": optimistic.mtbf_upper,
        }
        if target.mission_h:
            means = {name: np.exp(-target.mission_h / mean) for name, mean in means.items()}
        else:
            exposure = exposure / SIZES[target.required.unit]
        return ends, {"failures": counted, "in_doubt": in_doubt, "exposure": exposure, **means}

    def steps(self, score: Score) -> Iterator[Step]:
        target = self.target
        if target.plan:
            yield Step(
                "Test plan", None, "it decides, not the bounds below; the verdict gives its lines"
            )
        exposure, unit, level = score["exposure"], score["exposure_unit"], score["confidence"]
        counted, worst = score["failures"], score["failures"] + score["in_doubt"]
        yield Step(f"Exposure ({unit})", exposure, "the sum of the exposure's rows")
        believed, whole = exposure - score["exposure_in_doubt"], cell(exposure)
        if believed < exposure:
            less = f"={whole}-{cell(score['exposure_in_doubt'])}"
            yield Step(f"Exposure, without that in doubt ({unit})", believed, less)
        yield Step("Failures, with those in doubt", worst, f"={counted}+{score['in_doubt']}")
        seen, total = np.array([worst, counted], np.float64), cell(believed)
        means = [
            Step(
                "Lower bound",
                believed / count_upper(seen, level)[0],
                f"=2*{total}/CHISQ.INV({level},2*{worst}+2)",
            )
        ]
        if worst:
            means.insert(0, Step("Estimate", believed / worst, f"={total}/{worst}"))
        if counted:
            upper = f"=2*{whole}/CHISQ.INV(1-{level},2*{counted})"
            means.append(Step("Upper bound", exposure / count_lower(seen, level)[1], upper))
        for step in means:
            yield Step(
                f"{step.name}{' of the MTBF' * bool(target.mission_h)} ({unit})",
                step.value,
                step.how,
            )
        for step in means if target.mission_h else ():
            if not step.value or not target.mission_h:
                continue
            chance = 100 * math.exp(-target.mission_h / step.value)
            yield Step(
                f"{step.name} (%)", chance, f"=100*EXP(-{target.mission_h:g}/{cell(step.value)})"
            )

    def listings(self, score: Score) -> Iterator[Listing]:
        if score["exposure"]:
            yield self._list_running(score, *measure_of(self.target))
        yield from super().listings(score)
        yield Listing(
            "Totals",
            {"Fleet": "text", **SPAN, "Failures": "count", "Standing": "text", **PLACE},
            f"""SELECT fleet, period_start, period_end, unlogged, standing, file, sheet, line
            FROM {self.warehouse.summaries(self.scope)} ORDER BY period_start, fleet""",
            "Failures are those of each row that are not also in the log.",
        )


class Mdbf(RateMethod):
    """Mean distance between failures."""

    name = "mdbf"


class Mtbf(RateMethod):
    """Mean time between failures."""

    name = "mtbf"


class MissionReliability(RateMethod):
    """The chance that a mission of `mission_h` hours has no failure."""

    name = "mission_reliability"


def _no_exposure(warehouse: Warehouse, target: Target) -> str:
    by_distance = measure_of(target)[0] == "km"
    if warehouse.facts.basis == "calendar" and by_distance:
        return "No distance is known. Add a source of usage, readings or totals."
    what = "distance" if by_distance else "operating time"
    return (
        f"No {what} is known in this target's scope and window. Deliver its usage or, if only one "
        "of distance and hours is recorded, set mean_speed_kmh."
    )


def _trend(line: Timeline) -> tuple[float | None, str | None, str | None]:
    """Test the constant rate that the verdict assumes. Return the p-value, trend and warning."""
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
    if p is None or math.isnan(p):
        return None, None, None
    if p >= TREND_SIGNIFICANCE:
        return p, "none", None
    way, present = ("rising", "worse") if rise > 0 else ("falling", "better")
    shown = f"= {figure(p, 2)}" if p >= 0.001 else "< 0.001"
    warning = f"The failure rate is {way} (p {shown}), so today's is {present} than this average."
    return p, "worsening" if rise > 0 else "improving", warning


def _so_far(days: NDArray[Any], weights: NDArray[Any], ends: Ints) -> Floats:
    """Sum the weights up to each end. Doubt never helps, so what is undated comes first."""
    by_day = np.bincount(np.nan_to_num(days).astype(np.int64), weights, ends[-1] + 1)
    return np.asarray(by_day.cumsum()[ends], np.float64)
