"""What an indicator yields, and the one function that turns it into a verdict."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from railram.core.settings import Target

Verdict = Literal["met", "not_met", "undecided", "no_data"]
Decision = Literal["accept", "reject"]
# A figure that equals the target must not miss it by a rounding error.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Fit:
    """In hours, km or shares. A bound that does not exist is 0 or infinite; an estimate that is
    unbounded, as with no failures, is infinite, and one that can't be made is NaN."""

    estimate: float
    lower: float
    upper: float
    # Under a test plan, or in a run, this decides, and the figures do not. None while open.
    decision: Decision | None = field(default=None, kw_only=True)
    # Whether the cautious bound is so far out that it means nothing. It is then shown only where
    # it clears the target all the same.
    vague: bool = field(default=False, kw_only=True)

    @classmethod
    def of(cls, estimate: float | None, lower: float | None, upper: float | None) -> "Fit":
        """Make a fit of figures that may be None or NaN."""

        def given(value: float | None, otherwise: float) -> float:
            return otherwise if value is None or math.isnan(value) else float(value)

        return cls(given(estimate, math.nan), given(lower, 0), given(upper, math.inf))


# What no exposure shows.
NO_FIT = Fit(math.nan, 0, math.inf)


@dataclass(frozen=True)
class Evidence:
    """What the records say of one target."""

    # Without the doubtful records; then with them, and with any worse choice of them.
    counted: Fit
    doubted: tuple[Fit, ...]
    failures: int
    in_doubt: int
    # The subject of the reason: "4 failures and 1 in doubt in 730,000 km".
    seen: str
    # Whether `seen` is plural even with one failure.
    always_plural: bool = field(default=False, kw_only=True)
    # In the base unit of `exposure_unit`.
    exposure: float | None = None
    exposure_unit: str | None = None
    # Missing records that forbid a pass, each as a clause that ends with what to do.
    gaps: tuple[str, ...] = ()
    # Those of them that ruling out the doubtful records would close.
    gaps_of_doubt: tuple[str, ...] = ()
    # The part of the exposure that is in doubt. If there is any, `on_sure_exposure` has `counted`
    # and each of `doubted` again, without it.
    exposure_in_doubt: float = 0
    on_sure_exposure: tuple[Fit, ...] = ()
    # What would demonstrate the target, where that can be worked out.
    would_settle: str | None = None
    failures_allowed: int | None = None
    trend_p: float | None = None
    trend: str | None = None
    warning: str | None = None
    dispersion: float | None = None
    # In per cent, the repairs that took longer than is required; and the events that a cap cut.
    share_over_limit: float | None = None
    over_cap: int | None = None
    # Sentences for the reason: those that are always given, and one on why the verdict of these
    # figures, if they give one, may be less sure than stated.
    remarks: tuple[str, ...] = ()
    caveat: str | None = None
    # How a test plan or a run stands: a sentence without its full stop.
    account: str | None = None
    # For a run that a train must reach: the day on which it did, and its run since it last failed.
    achieved_on: dt.date | None = None
    present_run: float | None = None

    @property
    def fits(self) -> tuple[Fit, ...]:
        """The fits for every choice of the doubtful records and exposure."""
        return (self.counted, *self.doubted, *self.on_sure_exposure)

    @property
    def fits_if_out(self) -> tuple[Fit, ...]:
        """The fits that would be left if every doubtful failure were ruled out."""
        return (self.counted, *self.on_sure_exposure[:1])

    @property
    def fits_if_counted(self) -> tuple[Fit, ...]:
        """Those that would be left if every one were counted."""
        return (self.doubted[0], *self.on_sure_exposure[1:2])

    @property
    def gaps_if_out(self) -> tuple[str, ...]:
        """The gaps that would be left if every doubtful record were ruled out."""
        return tuple(gap for gap in self.gaps if gap not in self.gaps_of_doubt)


@dataclass(frozen=True)
class NoData:
    """There is nothing to judge a target on."""

    why: str
    failures: int | None = None
    in_doubt: int | None = None


def combined(target: Target, fits: Sequence[Fit]) -> Fit:
    """Return the worst estimate and the widest bounds of some fits, so that doubt never helps."""
    estimates = [fit.estimate for fit in fits if not math.isnan(fit.estimate)]
    worst = (min if target.at_least else max)(estimates, default=math.nan)
    lower, upper = min(fit.lower for fit in fits), max(fit.upper for fit in fits)
    for fit in fits:
        if fit.vague and not clears(target, fit.lower if target.at_least else fit.upper):
            return Fit(worst, 0, upper) if target.at_least else Fit(worst, lower, math.inf)
    return Fit(worst, lower, upper)


def deciding(target: Target, fits: Sequence[Fit]) -> tuple[float, float]:
    """The figure that could pass the target, and the one that could fail it."""
    if target.test == "point":
        # A fit that has no estimate could have any.
        fits = [Fit.of(fit.estimate, fit.estimate, fit.estimate) for fit in fits]
    widest = combined(target, fits)
    return (widest.lower, widest.upper) if target.at_least else (widest.upper, widest.lower)


def clears(target: Target, figure: float) -> bool:
    """Whether a figure is as good as the target requires."""
    required = target.required.base
    if target.at_least:
        margin = (1 - required if target.required.unit == "%" else required) * _TOLERANCE
        return figure >= required - margin
    return figure <= required * (1 + _TOLERANCE)


def verdict(target: Target, fits: Sequence[Fit], gaps: Sequence[str] = ()) -> Verdict:
    """Return the verdict that these fits give. Any gap in the records forbids a pass."""
    if target.by_decision:
        decisions = {fit.decision for fit in fits}
        if decisions == {"accept"} and not gaps:
            return "met"
        return "not_met" if decisions == {"reject"} else "undecided"
    cautious, optimistic = deciding(target, fits)
    if clears(target, cautious):
        return "undecided" if gaps else "met"
    return "undecided" if clears(target, optimistic) else "not_met"
