"""Draw what happens to a simulated fleet: failures, what they cost, and replacements."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railram.data.design import Design, Lru, Wear
from railram.data.usage import DailyUsage, Flags, Floats, Ints, Times, locate, schedule

REPEAT_DAYS = 30


class Events(NamedTuple):
    """Things that happen at one position of one LRU on one train."""

    at: Times
    train: Ints
    lru: Ints
    position: Ints
    excused: Flags
    common: Flags

    def take(self, rows: Ints | Flags) -> "Events":
        return Events(*(column[rows] for column in self))  # type: ignore[arg-type]


@dataclass(frozen=True)
class Failures:
    """One entry for each failed unit, in order of time."""

    events: Events
    cause: Ints
    """Units that failed together share this number."""
    delay_min: Ints
    withdrawn: Flags
    repair_min: Ints
    started_at: Times
    finished_at: Times
    restored_at: Times
    no_fault_found: Flags


def lognormal(rng: np.random.Generator, mean: Floats, sigma: float) -> Floats:
    return mean * rng.lognormal(-(sigma**2) / 2, sigma, len(mean))


def per_lru(design: Design, field: str) -> Floats:
    return np.array([getattr(lru, field) for lru in design.lrus], dtype=np.float64)


def effective_hours(design: Design, usage: DailyUsage) -> list[tuple[Ints, Floats]]:
    """Return each group of LRUs that fail alike, with each train's daily hours times its risk."""
    wear, rogue, retrofit = design.wear, design.rogue, design.retrofit
    alike: dict[tuple[float, bool, bool], list[int]] = defaultdict(list)
    for index, lru in enumerate(design.lrus):
        if not (wear and wear.lru == lru.name):
            on_rogue = bool(rogue and lru.name in rogue.lrus)
            retrofitted = bool(retrofit and lru.name == retrofit.lru)
            alike[lru.growth_beta, on_rogue, retrofitted].append(index)
    daily = usage.hours.sum(axis=1)
    groups = []
    for (beta, on_rogue, retrofitted), members in alike.items():
        due = daily.sum() * np.diff((daily.cumsum() / daily.sum()) ** beta, prepend=0)
        weights = usage.hours * (due / daily)[:, None]
        if rogue and on_rogue:
            weights[:, design.assets.index(rogue.asset)] *= rogue.factor
        if retrofit and retrofitted:
            weights[usage.days[:, None] >= usage.retrofit_days(retrofit)] *= retrofit.ratio
        groups.append((np.array(members), weights))
    return groups


def event_rates(lru: Lru) -> tuple[float, float]:
    """Return a train's rates of single and of common events, in the beta-factor convention."""
    return lru.quantity * (1 - lru.common_beta) * lru.rate_per_h, lru.common_beta * lru.rate_per_h


def draw(design: Design, usage: DailyUsage, rng: np.random.Generator) -> tuple[Failures, Events]:
    """Return the fleet's failures, and its preventive replacements."""
    quantity = per_lru(design, "quantity").astype(np.int64)

    def poisson(
        lrus: Ints, rates: Floats, weights: Floats, excused: bool = False, common: bool = False
    ) -> Events:
        lru = np.repeat(lrus, rng.poisson(rates[lrus] * weights.sum()))
        day, train, share = locate(weights, rng.uniform(0, weights.sum(), len(lru)))
        flags = np.full(len(lru), excused), np.full(len(lru), common)
        return Events(usage.moment(day, share), train, lru, rng.integers(quantity[lru]), *flags)

    single, common = np.array([event_rates(lru) for lru in design.lrus]).T
    damage = per_lru(design, "excused_per_h") * quantity
    drawn = [poisson(np.arange(len(quantity)), damage, usage.hours, excused=True)]
    for lrus, weights in effective_hours(design, usage):
        drawn += [poisson(lrus, single, weights), poisson(lrus, common, weights, common=True)]
    replaced = drawn[0].take(np.arange(0))
    if design.wear:
        worn, replaced = _renewals(design, design.wear, usage, rng)
        drawn.append(worn)
    events = Events(*map(np.concatenate, zip(*drawn, strict=True)))
    return _consequences(design, events.take(events.at.argsort(kind="stable")), rng), replaced


def _renewals(
    design: Design, wear: Wear, usage: DailyUsage, rng: np.random.Generator
) -> tuple[Events, Events]:
    lru = design.lru_names.index(wear.lru)
    run = usage.hours.sum(axis=0)
    shape = (design.trains, design.lrus[lru].quantity)
    lives = np.empty((*shape, 0))
    while np.minimum(lives, wear.replaced_at_h).sum(axis=2).min() < run.max():
        lives = np.dstack([lives, wear.scale_h * rng.weibull(wear.shape, (*shape, 8))])
    ages = np.minimum(lives, wear.replaced_at_h).cumsum(axis=2)
    seen = ages < run[:, None, None]
    train, position, _ = seen.nonzero()
    _, day, share = locate(usage.hours.T, (run.cumsum() - run)[train] + ages[seen])
    no = np.zeros(len(train), dtype=bool)
    events = Events(usage.moment(day, share), train, np.full(len(train), lru), position, no, no)
    failed = lives[seen] < wear.replaced_at_h
    return events.take(failed), events.take(~failed)


def _consequences(design: Design, causes: Events, rng: np.random.Generator) -> Failures:
    count = len(causes.at)
    median = per_lru(design, "median_delay_min")[causes.lru]
    delay = (median * rng.lognormal(0, design.delay_sigma, count)).astype(np.int64)
    withdrawn = causes.common | (rng.random(count) < per_lru(design, "withdrawn_share")[causes.lru])
    wait = lognormal(rng, np.full(count, 60 * design.mean_wait_h), design.wait_sigma)

    # A common cause is reported once for each unit, and holds the train until all are repaired.
    units = np.where(causes.common, per_lru(design, "quantity")[causes.lru], 1).astype(np.int64)
    cause, first = np.repeat(np.arange(count), units), units.cumsum() - units
    events = causes.take(cause)
    nth = np.arange(len(cause)) - first[cause]
    events = events._replace(position=np.where(events.common, nth, events.position))
    minutes = repair_minutes(design, events.lru, rng)
    waited = wait.round().astype(np.int64)[cause]
    started, finished = schedule(events.at, waited, minutes, design.timezone)
    restored = np.maximum.reduceat(finished, first)[cause]

    # A fault that was not found tends to come back. Marking it after the event keeps rates true.
    not_found = rng.random(len(cause)) < np.where(_comes_back(events, cause), 0.3, 0.05)
    not_found &= ~(events.excused | events.common)
    if design.wear:
        not_found &= events.lru != design.lru_names.index(design.wear.lru)
    return Failures(
        events=events,
        cause=cause,
        delay_min=delay[cause],
        withdrawn=withdrawn[cause],
        repair_min=minutes,
        started_at=started,
        finished_at=finished,
        restored_at=np.where(withdrawn[cause], restored, np.datetime64("NaT", "m")),
        no_fault_found=not_found,
    )


def repair_minutes(design: Design, lru: Ints, rng: np.random.Generator) -> Ints:
    minutes = lognormal(rng, 60 * per_lru(design, "mttr_h")[lru], design.repair_sigma)
    return minutes.round().clip(1).astype(np.int64)


def _comes_back(events: Events, cause: Ints) -> Flags:
    """Mark each chargeable failure that another of the same train and LRU soon follows."""
    order = np.lexsort((events.lru, events.train))
    order = order[~events.excused[order]]
    earlier, later = order[:-1], order[1:]
    close = (
        (events.train[earlier] == events.train[later])
        & (events.lru[earlier] == events.lru[later])
        & (cause[earlier] != cause[later])
        & (events.at[later] - events.at[earlier] <= np.timedelta64(REPEAT_DAYS, "D"))
    )
    return np.isin(np.arange(len(cause)), earlier[close])
