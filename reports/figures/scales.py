"""Where values fall along an axis, and where its ticks go."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from railram.core.words import figure
from railram.reports import cells
from railram.reports.charts import Axis, Values
from railram.reports.figures import svg

Floats: TypeAlias = NDArray[np.float64]
Ticks: TypeAlias = list[tuple[float, str]]
_EPOCH = dt.date(1970, 1, 1).toordinal()
_VAST = 1e150  # beyond this, an axis's own arithmetic would overflow


def numbers(values: Values, log: bool = False) -> Floats:
    """Return values as floats, dates as days since 1970, and every gap as NaN."""
    array = np.asarray(values)
    if array.dtype.kind == "M":
        array = (array.astype("datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "D")
    elif array.dtype.kind == "O":
        array = np.array([_number(value) for value in array])
    floats = array.astype(np.float64)
    gaps = ~(np.abs(floats) < _VAST) | (floats < (1 / _VAST if log else -np.inf))
    floats[gaps | np.ma.getmask(values)] = np.nan  # type: ignore[arg-type]
    return floats


def _number(value: Any) -> float:
    value = cells.plain(value)
    if isinstance(value, dt.datetime):
        return value.toordinal() - _EPOCH + (value.hour + value.minute / 60) / 24
    if isinstance(value, dt.date):
        return value.toordinal() - _EPOCH
    return math.nan if value is None else float(value)


@dataclass(frozen=True)
class Scale:
    """Values from `low` to `high`, laid between the coordinates `start` and `end`."""

    low: float
    high: float
    log: bool
    start: float
    end: float
    ticks: Ticks

    def place(self, values: Floats) -> Floats:
        """Return each value's coordinate."""
        low, high = self.low, self.high
        if self.log:
            values, low, high = np.log(values), math.log(low), math.log(high)
        # Viewers drop a whole path if one point is absurdly far off the page.
        share = np.clip((values - low) / (high - low), -1e3, 1e3)
        return self.start + share * (self.end - self.start)

    def at(self, value: float) -> float:
        """Return one value's coordinate."""
        return float(self.place(np.array([value]))[0])


def fit(
    axis: Axis, data: Sequence[Floats], start: float, end: float, *, level: bool, pad: float = 0
) -> Scale:
    """Fit an axis to its data, with as many ticks as there is room to label.

    A `level` axis runs across the page. `pad` is room to leave at both ends, in the data's units.
    """
    log = axis.scale == "log"
    given = numbers([axis.low, axis.high], log)
    low, high = _extent(axis, data, given, pad)
    if axis.scale == "date":
        seen = np.concatenate([np.empty(0), *(values[:50] for values in data)])
        monthly = all(_date(value).day == 1 for value in seen[np.isfinite(seen)])
        choices = _date_ticks(low, high, monthly)
    elif log and high / low > 4:
        choices = _log_ticks(low, high)
    else:
        choices = _even_ticks(low, high, axis.scale)
    finer: Ticks = []
    for ticks in choices:
        first, last = low, high
        if axis.scale != "date" and not pad:
            # An end that wasn't given goes out to a round number.
            outer = [value for value, _ in (_round_ends(low, high) if log else ticks)]
            first = low if given[0] == low else min(low, outer[0])
            last = high if given[1] == high else max(high, outer[-1])
        slack = 0 if log else (last - first) * 1e-9
        inside = [tick for tick in ticks if first - slack <= tick[0] <= last + slack]
        # Where the next coarser ticks all miss the axis, one of the finer is better than none.
        finer = inside = inside or finer[len(finer) // 2 :][:1]
        scale = Scale(first, last, log, start, end, inside)
        if _roomy(scale, level):
            break
    return scale


def _extent(axis: Axis, data: Sequence[Floats], given: Floats, pad: float) -> tuple[float, float]:
    held = [values for values in data if len(values)]
    least = np.fmin.reduce([np.nan, *map(np.fmin.reduce, held)]) - pad
    most = np.fmax.reduce([np.nan, *map(np.fmax.reduce, held)]) + pad
    low, high = np.where(np.isnan(given), [least, most], given).tolist()
    if high - low > max(abs(low), abs(high)) * 1e-9 + 1 / _VAST:
        return low, high
    # One value, or none within the ends that were given: open the axis about it.
    middle = next(value for value in (*given.tolist(), low, 1.0) if not math.isnan(value))
    reach = 1 if axis.scale == "date" or abs(middle) < 1 / _VAST else abs(middle) / 10
    reach = max(reach, 1) if axis.scale == "count" else reach
    if middle == given[0] or middle == 0:
        return middle, middle + reach
    if middle == given[1] or (axis.scale == "percent" and middle <= 1 < middle + reach):
        return middle - reach, middle
    return middle - reach, middle + reach


def _roomy(scale: Scale, level: bool) -> bool:
    places = scale.place(np.array([value for value, _ in scale.ticks]))
    sizes = [max(svg.span(label) + 16, 44) if level else 30 for _, label in scale.ticks]
    return len(sizes) <= 13 and all(
        abs(b - a) >= max(needs)
        for (a, b), needs in zip(pairwise(places), pairwise(sizes), strict=True)
    )


def _round_ends(low: float, high: float) -> Ticks:
    if high / low <= 4:
        return [(low / 1.03, ""), (high * 1.03, "")]
    ticks = next(_log_ticks(low, high))
    below = [tick for tick in ticks if tick[0] <= low]
    return [below[-1], next(tick for tick in ticks if tick[0] >= high)]


def _label(value: float, largest: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "M")):
        if value and 2 * size <= largest < 2000 * size:
            return f"{figure(value / size, 12)} {suffix}".replace("-", "−")
    text = figure(value, 12)
    return "−" + text[1:] if value < 0 else text


def _even_ticks(low: float, high: float, kind: str) -> Iterator[Ticks]:
    finest = math.floor(math.log10((high - low) / 12))
    for power in range(max(finest, 0) if kind == "count" else finest, max(finest, 0) + 4):
        for step in (10.0**power, 2 * 10.0**power, 5 * 10.0**power):
            first, last = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
            if last - first > 14:
                continue
            values = [number * step for number in range(first, last + 1)]
            if kind == "percent":
                yield [(value, f"{_label(100 * value, 0)} %") for value in values]
            else:
                yield [(value, _label(value, max(-low, high))) for value in values]


def _log_ticks(low: float, high: float) -> Iterator[Ticks]:
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
    values = [[times * 10.0**power for power in powers for times in (1, 2, 5)]]
    values += [
        [10.0**power for power in powers if power % stride == 0]
        for stride in (1, 2, 3, 5, 10, 20, 50, 100)
    ]
    for choice in values:
        yield [(value, _label(value, 2 * value)) for value in choice]


def _date(days: float) -> dt.date:
    return dt.date.fromordinal(min(max(math.floor(days) + _EPOCH, 1), dt.date.max.toordinal()))


def _date_ticks(low: float, high: float, monthly: bool) -> Iterator[Ticks]:
    first, last = _date(low), _date(high)
    if not monthly:
        for stride in (1, 2, 7, 14):
            # Day 4 was a Monday.
            days = range(math.ceil((low - 4) / stride) * stride + 4, int(high) + 1, stride)
            if len(days) <= 13:
                yield [(day, cells.day(_date(day))) for day in days]
    for stride in (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24000, 120000):
        start = math.ceil((first.year * 12 + first.month - 1) / stride) * stride
        months = range(start, last.year * 12 + last.month, stride)
        if len(months) <= 14:
            dates = [dt.date(number // 12, number % 12 + 1, 1) for number in months]
            yield [
                (date.toordinal() - _EPOCH, cells.month(date) if stride < 12 else str(date.year))
                for date in dates
            ]


def horizontal_axis(scale: Scale, label: str, y: float, width: float) -> tuple[str, float]:
    """Draw an axis across the page, with its ticks and label below. Also return its bottom."""
    parts = [svg.rule(scale.start, y, scale.end, y, svg.RULE)]
    for value, words in scale.ticks:
        x, half = scale.at(value), svg.span(words) / 2 + 1
        parts.append(svg.rule(x, y, x, y + 4, svg.RULE))
        parts.append(svg.write(min(max(x, half), width - half), y + 14, [words], "middle"))
    lines = svg.wrap(label, scale.end - scale.start)
    height = len(lines) * svg.LINE
    parts.append(svg.write((scale.start + scale.end) / 2, y + 24 + height / 2, lines, "middle"))
    return "".join(parts), y + 26 + height
