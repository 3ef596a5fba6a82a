"""Charts as SVG, with a cache so that an unchanged chart is not drawn again."""

import contextlib
import dataclasses
import hashlib
import json
from functools import cache
from pathlib import Path

import numpy as np

from railram.core import words
from railram.reports.charts import Chart, Intervals, Plot, Ranking, TimelineChart
from railram.reports.figures.diagrams import draw_states
from railram.reports.figures.plots import draw_plot
from railram.reports.figures.rows import draw_intervals, draw_ranking, draw_timeline

# Half a page or a phone, and a whole page: at these widths the text comes out the same size.
NARROW, WIDE = 400, 828


def draw(chart: Chart, width: int) -> str:
    """Draw a chart, without its title and note."""
    if isinstance(chart, Plot):
        return draw_plot(chart, width)
    if isinstance(chart, Ranking):
        return draw_ranking(chart, width)
    if isinstance(chart, Intervals):
        return draw_intervals(chart, width)
    if isinstance(chart, TimelineChart):
        return draw_timeline(chart, width)
    return draw_states(chart, width)


class Drawings:
    """The drawings of one layout, in one file of the cache. Losing that file costs only time."""

    def __init__(self, folder: Path | None, layout: str) -> None:
        self._file = folder / f"charts-{layout}.json" if folder else None
        self._used: dict[str, str] = {}
        self._kept: dict[str, str] = {}
        if self._file:
            with contextlib.suppress(OSError, ValueError, AttributeError):
                kept = json.loads(self._file.read_bytes())
                self._kept = {key: svg for key, svg in kept.items() if svg.endswith("</svg>")}

    def get(self, chart: Chart, *widths: int) -> list[str]:
        """Return a chart at each width."""
        if not self._file:
            return [draw(chart, width) for width in widths]
        digest = hashlib.sha256(_code())
        _feed(digest, chart)
        keys = {f"{digest.hexdigest()}-{width}": width for width in widths}
        for key, width in keys.items():
            self._used[key] = self._kept.get(key) or draw(chart, width)
        return [self._used[key] for key in keys]

    def save(self) -> None:
        """Keep the drawings that were asked for, and no others."""
        if self._file and self._used != self._kept:
            with contextlib.suppress(OSError):
                self._file.parent.mkdir(parents=True, exist_ok=True)
                self._file.write_text(json.dumps(self._used), encoding="ascii")


@cache
def _code() -> bytes:
    sources = [*sorted(Path(__file__).parents[1].rglob("*.py")), Path(words.__file__)]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()


def _feed(digest: "hashlib._Hash", value: object) -> None:
    # The repr of a long array leaves out its middle, so a spec's own repr won't do as a key.
    if dataclasses.is_dataclass(value):
        digest.update(type(value).__name__.encode())
        for field in dataclasses.fields(value):
            _feed(digest, getattr(value, field.name))
    elif value is None or isinstance(value, str) or not hasattr(value, "__len__"):
        digest.update(f"{value!a},".encode())
    elif isinstance(value, list | tuple) and value and dataclasses.is_dataclass(value[0]):
        digest.update(f"[{len(value)}]".encode())
        for item in value:
            _feed(digest, item)
    else:
        array = np.asarray(value)
        digest.update(f"{array.dtype}{array.shape}".encode())
        digest.update(ascii(array.tolist()).encode() if array.dtype == object else array.tobytes())
        if isinstance(value, np.ma.MaskedArray):
            digest.update(np.ma.getmaskarray(value).tobytes())
