"""A document's tables as an Excel workbook: a sheet of contents, then a sheet for each table."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railram.core import words
from railram.reports import cells
from railram.reports.document import Cell, Document, Note, ReportColumn, ReportTable, numbers_of
from railram.reports.figures import svg
from railram.reports.outline import STATUS
from railram.reports.sheets import HEADER_ROW, LONGEST_TEXT, NAVY, SheetWriter, clip, workbook
from railram.reports.text import clean, shorten, width

SHEET_ROWS = 1_048_576 - HEADER_ROW - 1
_HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": NAVY, "text_wrap": True}
_RIGHT = {"align": "right", "indent": 1}
_ROW_COUNT = {"num_format": "#,##0", **_RIGHT}
_WIDEST = 75  # digits, which is how Excel measures a column
_CONTENTS_WIDTHS = (32, 40, 11, 70)


def write_excel(document: Document, path: Path) -> None:
    """Write the workbook, with every row of every table: a long table runs on to more sheets."""
    dated, status = document.dated or dt.date(1980, 1, 1), STATUS[document.status]
    with workbook(path, dated, title=shorten(clean(document.title), 250), status=status) as book:
        contents = SheetWriter(book, "Contents")
        row = _write_front(contents, document)
        names = {"contents", "history"}  # Excel keeps the second for itself
        for number, section in zip(numbers_of(document.sections), document.sections, strict=True):
            place = f"{number}  {section.title}"
            if not section.blocks:
                row = _write_entry(contents, row, place, "", section.empty)
            tables = (block for block in section.blocks if isinstance(block, ReportTable))
            for table in (table for table in tables if table.only_in != "page"):
                for start in range(0, max(len(table.rows), 1), SHEET_ROWS):
                    name = _sheet_name(table.title, names)
                    rows = table.rows[start : start + SHEET_ROWS]
                    note = _write_table(SheetWriter(book, name), table, rows, start)
                    link = "internal:'{}'!A1".format(name.replace("'", "''"))
                    contents.sheet.write_url(row, 1, link)
                    contents.sheet.write_number(row, 2, len(rows), contents.style(**_ROW_COUNT))
                    row = _write_entry(contents, row, place, table.title.strip() or name, note)
        # In a footer, a single ampersand begins a code.
        left = " ".join([status, *clean(document.number).split()]).strip().replace("&", "&&")
        for sheet in book.worksheets():
            sheet.set_footer(f"&L{left}&RPage &P of &N")


def _sheet_name(title: str, taken: set[str]) -> str:
    # Excel forbids these marks, and an exclamation mark would cut the link to the sheet short.
    stem = " ".join(re.sub(r"[\[\]:*?/\\!#]", " ", clean(title)).split()).strip("' ") or "Table"
    name, copy = clip(stem, 31).rstrip("' "), 1
    while name.casefold() in taken:
        copy += 1
        name = f"{clip(stem, 28 - len(str(copy))).rstrip()} ({copy})"
    taken.add(name.casefold())
    return name


def _write_front(writer: SheetWriter, document: Document) -> int:
    """Write the top of the contents, and return the row on which the list of tables begins."""
    writer.sheet.hide_gridlines(2)
    for at, size in enumerate(_CONTENTS_WIDTHS):
        writer.sheet.set_column(at, at, size)
    writer.sheet.set_row(0, 27)
    writer.sheet.set_row(1, 18)
    writer.text(0, 0, document.title, bold=True, font_size=18, font_color=NAVY)
    writer.text(1, 0, document.subtitle, font_size=12, font_color=svg.GREY)
    facts = [("Status", STATUS[document.status])] if document.status else []
    facts += [("Document", document.number)] * bool(document.number)
    facts += document.facts
    blocks = (block for section in document.sections for block in section.blocks)
    warnings = [("Warning", one.text) for one in blocks if isinstance(one, Note) and one.warning]
    lines = facts + warnings
    for row, (label, text) in enumerate(lines, 3):
        warning = {"bg_color": "#fdf4e5"} if row - 3 >= len(facts) else {}
        writer.text(row, 0, label, bold=True, **warning)
        _write_across(writer, row, 1, _CONTENTS_WIDTHS[1:], text, **warning)
    row = len(lines) + 4
    for at, heading in enumerate(("Section", "Table", "Rows", "Notes")):
        writer.text(row, at, heading, **(_RIGHT if at == 2 else {}), **_HEADER)
    return row + 1


def _write_entry(writer: SheetWriter, row: int, section: str, table: str, note: str) -> int:
    writer.text(row, 0, section, text_wrap=True)
    writer.text(row, 1, table, text_wrap=True, underline=1, font_color=svg.TONES["main"])
    writer.text(row, 3, note, text_wrap=True, font_color=svg.GREY)
    _fit_height(writer, row, list(zip((section, table, "", note), _CONTENTS_WIDTHS, strict=True)))
    return row + 1


def _write_across(
    writer: SheetWriter, row: int, at: int, widths: Sequence[float], text: str, **style: Any
) -> None:
    """Write text across several columns."""
    style["text_wrap"] = True
    if len(widths) > 1:
        writer.sheet.merge_range(row, at, row, at + len(widths) - 1, "", writer.style(**style))
    _fit_height(writer, row, [(text, sum(widths))])
    writer.text(row, at, text, **style)


def _fit_height(writer: SheetWriter, row: int, wrapped: Sequence[tuple[str, float]]) -> None:
    """Make a row tall enough for its wrapped texts, as some viewers do not do this."""
    lines = max(
        sum(math.ceil(_digits(line) / room) or 1 for line in text[:2000].split("\n"))
        for text, room in wrapped
    )
    if lines > 1:
        writer.sheet.set_row(row, 15 * min(lines, 12) + 1)


def _write_table(
    writer: SheetWriter, table: ReportTable, rows: Sequence[Sequence[Cell]], start: int
) -> str:
    """Write some of a table's rows, and return the sheet's note."""
    widths = [
        _width(column, [row[at] for row in rows[:200]]) for at, column in enumerate(table.columns)
    ]
    for at, (column, size) in enumerate(zip(table.columns, widths, strict=True)):
        writer.sheet.set_column(at, at, size)
        # The filter's button covers the right of a heading.
        side = {"align": "right", "indent": 2} if column.kind in cells.NUMBERS else {}
        writer.text(HEADER_ROW, at, column.heading, **_HEADER, **side)
    room = [(one.heading, size - 4) for one, size in zip(table.columns, widths, strict=True)]
    _fit_height(writer, HEADER_ROW, room)
    prose = [at for at, size in enumerate(widths) if size == _WIDEST]
    for number, row in enumerate(rows, HEADER_ROW + 1):
        for at, column in enumerate(table.columns):
            writer.cell(number, at, row[at], column, at in prose)
        if prose:
            texts = [(cells.shown(row[at], table.columns[at]), _WIDEST) for at in prose]
            _fit_height(writer, number, texts)

    notes = [table.note if table.rows else table.empty, cells.left_out(table, len(table.rows))]
    if len(rows) < len(table.rows):
        notes.append(
            f"This sheet has rows {start + 1:,} to {start + len(rows):,} of {len(table.rows):,}, "
            "as one sheet can't hold them all."
        )
    if writer.cut:
        notes.append(
            f"Cut short at Excel's limit of {LONGEST_TEXT:,} characters: "
            f"{words.count(writer.cut, 'cell')}."
        )
    note = " ".join(filter(None, notes))
    writer.sheet.set_row(0, 22)
    writer.set_up_table(table.title, len(rows), len(table.columns))
    _write_across(writer, 1, 0, [*widths, *[9] * 6][:7], note, font_color=svg.GREY)
    return note


def _width(column: ReportColumn, held: Sequence[Cell]) -> float:
    # A number or date that doesn't fit shows as ####, and Excel shows more digits than the page.
    values = max((_digits(cells.shown(cell, column)[:200]) for cell in held), default=0) + 4
    least = 18 if column.kind == "time" else 12
    return min(max(values, min(_digits(column.heading), 24) + 5, least), _WIDEST)


def _digits(text: str) -> int:
    return math.ceil(width(text) / 0.52)
