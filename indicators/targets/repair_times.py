"""The indicators on repair times: mttr and mmax."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import partial

import numpy as np

from railram.analytics.arrays import Floats, Grouped, Ints, positive
from railram.analytics.repairs import Repairs, repair_fits
from railram.core.threads import all_of
from railram.core.units import SIZES
from railram.core.words import count
from railram.indicators.coverage.gaps import Need
from railram.indicators.measures.batches import BATCH_ROWS
from railram.indicators.measures.repairs import MOST_UNTIMED, fits_with_doubt, sample
from railram.indicators.targets.method import Curve, Listing, Method, Score, Step, cell
from railram.indicators.verdicts.challenges import (
    of_repairs,
    of_typos,
)
from railram.indicators.verdicts.evidence import Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import tally
from railram.warehouse.queries import arrays, exists, query
from railram.warehouse.scope import Scope

_FEWEST_TIMED = 5
# Each point of a curve is a fit of all the repairs so far, so a long log gets fewer.
_REPAIRS_FITTED = 1_000_000


class RepairTime(Method):
    """A figure of the lognormal fit to the repair times."""

    needs = ("work_orders", "failures")
    events = "repairs"
    challenges = (of_repairs, of_typos)

    @abstractmethod
    def _of(self, fit: Repairs[Floats]) -> tuple[Floats, Floats, Floats]:
        """Pick the estimate and its lower and upper bounds out of a fit."""

    @abstractmethod
    def _bounds(self, times: Floats, fit: Repairs[Floats]) -> Iterator[Step]:
        """Give the steps from the mean and deviation of the logs to the bounds."""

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
        warehouse, target, confidence = self.warehouse, self.target, self.confidence
        found = sample(warehouse, scope, confidence, target.percentile)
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
                f"{found.untimed:,} of {count(repairs, 'repair')} are untimed; close their jobs"
            )
        elif found.untimed + found.instant > MOST_UNTIMED * repairs:
            gaps.append(
                f"{found.instant:,} of {count(repairs, 'repair')} end at the moment when they "
                "begin; give their times of day, or active_h"
            )
        if found.counted_timed < _FEWEST_TIMED:
            gaps.append(f"it takes {_FEWEST_TIMED} counted, timed repairs to judge by")
        counted, *doubted = (Fit.of(*(end[0] for end in self._of(fit))) for fit in found.fits)
        return Evidence(
            counted,
            tuple(doubted),
            found.counted,
            found.in_doubt,
            seen=tally(found.counted, found.in_doubt, "repair")
            + (f" ({found.untimed:,} untimed)" if found.untimed else ""),
            gaps=tuple(gaps),
        )

    def curve(self) -> Curve:
        warehouse, target, confidence = self.warehouse, self.target, self.confidence
        scope, ends = self.scope, self._month_ends()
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
            group = Grouped(hours[everyone], np.array([len(one) for one in taken]))
            marks = doubtful[everyone]
            fits = fits_with_doubt(group, marks, confidence, target.percentile)
            estimate, lower, upper = np.stack([self._of(fit) for fit in fits], axis=1)
            return {
                "failures": group.sizes - group.total(marks),
                "in_doubt": group.total(marks),
                "estimate": np.fmax.reduce(estimate),
                "lower": positive(lower.min(axis=0)),
                "upper": upper.max(axis=0),
            }

        apart = np.array_split(ends, points if len(hours) > BATCH_ROWS else 1)
        fitted = all_of([partial(fit, some) for some in apart])
        return ends, {key: np.concatenate([one[key] for one in fitted]) for key in fitted[0]}

    def listings(self, score: Score) -> Iterator[Listing]:
        unit = self.target.required.unit
        yield self._list_events({f"Time ({unit})": f"repair_h / {SIZES[unit]}"}, "Repairs")

    def steps(self, score: Score) -> Iterator[Step]:
        warehouse, target = self.warehouse, self.target
        found = arrays(
            warehouse.db,
            f"""SELECT repair_h, standing = 'in_doubt' AS doubtful
            FROM {warehouse.standing(self.scope, "repairs")}
            WHERE standing <> 'out' AND repair_h IS NOT NULL ORDER BY repair_h""",
        )
        times, doubtful = found["repair_h"] / SIZES[target.required.unit], found["doubtful"]
        samples = {"Counted": times[~doubtful]}
        if doubtful.any():
            samples["With all in doubt"] = times
            longer = doubtful & (times > (times[~doubtful].mean() if (~doubtful).any() else np.inf))
            if 0 < longer.sum() < doubtful.sum():
                samples["With the longer in doubt"] = times[~doubtful | longer]
        for name, some in samples.items():
            for step in self._sample(some) if len(some) else ():
                yield Step(f"{name}: {step.name}", step.value, step.how)

    def _sample(self, times: Floats) -> Iterator[Step]:
        fit = repair_fits(Grouped.one(times), self.confidence, self.target.percentile)
        yield Step("timed repairs", len(times), "COUNT of the times")
        yield Step(f"mean ({self.target.required.unit})", times.mean(), "AVERAGE of the times")
        if (times > 0).sum() >= 2:
            yield Step("mean of the logs", fit.log_mean[0], "AVERAGE of LN of the times above zero")
            yield Step("deviation of the logs", fit.log_sd[0], "STDEV.S of the same")
            yield from self._bounds(times, fit)


class Mttr(RepairTime):
    """Mean time to repair."""

    name = "mttr"

    def _of(self, fit: Repairs[Floats]) -> tuple[Floats, Floats, Floats]:
        return fit.mean, fit.mean_lower, fit.mean_upper

    def _bounds(self, times: Floats, fit: Repairs[Floats]) -> Iterator[Step]:
        unit, level = self.target.required.unit, self.confidence
        n, k, mean = len(times), int((times > 0).sum()), float(times.mean())
        m, s = float(fit.log_mean[0]), float(fit.log_sd[0])
        deviation = float(times.std(ddof=1))
        yield Step(f"deviation ({unit})", deviation, "STDEV.S of the times")
        student = f"T.INV({level},{n - 1})*{cell(deviation)}/SQRT({n})"
        half = cell(s * s / 2)
        centre = f"{cell(m)}+{half}" + (f"+LN({k}/{n})" if k < n else "")
        for name, bound, widest, sign, point in (
            ("lower", fit.mean_lower[0], "MIN", "-", f"{level}"),
            ("upper", fit.mean_upper[0], "MAX", "+", f"1-{level}"),
        ):
            of_mean = f"T.INV({level},{k - 1})*{cell(s)}/SQRT({k})"
            of_spread = f"{half}*({k - 1}/CHISQ.INV({point},{k - 1})-1)"
            lognormal = f"EXP({centre}{sign}SQRT(SUMSQ({of_mean},{of_spread})))"
            formula = f"{widest}({lognormal},{cell(mean)}{sign}{student})"
            yield Step(
                f"{name} bound ({unit})",
                bound,
                f"=MAX(0,{formula})" if sign == "-" else f"={formula}",
            )


class Mmax(RepairTime):
    """The time within which the share `percentile` of repairs end."""

    name = "mmax"

    def _of(self, fit: Repairs[Floats]) -> tuple[Floats, Floats, Floats]:
        return fit.mmax, fit.mmax_lower, fit.mmax_upper

    def _bounds(self, times: Floats, fit: Repairs[Floats]) -> Iterator[Step]:
        target, unit, k = self.target, self.target.required.unit, int((times > 0).sum())
        m, s = float(fit.log_mean[0]), float(fit.log_sd[0])
        estimate = f"=EXP({cell(m)}+NORM.S.INV({target.percentile})*{cell(s)})"
        yield Step(f"Mmax ({unit})", fit.mmax[0], estimate)
        for name, bound in (("lower", fit.mmax_lower[0]), ("upper", fit.mmax_upper[0])):
            factor = (math.log(bound) - m) / s if s else 0
            yield Step(f"{name} factor", factor, f"the normal tolerance factor for {k} values")
            yield Step(f"{name} bound ({unit})", bound, f"=EXP({cell(m)}+{cell(factor)}*{cell(s)})")
