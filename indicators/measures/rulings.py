"""Searches the rulings on the doubtful repairs for one that would change a verdict."""

import math
from collections.abc import Callable

import numpy as np

from railram.analytics.arrays import Flags, Floats, Grouped

# The repairs that are fitted, over all the rulings tried; and the fewest counts tried at an end.
_WORK, _FEWEST_COUNTS = 500_000, 4


def furthest_ruling(
    hours: Grouped, doubtful: Flags, figure: Callable[[Grouped], Floats]
) -> Grouped:
    """Return the choice of one group's doubtful repairs that has the highest `figure`.

    A mean and a spread are raised most by taking some of the shortest and some of the longest. So
    every pair of such counts is tried or, where that is too much work, counts that rise by a ratio.
    """
    total = int(doubtful.sum())
    most = max(math.isqrt(_WORK // len(doubtful)), _FEWEST_COUNTS)
    spread = np.unique(np.geomspace(1, total + 1, most).round()) - 1
    counts = np.arange(total + 1.0) if total < most else spread
    shortest, longest = (one.reshape(-1, 1) for one in np.meshgrid(counts, counts))
    place = doubtful.cumsum()
    taken = ~doubtful | (place <= shortest) | (place > total - longest)
    taken = taken[(shortest + longest).ravel() <= total]
    tried = Grouped(np.broadcast_to(hours.values, taken.shape)[taken], taken.sum(1))
    return hours.only(taken[np.nan_to_num(figure(tried), nan=-np.inf).argmax()])
