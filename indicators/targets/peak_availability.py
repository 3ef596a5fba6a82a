"""The indicator peak_availability: the share of the trains required that were offered."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from railram.analytics.arrays import Floats, Grouped, Ints, alone
from railram.analytics.outages import down_time_bounds, means_nothing
from railram.analytics.rates import count_upper
from railram.core.settings import Target
from railram.core.sql import literal
from railram.core.words import count
from railram.indicators.coverage.periods import COUNTS_CURE, of_fleets, peak_days
from railram.indicators.measures.down_time import long_outage_caveat
from railram.indicators.targets.method import PLACE, Listing, Method, Score, Step, cell
from railram.indicators.verdicts.evidence import Evidence, Fit, NoData
from railram.warehouse.queries import Arrays, arrays, query, rows
from railram.warehouse.scope import Scope, Warehouse


class PeakAvailability(Method):
    """Sums each peak's shortage, with the counts in doubt and without."""

    name = "peak_availability"
    needs = ("fleet_counts",)
    clock = "peak days"
    events = None

    def evidence(self, scope: Scope) -> Evidence | NoData:
        warehouse, target, confidence = self.warehouse, self.target, self.confidence
        counts = peak_counts(warehouse, scope)
        required, short, month = counts["required"], counts["short"], counts["month"]
        sure = ~counts["doubtful"]
        in_doubt = int((~sure).sum())
        if not required[sure].sum():
            return NoData(
                "No accepted count in this scope and window requires a train.", 0, in_doubt
            )
        gaps = [*_missing(warehouse, target, scope)]
        if in_doubt:
            held, why = count(in_doubt, "count"), "quarantined, of no fleet, or far too high"
            gaps.insert(0, f"{held} of trains can't be used ({why}); fix them")
        short_peaks = int(np.count_nonzero(short[sure]))
        found = Evidence(
            counted=shortage_fit(required[sure], short[sure], month[sure], confidence),
            doubted=(shortage_fit(required, short, month, confidence),),
            failures=short_peaks,
            in_doubt=in_doubt,
            seen=f"Counts at {count(int(sure.sum()), 'peak')} ({short_peaks:,} short"
            f"{f', and {in_doubt:,} more in doubt' if in_doubt else ''})",
            always_plural=True,
            exposure=float(required[sure].sum()),
            exposure_unit="trains required",
            gaps=tuple(gaps),
        )
        runs, event = _shortages(short, month), "shortage of {} train-peaks"
        return replace(found, caveat=long_outage_caveat(target, found, runs, confidence, event))

    def steps(self, score: Score) -> Iterator[Step]:
        counts = peak_counts(self.warehouse, self.scope)
        choices = {"Counted": ~counts["doubtful"]}
        if counts["doubtful"].any():
            choices["With those in doubt"] = np.ones_like(counts["doubtful"])
        for name, taken in choices.items():
            required, short = counts["required"][taken].sum(), counts["short"][taken].sum()
            yield Step(f"{name}: trains required", required, "summed over the counts")
            yield Step(
                f"{name}: trains short", short, "spare trains at one peak make up for no other"
            )
            formula = f"=100*(1-{cell(short)}/{cell(required)})"
            yield Step(f"{name}: estimate (%)", 100 * (1 - short / required), formula)

    def listings(self, score: Score) -> Iterator[Listing]:
        first, last = self.scope.window.ends.values()
        columns = {"Fleet": "text", "When": "time", "Required": "count", "Available": "count"}
        yield Listing(
            "Counts",
            {**columns, "Quarantined": "text", **PLACE},
            f"""SELECT fleet, counted_at, required, available, quarantined, file, sheet, line
            FROM current_fleet_counts
            WHERE (counted_at >= {first} AND counted_at < {last} + 1) IS NOT false
                AND coalesce(fleet = {literal(self.scope.fleet)}, true)
            ORDER BY counted_at, rid""",
        )


def peak_counts(warehouse: Warehouse, scope: Scope) -> Arrays:
    """Fetch the counts of trains in a scope."""
    parts = {"fleet": literal(scope.fleet), "suspended": of_fleets(scope, "counted_at::DATE")}
    return arrays(warehouse.db, query(__file__, "peak_counts", **parts, **scope.window.ends))


def _shortages(short: Floats, month: Ints) -> Floats:
    """Sum the trains short over each run of peaks, since one stopped train can spoil many.

    A run also ends with its month, or a shortage that never lifts would be a single observation.
    """
    lacking = short > 0
    begins = lacking & ~(np.append(False, lacking[:-1]) & (np.diff(month, prepend=-1) == 0))
    return np.bincount(begins.cumsum()[lacking] - 1, short[lacking]).astype(np.float64)


def shortage_fit(required: Floats, short: Floats, month: Ints, confidence: float) -> Fit:
    """Bound the share of the trains required that were offered."""
    runs = _shortages(short, month)
    bounds = down_time_bounds(Grouped.one(runs), confidence)
    # A shortage that has not been seen is of one train at least.
    most = max(bounds.upper[0], count_upper(alone(0), confidence)[0])
    total = math.fsum(required)
    return Fit(
        *(max(1 - float(trains) / total, 0) for trains in (runs.sum(), most, bounds.lower[0])),
        vague=means_nothing(most, runs, confidence),
    )


def _missing(warehouse: Warehouse, target: Target, scope: Scope) -> Iterator[str]:
    def owed(whole: Scope) -> list[tuple[Any, ...]]:
        return rows(
            warehouse.db,
            f"""SELECT fleet, list(day) FROM {peak_days(warehouse, whole, target.peak_days)}
            WHERE NOT is_counted AND NOT confirmed GROUP BY fleet ORDER BY fleet""",
        )

    first, last = scope.window.first, scope.window.last
    lacking = [
        (fleet, days)
        for fleet, all_days in scope.shared(_missing, owed)
        if (days := [day for day in all_days if first <= day <= last])
    ]
    for fleet, days in lacking[:3]:
        yield (
            f"{f'fleet {fleet} lacks counts' if fleet else 'counts are missing'} on "
            f"{count(len(days), 'peak day')}, the first on {min(days)}; {COUNTS_CURE}"
        )
