"""A table as the page shows it: its first rows as text, and the widths of its columns."""

from typing import Any

from railram.reports import cells
from railram.reports.document import Amount, Cell, Gauge, Link, Marked, ReportColumn, ReportTable
from railram.reports.figures.rows import draw_gauge
from railram.reports.text import clean, shorten, width

LONGEST_CELL = 500  # characters; the workbook has the rest
_MOST_LINES = 12
PADDING = 1.3  # ems between one column's text and the next
_LONG_WORD = 14  # ems; a longer word may be broken


def lay_out(table: ReportTable) -> dict[str, Any]:
    """Return what both the HTML and the PDF need to print a table."""
    on_page = [(at, column) for at, column in enumerate(table.columns) if not column.excel_only]
    rows = [[_cell(row[at], column) for at, column in on_page] for row in table.rows[: table.show]]
    columns = []
    for at, (_, column) in enumerate(on_page):
        heading = shorten(clean(column.heading), 120)
        least, most = _widths(heading, column.kind, [row[at] for row in rows])
        columns.append(
            {
                "heading": heading,
                "kind": column.kind,
                "number": column.kind in cells.NUMBERS,
                "least": least,
                "most": most,
                "bulk": sum(len(row[at]["text"]) for row in rows if _prose(row[at])) + 1,
                "breaks": least >= _LONG_WORD + PADDING,
            }
        )
    return {
        "title": clean(table.title),
        "columns": columns,
        "rows": rows,
        "note": clean(f"{table.note} {cells.left_out(table, len(rows))}".strip()),
        "empty": "" if table.rows else clean(table.empty),
    }


def text_width(text: str, kind: str) -> float:
    """Estimate a cell's width in ems of the table's type; code is set smaller."""
    return max(0.55 * len(text), 0.9 * width(text)) if kind == "code" else width(text)


def _cell(cell: Cell, column: ReportColumn) -> dict[str, Any]:
    value = cells.plain(cell)
    long_unit = isinstance(value, Amount) and " " in value.unit
    # A row can't be split between pages, so it must never be taller than one.
    lines = shorten(cells.shown(cell, column), LONGEST_CELL).split("\n", _MOST_LINES - 1)
    return {
        "text": "\n".join(line.replace("\n", " ") for line in lines),
        "href": cell.href if isinstance(cell, Link) else "",
        "marked": isinstance(cell, Marked),
        # Figures and dates are never broken; words are, and so is a unit of several words.
        "whole": column.whole or not (isinstance(value, str | Gauge) or long_unit),
        "verdict": value if column.kind == "verdict" and value in cells.VERDICTS else "",
        "gauge": draw_gauge(value) if isinstance(value, Gauge) else "",
    }


def _prose(cell: dict[str, Any]) -> bool:
    return not (cell["whole"] or cell["gauge"] or cell["verdict"])


def _widths(heading: str, kind: str, content: list[dict[str, Any]]) -> tuple[float, float]:
    """Return the ems that a column needs at least, and those that put every cell on one line."""
    bold = 1.1
    least = min(bold * max(map(width, heading.split()), default=1), _LONG_WORD)
    most = min(bold * width(heading), max(least, 9))
    for cell in content:
        text, extra = cell["text"], bold if cell["marked"] else 1
        line = extra * max(text_width(part, kind) for part in text.split("\n"))
        if cell["gauge"]:
            line = word = 8.5
        elif cell["verdict"]:
            line = word = bold * line + 1.5
        elif cell["whole"]:
            word = line
        else:
            longest = max((text_width(word, kind) for word in text.split()), default=0)
            # Prose in a column only one word wide would run on for pages.
            word = min(max(extra * longest, min(line / 4, 10)), _LONG_WORD)
        least, most = max(least, word), max(most, line)
    return least + PADDING, max(least, most) + PADDING
