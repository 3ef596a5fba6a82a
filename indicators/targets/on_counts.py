"""What the indicators share that bound a count of failures."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import alone, plain
from railram.analytics.dispersion import FEWEST_PERIODS, CountRule
from railram.analytics.rates import failures_allowed
from railram.core.sql import literal
from railram.core.units import SIZES
from railram.core.words import amount, figure
from railram.indicators.measures.count_rules import CountRules
from railram.indicators.measures.timelines import Timeline, exposure_unit
from railram.indicators.measures.trials import Trial
from railram.indicators.targets.method import Listing, Score, Step, cell
from railram.indicators.targets.on_running import OnRunning
from railram.indicators.verdicts.evidence import NO_FIT, Evidence, Fit, verdict
from railram.warehouse.queries import of_arrays
from railram.warehouse.scope import Scope

# What was seen, and the least and the most that could be expected.
Sum = tuple[float, float, float]


class OnCounts(OnRunning):
    """An indicator whose figures follow from a count of failures, its bounds and the exposure."""

    @abstractmethod
    def _fit(self, count: Sum, exposure: float) -> Fit:
        """Turn a count and its bounds into the indicator's own figures."""

    def rules(self, line: Timeline, scope: Scope) -> CountRules:
        """Return the rules by which the count in a scope is bounded."""
        return CountRules(self.target, self.confidence, line, scope.window)

    def _counted(
        self, line: Timeline, scope: Scope, mean: float, trial: Trial | None = None
    ) -> Evidence:
        """Return the evidence on whether there is at least this `mean` between failures."""
        rules = self.rules(line, scope)

        def fitted(rule: Callable[..., CountRule]) -> Evidence:
            def fit(with_doubt: bool, on_sure_exposure: bool) -> Fit:
                exposure = line.believed_exposure if on_sure_exposure else line.exposure
                if not exposure:
                    return NO_FIT
                found = self._fit(_bounded(line, rule, with_doubt), exposure)
                if not trial:
                    return found
                decision = trial.decision(with_doubt=with_doubt, on_sure_exposure=on_sure_exposure)
                return replace(found, decision=decision)

            return self._fitted(line, fit)

        found, measured = fitted(rules.own), rules.measured
        factor = plain(measured.factor[0]) if found.failures + found.in_doubt else None
        found = replace(self._with_trend(found, line, scope), dispersion=factor)
        if not trial and mean < math.inf:
            found = self._with_what_settles(found, rules, mean)
        if rules.allow_for_bursts:
            known = not np.isnan(rules.own(with_doubt=True).dispersion)
            return (
                found
                if known or not self.target.by_bounds
                else replace(found, gaps=(_too_short(rules),))
            )
        decided = verdict(self.target, found.fits)
        if not factor or factor == 1 or decided == "undecided":
            return found
        uneven = f"The monthly counts are uneven (dispersion {figure(factor)})"
        if line.undated:
            uneven = f"The undated failures may be one burst (dispersion {figure(factor)})"
        if trial and measured.beyond_chance[0]:
            return replace(found, caveat=f"{uneven}, so the plan's risks are higher than stated.")
        if trial or verdict(self.target, fitted(rules.for_caveat).fits) == decided:
            return found
        what = "pass" if decided == "met" else "miss"
        return replace(found, caveat=f"{uneven}, and the {what} would not survive such bursts.")

    def _with_what_settles(self, found: Evidence, rules: CountRules, mean: float) -> Evidence:
        """Add the running that would show a `mean` between failures, or the failures to spare."""
        believed, worst = rules.line.believed_exposure, found.failures + found.in_doubt
        allowed = None
        if self.target.test == "point":
            needed, allowed = mean * worst, math.floor(believed / mean * (1 + 1e-9))
        else:
            needed = mean * float(rules.own(with_doubt=True).most(alone(worst))[0])
            # More failures would change the dispersion, so with it none is known to be spare.
            if believed >= needed * (1 - 1e-9) and not rules.allow_for_bursts:
                allowed = failures_allowed(believed, mean, self.confidence)
        if believed < needed < math.inf:
            unit = exposure_unit(self.target)
            more = amount((needed - believed) / SIZES[unit], unit, "up")
            proviso = "at this dispersion, " * (rules.allow_for_bursts and self.target.by_bounds)
            found = replace(found, would_settle=f"{proviso}another {more} without a failure")
        spare = allowed - worst if allowed is not None and allowed >= worst else None
        return replace(found, failures_allowed=spare)

    def listings(self, score: Score) -> Iterator[Listing]:
        yield from super().listings(score)
        if score["dispersion"] is None:
            return
        rules, unit = self.rules(self.timeline(), self.scope), exposure_unit(self.target)
        periods = of_arrays(self.warehouse.db, **vars(rules.periods))
        yield Listing(
            f"Failures by {rules.period}",
            {"To": "date", f"Exposure ({unit})": "exact", "Counted": "count", "In doubt": "count"},
            f"""SELECT
                {literal(self.scope.window.first)} + ends::INTEGER - 1, exposure / {SIZES[unit]},
                counted::BIGINT, in_doubt::BIGINT
            FROM {periods} ORDER BY ends""",
            f"The dispersion is {figure(score['dispersion'], 6)}: Pearson's sum against a constant "
            "rate, over one less than the rows, and at least 1. Any doubtful failures or exposure "
            "are taken the way that gives the most.",
        )

    def _count_steps(self) -> tuple[list[Step], Step, Step]:
        """Return the steps to the bounds on the count, and then its upper and its lower bound."""
        line, level = self.timeline(), self.confidence
        rules = self.rules(line, self.scope)
        counts = [_bounded(line, rules.own, with_doubt) for with_doubt in (False, True)]
        # Doubtful failures in a burst can widen the lower bound too.
        low_with_doubt = counts[1][1] < counts[0][1]
        (worst, _, most), (fewest, least, _) = counts[1], counts[low_with_doubt]
        steps = []
        hows = [
            f"=CHISQ.INV({level},2*{worst:.0f}+2)/2",
            f"=CHISQ.INV(1-{level},2*{fewest:.0f})/2",
        ]
        if rules.allow_for_bursts:
            of_most, of_least = (rules.own(with_doubt=one) for one in (True, low_with_doubt))
            high, low = (float(np.ravel(rule.dispersion)[0]) for rule in (of_most, of_least))
            how = f"from the failures by {rules.period}"
            how += f"; raised if the periods are under {FEWEST_PERIODS}" * of_most.anytime
            steps.append(Step("Dispersion", plain(high), how))
            how = "where the mixed likelihood ratio of the count over {} reaches 1/(1-{})"
            hows = [how.format(cell(factor), level) for factor in (high, low)]
            if of_most.degrees is not None:
                degrees = cell(np.ravel(of_most.degrees)[0])
                wider = f"NORM.S.DIST(T.INV({level},{degrees}),TRUE)"
                hows = [
                    f"=GAMMA.INV({wider},{worst:.0f}/{cell(high)}+1,{cell(high)})",
                    f"=GAMMA.INV(1-{wider},{fewest:.0f}/{cell(low)},{cell(low)})",
                ]
        return (
            steps,
            Step("Failures at most", most, hows[0]),
            Step("Failures at least", least, hows[1]),
        )


def _bounded(line: Timeline, rule: Callable[..., CountRule], with_doubt: bool) -> Sum:
    seen = alone(line.count(doubtful=False) + with_doubt * line.count(doubtful=True))
    own = rule(with_doubt=with_doubt)
    return float(seen[0]), float(own.least(seen)[0]), float(own.most(seen)[0])


def _too_short(rules: CountRules) -> str:
    """The gap left where the dispersion can't be measured yet."""
    periods = f"{FEWEST_PERIODS} whole weeks" if rules.period == "week" else "two months"
    if rules.line.summaries["unlogged"].any():
        periods += ", and two periods of totals that do not overlap,"
    return f"it takes running in {periods} to measure the dispersion"
