"""Trend alarms, placebo actions, rogue trains and next quarter's interval.

The series are New York's car classes, and Toronto's codes that have a report a month or more.
Shuffling a series' months keeps its bursts and takes away any true trend or effect.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from claims import Claim
from records import Records
from scipy.special import betainc, gammaincinv, ndtr

from railram.analytics import count_forecast, crow_amsaa_grouped
from railram.analytics.arrays import Floats
from railram.analytics.rates import rate_changes
from railram.analytics.rogues import asset_spells, rogue_tests
from railram.analytics.trends import count_trends, directions
from railram.indicators.tables.review.actions import Side, effects

CONFIDENCE = 0.9
# One row of failures and one of exposure, period by period.
Series = Floats


def toronto(incidents: pd.DataFrame, period: str) -> list[Series]:
    table = pd.crosstab(incidents["code"], incidents["at"].dt.to_period(period))
    periods = pd.period_range(table.columns[0], table.columns[-1])
    # The first and last weeks are not whole.
    periods = periods[1:-1] if period == "W" else periods
    days = (periods.end_time - periods.start_time).days.to_numpy() + 1.0
    counts = table.reindex(columns=periods, fill_value=0).to_numpy(float)
    return [np.array([row, days]) for row in counts if row.sum() >= days.sum() / 30]


def shuffled(every: list[Series], length: int, trials: int, rng: np.random.Generator) -> Floats:
    """Return the failures, and the exposure, of runs of periods, each in a random order."""
    long = [one for one in every if one.shape[1] >= length]
    runs = []
    for place in rng.integers(len(long), size=trials):
        first = rng.integers(long[place].shape[1] - length + 1)
        runs.append(long[place][:, first + rng.permutation(length)])
    return np.stack(runs, axis=1)


def trends(on: str, every: list[Series], lengths: tuple[int, ...], unit: str) -> Iterator[Claim]:
    rng = np.random.default_rng(1)
    old, new, power = [], [], []
    for length in lengths:
        counts, exposure = shuffled(every, length, 4000, rng)
        test = count_trends(counts, exposure)
        tested = ~np.isnan(test.p_value)
        laplace = test.statistic * np.sqrt(test.dispersion)
        old.append(100 * np.mean(2 * ndtr(-abs(laplace[tested])) < 0.05))
        new.append(100 * np.mean(directions(test)[tested] != 0))
        falling = rng.binomial(counts.astype(int), np.linspace(1, 1 / 3, length))
        power.append(100 * np.mean(directions(count_trends(falling, exposure)) < 0))
    on = f"{on}; {', '.join(map(str, lengths))} {unit}"
    yield Claim("Trend alarm, by Laplace's test", on, 5, old)
    yield Claim("Trend alarm", on, 5, new, "at_most")
    yield Claim("A steady fall to a third is found", on, None, power)


def actions(on: str, every: list[Series]) -> Iterator[Claim]:
    """An action comes after 12 months of 18. A board picks it on the last 6, or the last 3."""
    rng, trials = np.random.default_rng(2), 2000
    counts, exposure = shuffled(every, 18, 10 * trials, rng).reshape(2, 10, trials, 18)

    def worst(months: int) -> tuple[Floats, Floats]:
        lately = slice(12 - months, 12)
        usual = counts.sum(-1) * exposure[..., lately].sum(-1) / exposure.sum(-1)
        chosen = np.argmax((counts[..., lately].sum(-1) - usual) / np.sqrt(usual + 1), axis=0)
        return counts[chosen, np.arange(trials)], exposure[chosen, np.arange(trials)]

    def by_totals(seen: Floats, ran: Floats) -> float:
        sums = [part[:, side].sum(1) for side in (slice(12), slice(12, 18)) for part in (seen, ran)]
        return 100 * np.mean(rate_changes(*sums, CONFIDENCE).ratio_upper < 1)

    def by_months(seen: Floats, ran: Floats) -> float:
        sides = (np.arange(18) // 6 == side for side in range(3))
        fit, _ = effects(*(Side(seen * own, 0 * seen, ran * own) for own in sides), CONFIDENCE)
        return 100 * np.mean(fit.ratio_upper < 1)

    placebos = [(counts[0], exposure[0]), worst(6), worst(3)]
    halved = rng.binomial(counts[0].astype(int), np.where(np.arange(18) < 12, 1, 0.5))
    chosen = f"{on}; any, and the worst of ten in 6 and in 3 months"
    yield Claim("A placebo worked, by rate_change", chosen, 10, [by_totals(*p) for p in placebos])
    yield Claim("A placebo worked", chosen, 10, [by_months(*p) for p in placebos], "at_most")
    yield Claim("An action that halves the rate worked", on, None, [by_months(halved, exposure[0])])


def rogues(records: Records) -> Iterator[Claim]:
    """Each car's reports of one month are dealt, together, to one of some like trains."""
    rng, cars = np.random.default_rng(3), records.toronto_cars
    cars = cars[(cars["vehicle"] > 0) & (cars["at"].dt.year < cars["at"].dt.year.max())]
    years = [
        (
            own.groupby(["vehicle", own["at"].dt.month]).ngroup().to_numpy(),
            ((own["at"] - pd.Timestamp(year, 1, 1)) / pd.Timedelta(days=1)).to_numpy(),
        )
        for year, own in cars.groupby(cars["at"].dt.year)
    ]

    def marked(trains: int, factor: float, trials: int) -> Floats:
        weights, fleet, found = np.append(factor, np.ones(trains - 1)), np.zeros(trains, int), []
        for trial in range(trials):
            block, days = years[trial % len(years)]
            train = rng.choice(trains, block.max() + 1, p=weights / weights.sum())[block]
            exposure = np.full(trains, 366.0)
            reports = np.bincount(train, minlength=trains).astype(float)
            spells = asset_spells(train, days, exposure, lambda _, day: np.minimum(day, 366))
            old = rogue_tests(reports, exposure, fleet, CONFIDENCE)
            found.append([old.rogue, spells.tests(fleet, CONFIDENCE).rogue])
        return np.array(found)

    sizes, on = (30, 100, 300), "Toronto's cars, dealt to 30, 100, 300 trains"
    old, new = 100 * np.array([marked(n, 1, 1500).any(2).mean(0) for n in sizes]).T
    before, now = 100 * np.array([marked(n, 4, 200)[..., 0].mean(0) for n in sizes]).T
    yield Claim("Any rogue train, by reports", on, 10, [*old])
    yield Claim("Any rogue train", on, 10, [*new], "at_most")
    yield Claim("A train four times as bad is found, by reports", on, None, [*before])
    yield Claim("A train four times as bad is found", on, None, [*now])


def inside_the_power_law(counts: Floats, exposure: Floats, ahead: float, actual: float) -> float:
    """Whether a count is within the limits of a Poisson power law that goes on as fitted."""
    beta, n = crow_amsaa_grouped(exposure.cumsum(), counts).beta, counts.sum()
    if beta is None:
        return np.nan
    scores, weights = np.polynomial.hermite_e.hermegauss(16)
    past = (1 + ahead / exposure.sum()) ** -(gammaincinv(n, ndtr(scores)) * beta / n)
    below, up_to = (
        np.average(betainc(n + 0.5, k, past), weights=weights) if k else 0
        for k in (actual, actual + 1)
    )
    return float(up_to >= 1 - CONFIDENCE and below < CONFIDENCE)


def forecasts(on: str, every: list[Series]) -> Iterator[Claim]:
    """Each quarter is forecast from all the months before it, at the pace of the last three."""
    found = []
    for counts, exposure in every:
        for now in range(3, len(counts) - 2, 3):
            past = counts[:now], exposure[:now]
            ahead, actual = exposure[now - 3 : now].sum(), counts[now : now + 3].sum()
            if past[0].sum() >= 5:
                fit = count_forecast(*past, ahead, CONFIDENCE)
                inside = fit.expected_lower <= actual <= fit.expected_upper
                found.append((now, inside_the_power_law(*past, ahead, actual), inside))
    months, old, new = np.array(found).T
    short = [100 * new[months <= 12].mean()]
    yield Claim("Next quarter is inside, by the power law", on, 80, [100 * np.nanmean(old)])
    yield Claim("Next quarter is inside", on, 80, [100 * new.mean()], (77, 85))
    yield Claim("Next quarter is inside, from a year or less", on, 80, short)


def claims(records: Records) -> Iterator[Claim]:
    classes = records.new_york.groupby("fleet")
    monthly = {
        "New York": [own[["failures", "miles"]].to_numpy(float).T for _, own in classes],
        "Toronto's cars": toronto(records.toronto_cars, "M"),
        "Toronto, all codes": toronto(records.toronto, "M"),
    }
    for on, every in monthly.items():
        yield from trends(on, every, (6, 12, 36), "months")
    yield from trends("Toronto, all codes", toronto(records.toronto, "W"), (6, 13, 25), "weeks")
    for on, every in monthly.items():
        yield from actions(on, every)
    yield from rogues(records)
    for on, every in monthly.items():
        yield from forecasts(on, every)
