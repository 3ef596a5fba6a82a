"""The indicator fault_free_running: a run of each train with no failure."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from railram.core.words import Limit, amount
from railram.indicators.coverage.gaps import Need
from railram.indicators.measures.timelines import Timeline
from railram.indicators.targets.method import Score, Step
from railram.indicators.targets.on_running import OnRunning
from railram.indicators.verdicts.evidence import Decision, Evidence, Fit, NoData
from railram.warehouse.scope import Scope
from railram.warehouse.window import is_over


@dataclass(frozen=True)
class Runs:
    """A train's runs between failures, in km or hours."""

    longest: float
    present: float
    # The day, counted from the window's start, on which a run first reached what is required.
    reached: int | None


class FaultFreeRunning(OnRunning):
    """Follows one train from failure to failure, with those in doubt and without."""

    name = "fault_free_running"

    def logs(self) -> list[Need]:
        # A run goes on through days whose usage is missing, so the log must have watched them too.
        return [*super().logs(), ("failures", "calendar")]

    def evidence(self, scope: Scope) -> Evidence | NoData:
        warehouse, target = self.warehouse, self.target
        line = self.timeline(scope)
        if lacking := self._lacking(line, scope):
            return lacking
        over = is_over(warehouse.settings.project, warehouse.facts, target)

        def fit(with_doubt: bool, on_sure_exposure: bool) -> Fit:
            worst = self._runs(line, with_doubt, on_sure_exposure)
            best = self._runs(line, with_doubt, on_sure_exposure, at_best=True) if over else worst
            decision: Decision | None = "accept" if worst.reached is not None else None
            decision = "reject" if over and best.reached is None else decision
            return Fit(
                worst.longest, worst.longest, best.longest if over else math.inf, decision=decision
            )

        cautious = self._runs(line, with_doubt=True, on_sure_exposure=True)
        reached = cautious.reached
        achieved_on = None if reached is None else scope.window.first + dt.timedelta(reached)
        return replace(
            self._fitted(line, fit),
            account=self._account(cautious, achieved_on, over),
            achieved_on=achieved_on,
            present_run=cautious.present,
        )

    def _runs(
        self, line: Timeline, with_doubt: bool, on_sure_exposure: bool, at_best: bool = False
    ) -> Runs:
        running = line.believed if on_sure_exposure else line.running
        failures, totals = line.failures, line.summaries
        days = failures["days"][with_doubt | ~failures["doubtful"]]
        undated = np.isnan(days).sum() + totals["unlogged"][with_doubt | ~totals["doubtful"]].sum()
        # Wherever so many failures fell in a run, they left it a piece of this share.
        share = 1 if at_best else 1 / (1 + undated)
        early = np.sort(days[~np.isnan(days)])
        # One at midnight has a date and no time, so it may have come at any hour of that day.
        late = np.maximum.accumulate(early + (early % 1 == 0))
        stopped, resumed = (late, early) if at_best else (early, late)
        starts = np.append(0, running.at(0, resumed))
        runs = (np.append(running.at(0, stopped), running.totals[0]) - starts).clip(0)
        needed, reached = self.target.required.base / share * (1 - 1e-9), None
        for first in np.flatnonzero(runs >= needed)[:1]:
            ran = running.daily[0].cumsum()
            reached = min(int(np.searchsorted(ran, starts[first] + needed)), len(ran) - 1)
        return Runs(float(runs.max() * share), float(runs[-1]) if share == 1 else 0, reached)

    def _account(self, runs: Runs, achieved_on: dt.date | None, over: bool) -> str:
        required = self.target.required
        if achieved_on:
            return f"It had run {required} without a failure on {achieved_on}"
        limit = Limit(required.value, at_least=True)
        longest = amount(runs.longest / required.size, required.unit, "down", limit)
        if over:
            return f"Its longest run without a failure was {longest}, short of {required}"
        more = amount((required.base - runs.present) / required.size, required.unit, "up")
        return (
            f"Its longest run is {longest}; another {more} without a failure would reach {required}"
        )

    def steps(self, score: Score) -> Iterator[Step]:
        required = self.target.required
        runs = self._runs(self.timeline(), True, True)
        how = "the running between two failures, counted or in doubt; a day's is spread over it"
        yield Step(f"Longest run ({required.unit})", runs.longest / required.size, how)
        how = "the running since the last failure"
        yield Step(f"Present run ({required.unit})", runs.present / required.size, how)
