"""The Weibull distribution of the lives of replaceable parts."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.special import gammaincc, gammaln

from railram.analytics import check
from railram.analytics.arrays import Floats, MethodResult, plain, quiet
from railram.analytics.roots import crossing

# The bounds integrate over the shapes whose log density is within this of its value at the fit.
_DEPTH = 25.0
_NODES = 401


@dataclass(frozen=True)
class Weibull(MethodResult):
    shape: float | None = None
    shape_lower: float | None = None
    shape_upper: float | None = None
    scale: float | None = None
    scale_lower: float | None = None
    scale_upper: float | None = None
    mean_life: float | None = None
    b10_life: float | None = None


@dataclass(frozen=True)
class _Lives:
    """Each distinct life as the log of its share of the longest, and how many parts had it."""

    logs: Floats
    parts: Floats
    failed: Floats

    def log_exposure(self, shape: float) -> float:
        """Return ln Σ t^shape over every life, failed or not."""
        return math.log(self.parts @ np.exp(shape * self.logs))

    def log_likelihood(self, shape: float) -> float:
        """Return the likelihood of a shape at its best scale, apart from a constant."""
        own = math.log(shape) - self.log_exposure(shape)
        return float(self.failed.sum() * own + shape * (self.failed @ self.logs))

    def slope(self, shape: float) -> float:
        """Return the slope of that likelihood, per failure."""
        weights = self.parts * np.exp(shape * self.logs)
        return float(
            1 / shape + (self.failed / self.failed.sum() - weights / weights.sum()) @ self.logs
        )


def _fit(lives: _Lives) -> tuple[float, float]:
    """Return the shape and the log of the scale.

    lifelines drifts unless both are near 1, so the lives go to it in the unit, and to the power,
    that make them so. A power of a Weibull life is Weibull too.
    """
    from lifelines import WeibullFitter

    power = crossing(lambda shape: -lives.slope(shape))
    unit = lives.log_exposure(power) - math.log(lives.failed.sum())
    # lifelines squares each life, so one far below the rest would vanish.
    logs = np.maximum(power * lives.logs - unit, -300)
    weights = np.concatenate([lives.failed, lives.parts - lives.failed])
    ended, used = np.arange(len(weights)) < len(logs), weights > 0
    fitter, steps = WeibullFitter(), count()

    def cut_short(_: object) -> None:
        if not next(steps):
            raise StopIteration

    # lifelines searches twice. From this start the first, a simplex, takes 40 steps to come back.
    if logs.min() > -300:
        fitter._scipy_fit_callback = cut_short
    fitter.fit(
        np.tile(np.exp(logs), 2)[used],
        ended[used],
        weights=weights[used],
        timeline=[1.0],
        initial_point=np.ones(2),
    )
    return power * fitter.rho_, (unit + math.log(fitter.lambda_)) / power


def _bounds(lives: _Lives, shape: float, confidence: float) -> tuple[float, float, float, float]:
    """Bound the shape, and the scale as a share of the longest life, by Lawless's method.

    Given the pattern of the r failures, ln(shape) has the density likelihood / shape, and
    Σ (t / scale)^shape is Gamma(r). That is exact when watching stops at a failure. When the clock
    stops it, the density tends to the likelihood itself, so each bound is the wider of the two.
    """
    failures = lives.failed.sum()

    def height(factor: float, power: int) -> float:
        rise = lives.log_likelihood(shape * factor) - lives.log_likelihood(shape)
        return rise - power * math.log(factor) + _DEPTH

    least = crossing(lambda factor: height(min(factor, 1), 1))
    most = crossing(lambda factor: -height(max(factor, 1), 0))
    shapes = shape * np.geomspace(least, most, _NODES)
    exposures = np.array([lives.log_exposure(each) for each in shapes])
    heights = failures * (np.log(shapes) - exposures) + shapes * (lives.failed @ lives.logs)
    weights = np.exp(heights - heights.max()) / [shapes, np.ones(_NODES)]
    weights /= weights.sum(axis=1, keepdims=True)
    below = np.cumsum(weights, axis=1) - weights / 2

    def scale_at(row: int, level: float) -> float:
        def chance(scale: float) -> float:
            return float(
                weights[row] @ gammaincc(failures, np.exp(exposures - shapes * np.log(scale)))
            )

        return crossing(lambda scale: chance(scale) - level)

    return (
        float(np.exp(np.interp(1 - confidence, below[0], np.log(shapes)))),
        float(np.exp(np.interp(confidence, below[1], np.log(shapes)))),
        float(np.fmin(scale_at(0, 1 - confidence), scale_at(1, 1 - confidence))),
        float(np.maximum(scale_at(0, confidence), scale_at(1, confidence))),
    )


@quiet
def weibull(times: check.Numbers, censored: check.Numbers = (), confidence: float = 0.9) -> Weibull:
    """Fit a Weibull distribution to the lives of parts, by maximum likelihood.

    `times` are the lives that ended in failure; `censored` are those still running or ended for
    another reason. `shape_lower` above 1 shows wear-out. A tenth of the parts fail by `b10_life`.
    Never give it the gaps between one train's failures. Checked against the NIST e-Handbook.

    >>> fit = weibull([1500, 2250, 4000, 4300, 7000], censored=[1750, 5000])
    >>> round(fit.shape, 3), round(fit.scale)
    (2.257, 4900)
    """
    failed, running = check.positive.each(times=times), check.non_negative.each(censored=censored)
    confidence = check.probability(confidence=confidence)
    values, place = np.unique(np.concatenate([failed, running[running > 0]]), return_inverse=True)
    if len(failed) == 0 or failed.min() >= values[-1] * (1 - 1e-12):
        return Weibull(note="A fit needs a failure that is shorter than some other life.")
    longest = values[-1]
    lives = _Lives(
        logs=np.log(values) - np.log(longest),
        parts=np.bincount(place).astype(np.float64),
        failed=np.bincount(place[: len(failed)], minlength=len(values)).astype(np.float64),
    )
    shape, log_scale = _fit(lives)
    bounds = _bounds(lives, shape, confidence) if len(failed) > 1 else (math.nan,) * 4
    figures = {
        "shape": shape,
        "shape_lower": bounds[0],
        "shape_upper": bounds[1],
        "scale": longest * np.exp(log_scale),
        "scale_lower": longest * bounds[2],
        "scale_upper": longest * bounds[3],
        "mean_life": longest * np.exp(log_scale + gammaln(1 + 1 / shape)),
        "b10_life": longest * np.exp(log_scale + math.log(-math.log(0.9)) / shape),
    }
    whole = np.isfinite(list(figures.values())).all()
    return Weibull(
        **{name: plain(value) for name, value in figures.items()},
        note=None if whole else "The failures are too few, or too far apart, to bound the fit.",
    )
