"""The indicator mmax."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from railram.analytics.arrays import Flags, Floats, Grouped
from railram.analytics.event_futures import ShareLimit
from railram.analytics.repairs import repair_fits
from railram.analytics.tails import fewest_for_ranks, percentile_fits, ranks
from railram.core.words import count, figure
from railram.indicators.measures.burdens import Burden
from railram.indicators.measures.outlooks import Outlook
from railram.indicators.measures.repairs import by_rank, either_side, highest_bound
from railram.indicators.measures.repairs_left import percentile_left, repair_burden
from railram.indicators.targets.method import Score, Step, cell
from railram.indicators.targets.repair_times import Figures, RepairTime
from railram.indicators.verdicts.evidence import Evidence, Fit, verdict


class Mmax(RepairTime):
    """The time within which the share `percentile` of repairs end. Times of zero are left out."""

    name = "mmax"

    @property
    def _limit(self) -> float:
        """The longest repair that is within the target, rounding apart."""
        return self.target.required.base * (1 + 1e-9)

    def outlook(self) -> Outlook | str:
        if self.target.method == "lognormal":
            return "A lognormal Mmax is not forecast. Remove method, to judge it by rank."
        days, hours, doubtful = self._timed()
        counted, over = ~doubtful & (hours > 0), hours > self._limit
        if counted.sum() < self._fewest:
            return f"It takes {self._fewest:,} counted repairs to forecast from."
        # The bound by rank is within the limit just when the bound on the share over it is.
        limit = ShareLimit(1 - self.target.percentile, self._bound_level)
        return Outlook(limit, days[counted | over], over[counted | over].astype(np.float64))

    def burden(self, score: Score) -> Burden:
        percentile, fitted = self.target.percentile, self.target.method == "lognormal"
        fewest = math.inf if fitted else fewest_for_ranks(percentile, self.confidence)
        of_times = partial(percentile_left, percentile=percentile, fewest=fewest)
        return repair_burden(self.warehouse, self.scope, of_times, self._limit)

    @property
    def _fewest(self) -> int:
        return fewest_for_ranks(self.target.percentile, self.confidence)

    def _choices(self, hours: Grouped, doubtful: Flags) -> list[Grouped]:
        if not doubtful.any():
            return [hours]
        # Ranks are harder to pass than a fit, so it is worst to have only just enough for them.
        worst = ~doubtful | (hours.values > self._limit)
        lacking = self._fewest - hours.total(worst & (hours.values > 0))
        spare = ~worst & (hours.values > 0)
        before = hours.total(spare).cumsum() - hours.total(spare)
        filling = spare & (spare.cumsum() <= hours.each(before + lacking))
        sides = either_side(hours, doubtful, np.full(len(hours.sizes), self._limit))
        highest = highest_bound(hours, doubtful, self.confidence, self.target.percentile)
        return [*super()._choices(hours, doubtful), hours.only(worst | filling), highest, *sides]

    def _of(self, hours: Grouped) -> Figures:
        estimate, lower, upper = map(self._capped, self._uncapped(hours))
        return estimate, lower, upper

    def _uncapped(self, hours: Grouped) -> Figures:
        level, percentile = self.confidence, self.target.percentile
        if self.target.method == "lognormal":
            fit = repair_fits(hours, level, percentile)
            return fit.mmax, fit.mmax_lower, fit.mmax_upper
        ranked = percentile_fits(hours, level, percentile)
        if not np.isnan(ranked.mmax).any():
            return ranked.mmax, ranked.mmax_lower, ranked.mmax_upper
        estimate, lower, upper = by_rank(ranked, repair_fits(hours, level, percentile))
        if (misses := lower > self._limit).any():
            # A few very short repairs can stretch the fit far beyond the longest.
            own = np.nan_to_num(percentile_fits(hours, level, percentile, fewest=1).mmax_lower)
            lower = np.where(misses & (own <= self._limit), own, lower)
        return estimate, lower, upper

    def _qualified(self, found: Evidence, taken: list[Grouped]) -> Evidence:
        target = self.target
        # Of the counted repairs; and with those in doubt over the limit (the last but one).
        counted, worst = (
            (int((some.values > self._limit).sum()), int(np.count_nonzero(some.values)))
            for some in (taken[0], taken[-2:][0])
        )
        over, timed = worst
        if not timed:
            return found
        share = 100 * over / timed
        told = f"{over:,} of {count(timed, 'repair')} ({figure(share)} %) took over "
        told += (
            f"{target.required}{f', {over - counted[0]:,} of them in doubt' * (worst != counted)}."
        )
        remarks, caveat = [*found.remarks, told], None
        if counted[1] < self._fewest:
            caveat = f"With under {self._fewest:,} counted repairs, the figure assumes a lognormal."
            remarks.append(caveat)
            if target.method != "lognormal":
                found = self._unless_refuted(found, counted, worst)
        elif target.method == "lognormal":
            ranked = (percentile_fits(some, self.confidence, target.percentile) for some in taken)
            fits = [Fit.of(r.mmax[0], r.mmax_lower[0], r.mmax_upper[0]) for r in ranked]
            if verdict(target, fits) != verdict(target, found.fits):
                caveat = "The lognormal gives this verdict, but the repairs themselves do not."
        return replace(found, share_over_limit=share, remarks=tuple(remarks), caveat=caveat)

    def _unless_refuted(self, found: Evidence, *tallies: tuple[int, int]) -> Evidence:
        """Add a gap if the fit passes, and the repairs' own percentile does not."""
        target = self.target
        of_counted, of_worst = (
            timed - over < ranks(timed, target.percentile, self.confidence)[0]
            for over, timed in tallies
        )
        if not of_worst or verdict(target, found.fits_if_out) != "met":
            return found
        gap = "too many of the repairs themselves took longer; it takes more repairs to decide"
        of_doubt = found.gaps_of_doubt + (gap,) * (not of_counted)
        return replace(found, gaps=(*found.gaps, gap), gaps_of_doubt=of_doubt)

    def _bounds(self, times: Floats) -> Iterator[Step]:
        target, level, unit = self.target, self.confidence, self.target.required.unit
        times, percentile = times[times > 0], target.percentile
        n = len(times)
        if target.method != "lognormal" and n >= self._fewest:
            hows = (
                f"=ROUNDUP({n}*{percentile},0)",
                f"=BINOM.INV({n},{percentile},1-{level})",
                f"=BINOM.INV({n},{percentile},{level})+1",
            )
            names = ("Mmax", "lower bound", "upper bound")
            for name, rank, how in zip(names, ranks(n, percentile, level), hows, strict=True):
                yield Step(f"rank of {name}", rank, how)
                if rank:
                    yield Step(f"{name} ({unit})", times[rank - 1], "SMALL of the times above zero")
        elif n >= 2:
            fit = repair_fits(Grouped.one(times), level, percentile)
            yield from self._of_logs(fit)
            m, s = float(fit.log_mean[0]), float(fit.log_sd[0])
            estimate = f"=EXP({cell(m)}+NORM.S.INV({percentile})*{cell(s)})"
            yield Step(f"Mmax ({unit})", fit.mmax[0], estimate)
            for name, bound in (("lower", fit.mmax_lower[0]), ("upper", fit.mmax_upper[0])):
                factor = (math.log(bound) - m) / s if s else 0
                yield Step(f"{name} factor", factor, f"the normal tolerance factor for {n} values")
                formula = f"=EXP({cell(m)}+{cell(factor)}*{cell(s)})"
                yield Step(f"{name} bound ({unit})", bound, formula)
            rank = ranks(n, percentile, level)[1]
            if target.method != "lognormal" and rank and fit.mmax_lower[0] > target.required.value:
                how = f"SMALL {rank} of the times above zero; a miss needs this to miss too"
                yield Step(f"lower bound by rank ({unit})", times[rank - 1], how)
