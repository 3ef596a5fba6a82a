"""The tables failure_rates and monthly_rates."""

import numpy as np

from railram.analytics.arrays import Flags, Floats, Ints, positive
from railram.analytics.rates import rates
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.measures.predictions import Predictions
from railram.indicators.measures.running import MEASURES, tidy
from railram.indicators.measures.tallies import month_ends
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows

_MEANS = {"h": "mtbf", "km": "mdbf"}
_NO_LOG = "No failures have been delivered, which is not the same as no failures."
_NO_EXPOSURE = "No exposure is known for this group."


@model()
def failure_rates(groups: Groups, predictions: Predictions) -> Rows:
    """One row per group, with its constant rate."""
    facts, confidence = groups.warehouse.facts, groups.warehouse.settings.project.confidence
    failures, summaries = groups.failures, groups.summaries
    in_doubt = groups.total(failures, failures["doubtful"])
    counted = groups.failed - in_doubt
    counted += np.bincount(summaries["fleet"], summaries["unlogged"], len(groups))
    counted[0] += summaries["unlogged"].sum()
    recorded = facts.has_log or facts.has_totals

    columns: dict[str, Floats] = {}
    for unit, mean in _MEANS.items():
        exposure = groups.exposure[unit]
        cautious, optimistic = (
            rates(seen, exposure if recorded else exposure * np.nan, confidence)
            for seen in (counted + in_doubt, counted)
        )
        columns |= {
            MEASURES[unit]: exposure,
            f"{mean}_{unit}": cautious.mtbf,
            f"{mean}_lower_{unit}": cautious.mtbf_lower,
            f"{mean}_upper_{unit}": optimistic.mtbf_upper,
        }
    delayed = groups.total(failures, ~np.isnan(failures["delay_min"])) > 0
    delay = groups.total(failures, failures["delay_min"])
    no_hours, no_km = (~(groups.exposure[unit] > 0) for unit in _MEANS)
    note = first_that_holds(
        (not recorded, _NO_LOG),
        (no_hours & no_km, _NO_EXPOSURE),
        (counted + in_doubt == 0, "With no failures, only the lower bound exists."),
        (counted == 0, "Every failure is in doubt, so there is no upper bound."),
        (no_hours, "No hours are known; mean_speed_kmh would give them."),
        (no_km, "No distance is known."),
        rows=len(groups),
    )
    return {
        **groups.labels(np.arange(len(groups))),
        "quantity": groups.table["quantity"].combine_chunks(),
        "failures": counted,
        "in_doubt": in_doubt,
        "basis": [facts.basis] * len(groups),
        **columns,
        "predicted_mtbf_h": predictions.mtbf_h,
        "delay_min": np.where(delayed, delay, np.nan),
        "note": note,
    }


@model()
def monthly_rates(groups: Groups) -> Rows:
    """One row per group and month, pooled with the eleven months before it."""
    if not groups.window.days:
        return None
    days = groups.window.dates(np.arange(groups.window.days))
    months, starts, month_of = np.unique(
        days.astype("datetime64[M]"), return_index=True, return_inverse=True
    )
    size = groups.through("lru")
    # An undated failure is in no month, and totals go to their last.
    counted, in_doubt = np.moveaxis(groups.by_period(month_ends(groups.window))[:, :-1], 2, 0)
    totals = groups.summaries
    for group in (totals["fleet"], 0 * totals["fleet"]):
        np.add.at(counted, (group, month_of[totals["last_day"]]), totals["unlogged"])
    facts = groups.warehouse.facts
    recorded = facts.has_log or facts.has_totals
    failures, pooled_failures = (counted + in_doubt).ravel(), _pooled(counted + in_doubt).ravel()
    unfinished = _unfinished_totals(groups, month_of, counted.shape)
    # A month is within a long row if the row runs past its end, or past the end of the one before.
    # A pool begins at the end of the twelfth month before.
    within, split = (_or_earlier(unfinished, months_back).ravel() for months_back in (1, 12))

    columns: dict[str, Floats] = {}
    for unit, mean in _MEANS.items():
        by_fleet = tidy(np.add.reduceat(groups.running[unit].daily, starts, axis=1))
        exposure: Floats = by_fleet[groups.row[:size]] * groups.quantity[:size, None]
        columns[MEASURES[unit]] = exposure.ravel()
        columns[f"{mean}_{unit}"] = np.where(
            within, np.nan, positive(exposure.ravel()) / positive(failures)
        )
        columns[f"{mean}_12m_{unit}"] = np.where(
            split, np.nan, positive(_pooled(exposure).ravel()) / positive(pooled_failures)
        )
    ran = (columns["operating_h"] > 0) | (columns["distance_km"] > 0)
    skipped = ~ran & (facts.has_totals and not facts.has_log)
    note = first_that_holds(
        (not recorded, _NO_LOG),
        (split, "A row of totals runs past the months pooled; its failures are in its last month."),
        (pooled_failures == 0, "There is no failure in the months pooled."),
        (np.isnan(columns["mtbf_12m_h"]) & np.isnan(columns["mdbf_12m_km"]), _NO_EXPOSURE),
        rows=counted.size,
    )
    return {
        **groups.labels(np.repeat(np.arange(size), len(months))),
        "month": np.tile(months.astype("datetime64[D]"), size),
        "failures": counted.ravel(),
        "in_doubt": in_doubt.ravel(),
        **columns,
        "months_pooled": np.tile(np.minimum(np.arange(len(months)) + 1, 12), size),
        "note": note,
        "gap_in_totals": (unfinished.ravel() | skipped) & (failures == 0),
    }


def _unfinished_totals(groups: Groups, month_of: Ints, shape: tuple[int, ...]) -> Flags:
    """Return, by group and month, whether a row of totals of over a month runs past its end."""
    rows = groups.summaries
    long = rows["last_day"] - rows["first_day"] >= 31
    running = np.zeros(shape, np.int64)
    for group in (rows["fleet"][long], 0 * rows["fleet"][long]):
        np.add.at(running, (group, month_of[rows["first_day"][long]]), 1)
        np.add.at(running, (group, month_of[rows["last_day"][long]]), -1)
    return np.asarray(running.cumsum(axis=1) > 0)


def _or_earlier(flags: Flags, months_back: int) -> Flags:
    """Return, by group and month, whether the flag is set then or `months_back` months before."""
    either = flags.copy()
    either[:, months_back:] |= flags[:, :-months_back]
    return either


def _pooled(monthly: Floats) -> Floats:
    """Sum each month with the eleven before it, as far as there are any."""
    pooled = monthly.copy()
    for back in range(1, 12):
        pooled[:, back:] += monthly[:, :-back]
    return pooled
