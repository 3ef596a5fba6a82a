"""Charts, read back from their SVG."""

import datetime as dt
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railram.reports import charts as c
from railram.reports.document import Gauge
from railram.reports.figures import svg
from railram.reports.figures.drawings import NARROW, WIDE, draw
from railram.reports.figures.rows import draw_gauge

pytestmark = pytest.mark.filterwarnings("error")
NUMBER = r"-?\d+(?:\.\d+)?"
quick = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def plot(*series, x=None, y=None):
    return c.Plot("Title", x or c.Axis(), y or c.Axis(), series, alt="Alt")


def elements(drawing, name, **attributes):
    found = ElementTree.fromstring(drawing).iterfind(f".//{{*}}{name}")
    return [one for one in found if attributes.items() <= one.attrib.items()]


def labels(drawing):
    return [one.text for one in elements(drawing, "text")]


def line(drawing):
    [path] = elements(drawing, "path", stroke=svg.TONES["main"])
    return path.get("d")


def points(path):
    return np.array(re.findall(NUMBER, path), dtype=float).reshape(-1, 2)


def tick(drawing, label):
    """Where a tick's label is centred."""
    [text] = [one for one in elements(drawing, "text") if one.text == label]
    return float(text.get("x")), float(text.get("y")) - 0.35 * svg.SIZE


@pytest.mark.parametrize(
    ("axis", "values", "label"),
    [
        (c.Axis(), [0, 40_000, 100_000], "40,000"),
        (c.Axis(), [-30, -20, 10], "−20"),
        (c.Axis(), [0, 2e7, 5e7], "20 M"),
        (c.Axis(scale="log"), [1, 100, 1e5], "100"),
        (c.Axis(scale="percent"), [0.9991, 0.9996, 1], "99.96 %"),
        (c.Axis(scale="count"), [0, 1, 2], "1"),
    ],
)
def test_a_value_is_drawn_level_with_the_tick_that_names_it(axis, values, label):
    drawing = draw(plot(c.DataSeries("line", "", [0.1, 0.2, 0.3], values), y=axis), NARROW)
    assert points(line(drawing))[1, 1] == pytest.approx(tick(drawing, label)[1], abs=0.11)


def test_a_log_axis_puts_the_geometric_mean_half_way():
    chart = plot(c.DataSeries("line", "", [1, 2, 3], [4, 40, 400]), y=c.Axis(scale="log"))
    low, middle, high = points(line(draw(chart, NARROW)))[:, 1]
    assert middle == pytest.approx((low + high) / 2, abs=0.11)


@pytest.mark.parametrize("unit", [None, "datetime64[D]", "datetime64[ns]"])
def test_a_date_is_drawn_over_its_tick(unit):
    days = [dt.date(2024, 1, 15), dt.date(2024, 7, 1), dt.date(2025, 3, 9)]
    series = c.DataSeries("line", "", np.array(days, unit) if unit else days, [1, 2, 3])
    drawing = draw(plot(series, x=c.Axis(scale="date")), WIDE)
    assert points(line(drawing))[1, 0] == pytest.approx(tick(drawing, "Jul 2024")[0], abs=0.11)


@pytest.mark.parametrize("gap", [None, np.nan, np.inf, 0, -1, "masked"])
def test_a_gap_breaks_the_line(gap):
    y = np.ma.masked_equal([1, 2, 9, 4, 5], 9) if gap == "masked" else [1, 2, gap, 4, 5]
    drawing = draw(plot(c.DataSeries("line", "", range(5), y), y=c.Axis(scale="log")), NARROW)
    assert [len(points(run)) for run in line(drawing).split("M")[1:]] == [2, 2]


def test_a_step_holds_its_value_until_the_next_x():
    first, corner, last = points(line(draw(plot(c.DataSeries("step", "", [0, 1], [5, 9])), NARROW)))
    assert corner.tolist() == [last[0], first[1]]


def test_bars_at_the_same_x_are_stacked_from_zero():
    drawing = draw(
        plot(c.DataSeries("bars", "", [70], [4]), c.DataSeries("bars", "", [70], [6])), NARROW
    )
    bars = [one.get("d") for one in elements(drawing, "path") if "V" in one.get("d")]
    ends = [float(end) for bar in bars for end in re.findall(NUMBER, bar)[1:3]]
    assert ends == pytest.approx([tick(drawing, n)[1] for n in ("0", "4", "4", "10")], abs=0.11)


def test_a_million_points_stay_small_and_keep_their_spike():
    x = np.arange(1e6)
    y = np.random.default_rng(0).uniform(0, 10, len(x))
    y[654_321] = 100
    for kind in ("line", "step", "points", "bars"):
        drawing = draw(plot(c.DataSeries(kind, "", x, y)), WIDE)
        assert len(drawing) < 100_000
        paths = " ".join(one.get("d") for one in elements(drawing, "path"))
        # One is the grid line's two ends; the spike is a third point at that height.
        heights = re.findall(rf"[ V]{tick(drawing, '100')[1]:.0f}(?:\.0)?(?![\d.])", paths)
        assert len(heights) > 2, kind


def test_ranked_bars_are_in_proportion_and_the_rows_left_out_are_counted():
    bars = [c.Bar(f"Unit {n}", 5000 - 100 * n) for n in range(40)]
    drawing = draw(c.Ranking("Title", "Failures", bars, alt="Alt"), NARROW)
    widths = np.array([float(one.get("width")) for one in elements(drawing, "rect")])
    assert widths / widths[0] == pytest.approx([1 - n / 50 for n in range(25)], abs=1e-3)
    assert {"5,000", "4,900", "Not drawn: 15 more rows."} <= set(labels(drawing))


def test_a_timeline_gives_each_span_its_days_and_makes_a_gap_stand_out():
    first = dt.date(2025, 1, 1)
    days = [(0, 29, "Rows", "main"), (30, 39, "Gap", "bad"), (40, 99, "Rows", "main")]
    spans = [c.Span(first + dt.timedelta(a), first + dt.timedelta(b), *how) for a, b, *how in days]
    drawing = draw(c.TimelineChart("Title", [c.Lane("Log <A>", spans)], alt="Alt"), WIDE)
    boxes = elements(drawing, "rect")[:3]
    x, width, height = (
        np.array([float(b.get(n)) for b in boxes]) for n in ("x", "width", "height")
    )
    assert width / width.sum() == pytest.approx([0.3, 0.1, 0.6], abs=1e-3)
    assert x[1:] == pytest.approx((x + width)[:2], abs=0.2)
    assert height[1] > height[0] and {"Log <A>", "Rows", "Gap"} <= set(labels(drawing))


@pytest.mark.parametrize("at_least", [True, False])
def test_a_gauge_shades_the_side_that_meets_the_target(at_least):
    drawing = draw_gauge(Gauge(100, 130, 90, 200, at_least))
    [target] = elements(drawing, "path", stroke=svg.INK)
    middle = points(target.get("d"))[0, 0]
    assert float(elements(drawing, "rect")[1].get("x")) == (middle if at_least else 0)
    [bar] = elements(drawing, "path", **{"stroke-width": "1.8"})
    lower, upper = points(bar.get("d"))[:, 0] - middle
    assert lower / upper == pytest.approx(np.log(0.9) / np.log(2), abs=0.01)


@pytest.mark.parametrize("states", range(2, 7))
def test_every_move_of_a_diagram_has_its_label(states):
    names = [f"State {n}" for n in range(states)]
    moves = [c.Move(a, b, f"r{a[-1]}{b[-1]}") for a in names for b in names if a != b]
    chart = c.StateDiagram("Title", [c.State(name) for name in names], moves, alt="Alt")
    lettering = " ".join(labels(draw(chart, NARROW)))
    assert [lettering.count(move.label) for move in moves] == [1] * len(moves)


value = st.none() | st.floats() | st.integers(-3, 3) | st.floats(0.999, 1)
text = st.text(st.characters(), max_size=30)
axes = st.builds(c.Axis, text, st.sampled_from(["linear", "log", "percent", "count"]), value, value)
kinds = st.sampled_from(["line", "step", "points", "bars"])


@quick
@given(axes, axes, kinds, text, st.lists(st.tuples(value, value, value), max_size=5))
def test_any_values_and_text_give_a_sound_drawing(x, y, kind, label, rows):
    a, b, z = ([row[at] for row in rows] for at in range(3))
    marks = [
        c.DataSeries(kind, label, a, b),
        c.Band(label, a, b, z, "bad"),
        c.Reference(label, y=1),
    ]
    drawn = [
        draw(plot(*marks, x=x, y=y), NARROW),
        draw(c.Ranking("", label, [c.Bar(label, one) for one in a], alt=""), NARROW),
        draw(c.Intervals("", x, [c.Interval(label, *row) for row in rows], alt=""), NARROW),
        *(draw_gauge(Gauge(1.5, *row)) for row in rows),
    ]
    for drawing in drawn:
        for element in ElementTree.fromstring(drawing.encode()).iter():
            assert not re.search("nan|inf", " ".join(element.attrib.values()))


@quick
@given(st.lists(st.dates(), min_size=1, max_size=3))
def test_any_dates_give_an_axis_with_a_tick(days):
    series = c.DataSeries("bars", "", days, [1] * len(days))
    drawing = draw(plot(series, x=c.Axis(scale="date")), NARROW)
    assert elements(drawing, "text", **{"text-anchor": "middle"})
