"""The indicator failure_rate: failures, or the sum of their weights, for so much running."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import Floats
from railram.analytics.rates import count_lower, count_upper
from railram.analytics.weighted import weight_bounds
from railram.core.expressions import expression
from railram.core.settings import Target
from railram.core.words import count, figure
from railram.indicators.measures.timelines import Timeline, timeline
from railram.indicators.targets.method import Score, Step, cell
from railram.indicators.targets.on_running import OnRunning
from railram.indicators.verdicts.evidence import NO_FIT, Evidence, Fit, NoData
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
        line = self._timeline(scope)
        if lacking := self._lacking(line, scope):
            return lacking
        sums = self._sums(line)

        def fit(with_doubt: bool, on_sure_exposure: bool) -> Fit:
            exposure = line.believed_exposure if on_sure_exposure else line.exposure
            return Fit(*(total / exposure for total in sums[with_doubt])) if exposure else NO_FIT

        if not self._weight:
            return self._as_a_rate(self._fitted(line, fit), line, 1 / self.target.required.base)
        found = self._fitted(line, fit, f", weighing {figure(sums[1][0])},")
        if unknown := np.isnan(line.failures["weight"]).sum() + line.summaries["unlogged"].sum():
            gap = (
                f"the weight of {count(int(unknown), 'failure')} is not known; give the values "
                "that it needs"
            )
            found = replace(found, gaps=(gap,), gaps_of_doubt=(gap,))
        return self._as_a_rate(found, line, math.inf)

    def _timeline(self, scope: Scope) -> Timeline:
        weight = self._weight and f"{self._weight} AS weight"
        return timeline(self.warehouse, self.target, scope, weight)

    def _sums(self, line: Timeline) -> list[Sum]:
        """Return the sum of the counted failures, and that with those in doubt."""
        if self._weight:
            weights, doubtful = np.nan_to_num(line.failures["weight"]), line.failures["doubtful"]
            sure = self._weighed(weights[~doubtful])
            return [sure, self._weighed(weights) if doubtful.any() else sure]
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
