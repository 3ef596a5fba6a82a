"""The tables growth and growth_points."""

from collections import defaultdict

import numpy as np

from railram.analytics import crow_amsaa_grouped
from railram.analytics.arrays import Flags, Floats, Grouped, Ints, positive, quiet
from railram.analytics.growth import crow_fits, duane_fits
from railram.analytics.trends import cautious_trends, contradicts, directions, power_law_widening
from railram.indicators.measures.groups import Groups, Level
from railram.indicators.measures.growth import fleet_timelines, intervals
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.measures.running import on_axis
from railram.indicators.measures.trends import TRENDS, PeriodCounts
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows

_MOST_POINTS = 200
_OF_BOTH_FITS = (
    *("beta", "beta_lower", "beta_upper", "scale"),
    *("mtbf_instant", "mtbf_lower", "mtbf_upper", "fit_passes"),
)
_BOUNDS = {
    **dict.fromkeys(("beta_lower", "beta_upper"), "beta"),
    **dict.fromkeys(("mtbf_lower", "mtbf_upper"), "mtbf_instant"),
}
Fits = dict[str, Floats]


@model("growth", "growth_points")
def growth(groups: Groups, period_counts: PeriodCounts) -> tuple[Rows, Rows]:
    """Each group but the assets, fitted on its total exposure at each failure."""
    size, confidence = groups.through("lru"), groups.warehouse.settings.project.confidence
    running, axes = on_axis(groups.running["h"], groups.running["km"])
    ends = running.totals[groups.row[:size]] * groups.quantity[:size]
    fits: dict[str, Floats] = defaultdict(lambda: np.full(size, np.nan))
    curves: dict[int, tuple[Floats, Floats]] = {}
    row, failures = groups.row, groups.failures

    def fit_level(level: Level) -> tuple[Ints, dict[str, Floats]]:
        numbers, days = level.numbers, level["days"]
        times = Grouped(running.at(days.each(row[numbers]), days.values), days.sizes)
        if level.name == "lru":
            times.values[:] *= times.each(groups.quantity[numbers])
        if level.name in ("all", "fleet"):
            for number, start, count in zip(numbers, times.starts, times.sizes, strict=True):
                ranks = thinned(count)
                curves[number] = times.values[start + ranks - 1], ranks.astype(np.float64)
        return numbers, _fit_times(times, ends[numbers], confidence)

    for numbers, found in groups.fit_levels(fit_level, failures, "days"):
        for name, values in found.items():
            fits[name][numbers] = values

    by_intervals = np.zeros(size, np.bool_)
    lines = fleet_timelines(groups, running) if groups.summaries["unlogged"].any() else []
    for number, line in enumerate(lines):
        if not (unlogged := line.summaries["unlogged"].sum()):
            continue
        edges, counts = intervals(line)
        for values in fits.values():
            values[number] = np.nan
        fits["failures"][number] = unlogged + np.count_nonzero(~np.isnan(line.failures["days"]))
        by_intervals[number], curves[number] = True, (edges, counts.cumsum())
        if len(edges):
            fit = crow_amsaa_grouped(edges, counts, confidence)
            for name in _OF_BOTH_FITS:
                fits[name][number] = getattr(fit, name)

    test = cautious_trends(period_counts.counts, period_counts.exposure, period_counts.undated)
    fits = _widened(fits, period_counts, confidence) | {"trend_p": test.p_value}
    table = {
        **groups.labels(np.arange(size)),
        "axis": np.array(axes)[groups.row[:size]].tolist(),
        "exposure": ends,
        "fit": np.where(by_intervals, "intervals", "times").tolist(),
        "dispersion": test.dispersion,
        **_beside_the_trend(fits, directions(test), ends, by_intervals),
    }
    return table, _points(groups, dict(sorted(curves.items())), axes)


def _fit_times(times: Grouped, ends: Floats, confidence: float) -> dict[str, Floats]:
    crow, duane = crow_fits(times, ends, confidence), duane_fits(times)
    return {
        **{n: getattr(crow, n) for n in (*_OF_BOTH_FITS, "beta_unbiased", "cramer_von_mises")},
        "failures": times.sizes,
        "duane_alpha": duane.alpha,
        "duane_k": duane.k,
    }


def thinned(count: int) -> Ints:
    """Ranks from 1 to `count`, few enough to draw, and spread well on either kind of axis."""
    if count <= _MOST_POINTS:
        return np.arange(1, count + 1)
    spreads = [spread(1, count, _MOST_POINTS // 2) for spread in (np.geomspace, np.linspace)]
    return np.unique(np.concatenate(spreads).round().astype(np.int64))


@quiet
def _widened(fits: Fits, periods: PeriodCounts, confidence: float) -> Fits:
    """Return the fits with bounds that allow for the dispersion about each."""
    times = power_law_widening(periods.counts, periods.exposure, fits["beta"], confidence)
    return fits | {
        bound: positive(fits[of] * (fits[bound] / fits[of]) ** times)
        for bound, of in _BOUNDS.items()
    }


def _beside_the_trend(
    fits: Fits, direction: Floats, ends: Floats, by_intervals: Flags
) -> dict[str, object]:
    """Return the trend, the notes, and the fits without any figure that tells another story.

    A power law weighs the first failures most, so a rate that is not one can give it any shape.
    """
    against = contradicts(direction, fits["beta"])
    unsure = contradicts(direction, fits["beta_lower"]) | contradicts(direction, fits["beta_upper"])
    other_slope = contradicts(direction, 1 - fits["duane_alpha"])
    note = first_that_holds(
        (~(ends > 0), "No exposure is known for this group."),
        (fits["failures"] == 0, "There is no dated failure to fit."),
        (np.isnan(fits["beta"]), "The failures are too few, or all at one end of the window."),
        (against, "No power law describes this trend: the first failures pull it the other way."),
        (unsure, "The power law describes this trend too loosely to have bounds."),
        (np.isnan(direction), "A trend is tested on three periods with running, or more."),
        (fits["fit_passes"] == 0, "The power law fits badly: look for a step, a season or bursts."),
        (fits["failures"] < 5, "With so few failures the shape says little."),
        (other_slope, "Duane's line does not describe this trend."),
        (by_intervals, "Totals have no times, so there is no Duane line."),
        rows=len(ends),
    )
    blank = {
        **dict.fromkeys((*_OF_BOTH_FITS, "cramer_von_mises"), against),
        **dict.fromkeys(_BOUNDS, against | unsure),
        **dict.fromkeys(("duane_alpha", "duane_k"), against | other_slope),
        "beta_unbiased": against | contradicts(direction, fits["beta_unbiased"]),
    }
    trend = first_that_holds(*((direction == way, TRENDS[way]) for way in TRENDS), rows=len(ends))
    kept = {name: np.where(where, np.nan, fits[name]) for name, where in blank.items()}
    return {**fits, **kept, "trend": trend, "note": note}


def _points(groups: Groups, curves: dict[int, tuple[Floats, Floats]], axes: list[str]) -> Rows:
    numbers = np.repeat([*curves], [len(exposure) for exposure, _ in curves.values()])
    exposure, failures = (np.concatenate(parts) for parts in zip(*curves.values(), strict=True))
    drawn = (exposure > 0) & (failures > 0)
    return {
        **groups.labels(numbers[drawn]),
        "axis": [axes[number] for number in numbers[drawn]],
        "exposure": exposure[drawn],
        "failures": failures[drawn],
        "mtbf_so_far": exposure[drawn] / failures[drawn],
    }
