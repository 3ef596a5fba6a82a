"""The indicators on a constant failure rate: mdbf, mtbf and mission_reliability."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import Floats, positive, quiet
from railram.analytics.remainders import Remainders
from railram.core.units import SIZES
from railram.indicators.measures.burdens import Burden
from railram.indicators.measures.tallies import month_ends
from railram.indicators.measures.timelines import required_mean
from railram.indicators.measures.trials import Trial, rules_of
from railram.indicators.targets.method import Curve, Score, Step, cell
from railram.indicators.targets.on_counts import OnCounts, Sum
from railram.indicators.verdicts.evidence import Evidence, Fit, NoData
from railram.warehouse.scope import Scope


class RateMethod(OnCounts):
    """The mean exposure between failures, with its bounds."""

    def check(self) -> None:
        super().check()
        if self.target.plan:
            # An impossible plan is refused at once, not on the night that the first records come.
            rules_of(self.target)

    def evidence(self, scope: Scope) -> Evidence | NoData:
        target, line = self.target, self.timeline(scope)
        if lacking := self._lacking(line, scope):
            return lacking
        trial = Trial(target, line, scope.window.first) if target.plan else None
        found = self._counted(line, scope, required_mean(target), trial)
        return replace(found, account=trial.account(target.test)) if trial else found

    def _fit(self, count: Sum, exposure: float) -> Fit:
        (seen, least, most), mission = count, self.target.mission_h
        means = (exposure / failures if failures else math.inf for failures in (seen, most, least))
        return Fit(*(math.exp(-mission / m) if mission and 0 < m < math.inf else m for m in means))

    @quiet
    def curve(self) -> Curve:
        line, ends = self.timeline(), month_ends(self.scope.window) - 1
        target, totals = self.target, line.summaries
        if totals["unlogged"].any():
            # Inside a row of totals there is exposure, but no count to set against it.
            ends = np.union1d(totals["last_day"], ends[-1:])
        # Doubt never helps, so what is undated comes first.
        counted, in_doubt = (line.by_day.cumsum(axis=0)[ends] + line.by_day[-1]).T
        exposure, believed = (one.daily[0].cumsum()[ends] for one in (line.running, line.believed))
        rules = replace(self.rules(line, self.scope), at=ends + 1)
        sure, doubted, worst = *(rules.own(with_doubt=d) for d in (False, True)), counted + in_doubt
        least = np.minimum(sure.least(counted), doubted.least(worst))
        means = {
            "estimate": positive(believed / worst),
            "lower": positive(believed / doubted.most(worst)),
            "upper": positive(exposure / least),
        }
        if target.mission_h:
            means = {name: np.exp(-target.mission_h / mean) for name, mean in means.items()}
        else:
            exposure = exposure / SIZES[target.required.unit]
        return ends, {"failures": counted, "in_doubt": in_doubt, "exposure": exposure, **means}

    def burden(self, score: Score) -> Burden:
        found, mission = super().burden(score), self.target.mission_h
        counts = found.by_piece(found.count)

        def estimate(left: Remainders) -> Floats:
            mean = self._ran(score) / left.total(counts)
            return np.exp(-mission / mean) if mission else mean

        return replace(found, estimate=estimate)

    def steps(self, score: Score) -> Iterator[Step]:
        target = self.target
        if target.plan:
            yield Step(
                "Test plan", None, "it decides, not the bounds below; the verdict gives its lines"
            )
        exposure, unit = score["exposure"], score["exposure_unit"]
        counted, worst = score["failures"], score["failures"] + score["in_doubt"]
        yield Step(f"Exposure ({unit})", exposure, "the sum of the exposure's rows")
        believed, whole = exposure - score["exposure_in_doubt"], cell(exposure)
        if believed < exposure:
            less = f"={whole}-{cell(score['exposure_in_doubt'])}"
            yield Step(f"Exposure, without that in doubt ({unit})", believed, less)
        yield Step("Failures, with those in doubt", worst, f"={counted}+{score['in_doubt']}")
        first, most, least = self._count_steps()
        yield from first
        means = [Step("Estimate", believed / worst, f"={cell(believed)}/{worst}")] if worst else []
        for name, count, ran in (("Lower bound", most, believed), ("Upper bound", least, exposure)):
            if count.value and math.isfinite(count.value):
                yield count
                means.append(Step(name, ran / count.value, f"={cell(ran)}/{cell(count.value)}"))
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
