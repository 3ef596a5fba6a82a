"""Drawings with a row for each thing: rankings, intervals, timelines and gauges."""

import math
from collections.abc import Sequence

import numpy as np

from railram.core import words
from railram.reports import cells
from railram.reports.charts import Axis, Intervals, Ranking, TimelineChart, Tone
from railram.reports.document import Gauge, Kind
from railram.reports.figures import svg
from railram.reports.figures.scales import Scale, fit, horizontal_axis, numbers

MOST_ROWS = 25  # as many as fit on a page, at two lines each
GAUGE_WIDTH = 110


def draw_ranking(chart: Ranking, width: float) -> str:
    """Draw bars from zero, each with its value at its end."""
    bars = chart.bars[:MOST_ROWS]
    if not bars:
        return svg.nothing(width)
    values = numbers([bar.value for bar in bars])
    whole = all(value.is_integer() for value in np.nan_to_num(values).tolist())
    kind: Kind = "count" if whole else "figure"
    ends = [
        svg.wrap(bar.text or cells.written(value, kind), 0.3 * width, 1)
        for bar, value in zip(bars, values, strict=True)
    ]
    values = np.nan_to_num(values)
    heading = svg.wrap(chart.measure, width - 4)
    top = len(heading) * svg.LINE + 6
    labels, left, middles, bottom = _labels([bar.label for bar in bars], top, width)
    right = width - max(svg.span("".join(end)) for end in ends) - 8
    low, high = min(values.min(), 0), max(values.max(), 0)
    scale = Scale(low, high if high > low else 1, False, left, right, [])
    zero = scale.at(0)

    parts = [svg.write(0, (top - 4) / 2, heading), labels]
    for bar, x, y, end in zip(bars, scale.place(values), middles, ends, strict=True):
        fill = svg.TONES[bar.tone]
        parts.append(
            svg.tag("rect", x=min(x, zero), y=y - 6.5, width=abs(x - zero), height=13, fill=fill)
        )
        parts.append(svg.write(max(x, zero) + 5, y, end, fill=svg.INK))
    parts.append(svg.rule(zero, top, zero, bottom, svg.RULE))
    return _finish(parts, len(chart.bars), bottom + 2, width)


def draw_intervals(chart: Intervals, width: float) -> str:
    """Draw each estimate between its bounds; an arrow is an end that is open or off the axis."""
    rows = chart.rows[:MOST_ROWS]
    log = chart.axis.scale == "log"
    values = [numbers([row.estimate, row.lower, row.upper, row.marker], log) for row in rows]
    if not np.isfinite(values).any():
        return svg.nothing(width)
    labels, left, middles, bottom = _labels([row.label for row in rows], 2, width)
    scale = fit(chart.axis, values, left + 4, width - 10, level=True)
    parts = [svg.rule(scale.at(at), 2, scale.at(at), bottom, svg.GRID) for at, _ in scale.ticks]
    for row, held, y in zip(rows, values, middles, strict=True):
        estimate, lower, upper, marker = scale.place(held).tolist()
        parts.append(_interval(estimate, lower, upper, y, scale, svg.TONES[row.tone]))
        if not math.isnan(marker):
            parts.append(_marker(min(max(marker, scale.start), scale.end), y))
    axis, below = horizontal_axis(scale, chart.axis.label, bottom, width)
    sample = _interval(10, 1, 19, 0, Scale(0, 1, False, 0, 20, []), svg.TONES["main"])
    entries = [(chart.label, sample)]
    if any(np.isfinite(held[3]) for held in values):
        entries.append((chart.marker_label, _marker(10, 0)))
    key, below = svg.legend(entries, below + 2, width)
    return _finish([*parts, labels, axis, key], len(chart.rows), below + 2, width)


def draw_timeline(chart: TimelineChart, width: float) -> str:
    """Draw each lane's spans along one axis of days. A span of one day can still be seen."""
    lanes = chart.lanes[:MOST_ROWS]
    ends = [[numbers([s.first, s.last]) + np.array([0, 1]) for s in lane.spans] for lane in lanes]
    if not any(ends):
        return svg.nothing(width)
    labels, left, middles, bottom = _labels([lane.label for lane in lanes], 2, width)
    days = np.concatenate([pair for pairs in ends for pair in pairs])
    scale = fit(Axis(scale="date"), [days], left + 4, width - 10, level=True)
    parts = [svg.rule(scale.at(at), 2, scale.at(at), bottom, svg.GRID) for at, _ in scale.ticks]
    for lane, pairs, y in zip(lanes, ends, middles, strict=True):
        for span, pair in zip(lane.spans, pairs, strict=True):
            first, after = scale.place(pair).tolist()
            parts.append(_span(first, max(after - first, 1.5), y, span.tone))
    axis, below = horizontal_axis(scale, "", bottom, width)
    tones = {span.label: span.tone for lane in lanes for span in lane.spans}
    entries = [(label, _span(0, 20, 0, tone)) for label, tone in sorted(tones.items())]
    key, below = svg.legend(entries, below + 2, width)
    return _finish([*parts, labels, axis, key], len(chart.lanes), below + 2, width)


def draw_gauge(gauge: Gauge) -> str:
    """Draw an interval against its target, always in the middle, with the good side shaded."""
    values = numbers([gauge.estimate, gauge.lower, gauge.upper])
    # Bounds on a rate are about as many times above the estimate as below it.
    ratio = gauge.target > 0 and not (values <= 0).any()
    offsets = np.log(values / gauge.target) if ratio else values - gauge.target
    reach = 1.2 * float(np.nan_to_num(abs(offsets)).max()) or 1
    scale = Scale(-reach, reach, False, 2, GAUGE_WIDTH - 2, [])
    estimate, lower, upper = scale.place(offsets).tolist()
    middle = GAUGE_WIDTH / 2
    good = svg.tint(svg.TONES["good"], 0.2)
    parts = [
        svg.tag("rect", y=2, width=GAUGE_WIDTH, height=14, fill="#f1f3f6"),
        svg.tag("rect", x=middle if gauge.at_least else 0, y=2, width=middle, height=14, fill=good),
        svg.rule(middle, 0, middle, 18, svg.INK, 1.4),
        _interval(estimate, lower, upper, 9, scale, svg.TONES["main"]),
    ]
    return svg.picture(GAUGE_WIDTH, 18, parts)


def _labels(
    names: Sequence[str], top: float, width: float
) -> tuple[str, float, list[float], float]:
    """Return the row labels, their right edge, the middle of each row, and the bottom."""
    wrapped = [svg.wrap(name, 0.38 * width) for name in names]
    right = max((svg.span(line) for lines in wrapped for line in lines), default=0) + 3
    parts, middles = [], []
    for lines in wrapped:
        height = max(len(lines), 1) * svg.LINE + 6
        middles.append(top + height / 2)
        parts.append(svg.write(right, middles[-1], lines, "end", svg.INK))
        top += height
    return "".join(parts), right + 8, middles, top


def _interval(
    estimate: float, lower: float, upper: float, y: float, scale: Scale, colour: str
) -> str:
    first, last = scale.start, scale.end
    parts = []
    if not (math.isnan(lower) and math.isnan(upper)):
        ends = []
        for bound, edge in ((lower, first), (upper, last)):
            x = edge if math.isnan(bound) else min(max(bound, first), last)
            back = 5 if x == first else -5
            shape = "m0-4v8" if abs(x - bound) < 0.5 else f"m{back}-4l{-back} 4 {back} 4"
            parts.append(svg.stroke(f"M{x:.1f} {y:.1f}{shape}", colour, 1.5))
            ends.append(x)
        parts.append(svg.rule(ends[0], y, ends[1], y, colour, 1.8))
    if first - 0.5 <= estimate <= last + 0.5:
        parts.append(svg.dots([(estimate, y)], colour, 3.6))
    return "".join(parts)


def _span(x: float, length: float, y: float, tone: Tone) -> str:
    height = 15 if tone == "bad" else 7
    return svg.tag("rect", x=x, y=y - height / 2, width=length, height=height, fill=svg.TONES[tone])


def _marker(x: float, y: float) -> str:
    return svg.stroke(f"M{x:.1f} {y - 5:.1f}l5 5-5 5-5-5z", svg.TONES["second"], 1.7)


def _finish(parts: list[str], rows: int, bottom: float, width: float) -> str:
    if rows > MOST_ROWS:
        more = words.count(rows - MOST_ROWS, "more row")
        parts.append(svg.write(0, bottom + 10, [f"Not drawn: {more}."]))
        bottom += 20
    return svg.picture(width, bottom, parts)
