"""The indicators on a constant failure rate: mdbf, mtbf and mission_reliability."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints, alone, quiet
from railram.analytics.rates import (
    count_lower,
    count_upper,
    rates,
)
from railram.core.units import SIZES
from railram.indicators.measures.timelines import (
    required_mean,
    timeline,
)
from railram.indicators.measures.trials import Trial, rules_of
from railram.indicators.targets.method import Curve, Score, Step, cell
from railram.indicators.targets.on_running import OnRunning
from railram.indicators.verdicts.evidence import NO_FIT, Evidence, Fit, NoData
from railram.warehouse.scope import Scope


class RateMethod(OnRunning):
    """The mean exposure between failures, with chi-square bounds."""

    def check(self) -> None:
        super().check()
        if self.target.plan:
            # An impossible plan is refused at once, not on the night that the first records come.
            rules_of(self.target)

    def evidence(self, scope: Scope) -> Evidence | NoData:
        target = self.target
        line = timeline(self.warehouse, target, scope)
        if lacking := self._lacking(line, scope):
            return lacking
        trial = Trial(target, line, scope.window.first) if target.plan else None

        def fit(with_doubt: bool, on_sure_exposure: bool) -> Fit:
            exposure = line.believed_exposure if on_sure_exposure else line.exposure
            if not exposure:
                return NO_FIT
            failures = line.count(doubtful=False) + with_doubt * line.count(doubtful=True)
            found = rates(alone(failures), alone(exposure), self.confidence)
            means = (
                found.mtbf[0] if failures else math.inf,
                found.mtbf_lower[0],
                found.mtbf_upper[0],
            )
            mission = target.mission_h
            fitted = Fit.of(
                *(math.exp(-mission / m) if mission and m < math.inf else m for m in means)
            )
            if not trial:
                return fitted
            decision = trial.decision(with_doubt=with_doubt, on_sure_exposure=on_sure_exposure)
            return replace(fitted, decision=decision)

        found = self._as_a_rate(
            self._fitted(line, fit), line, math.inf if trial else required_mean(target)
        )
        return replace(found, account=trial.account(target.test)) if trial else found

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


class Mdbf(RateMethod):
    """Mean distance between failures."""

    name = "mdbf"


class Mtbf(RateMethod):
    """Mean time between failures."""

    name = "mtbf"


class MissionReliability(RateMethod):
    """The chance that a mission of `mission_h` hours has no failure."""

    name = "mission_reliability"


def _so_far(days: NDArray[Any], weights: NDArray[Any], ends: Ints) -> Floats:
    """Sum the weights up to each end. Doubt never helps, so what is undated comes first."""
    by_day = np.bincount(np.nan_to_num(days).astype(np.int64), weights, ends[-1] + 1)
    return np.asarray(by_day.cumsum()[ends], np.float64)
