"""The tables growth and growth_points."""

from collections import defaultdict

import numpy as np

from railram.analytics import crow_amsaa_grouped
from railram.analytics.arrays import Floats, Grouped, Ints
from railram.analytics.growth import crow_fits, duane_fits, laplace_tests
from railram.indicators.measures.groups import Groups, Level
from railram.indicators.measures.growth import TREND_SIGNIFICANCE, intervals
from railram.indicators.measures.notes import first_that_holds
from railram.indicators.measures.running import Running, on_axis
from railram.warehouse.graph import model
from railram.warehouse.tables import Rows

_MOST_POINTS = 200
_OF_BOTH_FITS = (
    *("beta", "beta_lower", "beta_upper", "scale"),
    *("mtbf_instant", "mtbf_lower", "mtbf_upper", "fit_passes"),
)


@model("growth", "growth_points")
def growth(groups: Groups) -> tuple[Rows, Rows]:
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
    summaries = groups.summaries
    for number in np.unique([0, *summaries["fleet"]]) if summaries["unlogged"].any() else ():
        own = (summaries["fleet"] == number) | (number == 0)
        if by_intervals[number] or not summaries["unlogged"][own].any():
            continue
        days = failures["days"][(failures["fleet"] == number) | (number == 0)]
        days = days[~np.isnan(days)]
        edges, counts = intervals(
            Running(running.daily[number : number + 1]),
            summaries["last_day"][own],
            summaries["unlogged"][own],
            days,
        )
        for values in fits.values():
            values[number] = np.nan
        fits["failures"][number] = summaries["unlogged"][own].sum() + len(days)
        by_intervals[number], curves[number] = True, (edges, counts.cumsum())
        if len(edges):
            fit = crow_amsaa_grouped(edges, counts, confidence)
            for name in (*_OF_BOTH_FITS, "trend_p"):
                fits[name][number] = getattr(fit, name)
            fits["rise"][number] = fits["beta"][number] - 1

    group_axes = np.array(axes)[groups.row[:size]]
    table = _fits(groups, fits, group_axes.tolist(), ends, by_intervals.tolist())
    return table, _points(groups, dict(sorted(curves.items())), axes)


def _fit_times(times: Grouped, ends: Floats, confidence: float) -> dict[str, Floats]:
    crow, duane = crow_fits(times, ends, confidence), duane_fits(times)
    trend = laplace_tests(times, ends)
    return {
        **{n: getattr(crow, n) for n in (*_OF_BOTH_FITS, "beta_unbiased", "cramer_von_mises")},
        "failures": times.sizes,
        "duane_alpha": duane.alpha,
        "duane_k": duane.k,
        "trend_p": trend.p_value,
        "rise": trend.statistic,
    }


def thinned(count: int) -> Ints:
    """Ranks from 1 to `count`, few enough to draw, and spread well on either kind of axis."""
    if count <= _MOST_POINTS:
        return np.arange(1, count + 1)
    spreads = [spread(1, count, _MOST_POINTS // 2) for spread in (np.geomspace, np.linspace)]
    return np.unique(np.concatenate(spreads).round().astype(np.int64))


def _fits(
    groups: Groups, fits: dict[str, Floats], axes: list[str], ends: Floats, by_intervals: list[bool]
) -> Rows:
    rise, significant = fits.pop("rise"), fits["trend_p"] < TREND_SIGNIFICANCE
    trend = first_that_holds(
        (significant & (rise < 0), "improving"),
        (significant, "worsening"),
        (fits["trend_p"] >= 0, "none"),
        rows=len(ends),
    )
    note = first_that_holds(
        (~(ends > 0), "No exposure is known for this group."),
        (fits["failures"] == 0, "There is no dated failure to fit."),
        (np.isnan(fits["beta"]), "The failures are too few, or all at one end of the window."),
        (fits["fit_passes"] == 0, "The power law fits badly: look for a step or a season."),
        (fits["failures"] < 5, "With so few failures the shape says little."),
        (np.array(by_intervals), "Totals have no times, so there is no Duane line."),
        rows=len(ends),
    )
    return {
        **groups.labels(np.arange(len(ends))),
        "axis": axes,
        "exposure": ends,
        "fit": ["intervals" if grouped else "times" for grouped in by_intervals],
        **fits,
        "trend": trend,
        "note": note,
    }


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
