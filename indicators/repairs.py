"""The table mttr, and evidence for mttr and mmax."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from railram.analytics.arrays import Flags, Floats, Grouped, Ints, positive
from railram.analytics.repairs import Repairs, repair_fits
from railram.core.results.measures import MTTR
from railram.core.settings import Target
from railram.core.words import count
from railram.indicators.groups import Groups, Level
from railram.indicators.notes import first_that_holds
from railram.indicators.predictions import Predictions
from railram.indicators.verdicts.evidence import Evidence, Fit, NoData
from railram.indicators.verdicts.reasons import tally
from railram.warehouse.queries import arrays
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.tables import store

_FEWEST_TIMED = 5
_MOST_UNTIMED = 0.1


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


def store_mttr(groups: Groups, predictions: Predictions) -> dict[str, Floats]:
    """Fit every group but the assets, and return the table's figures."""
    size, confidence = groups.through("lru"), groups.warehouse.settings.project.confidence
    repairs = groups.events(
        "repair_h, coalesce(by_elapsed_time, false) AS by_elapsed_time, labour_h, "
        "if(repair_h + downtime_h IS NULL, NULL, greatest(downtime_h - repair_h, 0)) AS waiting_h",
        of="repairs",
    )
    is_timed = ~np.isnan(repairs["repair_h"])
    found: dict[str, Floats] = defaultdict(lambda: np.full(size, np.nan))
    for name, marks in (
        ("repairs", is_timed),
        ("in_doubt", is_timed & repairs["doubtful"]),
        ("untimed", ~is_timed),
        ("by_elapsed_time", is_timed & repairs["by_elapsed_time"]),
    ):
        found[name] = groups.total(repairs, marks)[:size]
    for name in ("waiting_h", "labour_h"):
        known = positive(groups.total(repairs, ~np.isnan(repairs[name])))
        found[name] = (groups.total(repairs, np.nan_to_num(repairs[name])) / known)[:size]

    doubted = ["doubtful"] if found["in_doubt"].any() else []

    def fit_level(level: Level) -> tuple[Ints, dict[str, Floats]]:
        doubtful = level.columns.get("doubtful", np.zeros(0, np.bool_))
        return level.numbers, _worst(fits_with_doubt(level["repair_h"], doubtful, confidence))

    for numbers, fits in groups.fit_levels(fit_level, repairs, "repair_h", *doubted):
        for name, values in fits.items():
            found[name][numbers] = values

    note = first_that_holds(
        (found["repairs"] + found["untimed"] == 0, "There is no repair."),
        (found["repairs"] == 0, "No repair is timed."),
        (np.isnan(found["mttr_upper_h"]), "Too few repairs are counted and timed for a bound."),
        (
            found["untimed"] > _MOST_UNTIMED * (found["repairs"] + found["untimed"]),
            "Over a tenth of the repairs are untimed, and those may be the long ones.",
        ),
        (found["by_elapsed_time"] > 0, "Some times are elapsed times, which include waiting."),
        rows=size,
    )
    columns = {"predicted_mttr_h": predictions.mttr_h[:size], "note": note}
    store(groups.warehouse.db, MTTR, {**groups.labels(np.arange(size)), **found, **columns})
    return found


def _worst(fits: list[Repairs[Floats]]) -> dict[str, Floats]:
    """The longer estimates and the wider bounds. A bound that one fit lacks does not exist."""

    def of(name: str) -> Floats:
        return np.array([getattr(fit, name) for fit in fits])

    slowest = np.nan_to_num(of("mean"), nan=-1).argmax(axis=0)[None]
    return {
        "mttr_h": np.fmax.reduce(of("mean")),
        "mttr_lower_h": positive(of("mean_lower").min(axis=0)),
        "mttr_upper_h": of("mean_upper").max(axis=0),
        "mmax_h": np.fmax.reduce(of("mmax")),
        "mmax_upper_h": of("mmax_upper").max(axis=0),
        "median_h": np.take_along_axis(of("median"), slowest, 0)[0],
        "log_mean": np.take_along_axis(of("log_mean"), slowest, 0)[0],
        "log_sd": np.take_along_axis(of("log_sd"), slowest, 0)[0],
    }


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
        """A quarantined job may be the longest of all."""
        gap = f"a job is quarantined in {count(self.quarantined, 'repair')}; mend it"
        return (gap,) if self.quarantined else ()


def sample(
    warehouse: Warehouse, scope: Scope, confidence: float, percentile: float = 0.95
) -> Sample:
    """Fit the repairs in a scope."""
    found = arrays(
        warehouse.db,
        f"""SELECT
            repair_h, standing = 'in_doubt' AS doubtful, job_quarantined,
            (repair_h = 0 AND by_elapsed_time) IS true AS instant
        FROM {warehouse.standing(scope, "repairs")} WHERE standing <> 'out'""",
    )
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


def evidence(
    warehouse: Warehouse, target: Target, scope: Scope, confidence: float
) -> Evidence | NoData:
    """Judge the mean or a high percentile of the repair times."""
    found = sample(warehouse, scope, confidence, target.percentile)
    repairs = found.counted + found.in_doubt
    if found.untimed == repairs:
        what = (
            f"None of the {count(repairs, 'repair')} is timed" if repairs else "There is no repair"
        )
        advice = "Deliver work orders with their times, or failures with restored_at."
        return NoData(f"{what} in this target's scope. {advice}", found.counted, found.in_doubt)
    gaps = list(found.quarantine_gap())
    if found.untimed > _MOST_UNTIMED * repairs:
        gaps.append(
            f"{found.untimed:,} of {count(repairs, 'repair')} are untimed; close their jobs"
        )
    elif found.untimed + found.instant > _MOST_UNTIMED * repairs:
        gaps.append(
            f"{found.instant:,} of {count(repairs, 'repair')} end at the moment when they begin; "
            "give their times of day, or active_h"
        )
    if found.counted_timed < _FEWEST_TIMED:
        gaps.append(f"it takes {_FEWEST_TIMED} counted, timed repairs to judge by")
    counted, *doubted = (
        found.means()
        if target.indicator == "mttr"
        else [Fit.of(f.mmax[0], f.mmax_lower[0], f.mmax_upper[0]) for f in found.fits]
    )
    return Evidence(
        counted,
        tuple(doubted),
        found.counted,
        found.in_doubt,
        seen=tally(found.counted, found.in_doubt, "repair")
        + (f" ({found.untimed:,} untimed)" if found.untimed else ""),
        gaps=tuple(gaps),
    )
