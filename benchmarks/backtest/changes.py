"""Steps in a rate: false alarms on real months in shuffled order, and a halving planted in them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from claims import Claim
from records import Records
from scipy.stats import false_discovery_control

from railram.analytics.arrays import Floats
from railram.analytics.steps import find_steps, first_cuts
from railram.indicators.tables.changes.series import FEWEST_FAILURES
from railram.indicators.tables.changes.tables import FALSE_DISCOVERIES

MONTHS = (12, 24, 48)
SHUFFLES, HALVINGS = 1000, 200
BUSY = 10  # failures a month, in a group that is given a halving


def by_code(log: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each code's failures and days, in whole months."""
    counts = pd.crosstab(log["code"], log["at"].dt.to_period("M")).iloc[:, :-1]
    days = counts.columns.days_in_month.to_numpy(float)
    return counts.to_numpy(float), np.tile(days, (len(counts), 1))


def by_class(totals: pd.DataFrame) -> tuple[Floats, Floats]:
    failures, miles = (
        totals.pivot_table(values, "fleet", "month", "sum", fill_value=0).to_numpy(float)
        for values in ("failures", "miles")
    )
    return failures, miles


def shuffled(
    rng: np.random.Generator, counts: Floats, exposure: Floats, months: int
) -> tuple[Floats, Floats]:
    """A run of months in one random order for all groups, of those groups that are tested."""
    order = rng.integers(counts.shape[1] - months + 1) + rng.permutation(months)
    tested = counts[:, order].sum(axis=1) >= FEWEST_FAILURES
    return counts[tested][:, order], exposure[tested][:, order]


def trials(rng: np.random.Generator, counts: Floats, exposure: Floats, months: int) -> list[float]:
    """The shares of false steps; and of halvings, each in one busy group, found and dated."""
    runs = [shuffled(rng, counts, exposure, months) for _ in range(SHUFFLES)]
    chances = np.split(
        first_cuts(*map(np.vstack, zip(*runs, strict=True)))[0],
        np.cumsum([len(seen) for seen, _ in runs[:-1]]),
    )
    any_group = [false_discovery_control(one).min() <= FALSE_DISCOVERIES for one in chances]
    halved = np.nanmean([halving(rng, *run) for run in runs[:HALVINGS]], axis=0)
    return [np.mean(np.concatenate(chances) <= FALSE_DISCOVERIES), np.mean(any_group), *halved]


def halving(rng: np.random.Generator, counts: Floats, exposure: Floats) -> list[float]:
    months = counts.shape[1]
    group = rng.choice(np.flatnonzero((counts.mean(axis=1) >= BUSY) & (exposure > 0).all(axis=1)))
    cut = rng.integers(months // 4, months - months // 4 + 1)
    counts[group, cut:] = rng.binomial(counts[group, cut:].astype(int), 0.5)
    [alone], _ = first_cuts(counts[[group]], exposure[[group]])
    steps, _ = find_steps(counts, exposure, FALSE_DISCOVERIES)
    own = steps.series == group
    near = (abs(steps.cut[own] - cut) <= 2).any()
    within = ((steps.earliest[own] <= cut) & (cut <= steps.latest[own])).any()
    return [alone <= FALSE_DISCOVERIES, own.any(), *([near, within] if own.any() else [np.nan] * 2)]


def claims(records: Records) -> Iterator[Claim]:
    rng, level = np.random.default_rng(9), 100 * FALSE_DISCOVERIES
    sets = {
        "Toronto's car codes": by_code(records.toronto_cars),
        "All Toronto's codes": by_code(records.toronto),
        "New York's classes": by_class(records.new_york),
    }
    for name, series in sets.items():
        found = 100 * np.array([trials(rng, *series, months) for months in MONTHS])
        one, any_group, alone, among, near, within = found.T.tolist()
        on = f"{name}, {', '.join(map(str, MONTHS))} months"
        yield Claim("A false step in one group", on, level, one, "at_most")
        yield Claim("A false step in any group", on, level, any_group, "at_most")
        yield Claim("A halving is found, in a group alone", on, None, alone)
        yield Claim("A halving is found, among all the groups", on, None, among)
        yield Claim("It is then dated within two months", on, None, near)
        yield Claim("It is then from `earliest_on` to `latest_on`", on, None, within)
