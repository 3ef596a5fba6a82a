"""The tables changes and change_months."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from railram.analytics.arrays import Floats, Ints, quiet
from railram.analytics.step_tests import FEWEST_PERIODS
from railram.analytics.steps import FoundSteps, find_steps
from railram.indicators.measures.groups import Groups
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.measures.running import tidy
from railram.indicators.tables.changes.calendars import months_of
from railram.indicators.tables.changes.places import breakdown, concentrations, leaders
from railram.indicators.tables.changes.rivals import Rivals
from railram.indicators.tables.changes.series import (
    FEWEST_FAILURES,
    NO_GROUP,
    MonthlySeries,
    monthly_series,
)
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows

# Of the groups that are given a step, the share that may be expected to be steady.
FALSE_DISCOVERIES = 0.05
_NOTES = {
    "silence": "The fleet has no failure at all for a long time, which complete_to confirms. It "
    "may have been out of service.",
    "source": "A source began or ended at about that time, so the records may have changed, and "
    "not the failures.",
    "doubt": "Most of the step is in failures that are in doubt, so it may not stand.",
    "undated": "Failures with no date could make up the step.",
    "fleet_mix": "The mix of fleets changed. Within each fleet there is under half of this step.",
    "blanks": "Failures with this column blank moved the other way, so it may only be filled in "
    "differently.",
    "season": "It may be a season: the same months of another year had a like rate.",
    "drift": "A gradual change fits as well as a step, so the date says little.",
}
_NO_OTHER_YEAR = "There is no other year to compare with, so a season is not ruled out."
_NONE_ON_A_SIDE = "One side has no failure. A name that came into use, or went out, looks the same."


@model(
    *("changes", "change_months"),
    reads=["coverage", "group_names", "project_exposure"],
    alone=True,
)
def changes(groups: Groups) -> tuple[Rows, Rows]:
    """Each step in the monthly rate of a group, a code or a field's value."""
    failures = groups.failed[0] + groups.summaries["unlogged"].sum()
    if failures < FEWEST_FAILURES or months_of(groups).max(initial=0) + 1 < 2 * FEWEST_PERIODS:
        return None, None
    series = monthly_series(groups)
    steps, adjusted = _steps(series)
    if not len(steps.cut):
        return None, None
    order = np.lexsort((-steps.gain.round(6), steps.p_value))
    number = np.argsort(order) + 1
    table = _changes(groups, series, steps, number) | {"p_adjusted": adjusted}
    ordered = {
        name: pa.array(column, from_pandas=True).take(order) for name, column in table.items()
    }
    return ordered, _months(groups, series, steps.series[order])


def _steps(series: MonthlySeries) -> tuple[FoundSteps, Floats]:
    """Return the steps, with adjusted p-values. Groups with the same months are one test."""
    both = np.ascontiguousarray(np.hstack([series.counts, tidy(series.exposure)]))
    whole_rows = both.view(np.dtype((np.void, both.shape[1] * both.itemsize))).ravel()
    _, first, same = np.unique(whole_rows, return_index=True, return_inverse=True)
    found, adjusted = find_steps(series.counts[first], series.exposure[first], FALSE_DISCOVERIES)
    # Each group takes the run of steps that its test has.
    sizes = np.bincount(found.series, minlength=len(first))
    own = np.repeat(np.arange(len(same)), sizes[same])
    taken = (sizes.cumsum() - sizes)[same[own]] + np.arange(len(own)) - np.searchsorted(own, own)
    steps = FoundSteps(**{name: values[taken] for name, values in vars(found).items()})
    return replace(steps, series=own), adjusted[same[own]]


@quiet
def _changes(
    groups: Groups, series: MonthlySeries, steps: FoundSteps, number: Ints
) -> dict[str, object]:
    group, parts = series.tested[steps.series], breakdown(series, steps)
    before, after = steps.sums(series.counts[steps.series])
    ran, runs = map(tidy, steps.sums(_exposure(groups, series, steps.series)))
    place, share = concentrations(series, steps, parts)
    places = series.labels.take(pa.array(place, mask=place == NO_GROUP))
    leader = number[leaders(series, steps, parts)]

    rivals = Rivals(groups, series, steps, parts)
    is_season, no_other_year = rivals.season()
    may_be = {
        "silence": rivals.silence(),
        "source": rivals.source(),
        "doubt": rivals.doubt(),
        "undated": rivals.undated(),
        "fleet_mix": rivals.fleet_mix(),
        "blanks": rivals.blanks(),
        "season": is_season,
        "drift": rivals.drift(),
    }

    def first_of(month: Ints) -> NDArray[np.datetime64]:
        return groups.window.dates(series.days.starts[series.row[group], month])

    labels = series.labels.take(group)
    return {
        "change": number,
        **{name: labels[name].combine_chunks() for name in labels.column_names},
        "changed_on": first_of(steps.cut),
        "earliest_on": first_of(steps.earliest),
        "latest_on": first_of(steps.latest),
        "first_day": first_of(steps.first),
        "last_day": first_of(steps.end) - np.timedelta64(1, "D"),
        "axis": series.axes[steps.series].tolist(),
        "failures_before": before,
        "exposure_before": ran,
        "failures_after": after,
        "exposure_after": runs,
        "rate_before": before / ran,
        "rate_after": after / runs,
        "ratio": np.where(before > 0, after / runs / (before / ran), np.nan),
        "dispersion": steps.dispersion,
        "p_value": steps.p_value,
        "concentrated_by": places["grouped_by"].combine_chunks(),
        "concentrated_in": places["name"].combine_chunks(),
        "concentrated_share": share,
        "part_of": pa.array(leader, mask=leader == number),
        "may_be": first_that_holds(*((holds, k) for k, holds in may_be.items()), rows=len(group)),
        "note": first_that_holds(
            *((holds, _NOTES[kind]) for kind, holds in may_be.items()),
            ((before == 0) | (after == 0), _NONE_ON_A_SIDE),
            (no_other_year, _NO_OTHER_YEAR),
            rows=len(group),
        ),
    }


def _exposure(groups: Groups, series: MonthlySeries, rows: Ints) -> Floats:
    """Return these series' exposure by month. An LRU's is that of all its units."""
    quantity = np.pad(groups.quantity, (0, len(series.labels) - len(groups)), constant_values=1)
    return np.asarray(series.exposure[rows] * quantity[series.tested[rows], None])


def _months(groups: Groups, series: MonthlySeries, rows: Ints) -> Rows:
    exposure = tidy(_exposure(groups, series, rows))
    change, month = np.nonzero(exposure > 0)
    failures, own = series.counts[rows[change], month], series.row[series.tested[rows[change]]]
    return {
        "change": change + 1,
        "month": groups.window.dates(series.days.starts[own, month]),
        "failures": failures,
        "exposure": exposure[change, month],
        "rate": failures / exposure[change, month],
    }
