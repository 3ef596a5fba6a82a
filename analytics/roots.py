"""Solve an equation in one positive unknown, whatever its order of magnitude."""

import math
from collections.abc import Callable

import numpy as np

from railram.analytics.arrays import Flags, Floats, quiet

_LOG_LIMIT = 700.0  # exp overflows just beyond
_ROUNDING = 4 * math.ulp(1)


def crossing(
    rising: Callable[[float], float], near: float = 1.0, tolerance: float = 1e-14
) -> float:
    """Find the x > 0 at which a rising function crosses zero; NaN if it never does."""

    def on_logs(log_x: float) -> float:
        return rising(math.exp(log_x))

    here = math.log(near)
    step = 0.5 if on_logs(here) < 0 else -0.5
    while True:
        there = min(max(here + step, -_LOG_LIMIT), _LOG_LIMIT)
        value = on_logs(there)
        if there == here or math.isnan(value):
            return math.nan
        if (value < 0) != (step > 0):
            return math.exp(between(on_logs, here, there, tolerance))
        here, step = there, 2 * step


@quiet
def between(f: Callable[[float], float], one: float, other: float, tolerance: float) -> float:
    """Find a root between two points at which a function has opposite signs, by Brent's method.

    Importing scipy.optimize for it would take longer than all the roots of a run.
    """
    # Each is a point with the function's value there. The root lies between `best` and `far`.
    last, best = ((np.float64(x), np.float64(f(x))) for x in (one, other))
    far, step, step_before = last, best[0] - last[0], best[0] - last[0]
    for _ in range(500):
        if (last[1] < 0) != (best[1] < 0):
            far, step, step_before = last, best[0] - last[0], best[0] - last[0]
        if abs(far[1]) < abs(best[1]):
            last, best, far = best, far, best
        (x, y), half = best, (far[0] - best[0]) / 2
        least = (tolerance + _ROUNDING * abs(x)) / 2
        if math.isnan(y):
            return math.nan
        if y == 0 or abs(half) < least:
            break
        slope, far_slope = ((at - y) / (point - x) for point, at in (last, far))
        if last[0] == far[0]:
            tried = -y / slope
        else:
            tried = -y * (far[1] * far_slope - last[1] * slope)
            tried /= far_slope * slope * (far[1] - last[1])
        gains = abs(step_before) > least and abs(y) < abs(last[1])
        if gains and 2 * abs(tried) < min(abs(step_before), 3 * abs(half) - least):
            step_before, step = step, tried
        else:
            step_before = step = half
        x += step if abs(step) > least else math.copysign(least, half)
        last, best = best, (x, np.float64(f(float(x))))
    return float(best[0])


@quiet
def crossings(rising: Callable[[Floats], Floats], near: Floats, step: Floats) -> Floats:
    """Solve many such equations at once, each within a factor of e^40 of its `near`.

    `step` is a guess at the distance in ln x. NaN marks an equation with no root there.
    """
    old = np.log(near)
    at_old = rising(near)
    step = np.where(at_old < 0, step, -step)
    new, at_new = old, at_old
    while (short := ((at_new < 0) == (step > 0)) & ~np.isnan(at_new) & (abs(step) < 40)).any():
        old, at_old = np.where(short, new, old), np.where(short, at_new, at_old)
        new = np.where(short, new + step, new)
        at_new, step = rising(np.exp(new)), np.where(short, 2 * step, step)
    found = ((at_old < 0) != (at_new < 0)) & ~np.isnan(at_old + at_new)
    # False position, halving the weight of an end that is kept (the Illinois rule).
    for _ in range(200):
        moving = found & (at_new != 0) & (abs(new - old) > 1e-12)
        if not moving.any():
            break
        guess = new - at_new * (new - old) / (at_new - at_old)
        guess = np.where(moving, np.where(np.isfinite(guess), guess, (old + new) / 2), new)
        value = rising(np.exp(guess))
        crossed = (value < 0) != (at_new < 0)
        old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
        new, at_new = guess, value
    return np.where(found, np.exp(new), np.nan)


def least_counts(enough: Callable[[Floats], Flags], near: Floats) -> Floats:
    """Find each least whole number, 0 or more, that is `enough`, as all above it must be.

    NaN marks where `near` is NaN, or no number that a float holds exactly is enough.
    """
    high = np.where(near < 2**53, np.ceil(near), np.nan)
    low = np.full(len(high), -1.0)
    while (short := ~enough(high) & ~np.isnan(high)).any():
        low, high = np.where(short, high, low), np.where(short, 2 * high + 1, high)
        high[high >= 2**53] = np.nan
    while (apart := high - low > 1).any():
        middle = np.where(apart, low + (high - low) // 2, high)
        passes = enough(middle) | ~apart
        low, high = np.where(passes, low, middle), np.where(passes, middle, high)
    return high
