"""Bounds on a share of some events, and on the sum of their weights."""

import numpy as np
from scipy.special import betainccinv, betaincinv, gammainccinv, gammaincinv

from railram.analytics.arrays import Floats, Grouped
from railram.analytics.outages import down_time_bounds

# Two or three unlike weights can give a bound of so many times their sum that it says nothing.
_NO_BOUND = 1000


def share_bounds(hits: int, events: int, confidence: float) -> tuple[float, float]:
    """Return Clopper and Pearson's one-sided lower and upper bounds on a share."""
    lower = betainccinv(hits, events - hits + 1, confidence) if hits else 0
    upper = betaincinv(hits + 1, events - hits, confidence) if hits < events else 1
    return float(lower), float(upper)


def weight_bounds(weights: Floats, confidence: float) -> tuple[float, float]:
    """Bound the expected sum of the weights of events that come at a constant rate.

    Equal weights give the Poisson bounds. With no weight above zero there is no upper bound.
    """
    weights = np.sort(weights[weights > 0])
    if not len(weights):
        return 0, np.inf
    # In units of the heaviest, so that the bounds do not depend on the weights' unit.
    heaviest, scaled = weights[-1], weights / weights[-1]
    total, squares = scaled.sum(), np.square(scaled).sum()
    # Fay and Feuer (1997) match a gamma to the sum, and for the upper bound add the heaviest again.
    lower = gammainccinv(total**2 / squares, confidence) * squares / total
    upper = gammaincinv((total + 1) ** 2 / (squares + 1), confidence) * (squares + 1) / (total + 1)
    # That is too hopeful where a heavier one is yet to come, as with delays.
    if scaled[0] < 1 or len(scaled) == 1:
        upper = max(upper, down_time_bounds(Grouped.one(scaled), confidence).upper[0])
    if upper > _NO_BOUND * total:
        upper = np.inf
    return float(heaviest * min(lower, total)), float(heaviest * upper)
