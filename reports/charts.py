"""Charts as data: what to draw, never how.

Values are sequences or NumPy arrays. None, NaN, infinity and what a log axis can't show are gaps.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

Position: TypeAlias = float | dt.date
Values: TypeAlias = Sequence[Position | None] | NDArray[Any]
Tone: TypeAlias = Literal["main", "second", "third", "muted", "ink", "good", "bad"]


@dataclass(frozen=True)
class Axis:
    """An axis that fits its data, but for an end given as `low` or `high`.

    A `percent` axis takes shares from 0 to 1; a `count` axis has ticks at whole numbers only.
    """

    label: str = ""
    scale: Literal["linear", "log", "date", "percent", "count"] = "linear"
    low: Position | None = None
    high: Position | None = None


@dataclass(frozen=True, eq=False)
class DataSeries:
    """Values of y against x. With no label it stays out of the legend.

    A step holds its value until the next x. Levels are a line from each odd point to the next.
    Bars at the same x are stacked.
    """

    kind: Literal["line", "step", "levels", "points", "bars"]
    label: str
    x: Values
    y: Values
    tone: Tone | None = None

    def __post_init__(self) -> None:
        if len(self.x) != len(self.y):
            raise ValueError(f"Series {self.label!r} has {len(self.x)} x and {len(self.y)} y.")


@dataclass(frozen=True, eq=False)
class Band:
    """The shaded space between two curves: confidence bounds, or a region of a test."""

    label: str
    x: Values
    low: Values
    high: Values
    tone: Tone = "main"
    step: bool = False
    striped: bool = False

    def __post_init__(self) -> None:
        if not len(self.x) == len(self.low) == len(self.high):
            raise ValueError(f"Band {self.label!r} needs a low and a high for each x.")


@dataclass(frozen=True)
class Reference:
    """A line right across the plot: level at `y`, or upright at `x`."""

    label: str
    _: KW_ONLY
    x: Position | None = None
    y: float | None = None
    tone: Tone = "ink"


@dataclass(frozen=True)
class _Chart:
    title: str
    _: KW_ONLY
    alt: str  # what the chart shows, for a reader who can't see it
    note: str = ""  # printed with the chart


@dataclass(frozen=True)
class Plot(_Chart):
    """Series on shared x and y axes."""

    x: Axis
    y: Axis
    series: Sequence[DataSeries | Band | Reference]


@dataclass(frozen=True)
class Bar:
    """One ranked bar. `text` takes the place of the value printed at its end."""

    label: str
    value: float | None
    text: str = ""
    tone: Tone = "main"


@dataclass(frozen=True)
class Ranking(_Chart):
    """Horizontal bars from zero, in the order given, as in a Pareto chart."""

    measure: str
    bars: Sequence[Bar]


@dataclass(frozen=True)
class Interval:
    """An estimate and its bounds. Where only one bound exists, the other end is left open."""

    label: str
    estimate: float | None
    lower: float | None = None
    upper: float | None = None
    marker: float | None = None
    tone: Tone = "main"


@dataclass(frozen=True)
class Intervals(_Chart):
    """An interval for each category, with a marker for what was expected of it."""

    axis: Axis
    rows: Sequence[Interval]
    _: KW_ONLY
    label: str = "Measured, with bounds"
    marker_label: str = "Predicted"


@dataclass(frozen=True)
class Span:
    """Days from `first` to `last`, both included. Its `label` is for the legend."""

    first: dt.date
    last: dt.date
    label: str
    tone: Tone = "main"


@dataclass(frozen=True)
class Lane:
    """One row of a timeline. A later span is drawn over an earlier one."""

    label: str
    spans: Sequence[Span]


@dataclass(frozen=True)
class TimelineChart(_Chart):
    """Spans of days, in a lane for each thing. Those in the tone "bad" stand taller."""

    lanes: Sequence[Lane]


@dataclass(frozen=True)
class State:
    """A box of a state diagram, with a line of `detail` under its name."""

    name: str
    detail: str = ""
    tone: Tone = "main"


@dataclass(frozen=True)
class Move:
    """An arrow between two states, given by name."""

    source: str
    to: str
    label: str = ""


@dataclass(frozen=True)
class StateDiagram(_Chart):
    """A few states, set clockwise from the top left, and the moves between them."""

    states: Sequence[State]
    moves: Sequence[Move]

    def __post_init__(self) -> None:
        names = {state.name for state in self.states}
        for move in self.moves:
            if move.source == move.to or not {move.source, move.to} <= names:
                raise ValueError(f"{move} must join two different states of {sorted(names)}.")


Chart: TypeAlias = Plot | Ranking | Intervals | TimelineChart | StateDiagram
