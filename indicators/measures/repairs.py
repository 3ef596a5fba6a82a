"""The repair times in one scope, fitted with the doubtful ones and without."""

from dataclasses import dataclass

import numpy as np

from railram.analytics.arrays import Flags, Floats, Grouped
from railram.analytics.repairs import Repairs, repair_fits
from railram.analytics.tails import MEANINGLESS, Percentile, percentile_fits
from railram.core.words import count
from railram.indicators.verdicts.evidence import Fit
from railram.warehouse.parts import events_in
from railram.warehouse.scope import Scope, Warehouse

# Past this share of repairs with no time, the rest may be just the short ones.
MOST_UNTIMED = 0.1


def choices(hours: Grouped, doubtful: Flags) -> list[Grouped]:
    """Return the counted repairs; all; and the counted with only the longer doubtful ones."""
    if not doubtful.any():
        return [hours]
    counted = hours.only(~doubtful)
    # Short doubtful repairs must not dilute a long one.
    longer = hours.values > hours.each(counted.mean(counted.values))
    return [counted, hours, hours.only(~doubtful | longer)]


def either_side(hours: Grouped, doubtful: Flags, limit: Floats) -> list[Grouped]:
    """Return the counted repairs with the doubtful ones over a limit, and with those within it.

    For a percentile these are the worst and the best choice.
    """
    if not doubtful.any():
        return []
    over = hours.values > hours.each(limit)
    return [hours.only(~doubtful | over), hours.only(~doubtful | ~over)]


def highest_bound(hours: Grouped, doubtful: Flags, confidence: float, percentile: float) -> Grouped:
    """Return the choice of the doubtful repairs that has the highest upper bound by rank.

    A repair within the bound can only lower it, so those are dropped until none is left.
    """
    counted = hours.only(~doubtful)
    bound = percentile_fits(counted, confidence, percentile).mmax_upper
    while True:
        taken = hours.only(~doubtful | (hours.values > hours.each(bound)))
        higher = percentile_fits(taken, confidence, percentile).mmax_upper
        if not (higher > bound).any():
            return hours.only(~doubtful | (hours.values >= hours.each(bound)))
        bound = np.fmax(bound, higher)


def fits_with_doubt(hours: Grouped, doubtful: Flags, confidence: float) -> list[Repairs[Floats]]:
    """Fit each of the three `choices`, even where they are the same."""
    fits = [repair_fits(some, confidence) for some in choices(hours, doubtful)]
    return fits if len(fits) > 1 else 3 * fits


def by_rank(
    ranked: Percentile[Floats], lognormal: Repairs[Floats]
) -> tuple[Floats, Floats, Floats]:
    """Return Mmax and its lower and upper bounds: by rank, or else by the lognormal fit."""
    few = np.isnan(ranked.mmax)
    return (
        np.where(few, lognormal.mmax, ranked.mmax),
        np.where(few, lognormal.mmax_lower, ranked.mmax_lower),
        np.where(few, lognormal.mmax_upper, ranked.mmax_upper),
    )


def is_vague(upper: Floats, hours: Grouped) -> Flags:
    """Whether each group's upper bound is so many times its longest repair as to mean nothing."""
    return upper > MEANINGLESS * hours.longest


@dataclass(frozen=True)
class Sample:
    """The repairs in one scope."""

    # The timed ones, as one group, and which of them are in doubt.
    hours: Grouped
    doubtful: Flags
    counted: int
    in_doubt: int
    counted_timed: int
    untimed: int
    # Those that end at the moment when they begin, as in a log with dates and no times.
    instant: int
    quarantined: int

    def means(self, confidence: float) -> list[Fit]:
        """The mean, by each of `fits_with_doubt`."""
        fits = fits_with_doubt(self.hours, self.doubtful, confidence)
        return [Fit.of(f.mean[0], f.mean_lower[0], f.mean_upper[0]) for f in fits]

    def quarantine_gap(self) -> tuple[str, ...]:
        """Return a gap if any job is quarantined, since it may be the longest of all."""
        gap = f"a job is quarantined in {count(self.quarantined, 'repair')}; fix it"
        return (gap,) if self.quarantined else ()


def sample(warehouse: Warehouse, scope: Scope) -> Sample:
    """Return the repairs in a scope."""
    columns = "repair_h, job_quarantined, (repair_h = 0 AND by_elapsed_time) IS true AS instant"
    found = events_in(warehouse, scope, columns, "repairs")
    hours, doubtful = found["repair_h"], found["doubtful"]
    timed = np.argsort(hours)[: np.count_nonzero(~np.isnan(hours))]
    return Sample(
        Grouped(hours[timed], np.array([len(timed)])),
        doubtful[timed],
        counted=int((~doubtful).sum()),
        in_doubt=int(doubtful.sum()),
        counted_timed=int((~doubtful[timed]).sum()),
        untimed=len(hours) - len(timed),
        instant=int(found["instant"].sum()),
        quarantined=int(found["job_quarantined"].sum()),
    )
