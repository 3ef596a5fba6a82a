"""Whether a stated chance of a pass comes true so often, on simulated and on real months.

Each case is forecast from its months so far, against many required values, and then judged by
chi-square on those months and the next twelve. A case of times is judged by each bound on them.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from claims import Claim
from records import Records
from scipy.stats import chi2

from railram.analytics.arrays import Floats, Grouped, Ints
from railram.analytics.chances import Looks, PassRule, Prospect
from railram.analytics.event_futures import Limit, MeanLimit, Mix, ShareLimit, TotalLimit
from railram.analytics.futures import MONTH_DAYS, Level
from railram.analytics.outages import down_time_bounds
from railram.analytics.repairs import repair_times
from railram.analytics.tails import capped_times
from railram.analytics.weighted import share_bounds

AHEAD = 12
# Each stated chance stands for those within so many points of it.
BANDS = {1: 1, 10: 5, 30: 10, 50: 10, 70: 10, 90: 5, 99: 1}
# In points. The standard error of a middle band is about 3.
SLACK = 8
# The failures and the exposure of each month, of which the last twelve are still to come.
Case = tuple[Floats, Floats]
# Each event's month, which is from 0 if it is still to come, and its value.
Events = tuple[Ints, Floats]
STATED, CAP_H = np.array([10, 30, 50, 70, 90]), 24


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


def come_true(cases: Iterable[Case], seed: int = 0) -> tuple[dict[int, float], dict[int, float]]:
    """How often a pass came, by stated chance: at the year's end, and a first one by a month."""
    rng, at_end, by_month = np.random.default_rng(seed), [], []
    for failures, exposure in cases:
        prospect = Prospect.of_months(failures[:-AHEAD], exposure[:-AHEAD], exposure[-AHEAD:])
        days, bounds = prospect.exposure.days, shown(failures, exposure)
        # For the dates, a value that is not shown yet; for the end, many on both sides.
        short = bounds[-AHEAD - 1] * (1 + rng.random() / np.sqrt(failures[:-AHEAD].sum() + 1))
        means = bounds[-AHEAD - 1] * np.exp(np.sinh(np.linspace(-3, 3, 61)) / 9)
        until = np.append(days[-AHEAD:], np.full(len(means), days[-1]))
        looks = Looks(np.full(len(until), days[0]), until, np.append(np.full(AHEAD, short), means))
        met, ever = prospect.met(looks, PassRule(0.9))
        at_end.append([met[AHEAD:].mean(1), bounds[-1] >= means])
        by_month.append([ever[:AHEAD].mean(1), np.maximum.accumulate(bounds[-AHEAD:]) >= short])
    return in_bands(*np.hstack(at_end)), in_bands(*np.hstack(by_month))


def in_bands(stated: Floats, passed: Floats) -> dict[int, float]:
    """The share that passed in each band of the stated chance, in %."""
    near = {middle: abs(100 * stated - middle) <= reach for middle, reach in BANDS.items()}
    return {middle: 100 * passed[band].mean() for middle, band in near.items() if band.any()}


def resampled(values: Floats, cases: int, seed: int = 0) -> Iterator[Events]:
    """Half a year to three years, with 20 to 1,000 of these values so far."""
    rng = np.random.default_rng(seed)
    for _ in range(cases):
        months = int(rng.integers(6, 37))
        counts = rng.poisson(20 * 50 ** rng.random() / months, months + AHEAD)
        yield np.repeat(np.arange(-months, AHEAD), counts), rng.choice(values, counts.sum())


def bounds_on(hours: Floats, long: float) -> list[tuple[Limit, Floats]]:
    """Limits just at the bounds on a share, a mean and a total, each with the values it takes."""
    over, capped = hours > long, np.minimum(hours, CAP_H)
    share = share_bounds(int(over.sum()), len(hours), 0.9)[1]
    times = capped_times(capped, CAP_H)
    mean, total = repair_times(hours).mean_upper, down_time_bounds(Grouped.one(hours), 0.9).upper[0]
    return [
        (ShareLimit(share, 0.9), 1.0 * over),
        (MeanLimit(times.mean_upper, 0.9, CAP_H), capped),
        (MeanLimit(mean, 0.9, None), hours),
        (TotalLimit(times.total_upper, 0.9, CAP_H), capped),
        (TotalLimit(total, 0.9, None), hours),
    ]


def values_come_true(cases: Iterable[Events], long: float) -> Floats:
    """How often a required value with each `STATED` chance was met, for each of `bounds_on`, in %.

    It was met if the bound that came true, taken as the required value, has no greater chance.
    """
    chances, ahead = [], np.array([AHEAD / 2, AHEAD])
    for month, hours in cases:
        past = month < 0
        counts = np.bincount(month[past] - month.min(), minlength=-month.min())
        level = Level.of(1.0 * counts, np.ones(len(counts)), np.arange(len(counts)) + 1.0)
        events = level.futures(ahead * MONTH_DAYS, ahead).failures[::2, :300]
        for limit, values in bounds_on(hours, long):
            mix = Mix.of(limit, values[past], -1 - month[past])
            chances.append(limit.met(mix.sums(events)[0], np.ones(1)).mean())
    return 100 * (100 * np.reshape(chances, (-1, 5, 1)) <= STATED).mean(0)


def value_claims(records: Records, cases: int = 50) -> Iterator[Claim]:
    """Resampled durations, and the delays of Toronto's codes in their true order."""
    log = records.toronto[records.toronto["delay_min"] > 0]
    month = (12 * log["at"].dt.year + log["at"].dt.month).to_numpy()
    hours, in_order = log["delay_min"].to_numpy(float) / 60, []
    for rows in log.groupby("code").indices.values():
        for today in range(month.min() + 12, month.max() - AHEAD + 2, 10):
            own = rows[(month[rows] >= today - 24) & (month[rows] < today + AHEAD)]
            if np.count_nonzero(month[own] < today) >= 20:
                in_order.append((month[own] - today, hours[own]))
    sets = [
        values_come_true(resampled(one, cases, seed), np.quantile(one, 0.95))
        for seed, one in enumerate(records.durations.values())
    ]
    for on, found in (
        ("Durations, mean of the sets", np.mean(sets, axis=0)),
        ("Toronto's codes", values_come_true(in_order, np.quantile(hours, 0.95))),
    ):
        for stated, measured in zip(STATED, found.T, strict=True):
            goal = (stated - SLACK, min(stated + SLACK, 100))
            what = "Times and shares: `met` in a year, with this chance"
            yield Claim(what, on, stated, [*measured], goal, explained=True)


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
        at_end, by_month = zip(*map(come_true, several), strict=True)
        # The report warns that its dates may be too sure where failures come in bursts.
        for what, found, levels, warned in (
            ("`met` in a year, with this chance", at_end, [*BANDS], False),
            ("First `met` by a date with this chance", by_month, [10, 50, 90], True),
        ):
            for stated in levels:
                goal = (max(stated - SLACK, 0), min(stated + SLACK, 100))
                yield Claim(what, on, stated, [one[stated] for one in found], goal, warned)
    yield from value_claims(records)
