"""The indicator failure_rate: failures, or the sum of their weights, for so much running."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import Floats
from railram.analytics.outages import means_nothing, with_a_long_one
from railram.analytics.weighted import weight_bounds
from railram.core.expressions import expression
from railram.core.settings import Target
from railram.core.words import count, figure
from railram.indicators.measures.burdens import Burden, rows_of
from railram.indicators.measures.timelines import Timeline, timeline
from railram.indicators.targets.method import Score, Step, cell
from railram.indicators.targets.on_counts import OnCounts, Sum
from railram.indicators.verdicts.evidence import NO_FIT, Evidence, Fit, NoData, verdict
from railram.indicators.verdicts.reasons import undone_by
from railram.warehouse.conditions import condition, made_of
from railram.warehouse.scope import Scope, Warehouse


class FailureRate(OnCounts):
    """A count with its bounds or, with `weight`, a sum whose bounds allow for its spread."""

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
        if not self._weight:
            return self._counted(line, scope, 1 / self.target.required.base)
        choices = self._choices(line)
        sums = [self._weighed(weights) for weights in choices]

        def fit(with_doubt: bool, on_sure_exposure: bool) -> Fit:
            exposure = line.believed_exposure if on_sure_exposure else line.exposure
            if not exposure:
                return NO_FIT
            vague = means_nothing(sums[-with_doubt][2], choices[-with_doubt], self.confidence)
            return replace(self._fit(sums[-with_doubt], exposure), vague=vague)

        found = self._fitted(line, fit, f", weighing {figure(sums[-1][0])},")
        if verdict(self.target, found.fits) == "met" and choices[-1].any():
            heavy, total, most = with_a_long_one(choices[-1], self.confidence)
            if verdict(self.target, [self._fit((total, 0, most), line.believed_exposure)]) != "met":
                found = replace(found, caveat=undone_by(f"failure weighing {figure(heavy)}"))
        if unknown := np.isnan(line.failures["weight"]).sum() + line.summaries["unlogged"].sum():
            gap = (
                f"the weight of {count(int(unknown), 'failure')} is not known; give the values "
                "that it needs"
            )
            found = replace(found, gaps=(gap,), gaps_of_doubt=(gap,))
        return self._with_trend(found, line, scope)

    def _fit(self, count: Sum, exposure: float) -> Fit:
        return Fit(*(total / exposure for total in count))

    def burden(self, score: Score) -> Burden:
        rows = rows_of(self.warehouse, self.scope, self._weight or "1", totals=True)
        found = Burden.of(rows)
        terms = found.by_piece(np.nan_to_num(rows["value"]) if self._weight else found.count)
        return replace(found, estimate=lambda left: left.total(terms) / self._ran(score))

    def _timeline(self, scope: Scope) -> Timeline:
        weight = self._weight and f"{self._weight} AS weight"
        return timeline(self.warehouse, self.target, scope, weight)

    def _choices(self, line: Timeline) -> list[Floats]:
        """Return the weights of the counted failures and, if any is in doubt, those of all."""
        weights, doubtful = np.nan_to_num(line.failures["weight"]), line.failures["doubtful"]
        return [weights[~doubtful], weights] if doubtful.any() else [weights]

    def _weighed(self, weights: Floats) -> Sum:
        return math.fsum(weights), *weight_bounds(weights, self.confidence)

    def _figures(self) -> dict[str, str]:
        return {"Weight": self._weight} if self._weight else super()._figures()

    def steps(self, score: Score) -> Iterator[Step]:
        assert self.target.required.per
        per, unit = self.target.required.per.value, score["exposure_unit"]
        whole, believed = score["exposure"], score["exposure"] - score["exposure_in_doubt"]
        yield Step(f"Exposure ({unit})", whole, "the sum of the exposure's rows")
        if believed < whole:
            less = f"={cell(whole)}-{cell(score['exposure_in_doubt'])}"
            yield Step(f"Exposure, without that in doubt ({unit})", believed, less)
        if self._weight:
            sums = [self._weighed(weights) for weights in self._choices(self._timeline(self.scope))]
            what, worst, first = "Weight", sums[-1][0], list[Step]()
            most = Step("Weight at most", sums[-1][2], "the upper bound on a sum of weights")
            least = Step("Weight at least", sums[0][1], "the lower bound on the counted weights")
        else:
            what, worst = "Failures", score["failures"] + score["in_doubt"]
            first, most, least = self._count_steps()
        yield Step(f"{what}, with those in doubt", worst)
        yield from first
        yield from (one for one in (most, least) if one.value and math.isfinite(one.value))
        for name, total, ran in (
            ("Estimate", worst, believed),
            ("Upper bound", most.value, believed),
            ("Lower bound", least.value, whole),
        ):
            if ran and total is not None and math.isfinite(total):
                formula = f"={cell(total)}/{cell(ran)}*{cell(per)}"
                yield Step(f"{name} ({score['unit']})", total / ran * per, formula)
