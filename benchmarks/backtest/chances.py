"""Whether a stated chance of a pass comes true so often, on simulated and on real months.

Each case is forecast from its months so far, against many required values, and then judged by
chi-square on those months and the next twelve.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from claims import Claim
from records import Records
from scipy.stats import chi2

from railram.analytics import pass_chance
from railram.analytics.arrays import Floats
from railram.analytics.chances import Looks, PassRule, Prospect

AHEAD = 12
# Each stated chance stands for those within so many points of it.
BANDS = {1: 1, 10: 5, 30: 10, 50: 10, 70: 10, 90: 5, 99: 1}
SLACK = 8
# The failures and the exposure of each month, of which the last twelve are still to come.
Case = tuple[Floats, Floats]


def simulated(kind: str, cases: int, seed: int = 0) -> Iterator[Case]:
    """Half a year to three years of 1 to 100 failures a month."""
    rng = np.random.default_rng(seed)
    for _ in range(cases):
        months = rng.integers(6, 37) + AHEAD
        means = np.full(months, 100 ** rng.random())
        if kind == "bursty":  # a dispersion of 3
            means = rng.gamma(means / 2, 2)
        elif kind == "drifting":  # by 7 % a month
            means *= np.exp(rng.normal(0, 0.07, months).cumsum())
        yield 1.0 * rng.poisson(means), np.ones(months)


def rolling(series: Iterable[Case], step: int) -> Iterator[Case]:
    """Windows that have run for two years, from every so many months of each series."""
    for number, (failures, exposure) in enumerate(series):
        for first in range(number % step, len(failures) - 24 - AHEAD + 1, step):
            yield failures[first : first + 24 + AHEAD], exposure[first : first + 24 + AHEAD]


def shown(failures: Floats, exposure: Floats) -> Floats:
    """The lower bound on the MTBF at the end of each month."""
    return 2 * exposure.cumsum() / chi2.ppf(0.9, 2 * failures.cumsum() + 2)


def come_true(cases: Iterable[Case]) -> list[float]:
    """How often a pass came, in %, in each band of its stated chance."""
    stated, passed = [], []
    for failures, exposure in cases:
        prospect = Prospect.of_months(failures[:-AHEAD], exposure[:-AHEAD], exposure[-AHEAD:])
        first, last = prospect.exposure.days[[0, -1]]
        # Required values from far below to far above what is shown so far, closest near it.
        means = shown(failures, exposure)[-AHEAD - 1] * np.exp(np.sinh(np.linspace(-3, 3, 61)) / 9)
        months = prospect.exposure.days[-AHEAD:-1]
        until = np.append(months, np.full(len(means), last))
        looks = Looks(np.full(len(until), first), until, np.append(np.ones(len(months)), means))
        met, _ = prospect.met(looks, PassRule(0.9))
        stated += [*100 * met[len(months) :].mean(1)]
        passed += list(shown(failures, exposure)[-1] >= means)
    near = (abs(np.array(stated) - middle) <= reach for middle, reach in BANDS.items())
    return [100 * float(np.mean(passed, where=band)) for band in near]


def dates_kept(cases: Iterable[Case], seed: int = 0) -> list[float]:
    """How often the first pass came by the earliest month, the likely and the latest, in %.

    A month's chance is at least that stated, and that of the month before is less. So a pass in
    the very month counts as a half.
    """
    rng, kept = np.random.default_rng(seed), []
    for failures, exposure in cases:
        bounds = shown(failures, exposure)
        mean = bounds[-AHEAD - 1] * (1 + 0.5 * rng.random() / np.sqrt(failures[:-AHEAD].sum() + 1))
        fit = pass_chance(failures[:-AHEAD], exposure[:-AHEAD], exposure[-AHEAD:], mean)
        first = 1 + np.append(bounds[-AHEAD:] >= mean, True).argmax()
        months = np.array([fit.earliest_month, fit.likely_month, fit.latest_month], float)
        kept.append((np.sign(months - first) + 1) / 2)
    return [*100 * np.nanmean(kept, 0)]


def claims(records: Records) -> Iterator[Claim]:
    classes = records.new_york.groupby("fleet")
    new_york = [
        (one["failures"].to_numpy(float), one["miles"].to_numpy(float)) for _, one in classes
    ]
    log = records.toronto
    table = log.groupby(["code", log["at"].dt.to_period("M")]).size().unstack(fill_value=0)
    days = np.array([month.days_in_month for month in table.columns], float)
    toronto = [(counts, days) for counts in table.to_numpy(float) if counts.sum() >= len(days)]
    sets = {
        "Simulated: steady, bursty, drifting": [
            [*simulated(kind, 400)] for kind in ("steady", "bursty", "drifting")
        ],
        "New York's classes, Toronto's codes": [[*rolling(new_york, 3)], [*rolling(toronto, 5)]],
    }
    for on, several in sets.items():
        measured = np.transpose([come_true(cases) for cases in several])
        for stated, own in zip(BANDS, measured, strict=True):
            goal = (max(stated - SLACK, 0), min(stated + SLACK, 100))
            yield Claim("`met` in a year, with this chance", on, stated, [*own], goal)
        likely = [dates_kept(cases)[1] for cases in several]
        yield Claim("First `met` by the likely month", on, 50, likely, (50 - SLACK, 50 + SLACK))
