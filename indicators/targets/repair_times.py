"""What the indicators on repair times share."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from railram.analytics.arrays import Flags, Floats, Grouped, Ints, positive
from railram.analytics.repairs import Repairs
from railram.core.threads import all_of
from railram.core.units import SIZES
from railram.core.words import count
from railram.indicators.coverage.gaps import Need
from railram.indicators.measures.batches import BATCH_ROWS
from railram.indicators.measures.repairs import MOST_UNTIMED, choices, is_vague, sample
from railram.indicators.measures.rulings import furthest_ruling
from railram.indicators.measures.tallies import month_ends
from railram.indicators.targets.method import Curve, Listing, Method, Score, Step
from railram.indicators.verdicts.challenges import (
    of_repairs,
    of_typos,
)
from railram.indicators.verdicts.evidence import Evidence, Fit, NoData, verdict
from railram.indicators.verdicts.reasons import cut_by_cap, tally
from railram.warehouse.parts import events_in
from railram.warehouse.queries import arrays, exists, query
from railram.warehouse.scope import Scope

# An estimate, a lower bound and an upper bound, for each group.
Figures = tuple[Floats, Floats, Floats]
_FEWEST_TIMED = 5
# Each point of a curve is a fit of all the repairs so far, so a long log gets fewer.
_REPAIRS_FITTED = 1_000_000
_CHOICES = (
    *("Counted", "With all in doubt", "With the longer in doubt"),
    *("With just enough in doubt to rank", "With those in doubt that raise the bound"),
    *("With those in doubt over the limit", "With those in doubt within it"),
)


class RepairTime(Method):
    """A figure of the repair times, each of which counts for the target's cap at most."""

    needs = ("work_orders", "failures")
    events = "repairs"
    challenges = (of_repairs, of_typos)

    @abstractmethod
    def _of(self, hours: Grouped) -> Figures:
        """Return each group's estimate, and its lower and upper bounds."""

    @abstractmethod
    def _qualified(self, found: Evidence, taken: list[Grouped]) -> Evidence:
        """Add what must be said of the figures of these choices of the repairs."""

    @abstractmethod
    def _bounds(self, times: Floats) -> Iterator[Step]:
        """Give the steps from some times, in the target's unit, to the bounds."""

    def _choices(self, hours: Grouped, doubtful: Flags) -> list[Grouped]:
        """Return the counted repairs; and, if any is in doubt, all, and each worse choice."""
        return choices(hours, doubtful)

    def _undoing(self, hours: Grouped, doubtful: Flags, fits: list[Fit]) -> list[Grouped]:
        """Return a ruling on the doubtful repairs that changes these fits' verdict, if one does."""
        decided = verdict(self.target, fits)
        if decided == "undecided" or not doubtful.any():
            return []
        sign, bound = (1, 2) if decided == "met" else (-1, 1)
        decides = bound if self.target.by_bounds else 0
        found = furthest_ruling(hours, doubtful, lambda some: sign * self._of(some)[decides])
        return [found] * (verdict(self.target, [*fits, *self._fits([found], hours)]) != decided)

    def _fits(self, taken: list[Grouped], hours: Grouped) -> list[Fit]:
        fits = []
        for figures in map(self._of, taken):
            vague = bool(self._is_vague(figures[2], hours)[0])
            fits.append(replace(Fit.of(*(end[0] for end in figures)), vague=vague))
        return fits

    def _capped(self, hours: Floats) -> Floats:
        return np.minimum(hours, self.target.cap.base) if self.target.cap else hours

    def _is_vague(self, upper: Floats, hours: Grouped) -> Flags:
        return is_vague(upper, hours) & (not self.target.cap)

    def _timed(self) -> tuple[Floats, Floats, Flags]:
        """Return each timed repair's days since the start, its capped hours, and its doubt."""
        found = events_in(self.warehouse, self.scope, "repair_h", "repairs")
        timed = ~np.isnan(found["repair_h"])
        days, hours, doubtful = (found[name][timed] for name in ("days", "repair_h", "doubtful"))
        return days, self._capped(hours), doubtful

    def logs(self) -> list[Need]:
        # With no jobs, the failures' own times stand in.
        has_jobs = exists(self.warehouse.db, "FROM all_jobs")
        return super().logs()[: 1 if has_jobs else 2]

    def standing(self) -> str:
        failures, lone = (
            self.warehouse.standing(self.listed_scope, of)
            for of in ("all_failures", "lone_repairs")
        )
        return f"({query(__file__, 'repair_standing', failures=failures, lone_repairs=lone)})"

    def reconciliation(self) -> Iterator[str]:
        repairs = self.warehouse.standing(self.listed_scope, "repairs")
        yield f"SELECT 'repairs', standing, why, count(*) FROM {repairs} GROUP BY ALL"

    def evidence(self, scope: Scope) -> Evidence | NoData:
        target, found = self.target, sample(self.warehouse, scope)
        repairs = found.counted + found.in_doubt
        if found.untimed == repairs:
            what = (
                f"None of the {count(repairs, 'repair')} is timed"
                if repairs
                else "There is no repair"
            )
            advice = "Deliver work orders with their times, or failures with restored_at."
            return NoData(f"{what} in this target's scope. {advice}", found.counted, found.in_doubt)
        gaps = list(found.quarantine_gap())
        if found.untimed > MOST_UNTIMED * repairs:
            gaps.append(
                f"{found.untimed:,} of {count(repairs, 'repair')} are untimed; give their times"
            )
        elif found.untimed + found.instant > MOST_UNTIMED * repairs:
            gaps.append(
                f"{found.instant:,} of {count(repairs, 'repair')} end at the moment when they "
                "begin; give their times of day, or active_h"
            )
        if found.counted_timed < _FEWEST_TIMED:
            gaps.append(f"it takes {_FEWEST_TIMED} counted, timed repairs to judge by")
        hours = Grouped(self._capped(found.hours.values), found.hours.sizes)
        taken = self._choices(hours, found.doubtful)
        fits = self._fits(taken, hours)
        fits += self._fits(self._undoing(hours, found.doubtful, fits), hours)
        over_cap = int((found.hours.values > hours.values * (1 + 1e-9)).sum())
        evidence = Evidence(
            fits[0],
            tuple(fits[1:] or fits),
            found.counted,
            found.in_doubt,
            seen=tally(found.counted, found.in_doubt, "repair")
            + (f" ({found.untimed:,} untimed)" if found.untimed else ""),
            gaps=tuple(gaps),
            over_cap=over_cap if target.cap else None,
            remarks=cut_by_cap(target, over_cap, "repair"),
        )
        return self._qualified(evidence, taken)

    def curve(self) -> Curve:
        warehouse, scope, ends = self.warehouse, self.scope, month_ends(self.scope.window) - 1
        found = arrays(
            warehouse.db,
            f"""SELECT
                repair_h, coalesce({scope.window.days_to("occurred_at")}, 0) AS days,
                standing = 'in_doubt' AS doubtful
            FROM {warehouse.standing(scope, "repairs")}
            WHERE standing <> 'out' AND repair_h IS NOT NULL""",
        )
        order = np.argsort(found["repair_h"])
        hours, days, doubtful = (found[name][order] for name in ("repair_h", "days", "doubtful"))
        points = min(max(_REPAIRS_FITTED // max(len(hours), 1), 4), len(ends))
        ends = ends[np.linspace(len(ends) - 1, 0, points).round().astype(np.int64)[::-1]]

        def fit(some: Ints) -> dict[str, Floats]:
            taken = [np.flatnonzero(days < end + 1) for end in some]
            everyone = np.concatenate(taken)
            group = Grouped(self._capped(hours[everyone]), np.array([len(one) for one in taken]))
            marks = doubtful[everyone]
            estimate, lower, upper = np.stack([*map(self._of, self._choices(group, marks))], axis=1)
            upper = upper.max(axis=0)
            vague = self._is_vague(upper, group) & (upper > self.target.required.base)
            return {
                "failures": group.sizes - group.total(marks),
                "in_doubt": group.total(marks),
                "estimate": np.fmax.reduce(estimate),
                "lower": positive(lower.min(axis=0)),
                "upper": np.where(vague, np.nan, upper),
            }

        apart = np.array_split(ends, points if len(hours) > BATCH_ROWS else 1)
        fitted = all_of([partial(fit, some) for some in apart])
        return ends, {key: np.concatenate([one[key] for one in fitted]) for key in fitted[0]}

    def listings(self, score: Score) -> Iterator[Listing]:
        unit = self.target.required.unit
        yield self._list_events({f"Time ({unit})": f"repair_h / {SIZES[unit]}"}, "Repairs")

    def steps(self, score: Score) -> Iterator[Step]:
        target, found = self.target, sample(self.warehouse, self.scope)
        unit, hours = target.required.unit, self._capped(found.hours.values)
        if target.cap:
            yield Step(
                f"Cap ({unit})", target.cap.base / SIZES[unit], "a longer time counts as this"
            )
        shown: list[Floats] = []
        every = Grouped(hours, found.hours.sizes)
        taken = self._choices(every, found.doubtful)
        named = dict(zip(_CHOICES, taken, strict=False))
        for some in self._undoing(every, found.doubtful, self._fits(taken, every)):
            named["With the shortest and longest in doubt that undo it"] = some
        for name, some in named.items():
            times = some.values / SIZES[unit]
            if not len(times) or any(np.array_equal(times, other) for other in shown):
                continue
            shown.append(times)
            yield Step(f"{name}: timed repairs", len(times), "COUNT of the times")
            yield Step(f"{name}: mean ({unit})", times.mean(), "AVERAGE of the times")
            for step in self._bounds(times):
                yield Step(f"{name}: {step.name}", step.value, step.how)

    def _of_logs(self, fit: Repairs[Floats]) -> Iterator[Step]:
        yield Step("mean of the logs", fit.log_mean[0], "AVERAGE of LN of the times above zero")
        yield Step("deviation of the logs", fit.log_sd[0], "STDEV.S of the same")
