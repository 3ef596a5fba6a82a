"""The chart of a target's periods against its stepped required value."""

import datetime as dt
from collections.abc import Sequence

from railram.core.settings import INDICATORS, Target
from railram.core.settings.periods import Suspension
from railram.core.verdict_words import verdict_counts
from railram.reports.cells import VERDICTS
from railram.reports.charts import Axis, Band, DataSeries, Plot, Reference, Tone
from railram.reports.sections.fields import Row
from railram.reports.sections.scores import axis_of, demonstrated
from railram.reports.wording import pooling, requirement

_DAY = dt.timedelta(1)
# The first three series of points are drawn as discs, diamonds and squares.
_MARKS: dict[str, Tone] = {"met": "good", "undecided": "second", "not_met": "bad"}


def has_no_failure(row: Row, own: bool = False) -> bool:
    """Return whether a mean between failures is infinite, for a row or for its period alone."""
    own_keys = INDICATORS[row["indicator"]]
    if own_keys.limit != "at_least" or own_keys.unit not in ("h", "km"):
        return False
    if own:
        return (
            row["own_estimate"] is None and row["own_failures"] == 0 and bool(row["own_exposure"])
        )
    return row["estimate"] is None and row["verdict"] != "no_data" and row["failures"] == 0


def period_chart(
    title: str, target: Target, periods: Sequence[Row], suspensions: Sequence[Suspension]
) -> Plot:
    """Return each period's figure and verdict. `periods` are in order, with the target's terms."""
    size = 100 if target.required.unit == "%" else 1
    judged = [row for row in periods if row["verdict"] != "no_data" and not row["suspended"]]
    low, high = _ends(periods, judged, size)

    def placed(row: Row, key: str, blank: float | None = None) -> float | None:
        """A figure that is off the scale stands on its edge."""
        if row["suspended"] or (key != "own_estimate" and row["verdict"] == "no_data"):
            return None
        if key.endswith("estimate") and has_no_failure(row, own=key == "own_estimate"):
            return high
        return blank if row[key] is None else min(max(row[key] / size, low), high)

    middles = [_middle(row) for row in periods]
    # Each period's first day, and the day after its last.
    edges = [day for row in periods for day in (row["period_start"], row["period_end"] + _DAY)]
    across = [row for row in periods for _ in range(2)]
    series: list[DataSeries | Band | Reference] = []
    for verdict, tone in _MARKS.items():
        rows = [row for row in judged if row["verdict"] == verdict]
        x, y = [*map(_middle, rows)], [placed(row, "estimate") for row in rows]
        series.append(DataSeries("points", VERDICTS[verdict] * bool(rows), x, y, tone))
    keys = ["estimate"]
    if target.moving != 1:
        keys.append("own_estimate")
        moving = [placed(row, "estimate") for row in periods]
        series.append(DataSeries("line", pooling(target).capitalize(), middles, moving, "main"))
    own = [placed(row, keys[-1]) for row in across]
    series.append(
        DataSeries("levels", "The period alone" * (target.moving != 1), edges, own, "muted")
    )
    if target.by_bounds:
        lower = [placed(row, "lower", low) for row in across]
        series.append(Band("Bounds", edges, lower, [placed(row, "upper", high) for row in across]))
    # A period with no train has no step either.
    steps = [None if target.by_train and not r["asset"] else r["required"] / size for r in across]
    direction = target.direction.replace("_", " ")
    series.append(DataSeries("line", f"Required, {direction}", edges, steps, "ink"))
    series += _unjudged(target, periods, suspensions, low, high)
    infinite = any(has_no_failure(r, own=key != "estimate") for r in periods for key in keys)
    above = any((row[key] or 0) / size > high for row in periods for key in keys)
    if infinite or above:
        label = "No failure, or off the scale" if above else "No failure"
        series.append(Reference(label if infinite else "Off the scale", y=high, tone="muted"))
    notes = ["Each period has the figures of its worst train."] * target.by_train
    if target.by_bounds:
        side = "above" if target.at_least else "below"
        notes.append(f"To be met, a period needs the whole band of its bounds {side} the line.")
    return Plot(
        title,
        Axis(scale="date", low=edges[0], high=edges[-1]),
        axis_of(periods[0], low, high),
        series,
        alt=f"{requirement(target)}. Periods judged: {verdict_counts(judged)}.",
        note=" ".join(notes),
    )


def _middle(row: Row) -> dt.datetime:
    first = dt.datetime.combine(row["period_start"], dt.time())
    middle: dt.datetime = first + (row["period_end"] + _DAY - row["period_start"]) / 2
    return middle


def _ends(periods: Sequence[Row], judged: Sequence[Row], size: float) -> tuple[float, float]:
    """Return the ends of an axis that one very good period can't stretch."""
    steps = [row["required"] / size for row in periods]
    figures = [row[key] for row in periods for key in ("estimate", "own_estimate")]
    seen = [value / size for value in figures if value is not None]
    deciding = [value / size for row in judged if (value := demonstrated(row).value) is not None]
    if size != 1 and periods[0]["direction"] == "at_least":
        least = min([*steps, *seen, *sorted(deciding)[len(deciding) // 4 :]])
        return max(least - max(0.3 * (1 - least), 0.001), 0), 1.0
    usual = max([*steps, *sorted(seen)[: len(seen) // 2 + 1]])
    high = 1.15 * min(max([*steps, *seen, *deciding]), 2.5 * usual)
    return 0, high if size == 1 else min(high, 1)


def _unjudged(
    target: Target,
    periods: Sequence[Row],
    suspensions: Sequence[Suspension],
    low: float,
    high: float,
) -> list[Band]:
    """Return bands over the days that are suspended for every train, and those with no verdict."""
    first, last = periods[0]["period_start"], periods[-1]["period_end"]
    suspended = [(row["period_start"], row["period_end"]) for row in periods if row["suspended"]]
    suspended += [
        (max(one.start, first), min(one.end, last))
        for one in suspensions
        if target.name in (one.targets or [target.name])
        and one.fleet in (None, target.fleet)
        and not one.assets
    ]
    without_data = [
        (row["period_start"], row["period_end"])
        for row in periods
        if row["verdict"] == "no_data" and not row["suspended"]
    ]
    bands = []
    if x := _stretches(suspended):
        bands.append(Band("Suspended", x, [low] * len(x), [high] * len(x), "third", striped=True))
    if x := _stretches(without_data):
        bands.append(Band("Not judged", x, [low] * len(x), [high] * len(x), "muted"))
    return bands


def _stretches(spans: Sequence[tuple[dt.date, dt.date]]) -> list[dt.date | None]:
    """Join spans of days that touch. Return each one's first day, the day after it, and a gap."""
    joined: list[list[dt.date]] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], last + _DAY)
        elif first <= last:
            joined.append([first, last + _DAY])
    return [day for ends in joined for day in (*ends, None)]
