"""Bounds on repair times and down time. Each set of durations is a population, and is resampled."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from claims import Claim
from records import Records

from railram.analytics.arrays import Flags, Floats, Grouped
from railram.analytics.outages import down_time_bounds, with_a_long_one
from railram.analytics.repairs import repair_fits
from railram.analytics.tails import (
    PLAUSIBLE,
    capped_mean_bounds,
    capped_total_bounds,
    percentile_fits,
)

LEVEL, PERCENTILE, TRIALS = 0.9, 0.95, 2000
SIZES = (5, 10, 30, 100, 1000)
RANKED_SIZES = (45, 60, 100, 300, 1000)
# A cap that cuts some events short in nearly every set, and one that few events come near.
CAPS_H = (4, 24)
WARNED = (
    *("Mmax upper bound, lognormal", "Mmax lower bound, lognormal"),
    *("MTTR upper bound", "Availability lower bound"),
)


def drawn(hours: Floats, sizes: np.ndarray, rng: np.random.Generator) -> Grouped:
    return Grouped.of(rng.choice(hours, sizes.sum()), np.repeat(np.arange(TRIALS), sizes), TRIALS)


def apart(samples: Grouped) -> list[Floats]:
    return np.split(samples.values, samples.starts[1:])


def of_repairs(hours: Floats, n: int, rng: np.random.Generator) -> dict[str, Flags]:
    samples = drawn(hours, np.full(TRIALS, n), rng)
    mmax, mean = np.quantile(hours, PERCENTILE, method="inverted_cdf"), hours.mean()
    fit = repair_fits(samples, LEVEL)
    # With the truth at the target, a pass has a caveat unless this bound passes too.
    longer = [
        capped_mean_bounds(Grouped.one(one), PLAUSIBLE * one[-1], LEVEL)[1][0]
        for one in apart(samples)
    ]
    held = {
        "Mmax upper bound, lognormal": ~(fit.mmax_upper < mmax),
        "Mmax lower bound, lognormal": ~(fit.mmax_lower > mmax),
        "MTTR upper bound": ~(fit.mean_upper < mean),
        "MTTR upper bound, or a caveat": ~(np.maximum(fit.mean_upper, longer) < mean),
        "MTTR lower bound": ~(fit.mean_lower > mean),
    }
    for cap in CAPS_H:
        capped = Grouped(np.minimum(samples.values, cap), samples.sizes)
        lower, upper = capped_mean_bounds(capped, cap, LEVEL)
        truth = np.minimum(hours, cap).mean()
        held[f"MTTR upper bound, capped|{cap}"] = upper >= truth
        held[f"MTTR lower bound, capped|{cap}"] = lower <= truth
    return held


def of_ranks(hours: Floats, n: int, rng: np.random.Generator) -> dict[str, Flags]:
    mmax = np.quantile(hours, PERCENTILE, method="inverted_cdf")
    fit = percentile_fits(drawn(hours, np.full(TRIALS, n), rng), LEVEL, PERCENTILE)
    return {
        "Mmax upper bound, by rank": fit.mmax_upper >= mmax,
        "Mmax lower bound, by rank": fit.mmax_lower <= mmax,
    }


def of_outages(hours: Floats, n: int, rng: np.random.Generator) -> dict[str, Flags]:
    samples = drawn(hours, rng.poisson(n, TRIALS), rng)
    down, bounds, each = n * hours.mean(), down_time_bounds(samples, LEVEL), apart(samples)
    longer = [with_a_long_one(one, LEVEL)[2] for one in each]
    held = {
        "Availability lower bound": bounds.upper >= down,
        "Availability lower bound, or a caveat": np.maximum(bounds.upper, longer) >= down,
        "Availability upper bound": bounds.lower <= down,
    }
    for cap in CAPS_H:
        capped = np.array([capped_total_bounds(np.minimum(one, cap), cap, LEVEL) for one in each])
        truth = n * np.minimum(hours, cap).mean()
        held[f"Availability lower bound, capped|{cap}"] = capped[:, 1] >= truth
        held[f"Availability upper bound, capped|{cap}"] = capped[:, 0] <= truth
    return held


def claims(records: Records) -> Iterator[Claim]:
    rng = np.random.default_rng(0)
    for trial, sizes in ((of_ranks, RANKED_SIZES), (of_repairs, SIZES), (of_outages, SIZES)):
        levels: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
        for hours in records.durations.values():
            for n in sizes:
                for name, held in trial(hours, n, rng).items():
                    levels[name.partition("|")[0]][n].append(100 * held.mean())
        on = f"n = {', '.join(f'{n:,}' for n in sizes)}"
        for name, by_size in levels.items():
            # A bound that assumes a shape of tail is given for the median set too.
            assumes = name in WARNED or name.endswith("caveat")
            picks = {"median": np.median, "worst": min} if assumes else {"worst": min}
            for which, pick in picks.items():
                measured, where = [pick(one) for one in by_size.values()], f"{which} set; {on}"
                yield Claim(name, where, 90, measured, "at_least", name in WARNED, assumes)
