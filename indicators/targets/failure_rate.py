"""The indicator failure_rate: failures, or the sum of their weights, for so much running."""

import math
from collections.abc import Iterator

import numpy as np

from railram.analytics.arrays import Floats
from railram.analytics.rates import count_lower, count_upper, exposure_needed, failures_allowed
from railram.analytics.weighted import weight_bounds
from railram.core.expressions import expression
from railram.core.settings import Target
from railram.core.units import SIZES
from railram.core.words import amount, count, figure
from railram.indicators.measures.timelines import Timeline, exposure_unit, timeline
from railram.indicators.targets.method import Score, Step, cell
from railram.indicators.targets.on_running import OnRunning, trend_of
from railram.indicators.verdicts.evidence import NO_FIT, Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import tally
from railram.warehouse.conditions import condition, made_of
from railram.warehouse.scope import Scope, Warehouse

# What was seen, and the least and the most that could be expected.
Sum = tuple[float, float, float]


class FailureRate(OnRunning):
    """A count with Poisson bounds or, with `weight`, a sum whose bounds allow for its spread."""

    name = "failure_rate"

    def __init__(self, warehouse: Warehouse, target: Target) -> None:
        super().__init__(warehouse, target)
        self._weight = ""
        if target.weight:
            given = expression(target.weight).keeping_blanks.sql
            weight = f"CASE WHEN {given}::DOUBLE BETWEEN 0 AND 1e100 THEN {given}::DOUBLE END"
            self.scope = self._needing(made_of(f"{weight} >= 0", target.weight))
            self._weight = condition(made_of(weight, target.weight))

    def kinds(self) -> list[str]:
        weight = self.target.weight
        rungs = expression(weight).cases if weight else []
        return [made_of(rung, weight) for rung in rungs if expression(rung).texts]

    def evidence(self, scope: Scope) -> Evidence | NoData:
        line, unit = self._timeline(scope), exposure_unit(self.target)
        counted, in_doubt = line.count(doubtful=False), line.count(doubtful=True)
        exposure, believed = line.exposure, line.believed_exposure
        if why := self._no_exposure(line, scope):
            return NoData(why, counted, in_doubt)
        sums = self._sums(line)
        fits = [Fit(*(total / exposure for total in one)) for one in sums]
        on_sure_exposure = [
            Fit(*(total / believed for total in one)) if believed else NO_FIT
            for one in sums
            if believed < exposure
        ]
        seen, needed, allowed, gaps = tally(counted, in_doubt), math.inf, None, []
        mean, worst = 1 / self.target.required.base, counted + in_doubt
        if self._weight:
            seen += f", weighing {figure(sums[1][0])},"
            unknown = np.isnan(line.failures["weight"]).sum() + line.summaries["unlogged"].sum()
            if unknown:
                gaps.append(
                    f"the weight of {count(int(unknown), 'failure')} is not known; give the values "
                    "that it needs"
                )
        elif self.target.test == "point":
            needed, allowed = mean * worst, math.floor(believed / mean * (1 + 1e-9))
        else:
            needed = exposure_needed(worst, mean, self.confidence)
            allowed = failures_allowed(believed, mean, self.confidence) if believed else None
        more = amount((needed - believed) / SIZES[unit], unit, "up")
        trend_p, trend, warning = trend_of(line)
        return Evidence(
            counted=fits[0],
            doubted=tuple(fits[1:]),
            failures=counted,
            in_doubt=in_doubt,
            seen=f"{seen} in {self._spent(line)}",
            exposure=exposure,
            exposure_unit=unit,
            exposure_in_doubt=exposure - believed,
            on_sure_exposure=tuple(on_sure_exposure),
            gaps=tuple(gaps),
            gaps_of_doubt=tuple(gaps),
            would_settle=f"another {more} without a failure"
            if believed < needed < math.inf
            else None,
            failures_allowed=allowed - worst if allowed is not None and allowed >= worst else None,
            trend_p=trend_p,
            trend=trend,
            warning=warning,
        )

    def _timeline(self, scope: Scope) -> Timeline:
        weight = self._weight and f"{self._weight} AS weight"
        return timeline(self.warehouse, self.target, scope, weight)

    def _sums(self, line: Timeline) -> list[Sum]:
        """Return the sum of the counted failures, and that with those in doubt."""
        if self._weight:
            weights, doubtful = np.nan_to_num(line.failures["weight"]), line.failures["doubtful"]
            return [self._weighed(some) for some in (weights[~doubtful], weights)]
        counted, in_doubt = line.count(doubtful=False), line.count(doubtful=True)
        seen = np.array([counted, counted + in_doubt], np.float64)
        least, most = (bound(seen, self.confidence) for bound in (count_lower, count_upper))
        return [*zip(seen.tolist(), least.tolist(), most.tolist(), strict=True)]

    def _weighed(self, weights: Floats) -> Sum:
        return math.fsum(weights), *weight_bounds(weights, self.confidence)

    def _figures(self) -> dict[str, str]:
        return {"Weight": self._weight} if self._weight else super()._figures()

    def steps(self, score: Score) -> Iterator[Step]:
        assert self.target.required.per
        per, unit, level = self.target.required.per.value, score["exposure_unit"], self.confidence
        whole, believed = score["exposure"], score["exposure"] - score["exposure_in_doubt"]
        (counted, least, _), (worst, _, most) = self._sums(self._timeline(self.scope))
        yield Step(f"Exposure ({unit})", whole, "the sum of the exposure's rows")
        if believed < whole:
            less = f"={cell(whole)}-{cell(score['exposure_in_doubt'])}"
            yield Step(f"Exposure, without that in doubt ({unit})", believed, less)
        what = "Weight" if self._weight else "Failures"
        yield Step(f"{what}, with those in doubt", worst)
        hows = (
            f"=CHISQ.INV({level},2*{worst:.0f}+2)/2",
            f"=CHISQ.INV(1-{level},2*{counted:.0f})/2",
        )
        if self._weight:
            hows = ("the upper bound on a sum of weights", "the lower bound on the counted weights")
        yield Step(f"{what} at most", most, hows[0])
        if counted:
            yield Step(f"{what} at least", least, hows[1])
        for name, total, ran in (
            ("Estimate", worst, believed),
            ("Upper bound", most, believed),
            ("Lower bound", least, whole),
        ):
            if ran and math.isfinite(total):
                formula = f"={cell(total)}/{cell(ran)}*{cell(per)}"
                yield Step(f"{name} ({score['unit']})", total / ran * per, formula)
