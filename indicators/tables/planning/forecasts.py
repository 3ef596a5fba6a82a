"""The table forecasts: the next quarter's failures, and when each target should be reached."""

import datetime as dt
import math
from typing import Any

import numpy as np

from railram.analytics import crow_amsaa_grouped, growth_test_time
from railram.analytics.arrays import Grouped, alone, plain
from railram.analytics.forecasts import UNDATED, exposure_to_reach, many_undated, next_quarter
from railram.analytics.growth import crow_fits
from railram.analytics.trends import contradicts
from railram.core.sql import dicts
from railram.core.units import SIZES
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.growth import fleet_timelines, intervals
from railram.indicators.measures.log_gaps import LogGaps
from railram.indicators.measures.running import on_axis
from railram.indicators.measures.tallies import month_ends, tallies
from railram.indicators.measures.timelines import Timeline, exposure_unit, required_mean
from railram.indicators.measures.trends import DIRECTIONS, trend_of
from railram.indicators.tables.planning.fleets import QUARTER_DAYS, UNITS, pace
from railram.indicators.targets.method import Method
from railram.indicators.targets.rates import RateMethod
from railram.warehouse.graph import model
from railram.warehouse.scope import SCOPE
from railram.warehouse.tables import Rows

_FEWEST = 5
_HORIZON_DAYS = 30 * 365
_MONTH_DAYS = 365.25 / 12
# Growth has levelled off when another quarter leaves this share of the rate.
_LEVEL = 0.99
# The share of its days that the log may lack in a month that is used.
_FEW_LOST = 0.1
Row = dict[str, Any]


@model(reads=[*SCOPE, "coverage", "growth", "group_names"])
def forecasts(groups: Groups, judged: list[Method]) -> Rows:
    """One row per target on a rate, one for the project and one per fleet."""
    gaps = LogGaps(groups.warehouse)
    found = [_of_target(one, gaps) for one in judged if isinstance(one, RateMethod)]
    facts = groups.warehouse.facts
    recorded = groups.window.days and (facts.has_log or facts.has_totals)
    return found + _of_fleets(groups, gaps) if recorded else found


def _of_fleets(groups: Groups, gaps: LogGaps) -> list[Row]:
    """Forecast the project and each fleet, with the trends and shapes of the growth table."""
    fits = dicts(
        groups.warehouse.db,
        """SELECT growth.level, growth.fleet, axis, failures, trend, beta, fit_passes
        FROM growth JOIN group_names AS groups
            ON groups.level = growth.level AND groups.fleet IS NOT DISTINCT FROM growth.fleet
        WHERE growth.level IN ('all', 'fleet') ORDER BY number""",
    )
    running, _ = on_axis(groups.running["h"], groups.running["km"])
    confidence = groups.warehouse.settings.project.confidence
    return [
        _row(
            fit | {"unit": UNITS[fit["axis"]], "target": None, "required": None},
            line,
            confidence,
            gaps,
        )
        for fit, line in zip(fits, fleet_timelines(groups, running), strict=True)
    ]


def _of_target(method: RateMethod, gaps: LogGaps) -> Row:
    """Forecast from a target's own failures and window, those in doubt included."""
    target, confidence, line = method.target, method.confidence, method.timeline()
    unit, unlogged = exposure_unit(target), int(line.summaries["unlogged"].sum())
    days = np.sort(line.failures["days"][~np.isnan(line.failures["days"])])
    _, trend, _ = trend_of(line)
    beta = passes = None
    if line.exposure > 0 and len(days) + unlogged >= _FEWEST:
        if unlogged:
            grouped = crow_amsaa_grouped(*intervals(line), confidence)
            beta, passes = grouped.beta, grouped.fit_passes
        else:
            times = Grouped(line.running.at(0, days), np.array([len(days)]))
            crow = crow_fits(times, alone(line.exposure), confidence)
            beta, passes = plain(crow.beta[0]), crow.fit_passes[0]
    if beta and contradicts(np.array(DIRECTIONS[trend or "none"]), np.array(beta)):
        beta = None
    fit: Row = {"level": "target", "fleet": method.scope.fleet, "target": target.name, "unit": unit}
    fit |= {"failures": len(days) + unlogged, "required": required_mean(target) / SIZES[unit]}
    return _row(fit | {"trend": trend, "beta": beta, "fit_passes": passes}, line, confidence, gaps)


def _row(fit: Row, line: Timeline, confidence: float, gaps: LogGaps) -> Row:
    named = ("level", "fleet", "target", "unit", "failures", "required", "trend")
    row, size, last = {name: fit[name] for name in named}, SIZES[fit["unit"]], line.window.last
    if fit["failures"] < _FEWEST:
        return row | {"note": "A forecast needs five dated failures."}
    daily = float(pace(line.running.daily)[0]) / size
    if not daily > 0:
        return row | {"note": "Nothing ran in the window's last 91 days."}

    months = tallies(line, month_ends(line.window), strays=False)
    ends = (months.ends - np.argmax(line.running.daily[0] > 0)) / _MONTH_DAYS
    has_trend, ahead = DIRECTIONS[fit["trend"] or "none"] != 0, QUARTER_DAYS * daily
    fleets = [fit["fleet"]] if fit["fleet"] or fit["level"] == "fleet" else None
    lost = np.append(0, gaps.of(fleets, line.window).cumsum())
    kept = np.diff(lost[months.ends], prepend=0) <= _FEW_LOST * np.diff(months.ends, prepend=0)
    if not (months.exposure * kept).any():
        return row | {"note": "The log covers no month with running."}
    undated, gap = many_undated(fit["failures"], line.undated), months.exposure[~kept].any()
    beta = fit["beta"] if has_trend and fit["beta"] and not (undated or gap) else 1.0
    counts, exposure = months.failures * kept, months.exposure * kept / size
    coming = next_quarter(counts, exposure, ends, ahead, beta, confidence, line.undated)
    if coming.mtbf_instant is None:
        return row | {"note": coming.note}
    row |= vars(coming) | {"beta": fit["beta"], "exposure_ahead": ahead}
    row |= {"period_start": last + dt.timedelta(1), "period_end": last + dt.timedelta(QUARTER_DAYS)}
    if undated:
        return row | {"note": UNDATED}
    row |= _outlook(row, beta, line.exposure / size, last)
    if gap:
        row["note"] = "Months that the log does not cover are left out, and no trend is followed."
    elif has_trend and not fit["beta"]:
        row["note"] = "No power law describes the trend, so the rate is taken to stay as it is."
    elif has_trend and fit["fit_passes"] == 0:
        row["note"] = "The power law fits badly, so the trend may not go on like this."
    return row


def _outlook(row: Row, beta: float, end: float, last: dt.date) -> Row:
    """The dates of the three rules for test time: a rate, a fraction of today's, and a ratio.

    `beta` is under 1 only if the trend is improving, and `end` is the exposure so far.
    """
    mtbf, required, ahead = row["mtbf_instant"], row["required"], row["exposure_ahead"]

    def day_at(exposure: float | None) -> dt.date | None:
        days = math.inf if exposure is None else max(exposure - end, 0) / ahead * QUARTER_DAYS
        return last + dt.timedelta(math.ceil(days)) if days <= _HORIZON_DAYS else None

    found: Row = {}
    if beta < 1:
        # Neither rule depends on the scale.
        halved = growth_test_time(beta, 1, "fraction", fraction=0.5, initial_time=end)
        level = growth_test_time(beta, 1, "ratio", ratio=_LEVEL, step=ahead)
        found = {"halved_on": day_at(halved.time), "levels_off_on": day_at(level.time)}
    if required and mtbf >= required:
        found["outlook"] = "reached"
    elif required:
        reach = exposure_to_reach(*map(alone, (mtbf, beta, end, required)))
        found["reached_on"] = day_at(float(reach[0]))
        found["outlook"] = "on_course" if found["reached_on"] else "out_of_reach"
    return found
