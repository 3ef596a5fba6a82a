"""What the tests of a trend share."""

import numpy as np

from railram.analytics.arrays import Floats, Ints
from railram.indicators.measures.running import Running

TREND_SIGNIFICANCE = 0.05


def intervals(
    running: Running, last_days: Ints, counts: Ints, failure_days: Floats
) -> tuple[Floats, Floats]:
    """Cut a window at the ends of its totals: the exposure by each cut, and the failures in it."""
    cuts = np.unique([*(last_days + 1), running.daily.shape[1]])
    seen = np.bincount(np.searchsorted(cuts, last_days + 1), counts, len(cuts))
    seen += np.bincount(np.searchsorted(cuts, failure_days, side="right"), minlength=len(cuts))
    edges = running.at(0, cuts.astype(np.float64))
    ran = np.diff(edges, prepend=0) > 0
    # Failures in an interval without exposure go to the next that has some, or to the last.
    joined = np.minimum(np.cumsum(ran) - ran, max(ran.sum() - 1, 0))
    return edges[ran], np.bincount(joined, seen)[: ran.sum()].astype(np.float64)
