"""Redundant groups with common-cause failures: predicted, and fitted to counted events."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from railram.analytics import chains, check
from railram.analytics.arrays import Flags, Floats, MethodResult, alone, plain, quiet
from railram.analytics.rates import count_lower, count_upper, odds_upper
from railram.core.errors import RailramError

Convention = Literal["beta_factor", "per_unit", "added"]

_NEVER_FAILS = "The group never fails, or too seldom for its MTTF to be written as a number."


@dataclass(frozen=True)
class HotStandby(MethodResult):
    mttf: float | None
    reliability_at: tuple[float, ...]


@dataclass(frozen=True)
class KOutOfN(MethodResult):
    mttf: float | None
    unavailability: float | None


@dataclass(frozen=True)
class CommonCause:
    rate: float | None = None
    beta: float | None = None
    beta_upper: float | None = None
    mttf: float | None = None
    mttf_lower: float | None = None
    mttf_upper: float | None = None
    mttf_independent: float | None = None


def _group(
    units: int, needs: int, own: float, common: float, repair: float, crews: int
) -> tuple[Floats, Flags]:
    """Build the chain whose state is the number of failed units, and mark its up states."""
    failed = np.arange(units)
    rates = np.zeros((units + 1, units + 1))
    rates[failed, failed + 1] = (units - failed) * own
    rates[failed, units] += common
    rates[failed + 1, failed] = np.minimum(failed + 1, crews) * repair
    return rates, np.arange(units + 1) <= units - needs


@quiet
def hot_standby(
    rate: float,
    common_rate: float,
    convention: Convention = "beta_factor",
    repair_rate: float = 0,
    times: check.Numbers = (),
) -> HotStandby:
    """Give the MTTF and R(t) of two running units, either of which is enough.

    A unit fails at `rate`, of which `common_rate` takes both. The pair loses one unit, or both,
    at 2(λ − λc) and λc under "beta_factor" (IEC 61508), 2(λ − λc) and 2λc under "per_unit" (the
    standby paper, 2.2.3), and 2λ and λc under "added".

    >>> round(hot_standby(rate=1e-5, common_rate=2.5e-6, convention="per_unit").mttf)
    125000
    """
    rate, common = check.non_negative(rate=rate), check.non_negative(common_rate=common_rate)
    convention = check.choice(Convention, convention=convention)
    repair = check.non_negative(repair_rate=repair_rate)
    moments = check.non_negative.each(times=times)
    if common > rate and convention != "added":
        raise RailramError(
            f"common_rate ({common:g}) is a part of rate ({rate:g}), so it can't be larger. "
            'If it comes on top of rate, set convention = "added".'
        )
    to_one = 2 * (rate if convention == "added" else rate - common)
    to_none = 2 * common if convention == "per_unit" else common
    rates = np.array([[0, to_one, to_none], [repair, 0, rate], [0, 0, 0]], np.float64)
    if not np.isfinite(rates.sum()):
        raise RailramError("The rates are too large to add up. Use a shorter unit of time.")
    up = np.array([True, True, False])
    mttf = plain(chains.mean_time_to_failure(rates, up))
    return HotStandby(
        mttf=mttf,
        reliability_at=chains.chance_up(rates, up, moments),
        note=_NEVER_FAILS if mttf is None else None,
    )


@quiet
def k_out_of_n(
    units: int,
    needs: int,
    rate: float,
    beta: float = 0,
    repair_rate: float = 0,
    crews: int | None = None,
) -> KOutOfN:
    """Give the MTTF and long-run unavailability of a group that needs some of its units.

    With j units working, one fails at j(1 − beta)·rate and all fail at beta·rate (the beta
    factor of IEC 61508). Working units run on while the group is down. Each crew repairs one
    unit at a time; by default every unit has one.

    >>> round(k_out_of_n(units=3, needs=2, rate=1e-4).mttf)
    8333
    """
    units = int(check.whole(1, chains.MOST_STATES - 1)(units=units))
    needs = int(check.whole(1, units)(needs=needs))
    rate, beta = check.non_negative(rate=rate), check.share(beta=beta)
    repair = check.non_negative(repair_rate=repair_rate)
    crews = units if crews is None else int(check.whole(1)(crews=crews))
    rates, up = _group(units, needs, (1 - beta) * rate, beta * rate, repair, crews)
    mttf = plain(chains.mean_time_to_failure(rates, up))
    note = None if repair else "With no repair, the group is down for good in the long run."
    return KOutOfN(
        mttf=mttf,
        unavailability=plain(np.minimum(chains.long_run(rates)[~up].sum(), 1)),
        note=_NEVER_FAILS if mttf is None else note,
    )


def common_cause_fit(
    single_events: int,
    common_events: int,
    group_h: float,
    units: int,
    needs: int,
    confidence: float,
    mttr: tuple[float | None, float | None, float | None] | None = None,
) -> CommonCause:
    """Fit a group to the events counted in `group_h` hours of it.

    `mttr` is (lower, estimate, upper), or None for no repair. Without an upper, `mttf_lower`
    takes no credit for repair; without a lower, `mttf_upper` takes repair as instant; without
    an estimate there is no `mttf`. `mttf_independent` is always without repair.
    """
    if not group_h > 0:
        return CommonCause()
    shortest, usual, longest = (math.inf,) * 3 if mttr is None else mttr
    events = np.array([single_events, common_events], np.float64)
    hours = np.array([units * group_h, group_h])

    def mttf(own: float, common: float, repair_h: float) -> float | None:
        if repair_h == 0 and needs < units:  # Only a common event beats an instant repair.
            return plain(1 / common) if common else None
        repair = 1 / repair_h if repair_h else 0
        return plain(chains.mean_time_to_failure(*_group(units, needs, own, common, repair, units)))

    own, common = (events / hours).tolist()
    own_most, common_most = (count_upper(events, confidence) / hours).tolist()
    own_least, common_least = (count_lower(events, confidence) / hours).tolist()
    rate = own + common
    odds = float(odds_upper(alone(common_events), alone(single_events), confidence)[0])
    return CommonCause(
        rate=rate or None,
        beta=common / rate if rate else None,
        beta_upper=1 / (1 + 1 / (units * odds)),
        mttf=None if usual is None else mttf(own, common, usual),
        mttf_lower=mttf(own_most, common_most, math.inf if longest is None else longest),
        mttf_upper=mttf(own_least, common_least, shortest or 0),
        mttf_independent=mttf(rate, 0, math.inf),
    )
