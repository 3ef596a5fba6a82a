"""Bounds on a failure rate, for one look and for a look every night."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from claims import Claim
from records import Records

from railram.analytics.arrays import Floats
from railram.analytics.dispersion import (
    FEWEST_PERIODS,
    CountRule,
    caveat_rule,
    dispersions,
    nightly_factor,
)

LEVEL, TRIALS, NIGHTLY_TRIALS = 0.9, 4000, 1000
# A class or a code takes part if it has this many months, and failures.
FEWEST_MONTHS, FEWEST_FAILURES = 36, 150
# Failures and exposure, period by period.
Series = tuple[Floats, Floats]


def toronto(records: Records, period: str) -> list[Series]:
    """The cars' faults by calendar period: all together, and each of the commonest codes."""
    cars = records.toronto_cars
    counts = pd.crosstab(cars["at"].dt.to_period(period), cars["code"])
    counts = counts.reindex(pd.period_range(counts.index[0], counts.index[-1]), fill_value=0)[1:-1]
    counts["all"] = counts.sum(axis=1)
    days = np.array([(one.end_time - one.start_time).days + 1.0 for one in counts.index])
    return [
        (one.to_numpy(float), days) for _, one in counts.items() if one.sum() >= FEWEST_FAILURES
    ]


def new_york(records: Records) -> list[Series]:
    return [
        (rows["failures"].to_numpy(float), rows["miles"].to_numpy(float))
        for _, rows in records.new_york.groupby("fleet")
        if len(rows) >= FEWEST_MONTHS and rows["failures"].sum() >= FEWEST_FAILURES
    ]


def resampled(series: Series, shape: tuple[int, int], rng: np.random.Generator) -> Series:
    """Draw periods. The exposure is in multiples of the true MTBF, so it is the expected count."""
    counts, exposure = series
    taken = rng.integers(len(counts), size=shape)
    return counts[taken], exposure[taken] * counts.sum() / exposure.sum()


def one_look(series: Series, months: int, rng: np.random.Generator) -> dict[str, float]:
    counts, expected = resampled(series, (TRIALS, months), rng)
    seen, truth, found = counts.sum(1), expected.sum(1), dispersions(counts, expected)
    plain, quasi = CountRule(LEVEL), CountRule(LEVEL, found.factor, found.degrees)
    caveat = caveat_rule(found, LEVEL)
    return {
        "MDBF lower bound, chi-square": np.mean(plain.most(seen) >= truth),
        "MDBF lower bound, or a caveat": np.mean(caveat.most(seen) >= truth),
        "MDBF lower bound, quasi-Poisson": np.mean(quasi.most(seen) >= truth),
        "MDBF upper bound, chi-square": np.mean(plain.least(seen) <= truth),
        "MDBF upper bound, or a caveat": np.mean(caveat.least(seen) <= truth),
        "MDBF upper bound, quasi-Poisson": np.mean(quasi.least(seen) <= truth),
    }


def every_look(
    series: Series, looks: int, first: int, rng: np.random.Generator
) -> dict[str, float]:
    """Look after each period, with the truth at the target. Anytime starts at look `first`."""
    counts, expected = resampled(series, (NIGHTLY_TRIALS, looks), rng)
    seen, truth = counts.cumsum(1), expected.cumsum(1)
    so_far = (dispersions(counts[:, :n], expected[:, :n]) for n in range(first, looks + 1))
    factors = [nightly_factor(found.factor, found.degrees, LEVEL) for found in so_far]
    plain, anytime = CountRule(LEVEL), CountRule(LEVEL, np.transpose(factors), anytime=True)
    late = np.s_[:, first - 1 :]
    return {
        "Ever `met`, chi-square": (plain.most(seen) <= truth).any(1).mean(),
        "Ever `met`, anytime": (anytime.most(seen[late]) <= truth[late]).any(1).mean(),
        "Ever `not_met`, anytime": (anytime.least(seen[late]) > truth[late]).any(1).mean(),
    }


def claims(records: Records) -> Iterator[Claim]:
    rng = np.random.default_rng(0)
    cities = {"New York": new_york(records), "Toronto": toronto(records, "M")}
    for city, sets in cities.items():
        found = 100 * pd.DataFrame(one_look(series, 12, rng) for series in sets)
        for name, levels in found.items():
            on = f"{city}, 12 months: median and worst of {len(sets)}"
            warned, skewed = "chi-square" in str(name), "lower bound" in str(name)
            yield Claim(
                str(name), on, 90, [levels.median(), levels.min()], "at_least", warned, skewed
            )
    for on, sets, looks, first in (
        ("New York, 36 monthly looks", cities["New York"], 36, 3),
        ("Toronto, 104 weekly looks", toronto(records, "W"), 104, FEWEST_PERIODS),
    ):
        found = 100 * pd.DataFrame(every_look(series, looks, first, rng) for series in sets)
        for name, levels in found.items():
            goal = "at_most" if "anytime" in str(name) else None
            measured = [levels.median(), levels.max()]
            yield Claim(str(name), f"{on}: median and worst of {len(sets)}", 10, measured, goal)
