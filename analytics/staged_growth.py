"""Growth over stages of pass-or-fail trials: Lloyd and Lipow's model."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from railram.analytics import check
from railram.analytics.arrays import Floats, MethodResult
from railram.analytics.roots import between
from railram.core.errors import RailramError

Fit = Literal["mle", "least_squares"]

_EDGE = 1e-14  # The likelihood has no slope at a reliability of exactly 0 or 1.


@dataclass(frozen=True)
class LloydLipow(MethodResult):
    limit: float | None = None
    alpha: float | None = None


def _peak(slope: Callable[[float], float]) -> float:
    """Find the top of a concave function between 0 and 1."""
    if slope(1 - _EDGE) >= 0:
        return 1.0
    return 0.0 if slope(_EDGE) <= 0 else between(slope, _EDGE, 1 - _EDGE, 1e-15)


def _max_likelihood(weights: Floats, tried: Floats, passed: Floats) -> tuple[float, float]:
    """Return the limit and alpha. Stage k is 1/k the first's reliability, the rest the limit."""

    def slopes(first: float, limit: float) -> Floats:
        chances = (first * weights + limit * (1 - weights)).clip(_EDGE, 1 - _EDGE)
        return np.asarray(passed / chances - (tried - passed) / (1 - chances))

    def best_first(limit: float) -> float:
        return _peak(lambda first: float(weights @ slopes(first, limit)))

    limit = _peak(lambda limit: float((1 - weights) @ slopes(best_first(limit), limit)))
    return limit, limit - best_first(limit)


def lloyd_lipow(trials: check.Numbers, successes: check.Numbers, fit: Fit = "mle") -> LloydLipow:
    """Fit the reliability limit − alpha / k to the trials of stages k = 1, 2, 3...

    "mle" keeps every stage's reliability, and the limit, between 0 and 1. "least_squares"
    regresses the stages' success ratios on 1/k. Source: the LRT paper.

    >>> fit = lloyd_lipow(trials=[20, 20, 20], successes=[6, 12, 14])
    >>> round(fit.limit, 6), round(fit.alpha, 6)
    (0.9, 0.6)
    """
    tried, passed = check.count.each(trials=trials), check.count.each(successes=successes)
    check.same_length(trials=tried, successes=passed)
    fit = check.choice(Fit, fit=fit)
    if len(over := np.flatnonzero(passed > tried)):
        stage = over[0]
        raise RailramError(
            f"Stage {stage + 1} has {passed[stage]:.0f} successes in {tried[stage]:.0f} trials. "
            "Give each stage's own trials and successes, in the same order."
        )
    held = np.flatnonzero(tried)
    if len(held) < 2:
        return LloydLipow(note="A fit needs trials at two stages.")
    weights, tried, passed = 1 / (held + 1), tried[held], passed[held]
    if fit == "mle":
        limit, alpha = _max_likelihood(weights, tried, passed)
    else:
        slope, limit = np.polyfit(weights, passed / tried, 1).tolist()
        alpha = -slope
    note = None
    if not 0 < limit < 1:
        note = "The limit is at or beyond what a reliability can be: the stages do not level off."
    elif alpha < 1e-12:
        note = "The stages show no growth."
    return LloydLipow(limit, alpha, note=note)
