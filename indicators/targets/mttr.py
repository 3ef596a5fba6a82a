"""The indicator mttr."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railram.analytics.arrays import Floats, Grouped, quiet
from railram.analytics.event_futures import MeanLimit
from railram.analytics.repairs import Lognormal, mean_fits, repair_fits
from railram.analytics.tails import PLAUSIBLE, capped_mean_bounds
from railram.core.words import amount
from railram.indicators.measures.burdens import Burden
from railram.indicators.measures.outlooks import Outlook
from railram.indicators.measures.repairs_left import mean_left, repair_burden
from railram.indicators.targets.method import Score, Step, cell
from railram.indicators.targets.repair_times import Figures, RepairTime
from railram.indicators.verdicts.evidence import Evidence, Fit, verdict
from railram.indicators.verdicts.reasons import undone_by


class Mttr(RepairTime):
    """Mean time to repair."""

    name = "mttr"

    def outlook(self) -> Outlook:
        days, hours, doubtful = self._timed()
        longer = ~doubtful | (hours > np.sort(hours[~doubtful]).mean())
        limit = MeanLimit(self.target.required.base, self._bound_level, self.scope.cap_h)
        return Outlook(limit, days, hours, (~doubtful, longer) if doubtful.any() else ())

    def burden(self, score: Score) -> Burden:
        return repair_burden(self.warehouse, self.scope, mean_left)

    @quiet
    def _of(self, hours: Grouped) -> Figures:
        if cap := self.target.cap:
            return hours.mean(hours.values), *capped_mean_bounds(hours, cap.base, self.confidence)
        return mean_fits(hours, Lognormal.fit(hours), self.confidence)

    def _qualified(self, found: Evidence, taken: list[Grouped]) -> Evidence:
        target, long = self.target, PLAUSIBLE * max(some.values.max(initial=0) for some in taken)
        if target.cap or not long or verdict(target, found.fits) != "met":
            return found
        fits = [
            Fit.of(
                (some.values.sum() + long) / (len(some.values) + 1),
                0,
                capped_mean_bounds(some, long, self.confidence)[1][0],
            )
            for some in taken
        ]
        if verdict(target, fits) == "met":
            return found
        return replace(found, caveat=undone_by(f"repair of {amount(long, 'h')}"))

    def _bounds(self, times: Floats) -> Iterator[Step]:
        if cap := self.target.cap:
            yield from self._capped_bounds(times, cap.base / self.target.required.size)
        elif (times > 0).sum() >= 2:
            yield from self._open_bounds(times)

    def _capped_bounds(self, times: Floats, cap: float) -> Iterator[Step]:
        unit, level, n = self.target.required.unit, self.confidence, len(times)
        total, squares = times.sum(), np.square(times).sum()
        yield Step("sum of the squares", squares, "SUMSQ of the times")
        bounds = capped_mean_bounds(Grouped.one(times), cap, level)
        for name, unseen, bound in zip(("lower", "upper"), (0, cap), bounds, strict=True):
            mean = (total + unseen) / (n + 1)
            variance = ((squares + unseen**2) / (n + 1) - mean**2) / (n + 2)
            a, v, w = cell(mean), cell(variance), cell(unseen)
            yield Step(f"mean with one more of {w} {unit}", mean, f"=({cell(total)}+{w})/{n + 1}")
            if variance <= 1e-15 * mean**2:
                yield Step(f"{name} bound ({unit})", bound[0], "the same, since all are alike")
                continue
            yield Step(
                "its variance", variance, f"=(({cell(squares)}+{w}^2)/{n + 1}-{a}^2)/{n + 2}"
            )
            gamma = f"GAMMA.INV({'' if unseen else '1-'}{level},{a}^2/{v},{v}/{a})"
            seen = cell(total / n)
            how = f"=MIN({w},MAX({seen},{gamma}))" if unseen else f"=MIN({seen},{gamma})"
            yield Step(f"{name} bound ({unit})", bound[0], how)

    def _open_bounds(self, times: Floats) -> Iterator[Step]:
        unit, level = self.target.required.unit, self.confidence
        fit = repair_fits(Grouped.one(times), level)
        yield from self._of_logs(fit)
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
