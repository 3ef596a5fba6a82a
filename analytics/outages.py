"""Bounds on down time that allow for both how often outages come and how long they last."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv

from railram.analytics.arrays import Floats, Grouped, alone, quiet
from railram.analytics.rates import count_lower, count_upper
from railram.analytics.repairs import Lognormal, mean_bounds
from railram.analytics.tails import MEANINGLESS, PLAUSIBLE, capped_total_bounds

# How long an outage is taken to last where none has been seen.
UNSEEN_OUTAGE_H = 0.5


@dataclass(frozen=True)
class DownTime:
    lower: Floats
    upper: Floats


@quiet
def down_time_bounds(outages: Grouped, confidence: float) -> DownTime:
    """Bound each group's expected down hours, without assuming exponential outages.

    Neither bound is ever NaN. The upper one can exceed the hours observed, and is infinite for
    a few outages of very different lengths: the caller limits it to those hours.
    """
    # An outage of no length is no down time, and says nothing of how long the others last.
    outages = outages.above_zero()
    n, total = outages.counts, outages.total(outages.values)

    _, mean_upper = mean_bounds(outages, Lognormal.fit(outages), confidence)
    # One outage has no spread to measure, so its mean is bounded as an exponential's.
    longer = np.where(n == 1, 1 / count_lower(alone(1), confidence), mean_upper / (total / n))
    more_often = count_upper(n, confidence) / n
    upper = total * np.exp(np.hypot(np.log(more_often), np.log(longer)))
    unseen = UNSEEN_OUTAGE_H * count_upper(alone(0), confidence)

    # A compound Poisson sum has variance Σd²; match a gamma to it.
    shape = 1 / outages.total((outages.values / outages.each(total)) ** 2)
    lower = total * gammainccinv(shape, confidence) / shape
    return DownTime(lower=np.fmin(lower, total), upper=np.fmax(upper, unseen))


def means_nothing(upper: float, lengths: Floats, confidence: float) -> bool:
    """Whether a bound on a sum takes every event for many times the longest seen."""
    seen = int(np.count_nonzero(lengths))
    most = MEANINGLESS * lengths.max(initial=0) * count_upper(alone(seen), confidence)[0]
    return bool(seen and upper > most)


def with_a_long_one(lengths: Floats, confidence: float) -> tuple[float, float, float]:
    """Return a plausible long event, the sum with it, and the upper bound that allows for it."""
    long = PLAUSIBLE * (float(lengths.max(initial=0)) or UNSEEN_OUTAGE_H)
    return long, float(lengths.sum()) + long, capped_total_bounds(lengths, long, confidence)[1]
