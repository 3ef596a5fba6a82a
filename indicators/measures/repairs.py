"""The repair times in one scope, fitted with the doubtful ones and without."""

from dataclasses import dataclass

import numpy as np

from railram.analytics.arrays import Flags, Floats, Grouped
from railram.analytics.repairs import Repairs, repair_fits
from railram.core.words import count
from railram.indicators.verdicts.evidence import Fit
from railram.warehouse.parts import events_in
from railram.warehouse.scope import Scope, Warehouse

# Past this share of repairs with no time, the rest may be just the short ones.
MOST_UNTIMED = 0.1


def fits_with_doubt(
    hours: Grouped, doubtful: Flags, confidence: float, percentile: float = 0.95
) -> list[Repairs[Floats]]:
    """Fit the counted repairs; all of them; and the counted with only the longer doubtful ones."""
    everything = repair_fits(hours, confidence, percentile)
    if not doubtful.any():
        return [everything] * 3

    def fit(keep: Flags) -> Repairs[Floats]:
        kept = Grouped(hours.values[keep], hours.total(keep).astype(np.int64))
        return repair_fits(kept, confidence, percentile)

    counted = fit(~doubtful)
    # Short doubtful repairs must not dilute a long one.
    longer = hours.values > hours.each(counted.mean)
    return [counted, everything, fit(~doubtful | longer)]


@dataclass(frozen=True)
class Sample:
    """The repairs in one scope."""

    fits: list[Repairs[Floats]]
    counted: int
    in_doubt: int
    counted_timed: int
    untimed: int
    # Those that end at the moment when they begin, as in a log with dates and no times.
    instant: int
    quarantined: int

    def means(self) -> list[Fit]:
        """The mean, by each of `fits_with_doubt`."""
        return [Fit.of(f.mean[0], f.mean_lower[0], f.mean_upper[0]) for f in self.fits]

    def quarantine_gap(self) -> tuple[str, ...]:
        """Return a gap if any job is quarantined, since it may be the longest of all."""
        gap = f"a job is quarantined in {count(self.quarantined, 'repair')}; fix it"
        return (gap,) if self.quarantined else ()


def sample(
    warehouse: Warehouse, scope: Scope, confidence: float, percentile: float = 0.95
) -> Sample:
    """Fit the repairs in a scope."""
    columns = "repair_h, job_quarantined, (repair_h = 0 AND by_elapsed_time) IS true AS instant"
    found = events_in(warehouse, scope, columns, "repairs")
    hours, doubtful = found["repair_h"], found["doubtful"]
    timed = np.argsort(hours)[: np.count_nonzero(~np.isnan(hours))]
    grouped = Grouped(hours[timed], np.array([len(timed)]))
    return Sample(
        fits_with_doubt(grouped, doubtful[timed], confidence, percentile),
        counted=int((~doubtful).sum()),
        in_doubt=int(doubtful.sum()),
        counted_timed=int((~doubtful[timed]).sum()),
        untimed=len(hours) - len(timed),
        instant=int(found["instant"].sum()),
        quarantined=int(found["job_quarantined"].sum()),
    )
