"""What is true of a simulated fleet: worked out from its design, not estimated from its records."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, ndtri

from railram.data.design import Design, Retrofit, Rogue, Wear
from railram.data.events import Failures, effective_hours, event_rates, per_lru
from railram.data.usage import DailyUsage, Floats

# The service model's default: a train is down from this delay on, or when it is withdrawn.
_DOWN_FROM_MIN = 10


@dataclass(frozen=True)
class LruTruth:
    failures: int
    """The chargeable failures that happened, whatever the records make of them."""
    mtbf_h: float
    """A unit's hours over the expected failures: the mean over the whole history."""
    mttr_h: float
    mmax_h: float
    """The 95th percentile of its repair times."""
    growth_beta: float | None
    """On the fleet's hours; None where wear, a rogue train or a retrofit breaks the power law."""
    common_beta: float


@dataclass(frozen=True)
class Truth:
    """What a correct analysis of the records should find, within its own bounds."""

    lrus: Mapping[str, LruTruth]
    operating_h: float
    distance_km: float
    mtbf_h: float
    """Of a train, from all chargeable failures."""
    mttr_h: float
    availability: float
    """The long-run share of 24 h a day in service, at the history's mean rates."""
    wear: Wear | None
    """None unless a part wears out; likewise `rogue`, and a `retrofit` that works."""
    rogue: Rogue | None
    retrofit: Retrofit | None
    records: Mapping[str, int]
    """How many records there are of each kind, quarantined ones included."""
    common_events: int
    """How many times all the units of an LRU on a train failed together."""
    planted: Mapping[str, int] = field(default_factory=dict)
    """How many of each fault the exports were given."""
    loads: Mapping[str, int] = field(default_factory=dict)
    """The five `rows_*` counts of the failure log, summed over its files."""
    verdicts: Mapping[str, str] = field(default_factory=dict)
    """Each target's verdict; given only for the demo's default seed and switches."""


def truth_of(
    design: Design, usage: DailyUsage, failures: Failures, records: Mapping[str, int]
) -> Truth:
    wear = design.wear if design.wear and design.wear.shape != 1 else None
    rogue = design.rogue if design.rogue and design.rogue.factor != 1 else None
    retrofit = design.retrofit if design.retrofit and design.retrofit.ratio != 1 else None
    irregular = {part.lru for part in (wear, retrofit) if part} | set(rogue.lrus if rogue else ())

    quantity, mttr = per_lru(design, "quantity"), per_lru(design, "mttr_h")
    single, common = _expected_events(design, usage)
    expected = single + quantity * common
    hours, events = float(usage.hours.sum()), failures.events
    happened = np.bincount(events.lru[~events.excused], minlength=len(design.lrus))
    mmax = mttr * np.exp(design.repair_sigma * (ndtri(0.95) - design.repair_sigma / 2))
    lrus = {
        lru.name: LruTruth(
            failures=int(happened[i]),
            mtbf_h=float(hours * lru.quantity / expected[i]) if expected[i] else np.inf,
            mttr_h=lru.mttr_h,
            mmax_h=float(mmax[i]),
            growth_beta=None if lru.name in irregular else lru.growth_beta,
            common_beta=lru.common_beta,
        )
        for i, lru in enumerate(design.lrus)
    }
    # Outages that overlap count once: a train is up when a Poisson number of open ones is zero.
    open_outages = _down_hours(design, single, common) / (24 * usage.in_service.sum())
    return Truth(
        lrus=lrus,
        operating_h=hours,
        distance_km=float(usage.km.sum()),
        mtbf_h=float(hours / expected.sum()),
        mttr_h=float(expected @ mttr / expected.sum()),
        availability=float(np.exp(-open_outages)),
        wear=wear,
        rogue=rogue,
        retrofit=retrofit,
        records=records,
        common_events=len(np.unique(failures.cause[events.common])),
    )


def _expected_events(design: Design, usage: DailyUsage) -> tuple[Floats, Floats]:
    effective_h = np.zeros(len(design.lrus))
    for lrus, weights in effective_hours(design, usage):
        effective_h[lrus] = weights.sum()
    single, common = np.array([event_rates(lru) for lru in design.lrus]).T * effective_h
    if design.wear:
        worn = design.lru_names.index(design.wear.lru)
        each = _renewal_failures(design.wear, usage.hours.sum(axis=0))
        single[worn] = design.lrus[worn].quantity * each.sum()
    return single, common


def _renewal_failures(wear: Wear, hours: Floats) -> Floats:
    """Return the failures expected at one position in so many hours, by the renewal equation."""
    ages, step = np.linspace(0, hours.max(), 1000, retstep=True)
    # Each point of the grid takes the lives that end within half a step of it.
    edges = ages + step / 2
    failed = -np.expm1(-((np.minimum(edges, wear.replaced_at_h) / wear.scale_h) ** wear.shape))
    ends = np.diff(np.where(edges < wear.replaced_at_h, failed, 1), prepend=0)
    starts, latest = np.zeros(len(ages)), np.eye(1, len(ages))[0]
    while latest.sum() > 1e-9:
        starts += latest
        latest = np.convolve(latest, ends)[: len(ages)]
    return np.asarray(np.interp(hours, edges, np.convolve(starts, failed)[: len(ages)]))


def _down_hours(design: Design, single: Floats, common: Floats) -> float:
    mttr, withdrawn = per_lru(design, "mttr_h"), per_lru(design, "withdrawn_share")
    # Delays are logged in whole minutes, rounded down.
    minutes = np.arange(_DOWN_FROM_MIN, 2000)
    at_least = ndtr(
        np.log(per_lru(design, "median_delay_min")[:, None] / minutes) / design.delay_sigma
    )
    delayed_h = ((_DOWN_FROM_MIN - 1) * at_least[:, 0] + at_least.sum(axis=1)) / 60
    one = withdrawn * (design.mean_wait_h + mttr) + (1 - withdrawn) * delayed_h
    # After a common cause the train waits for the longest of its units' repairs.
    z, step = np.linspace(-8, 8, 321, retstep=True)
    units = per_lru(design, "quantity")[:, None]
    density = np.exp(-((z - design.repair_sigma) ** 2) / 2) / np.sqrt(2 * np.pi)
    longest = mttr * (units * ndtr(z) ** (units - 1) * density).sum(axis=1) * step
    return float(single @ one + common @ (design.mean_wait_h + longest))
