"""Behind each verdict: the reconciliation, the failures in doubt, and the figures over time."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Grouped, Ints, positive, quiet
from railram.analytics.rates import rates
from railram.core.results.review import TARGET_CURVES
from railram.core.settings import Target
from railram.core.settings.target import OF_REPAIRS
from railram.core.sql import literal
from railram.core.threads import all_of
from railram.core.units import SIZES
from railram.indicators.batches import BATCH_ROWS
from railram.indicators.repairs import fits_with_doubt
from railram.indicators.verdicts.scorecard import confidence_of
from railram.indicators.verdicts.timelines import timeline
from railram.warehouse.queries import arrays, query, rows
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.tables import store
from railram.warehouse.window import Window

OF_RATES = ("mdbf", "mtbf", "mission_reliability")
# Each point of a repair curve is a fit of all the repairs so far, so a long log gets fewer.
_REPAIRS_FITTED = 1_000_000


def store_reconciliation(warehouse: Warehouse) -> None:
    """Count each target's records by their standing and its reason."""
    parts, of_repairs = [], ["NULL"]
    for target in warehouse.settings.targets:
        name = literal(target.name)
        if target.indicator in OF_REPAIRS:
            of_repairs.append(name)
            repairs = warehouse.standing(warehouse.scope_of(target), "repairs")
            parts.append(
                f"SELECT {name}, 'repairs', standing, why, count(*) FROM {repairs} GROUP BY ALL"
            )
        elif target.indicator in OF_RATES and warehouse.facts.has_totals:
            parts.append(f"""
                SELECT {name}, 'failures', standing, 'known only from totals', sum(unlogged)
                FROM {warehouse.summaries(warehouse.scope_of(target))}
                WHERE unlogged > 0 GROUP BY ALL
            """)
    parts.append(f"""
        FROM (SELECT target, 'failures', standing, why, count(*) FROM target_failures GROUP BY ALL)
        WHERE NOT list_contains([{", ".join(of_repairs)}]::VARCHAR[], target)
    """)
    warehouse.db.execute(
        f"INSERT INTO target_reconciliation FROM ({' UNION ALL '.join(parts)}) ORDER BY ALL"
    )


def store_doubtful(warehouse: Warehouse) -> None:
    """List the failures in doubt, with the verdicts that hang on them."""
    failures, lone = (
        warehouse.standing(warehouse.whole, of) for of in ("failures", "lone_repairs")
    )
    doubtful = query("review/doubtful", standing=failures, lone_repairs=lone)
    warehouse.db.execute(f"INSERT INTO doubtful_failures BY NAME {doubtful}")


def store_curves(warehouse: Warehouse) -> None:
    """Fit each rate and repair-time target up to the end of each month of its window."""
    judged = rows(warehouse.db, "SELECT target FROM scorecard WHERE verdict <> 'no_data'")
    for target in warehouse.settings.targets:
        if (target.name,) not in judged or target.indicator not in (*OF_RATES, *OF_REPAIRS):
            continue
        scope = warehouse.scope_of(target)
        fit = _rate_curve if target.indicator in OF_RATES else _repair_curve
        ends, curve = fit(warehouse, target, scope, _month_ends(scope.window))
        for name in ("estimate", "lower", "upper"):
            curve[name] = curve[name] / SIZES[target.required.unit]
        days = np.datetime64(scope.window.first) + ends
        store(
            warehouse.db, TARGET_CURVES, {"target": [target.name] * len(ends), "day": days, **curve}
        )


def _month_ends(window: Window) -> Ints:
    """The last day of each month and of the window, in days since its start."""
    months = (np.datetime64(window.first) + np.arange(window.days)).astype("datetime64[M]")
    return np.append(np.flatnonzero(months[1:] != months[:-1]), window.days - 1)


def _so_far(days: NDArray[Any], weights: NDArray[Any], ends: Ints) -> Floats:
    """Sum the weights up to each end. Doubt never helps, so what is undated comes first."""
    by_day = np.bincount(np.nan_to_num(days).astype(np.int64), weights, ends[-1] + 1)
    return np.asarray(by_day.cumsum()[ends], np.float64)


@quiet
def _rate_curve(
    warehouse: Warehouse, target: Target, scope: Scope, ends: Ints
) -> tuple[Ints, dict[str, Floats]]:
    line, confidence = timeline(warehouse, target, scope), confidence_of(warehouse, target)
    logged, totals = line.failures, line.summaries
    if totals["unlogged"].any():
        # Inside a row of totals there is exposure, but no count to set against it.
        ends = np.union1d(totals["last_day"], ends[-1:])
    counted, in_doubt = (
        _so_far(logged["days"], logged["doubtful"] == doubtful, ends)
        + _so_far(totals["last_day"], totals["unlogged"] * (totals["doubtful"] == doubtful), ends)
        for doubtful in (False, True)
    )
    exposure, believed = (one.daily[0].cumsum()[ends] for one in (line.running, line.believed))
    cautious = rates(counted + in_doubt, believed, confidence)
    hopeful = rates(counted, exposure, confidence)
    means = {"estimate": cautious.mtbf, "lower": cautious.mtbf_lower, "upper": hopeful.mtbf_upper}
    if target.mission_h:
        means = {name: np.exp(-target.mission_h / mean) for name, mean in means.items()}
    else:
        exposure = exposure / SIZES[target.required.unit]
    return ends, {"failures": counted, "in_doubt": in_doubt, "exposure": exposure, **means}


def _repair_curve(
    warehouse: Warehouse, target: Target, scope: Scope, ends: Ints
) -> tuple[Ints, dict[str, Floats]]:
    found = arrays(
        warehouse.db,
        f"""SELECT
            repair_h, coalesce({scope.window.days_to("occurred_at")}, 0) AS days,
            standing = 'in_doubt' AS doubtful
        FROM {warehouse.standing(scope, "repairs")}
        WHERE standing <> 'out' AND repair_h IS NOT NULL""",
    )
    order = np.argsort(found["repair_h"])
    hours, days, doubtful = (found[name][order] for name in ("repair_h", "days", "doubtful"))
    points = min(max(_REPAIRS_FITTED // max(len(hours), 1), 4), len(ends))
    ends = ends[np.linspace(len(ends) - 1, 0, points).round().astype(np.int64)[::-1]]
    confidence = confidence_of(warehouse, target)
    name = "mean" if target.indicator == "mttr" else "mmax"

    def fit(some: Ints) -> dict[str, Floats]:
        taken = [np.flatnonzero(days < end + 1) for end in some]
        everyone = np.concatenate(taken)
        sample = Grouped(hours[everyone], np.array([len(one) for one in taken]))
        marks = doubtful[everyone]
        fits = fits_with_doubt(sample, marks, confidence, target.percentile)
        estimate, lower, upper = (
            np.array([getattr(fit, name + end) for fit in fits]) for end in ("", "_lower", "_upper")
        )
        return {
            "failures": sample.sizes - sample.total(marks),
            "in_doubt": sample.total(marks),
            "estimate": np.fmax.reduce(estimate),
            "lower": positive(lower.min(axis=0)),
            "upper": upper.max(axis=0),
        }

    apart = np.array_split(ends, points if len(hours) > BATCH_ROWS else 1)
    fitted = all_of([partial(fit, some) for some in apart])
    return ends, {key: np.concatenate([one[key] for one in fitted]) for key in fitted[0]}
