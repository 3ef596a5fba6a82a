"""The table target_chances, and which targets can be forecast."""

import datetime as dt
import math

from railram.indicators.tables.planning.chances.forecast import Row
from railram.indicators.tables.planning.chances.of_counts import OfCounts, mean_needed
from railram.indicators.tables.planning.chances.of_values import OfValues
from railram.indicators.tables.verdicts.judging import Shown, withholding
from railram.indicators.targets.method import Method
from railram.indicators.targets.on_counts import OnCounts
from railram.indicators.verdicts.evidence import NoData
from railram.warehouse.graph import model
from railram.warehouse.scope import SCOPE
from railram.warehouse.tables import Rows
from railram.warehouse.window import agreed_end

_MOST_YEARS = 30


@model(reads=SCOPE)
def target_chances(scores: list[tuple[Method, Shown]]) -> Rows:
    """One row per target, with its chance and its dates, or a note on why it has none."""
    found = []
    for method, score in scores:
        end = agreed_end(method.warehouse.settings.project, method.target)
        row = _without_a_forecast(method, score, end) or _forecast(method, score.row, end)
        found.append({"target": method.target.name, "end_on": end} | row)
    return found


def _without_a_forecast(method: Method, score: Shown, end: dt.date | None) -> Row | None:
    """Return the row of a target that needs no forecast, or can't have a sound one."""
    target, row, found = method.target, score.row, score.judged.found
    last, met = method.scope.window.last, row["verdict"] == "met"
    goes_on = bool(end and end > last)
    if met and not goes_on:
        return {"note": "It is met, and " + ("its end is reached." if end else "has no end.")}
    if met and (target.by_decision or target.in_a_row) and not target.by_train:
        return {"chance": 1, "chance_any_night": 1, "note": "It is met, and stays so."}
    if end and end <= last < method.warehouse.whole.window.last:
        return {"note": f"It ended on {end}."}
    if isinstance(found, NoData) and not (target.every and method.scope.window.days):
        return {"note": "It has no data."}
    if target.by_train:
        return {"note": "A target that judges each train is not forecast."}
    if isinstance(found, NoData):
        return {"note": "No period has been judged yet, or the last has no data."}
    if gaps := row.get("withheld") or withholding(found.gaps):
        return {"note": f"A pass would be withheld. {gaps}"}
    if end and (end - last).days > 366 * _MOST_YEARS:
        return {"note": f"Its end is over {_MOST_YEARS} years away."}
    return None


def _forecast(method: Method, score: Row, end: dt.date | None) -> Row:
    """Return the row of a target that is forecast from its count or its values, if it can be."""
    target = method.target
    if isinstance(method, OnCounts) and not target.weight:
        if not math.isfinite(mean_needed(target)):
            return {"note": "No running can show 100 %."}
        return OfCounts(method, score, end).row()
    if target.every or target.rolling_months:
        return {"note": "By periods or on a rolling window, only a count of failures is forecast."}
    outlook = method.outlook()
    if isinstance(outlook, str):
        return {"note": outlook}
    return OfValues(method, score, end, outlook).row()
