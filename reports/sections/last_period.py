"""How each target stood on the day before the period, where a published row says so."""

import datetime as dt
import math

from railram.core.sql import literal
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Row
from railram.reports.sections.scores import demonstrated

# With another of these, a figure is another measure.
_TERMS = ("indicator", "direction", "unit", "test", "confidence")


def last_period(data: ReportData) -> dict[str, Row]:
    """Return, by target, a row like the scorecard's. Its verdict is None if it was not judged.

    It is from the last signed pack or, with none, from the target's own periods or curve.
    """
    if not data.period or not data.scores:
        return {}
    scores = {row["target"]: row for row in data.scores}
    if data.last_pack:
        return {row["target"]: row for row in data.last_scores if row["target"] in scores}
    eve = data.period[0] - dt.timedelta(1)
    return _from_curves(data, scores, eve) | _from_periods(data, scores, eve)


def moved_verdicts(data: ReportData) -> list[tuple[Row, Row]]:
    """Return the rows, last period's and today's, of each target that has another verdict now."""
    before = data.once(last_period)
    return [
        (was, now)
        for now in data.scores
        if (was := before.get(now["target"])) and was["verdict"] not in (None, now["verdict"])
    ]


def same_measure(was: Row, now: Row) -> bool:
    """Return whether two rows' headline figures can be set side by side."""
    return all(was[key] == now[key] for key in _TERMS)


def _from_curves(data: ReportData, scores: dict[str, Row], eve: dt.date) -> dict[str, Row]:
    points = data.rows(f"""FROM target_curves
        QUALIFY day = {literal(eve)} OR day = max(day) OVER (PARTITION BY target) ORDER BY day""")
    ends, found = {point["target"]: point for point in points}, {}
    for point in points:
        name = point["target"]
        # A rolling window began on another day then.
        if point["day"] != eve or data.target(name).rolling_months:
            continue
        # A curve that does not end on the headline is not quite that measure.
        now, drawn = (demonstrated(scores[name] | one).value for one in ({}, ends[name]))
        if now and drawn and math.isclose(now, drawn, rel_tol=1e-6):
            found[name] = scores[name] | point | {"verdict": None}
    return found


def _from_periods(data: ReportData, scores: dict[str, Row], eve: dt.date) -> dict[str, Row]:
    found = {}
    latest = f"""FROM target_periods WHERE period_end <= {literal(eve)} AND NOT suspended
        QUALIFY period_end = max(period_end) OVER (PARTITION BY target)"""
    for row in data.rows(latest):
        name = row["target"]
        score, target = scores[name], data.target(name)
        if not target.in_a_row:
            found[name] = score | row
        elif score["achieved_on"] and score["achieved_on"] <= eve:
            found[name] = score
        elif not target.by_train:
            # One period's verdict is not that of a row of them.
            found[name] = score | row | {"verdict": None}
    return found
