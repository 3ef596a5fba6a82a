"""From spells of down time to the bounds on the share of time up."""

from railram.analytics.arrays import Floats, Grouped
from railram.analytics.outages import down_time_bounds, means_nothing, with_a_long_one
from railram.analytics.tails import capped_total_bounds
from railram.core.settings import Target
from railram.core.words import figure
from railram.indicators.verdicts.evidence import Evidence, Fit, verdict
from railram.indicators.verdicts.reasons import undone_by


def hours_down(spell_h: Floats, confidence: float, cap_h: float | None) -> tuple[float, float]:
    """Return the least and the most hours down that are to be expected."""
    if cap_h:
        return capped_total_bounds(spell_h, cap_h, confidence)
    bounds = down_time_bounds(Grouped.one(spell_h), confidence)
    return float(bounds.lower[0]), float(bounds.upper[0])


def share_up(
    estimate: float, spell_h: Floats, clock_h: float, confidence: float, cap_h: float | None
) -> Fit:
    """Put bounds around an estimate of availability."""
    least, most = hours_down(spell_h, confidence, cap_h)
    return Fit(
        estimate,
        max(min(1 - most / clock_h, estimate), 0),
        max(1 - least / clock_h, estimate),
        vague=not cap_h and means_nothing(most, spell_h, confidence),
    )


def long_outage_caveat(
    target: Target,
    found: Evidence,
    spell_h: Floats,
    confidence: float,
    event: str = "outage of {} h",
) -> str | None:
    """Say so if a target with no cap passes, and one plausible long outage would undo that."""
    if target.cap or verdict(target, found.fits) != "met":
        return None
    clock_h = (found.exposure or 0) - found.exposure_in_doubt
    long, total, most = with_a_long_one(spell_h, confidence)
    survives = verdict(target, [Fit(1 - total / clock_h, 1 - most / clock_h, 1)]) == "met"
    return None if survives else undone_by(event.format(figure(long)))
