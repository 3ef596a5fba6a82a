"""The table forecasts: what the fitted growth says of the next quarter, and of each target."""

import datetime as dt
import math
from typing import Any

import numpy as np

from railram.analytics import crow_amsaa_grouped, growth_test_time
from railram.analytics.arrays import Floats, Grouped, alone
from railram.analytics.forecasts import exposure_to_reach, failure_forecasts
from railram.analytics.growth import crow_fits
from railram.core.sql import dicts
from railram.core.units import SIZES
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.growth import intervals
from railram.indicators.measures.running import on_axis
from railram.indicators.measures.timelines import exposure_unit, required_mean
from railram.indicators.tables.planning.fleets import QUARTER_DAYS, UNITS, pace
from railram.indicators.targets.method import Method
from railram.indicators.targets.rates import RateMethod
from railram.warehouse.graph import model
from railram.warehouse.scope import SCOPE
from railram.warehouse.tables import Rows

_FEWEST = 5
_HORIZON_DAYS = 30 * 365
# Growth has levelled off when another quarter leaves this share of the rate.
_LEVEL = 0.99
_OF_A_FIT = ("beta", "beta_upper", "mtbf_instant", "fit_passes")


@model(reads=[*SCOPE, "growth", "group_names"])
def forecasts(groups: Groups, judged: list[Method]) -> Rows:
    """One row per target on a rate, one for the project and one per fleet."""
    found = [row for one in judged if isinstance(one, RateMethod) for row in _of_target(one)]
    facts = groups.warehouse.facts
    recorded = groups.window.days and (facts.has_log or facts.has_totals)
    return found + _of_fleets(groups) if recorded else found


def _of_fleets(groups: Groups) -> list[dict[str, Any]]:
    """Forecast the project and each fleet, from the growth table."""
    warehouse = groups.warehouse
    fits = dicts(
        warehouse.db,
        """SELECT growth.* FROM growth JOIN group_names AS groups
            ON groups.level = growth.level AND groups.fleet IS NOT DISTINCT FROM growth.fleet
        WHERE growth.level IN ('all', 'fleet') ORDER BY number""",
    )
    running, _ = on_axis(groups.running["h"], groups.running["km"])
    for fit, daily in zip(fits, pace(running.daily[: len(fits)]), strict=True):
        fit |= {"unit": UNITS[fit["axis"]], "pace": daily, "target": None, "required": None}
    return _rows(fits, groups.window.last, warehouse.settings.project.confidence)


def _of_target(method: RateMethod) -> list[dict[str, Any]]:
    """Fit growth to a target's own failures and window, those in doubt included."""
    target, scope, confidence = method.target, method.scope, method.confidence
    line = method.timeline()
    unit, totals = exposure_unit(target), line.summaries
    days: Floats = line.failures["days"][~np.isnan(line.failures["days"])]
    fit: dict[str, Any] = {"failures": len(days) + int(totals["unlogged"].sum()), "fit": "times"}
    if fit["failures"] < _FEWEST:
        fit |= dict.fromkeys(_OF_A_FIT)
    elif totals["unlogged"].any():
        ends, counts = intervals(line.running, totals["last_day"], totals["unlogged"], days)
        grouped = crow_amsaa_grouped(ends / SIZES[unit], counts, confidence)
        fit |= {name: getattr(grouped, name) for name in _OF_A_FIT} | {"fit": "intervals"}
    else:
        times = Grouped(line.running.at(0, np.sort(days)) / SIZES[unit], np.array([len(days)]))
        crow = crow_fits(times, alone(line.exposure / SIZES[unit]), confidence)
        fit |= {name: getattr(crow, name)[0] for name in _OF_A_FIT}
    fit |= {
        "level": "target",
        "fleet": scope.fleet,
        "target": target.name,
        "unit": unit,
        "exposure": line.exposure / SIZES[unit],
        "pace": pace(line.running.daily)[0] / SIZES[unit],
        "required": required_mean(target) / SIZES[unit],
    }
    return _rows([fit], scope.window.last, confidence)


def _rows(fits: list[dict[str, Any]], last: dt.date, confidence: float) -> list[dict[str, Any]]:
    failures, ends, beta, paces = (
        np.array([fit[name] for fit in fits], np.float64)
        for name in ("failures", "exposure", "beta", "pace")
    )
    usable = (failures >= _FEWEST) & (beta > 0) & (paces > 0)
    ahead = QUARTER_DAYS * paces
    counts = failure_forecasts(
        failures[usable], ends[usable], beta[usable], ahead[usable], confidence
    )
    foreseen = zip(counts.expected, counts.lower, counts.upper, strict=True)
    rows = []
    for fit, known in zip(fits, usable, strict=True):
        named = ("level", "fleet", "target", "unit", "failures", "required")
        row = {name: fit[name] for name in named}
        if known:
            row["expected"], *limits = next(foreseen)
            for name, limit in zip(("expected_lower", "expected_upper"), limits, strict=True):
                row[name] = int(limit) if limit < 2**53 else None
            row |= _outlook(fit, last)
            if row["expected_upper"] is None:
                row["expected"], row["note"] = None, "The rate is rising too steeply to forecast."
        elif fit["failures"] < _FEWEST:
            row["note"] = "A forecast needs five dated failures."
        elif not fit["pace"] > 0:
            row["note"] = "Nothing ran in the window's last 91 days."
        else:
            row["note"] = "No growth curve fits the failures."
        rows.append(row)
    return rows


def _outlook(fit: dict[str, Any], last: dt.date) -> dict[str, Any]:
    """The dates of the three rules for test time: a rate, a fraction of today's, and a ratio."""
    beta, mtbf, end = fit["beta"], fit["mtbf_instant"], fit["exposure"]
    ahead = QUARTER_DAYS * fit["pace"]

    def day_at(exposure: float | None) -> dt.date | None:
        days = math.inf if exposure is None else max(exposure - end, 0) / fit["pace"]
        return last + dt.timedelta(math.ceil(days)) if days <= _HORIZON_DAYS else None

    row = {
        "beta": beta,
        "mtbf_instant": mtbf,
        "period_start": last + dt.timedelta(1),
        "period_end": last + dt.timedelta(QUARTER_DAYS),
        "exposure_ahead": ahead,
    }
    grows, notes = beta < 1 and (fit["beta_upper"] or 1) < 1, []
    if grows:
        # Neither rule depends on the scale.
        halved = growth_test_time(beta, 1, "fraction", fraction=0.5, initial_time=end)
        level = growth_test_time(beta, 1, "ratio", ratio=_LEVEL, step=ahead)
        row |= {"halved_on": day_at(halved.time), "levels_off_on": day_at(level.time)}
    if fit["required"] and mtbf >= fit["required"]:
        row["outlook"] = "reached"
    elif fit["required"]:
        reach = exposure_to_reach(*map(alone, (mtbf, beta, end, fit["required"])))
        row["reached_on"] = day_at(float(reach[0]))
        row["outlook"] = "on_course" if row["reached_on"] else "out_of_reach"
        if row["reached_on"] and not grows:
            notes.append("The growth could be chance, so the date may never come.")
    if fit["fit_passes"] == 0:
        notes.append("The power law fits badly.")
    if fit["fit"] == "intervals":
        notes.append("From totals, so the limits are too narrow.")
    return row | {"note": " ".join(notes) or None}
