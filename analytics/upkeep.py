"""When to replace a part, and how many spares to hold."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, gamma, gammainc, gammaincc, gammaln

from railram.analytics import check
from railram.analytics.arrays import Floats, MethodResult, alone, plain, positive, quiet
from railram.analytics.roots import crossing, least_counts
from railram.core.errors import RailramError


@dataclass(frozen=True)
class Replacement(MethodResult):
    interval: float | None
    cost_rate: float | None
    saving: float


@dataclass(frozen=True)
class Spares(MethodResult):
    stock: int
    demand: float
    protection: float


@quiet
def age_replacement(
    shape: float, scale: float, planned_cost: float, failure_cost: float
) -> Replacement:
    """Find the age at which to replace a part with a Weibull life, for the least cost.

    `failure_cost` is the whole cost of a replacement after failure. `cost_rate` is per unit of
    time, and `saving` is the share saved against running to failure. With no wear-out, or no
    gain in planning, `interval` is None: run to failure.

    >>> round(age_replacement(shape=2.5, scale=1000, planned_cost=1, failure_cost=5).interval)
    493
    """
    shape, scale = check.positive(shape=shape), check.positive(scale=scale)
    planned = check.positive(planned_cost=planned_cost)
    failure = check.positive(failure_cost=failure_cost)
    unplanned = failure / scale * np.exp(-gammaln(1 + 1 / shape))

    def run_to_failure(why: str) -> Replacement:
        return Replacement(None, plain(unplanned), 0.0, note=f"{why}: run it to failure.")

    if shape <= 1:
        return run_to_failure("With a shape of 1 or less the part does not wear out")
    if planned >= failure:
        return run_to_failure("A planned replacement costs no less than a failure")

    # All in terms of the cumulative hazard, z = (age / scale)^shape.
    def served(z: float) -> float:
        return float(gamma(1 + 1 / shape) * gammainc(1 / shape, z))

    def excess(z: float) -> float:
        hazard = shape * z ** (1 - 1 / shape)
        return float(hazard * served(z) + np.expm1(-z) - planned / (failure - planned))

    z = crossing(excess)
    interval = plain(scale * z ** (1 / shape))
    if interval is None:
        return run_to_failure("The part wears out too slowly for any age to be better")
    cost_rate = (planned - (failure - planned) * np.expm1(-z)) / (scale * served(z))
    saving = max(float(1 - cost_rate / unplanned), 0.0)
    note = "This saves under 1 % against running to failure." if saving < 0.01 else None
    return Replacement(interval, plain(cost_rate), saving, note=note)


def spares(rate: float, units: float, turnaround: float, protection: float) -> Spares:
    """Find the least stock that covers the failures of one turnaround, at a known rate.

    `units` are in service, each failing at `rate`. Their `demand` in a `turnaround` is Poisson,
    and the stock meets it with probability `protection` or more; the result has the true figure.

    >>> spares(rate=2, units=1, turnaround=52, protection=0.95).stock
    121
    """
    demand = (
        check.non_negative(rate=rate)
        * check.non_negative(units=units)
        * check.non_negative(turnaround=turnaround)
    )
    level = check.probability(protection=protection)
    if not demand < 1e15:
        raise RailramError(
            "The demand is too large to count. Give rate and turnaround in one unit."
        )
    [stock] = least_counts(lambda stock: gammaincc(stock + 1, demand) >= level, alone(demand))
    return Spares(int(stock), demand, float(gammaincc(stock + 1, demand)))


@quiet
def predictive_spares(
    failures: Floats, exposure: Floats, cover: Floats, protection: float
) -> Floats:
    """Return each least stock for `cover` more exposure, after `failures` in `exposure`.

    `cover` is units × turnaround, in the unit of `exposure`. With Jeffreys' prior on the rate the
    demand is negative binomial, so a part that has never failed may still need a spare. NaN marks
    a part with no exposure or no cover given.

    >>> predictive_spares(alone(1), alone(20_000), alone(40_000), 0.9).tolist()
    [7.0]
    """
    shape, ahead = failures + 0.5, np.where(cover >= 0, cover, np.nan) / positive(exposure)
    return least_counts(
        lambda stock: betainc(shape, stock + 1, 1 / (1 + ahead)) >= protection, shape * ahead
    )
