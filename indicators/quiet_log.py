"""Tests whether the failure log has gone quiet while the trains ran on."""

import datetime as dt

import numpy as np

from railram.analytics.arrays import Floats
from railram.core.sql import literal
from railram.core.words import count, figure
from railram.indicators.running import MEASURES, Running, on_axis
from railram.warehouse.queries import arrays, rows
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.window import Window

FEWEST_ROWS = 10
_LEAST_SHARE = 0.05
_SIGNIFICANCE = 0.001


def too_long(share: float, reports: int) -> bool:
    """Whether chance can hardly explain such a share of the exposure without a report."""
    return share >= _LEAST_SHARE and (reports + 1) * (1 - share) ** reports < _SIGNIFICANCE


def silence(warehouse: Warehouse, window: Window) -> tuple[int, str] | None:
    """If the log is quiet in this window, give its rows there and say how it is quiet."""
    complete_to = warehouse.settings.project.complete_to
    if not warehouse.facts.has_log or not window.days or complete_to and complete_to >= window.last:  # noqa: RUF021
        return None
    names = [name for (name,) in rows(warehouse.db, "SELECT fleet FROM fleets ORDER BY fleet")]
    numbered = (
        "(SELECT fleet, row_number() OVER (ORDER BY fleet) AS number FROM fleets) AS numbered"
    )
    # No stretch inside one hour can be a twentieth of the exposure, so hours' ends are enough.
    log = arrays(
        warehouse.db,
        f"""SELECT number, first, last, reports FROM (
            SELECT fleet, min(days) AS first, max(days) AS last, count(*) AS reports
            FROM (SELECT fleet, {window.days_to("occurred_at")} AS days FROM failures)
            WHERE days >= 0 AND days < {window.days}
            GROUP BY fleet, floor(24 * days)
        ) AS hours JOIN {numbered} ON numbered.fleet IS NOT DISTINCT FROM hours.fleet""",
    )
    total = int(log["reports"].sum())
    if total < FEWEST_ROWS:
        return total, f"it has only {count(total, 'row')} in the window"

    ran = arrays(
        warehouse.db,
        f"""SELECT number, day - {literal(window.first)} AS day, h, km FROM (
            SELECT fleet, day, sum(h) AS h, sum(km) AS km
            FROM {warehouse.exposure(Scope(window))} WHERE NOT summarised GROUP BY ALL
        ) AS days JOIN {numbered} ON numbered.fleet IS NOT DISTINCT FROM days.fleet""",
    )
    place = (len(names) + 1, window, ran["number"], ran["day"])
    running, _ = on_axis(*(Running.of(*place, ran[unit]).with_sum_first() for unit in MEASURES))
    reports = np.bincount(log["number"], log["reports"], len(names) + 1)
    for number in np.flatnonzero(reports >= FEWEST_ROWS):
        own, name = log["number"] == number, names[number - 1]
        if not running.daily[number].sum() > 0:
            # The log and the usage do not name their fleets alike, so take both whole.
            own, name, number = np.ones_like(own), None, np.intp(0)
        stretch = _longest(
            Running(running.daily[number : number + 1]), log["first"][own], log["last"][own]
        )
        n, (share, since, until) = int(log["reports"][own].sum()), stretch
        if too_long(share, n):
            first, last = (window.first + dt.timedelta(int(day)) for day in (since, until - 1e-9))
            whose = f"fleet {name} has" if name else "it has"
            return total, (
                f"{whose} no row from {first} to {last}, which is {figure(100 * share, 2)} % of "
                "the exposure"
            )
    return None


def _longest(running: Running, firsts: Floats, lasts: Floats) -> tuple[float, float, float]:
    """The greatest share of the exposure without a row, and the days between which it lies."""
    moments = np.sort(np.concatenate([[0, running.daily.shape[1]], firsts, lasts]))
    steps = np.diff(running.at(0, moments))
    if not steps.sum() > 0:
        return 0, 0, 0
    longest = int(np.argmax(steps))
    return steps[longest] / steps.sum(), moments[longest], moments[longest + 1]
