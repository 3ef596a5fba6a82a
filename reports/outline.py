"""A document as plain data for the templates, with values formatted and charts drawn."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass
from itertools import groupby
from typing import Any

from railram.reports import cells, tables
from railram.reports.charts import Chart
from railram.reports.document import Block, Document, ReportTable, Verdicts, numbers_of
from railram.reports.figures import svg
from railram.reports.figures.drawings import NARROW, WIDE, draw
from railram.reports.text import clean

STATUS = {"draft": "Draft", "signed": "Signed", None: ""}
COLOURS = {
    "met": svg.TONES["good"],
    "met_so_far": svg.TONES["good"],
    "not_met": svg.TONES["bad"],
    "not_met_so_far": svg.TONES["bad"],
    "undecided": "#8f5a00",
    "no_data": svg.GREY,
}
# Each verdict has a shape and a sign of its own, drawn so that no font is needed.
_SIGNS = {
    "met": ("M0 8a8 8 0 1 0 16 0A8 8 0 1 0 0 8", "M4.2 8.3l2.6 2.6 5-5.4"),
    "not_met": ("M.5.5h15v15H.5z", "M4.7 4.7l6.6 6.6m0-6.6l-6.6 6.6"),
    "undecided": (
        "M5 0h6l5 8-5 8H5L0 8z",
        "M5.8 5.9C5.8 3 10.3 3 10.3 5.8 10.3 7.6 8 7.4 8 9.8M8 11.3v1.8",
    ),
    "no_data": ("M3 3h10a3 3 0 0 1 3 3v4a3 3 0 0 1-3 3H3a3 3 0 0 1-3-3V6a3 3 0 0 1 3-3", "M4 8h8"),
}
ICONS = {
    verdict: svg.picture(
        16, 16, [svg.tag("path", d=shape, fill=COLOURS[verdict]), svg.stroke(sign, "#fff", 1.8)]
    )
    for verdict, (shape, sign) in _SIGNS.items()
}
# A verdict that may still change has its shape in outline.
ICONS |= {
    f"{verdict}_so_far": svg.picture(
        16,
        16,
        [
            svg.tag(
                "g",
                svg.stroke("".join(_SIGNS[verdict]), COLOURS[verdict], 1.8),
                transform="translate(1 1) scale(0.875)",
            )
        ],
    )
    for verdict in ("met", "not_met")
}


def outline(document: Document, *, phone: bool) -> dict[str, Any]:
    """Return the templates' data. With `phone`, a full-width chart is also drawn narrow."""
    return {
        "title": clean(document.title),
        "subtitle": clean(document.subtitle),
        "status": STATUS[document.status],
        "number": clean(document.number),
        "facts": _printable(document.facts),
        "icons": ICONS,
        "colours": COLOURS,
        "labels": cells.VERDICTS,
        "sections": [
            {
                "number": number,
                "annex": section.annex,
                "title": clean(section.title),
                "empty": clean(section.empty),
                "blocks": list(laid_out(section.blocks, phone)),
            }
            for number, section in zip(
                numbers_of(document.sections), document.sections, strict=True
            )
        ],
    }


def laid_out(content: Sequence[Block], phone: bool) -> Iterator[dict[str, Any]]:
    """Give each block that a page shows as the templates' data, with charts in rows."""
    content = [b for b in content if not (isinstance(b, ReportTable) and b.only_in == "workbook")]
    for _, run in groupby(content, key=lambda block: isinstance(block, Chart)):
        charts = []
        for block in run:
            if isinstance(block, Chart):
                charts.append(block)
            else:
                yield {"type": type(block).__name__, **_block(block)}
        # Of an odd number, the first has the whole width.
        if len(charts) % 2:
            widths = (WIDE, NARROW) if phone else (WIDE,)
            yield {"type": "Charts", "charts": [_chart(charts.pop(0), *widths)]}
        for at in range(0, len(charts), 2):
            yield {"type": "Charts", "charts": [_chart(one, NARROW) for one in charts[at : at + 2]]}


def _chart(chart: Chart, *widths: int) -> dict[str, Any]:
    return {
        "title": clean(chart.title),
        "alt": clean(chart.alt or chart.title),
        "note": clean(chart.note),
        "drawings": [draw(chart, width) for width in widths],
    }


def _block(block: Block) -> dict[str, Any]:
    if isinstance(block, ReportTable):
        return tables.lay_out(block)
    fields: dict[str, Any] = _printable(block)
    if isinstance(block, Verdicts):
        tally = Counter[str](outcome.verdict for outcome in block.outcomes)
        # These are shown even if no target has them.
        always = [name for name in ("met", "not_met", "undecided") if not tally[f"{name}_so_far"]]
        fields["tally"] = [
            {"verdict": verdict, "count": tally[verdict]}
            for verdict in cells.VERDICTS
            if tally and (tally[verdict] or verdict in always)
        ]
    return fields


def _printable(value: object) -> Any:
    """Return a block, or a part of one, as dicts and lists of text that is safe to print."""
    if is_dataclass(value):
        return {name: _printable(field) for name, field in vars(value).items()}
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, Sequence):
        return [_printable(item) for item in value]
    if isinstance(value, dt.date):
        return cells.day(value)
    return "" if value is None else value
