"""Long series cut down to the points that show at the size drawn."""

import numpy as np
from numpy.typing import NDArray

from railram.reports.figures.scales import Floats

Indices = NDArray[np.intp]
MOST_POINTS = 1200


def outline(x: Floats, *curves: Floats) -> Indices:
    """Choose from each unit of width its first, last, highest and lowest point, so spikes stay.

    `x` is sorted, and nothing is NaN.
    """
    if len(x) <= 400:
        return np.arange(len(x))
    starts = np.flatnonzero(np.diff(np.floor(x), prepend=-np.inf))
    sizes = np.diff(starts, append=len(x))
    chosen = [starts, starts + sizes - 1]
    for y in curves:
        for extreme in (np.minimum, np.maximum):
            hits = np.flatnonzero(y == np.repeat(extreme.reduceat(y, starts), sizes))
            chosen.append(hits[np.searchsorted(hits, starts)])
    return np.unique(np.concatenate(chosen))


def scatter(x: Floats, y: Floats) -> Indices:
    """Choose one point from each cell of a grid, as fine as leaves few enough, so outliers stay.

    The points are all on the page.
    """
    chosen, cell = np.arange(len(x)), 1.5
    while len(chosen) > (200 if cell == 1.5 else MOST_POINTS):
        across, down = ((values[chosen] / cell).astype(np.intp) for values in (x, y))
        grid = np.full((across.max() + 1, down.max() + 1), -1)
        np.maximum.at(grid, (across, down), chosen)
        chosen, cell = np.sort(grid[grid >= 0]), cell * 1.4
    return chosen
