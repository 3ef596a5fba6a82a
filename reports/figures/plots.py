"""Series on x and y axes, drawn."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railram.reports.charts import Band, DataSeries, Plot, Reference
from railram.reports.figures import svg, thinning
from railram.reports.figures.scales import Floats, Scale, fit, horizontal_axis, numbers

_TONES = ("main", "second", "third", "ink", "muted", "good", "bad")
_DASHES = ("5 3", "1.5 2.5", "9 3 2 3")
_DEPTH = {"band": 0, "bars": 1, "reference": 2, "points": 3}  # lines go on top


@dataclass
class _Layer:
    """A series, band or reference as floats. Bands and bars reach from `base` to `y`."""

    kind: str
    label: str
    colour: str
    x: Floats
    y: Floats
    base: Floats
    step: bool = False
    variant: int = 0  # tells layers of a kind apart where there is no colour
    striped: bool = False


def draw_plot(plot: Plot, width: float) -> str:
    """Draw a plot with its legend below, where it can hide nothing."""
    layers = _layers(plot)
    if not any(np.isfinite(one.x + one.y).any() for one in layers if one.kind != "reference"):
        return svg.nothing(width)
    pitch = _stack([one for one in layers if one.kind == "bars"], plot.y.scale == "log")

    heading = svg.wrap(plot.y.label, width - 4)
    top = len(heading) * svg.LINE + 14
    bottom = top + (185 if width < 600 else 215)
    heights = [values for one in layers for values in (one.y, one.base)]
    y = fit(plot.y, heights, bottom, top, level=False)
    left = max((svg.span(label) for _, label in y.ticks), default=0) + 9
    pad = 0 if plot.x.scale == "log" else 0.6 * pitch
    x = fit(plot.x, [one.x for one in layers], left, width - 10, level=True, pad=pad)

    parts = [svg.write(0, (top - 12) / 2, heading)]
    for value, label in y.ticks:
        parts.append(svg.rule(left, y.at(value), x.end, y.at(value), svg.GRID))
        parts.append(svg.write(left - 7, y.at(value), [label], "end"))
    axis, below = horizontal_axis(x, plot.x.label, bottom, width)
    marks = [
        _marks(one, x, y, pitch) for one in sorted(layers, key=lambda one: _DEPTH.get(one.kind, 4))
    ]
    # An inner picture clips whatever runs past an end that was given.
    box = {"x": left - 1, "y": top - 1, "width": x.end - left + 2, "height": bottom - top + 2}
    view = " ".join(map(svg.short, box.values()))
    inner = svg.tag("svg", "".join(mark for mark, _ in marks), viewBox=view, **box)
    key, below = svg.legend([(one.label, _sample(one)) for one in layers], below + 2, width)
    return svg.picture(width, below + 2, [*parts, axis, inner, *(dots for _, dots in marks), key])


def _layers(plot: Plot) -> list[_Layer]:
    log_x, log_y = plot.x.scale == "log", plot.y.scale == "log"
    taken = {one.tone for one in plot.series if isinstance(one, DataSeries)}
    free = [tone for tone in _TONES if tone not in taken] or list(_TONES)
    layers: list[_Layer] = []
    seen: Counter[str] = Counter()
    for one in plot.series:
        tone: str | None = one.tone
        if tone is None:
            tone = free[seen["tone"] % len(free)]
            seen["tone"] += 1
        if isinstance(one, Reference):
            kind, step = "reference", False
            x, y, base = numbers([one.x], log_x), numbers([one.y], log_y), np.empty(0)
        elif isinstance(one, Band):
            kind, step = "band", one.step
            x, y, base = numbers(one.x, log_x), numbers(one.high, log_y), numbers(one.low, log_y)
        else:
            kind, step = one.kind, one.kind == "step"
            x, y, base = numbers(one.x, log_x), numbers(one.y, log_y), np.empty(0)
        # Failing and passing regions must differ by more than red and green.
        striped = isinstance(one, Band) and (one.striped or tone == "bad")
        colour = svg.TONES[tone]
        layers.append(_Layer(kind, one.label, colour, x, y, base, step, seen[kind], striped))
        seen[kind] += 1
    return layers


def _stack(bars: Sequence[_Layer], log: bool) -> float:
    """Stand each layer of bars on those before it, and return the distance between bars."""
    places = np.unique(np.concatenate([np.empty(0), *(one.x[np.isfinite(one.x)] for one in bars)]))
    reached = np.zeros((2, len(places)))  # upwards and downwards
    for one in bars:
        held = np.isfinite(one.x + one.y)
        at = np.searchsorted(places, one.x[held])
        size = np.bincount(at, one.y[held], len(places))
        at = np.unique(at)
        side = (size[at] < 0).astype(np.intp)
        one.x, one.base = places[at], reached[side, at]
        one.y = reached[side, at] = one.base + size[at]
        if log:
            one.base = numbers(one.base, log)
    return float(np.diff(places).min()) if len(places) > 1 else float(len(places))


def _marks(layer: _Layer, x: Scale, y: Scale, pitch: float) -> tuple[str, str]:
    """Draw a layer: what is clipped to the plot, and the points that may overhang its edge."""
    across, down = x.place(layer.x), y.place(layer.y)
    if layer.kind == "reference":
        ends = [(across[0], y.start, across[0], y.end), (x.start, down[0], x.end, down[0])]
        return "".join(
            svg.rule(x1, y1, x2, y2, layer.colour, 1.3, _dash(layer))
            for x1, y1, x2, y2 in ends
            if np.isfinite(x1 + y1)
        ), ""
    if layer.kind == "points":
        return "", _points(layer, across, down, x, y)
    if layer.kind == "bars":
        thick = min(max(0.76 * pitch * (x.end - x.start) / (x.high - x.low), 1), 44)
        base = np.nan_to_num(y.place(layer.base), nan=y.start)
        kept = thinning.outline(across, down)
        path = "".join(
            f"M{a - thick / 2:.1f} {b:.1f}V{c:.1f}h{thick:.1f}V{b:.1f}z"
            for a, b, c in zip(across[kept], base[kept], down[kept], strict=True)
        )
        return svg.tag("path", d=path, fill=_bar_fill(layer)), ""
    if layer.kind == "band":
        return _band(layer, _runs(across, down, y.place(layer.base)), x), ""
    if layer.kind == "levels":
        levels = np.column_stack([across[::2], down[::2], across[1::2]])
        path = "".join(f"M{a:.1f} {b:.1f}H{c:.1f}" for a, b, c in levels if np.isfinite(a + b + c))
        return svg.stroke(path, layer.colour, 1.8) if path else "", ""
    runs = _runs(across, down)
    path = "".join(f"M{_through(a, b, layer.step)}" for a, b in runs if len(a) > 1)
    # A value between two gaps would be a line of no length.
    lone = np.array([(a[0], b[0]) for a, b in runs if len(a) == 1]).reshape(-1, 2)
    line = svg.stroke(path, layer.colour, 1.8) if path else ""
    return line, _points(layer, lone[:, 0], lone[:, 1], x, y)


def _band(layer: _Layer, runs: Sequence[Sequence[Floats]], x: Scale) -> str:
    shape, stripes = "", ""
    for across, high, low in runs:
        shape += f"M{_through(across, high, layer.step)} {_through(across, low, layer.step, True)}z"
        at = np.arange(x.start + 3, x.end, 7)
        at = at[(across[0] <= at) & (at <= across[-1]) & layer.striped]
        before = np.searchsorted(across, at, "right") - 1
        ends = [v[before] if layer.step else np.interp(at, across, v) for v in (high, low)]
        stripes += "".join(f"M{a:.1f} {b:.1f}V{c:.1f}" for a, b, c in zip(at, *ends, strict=True))
    shade = svg.tag("path", d=shape, fill=layer.colour, fill_opacity="0.15")
    return shade + (svg.stroke(stripes, svg.tint(layer.colour, 0.35), 0.6) if stripes else "")


def _points(layer: _Layer, across: Floats, down: Floats, x: Scale, y: Scale) -> str:
    inside = (abs(across - (x.start + x.end) / 2) <= (x.end - x.start) / 2 + 0.5) & (
        abs(down - (y.start + y.end) / 2) <= (y.start - y.end) / 2 + 0.5
    )
    across, down = across[inside], down[inside]
    kept = thinning.scatter(across, down)
    points = np.column_stack([across[kept], down[kept]]).tolist()
    return svg.dots(points, layer.colour, 2.8 if len(across) < 80 else 1.8, layer.variant)


def _runs(x: Floats, *curves: Floats) -> list[list[Floats]]:
    """Split curves at their gaps, in order of x and thinned."""
    held = np.isfinite(x + sum(curves))
    order = np.arange(len(x))
    if (np.diff(x[np.isfinite(x)]) < 0).any():
        order = np.argsort(x, kind="stable")
    run = np.cumsum(~held[order])[held[order]]
    order = order[held[order]]
    kept = thinning.outline(np.clip(x[order], -1, 2000), *(y[order] for y in curves))
    pieces = np.split(order[kept], np.flatnonzero(np.diff(run[kept])) + 1)
    return [[values[piece] for values in (x, *curves)] for piece in pieces if len(piece)]


def _through(x: Floats, y: Floats, step: bool, back: bool = False) -> str:
    if step:
        x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
    points = [f"{a:.1f} {b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True)]
    points = [point for at, point in enumerate(points) if not at or point != points[at - 1]]
    return " ".join(reversed(points) if back else points)


def _dash(layer: _Layer) -> str:
    return _DASHES[layer.variant % len(_DASHES)] if layer.kind == "reference" else ""


def _bar_fill(layer: _Layer) -> str:
    # Light and dark by turns, so that a stack can be read in grey and a line shows over it.
    return svg.tint(layer.colour, 0.9 if layer.variant % 2 else 0.55)


def _sample(layer: _Layer) -> str:
    if layer.kind == "points":
        return svg.dots([(10, 0)], layer.colour, 3, layer.variant)
    if layer.kind in ("bars", "band"):
        fill = _bar_fill(layer) if layer.kind == "bars" else svg.tint(layer.colour, 0.18)
        patch = svg.tag("rect", x=1, y=-5, width=19, height=10, fill=fill)
        stripes = svg.stroke("M3-5V5M8-5V5M13-5V5M18-5V5", svg.tint(layer.colour, 0.6), 0.7)
        return patch + stripes if layer.striped else patch
    return svg.rule(0, 0, 21, 0, layer.colour, 1.8, _dash(layer))
