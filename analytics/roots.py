"""Solve one equation in one positive unknown, whatever its order of magnitude."""

import math
from collections.abc import Callable

_LOG_LIMIT = 700.0  # exp overflows just beyond


def crossing(rising: Callable[[float], float], near: float = 1.0) -> float:
    """Find the x > 0 at which a rising function crosses zero; NaN if it never does."""
    from scipy.optimize import brentq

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
            return math.exp(brentq(on_logs, here, there, xtol=1e-14, maxiter=500))
        here, step = there, 2 * step
