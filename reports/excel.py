"""A document's tables as an Excel workbook: a sheet of contents, then a sheet for each table."""

import datetime as dt
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railram.core import words
from railram.reports import cells
from railram.reports.document import Cell, Document, Note, ReportColumn, ReportTable
from railram.reports.figures import svg
from railram.reports.files import save
from railram.reports.outline import STATUS
from railram.reports.sheets import LONGEST_TEXT, CellWriter, clip
from railram.reports.text import clean, shorten, width

HEADER_ROW = 2  # counted from 0; the title and the note stand above it
SHEET_ROWS = 1_048_576 - HEADER_ROW - 1
_NAVY = "#16385c"
_HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": _NAVY, "text_wrap": True}
_RIGHT = {"align": "right", "indent": 1}
_WIDEST = 75  # digits, which is how Excel measures a column
_CONTENTS_WIDTHS = (32, 40, 11, 70)


def write_excel(document: Document, path: Path) -> None:
    """Write the workbook, with every row of every table: a long table runs on to more sheets."""
    import xlsxwriter

    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    created = dt.datetime.combine(document.dated or dt.date(1980, 1, 1), dt.time())
    status = STATUS[document.status]
    title = shorten(clean(document.title), 250)
    book.set_properties({"title": title, "created": created, "status": status})
    writer = CellWriter(book)
    contents = _add_sheet(book, "Contents", status)
    row = _write_front(writer, contents, document)

    names = {"contents", "history"}  # Excel keeps the second for itself
    for number, section in enumerate(document.sections, 1):
        place = f"{number}  {section.title}"
        if not section.blocks:
            row = _write_entry(writer, contents, row, place, "", section.empty)
        for table in (block for block in section.blocks if isinstance(block, ReportTable)):
            for start in range(0, max(len(table.rows), 1), SHEET_ROWS):
                name = _sheet_name(table.title, names)
                rows = table.rows[start : start + SHEET_ROWS]
                note = _write_table(writer, _add_sheet(book, name, status), table, rows, start)
                contents.write_url(row, 1, "internal:'{}'!A1".format(name.replace("'", "''")))
                contents.write_number(row, 2, len(rows), writer.style(num_format="#,##0", **_RIGHT))
                row = _write_entry(writer, contents, row, place, table.title.strip() or name, note)
    book.close()
    save(path, content.getvalue())


def _add_sheet(book: Any, name: str, status: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.set_paper(9)  # A4
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_footer(f"&L{status}&RPage &P of &N")
    return sheet


def _sheet_name(title: str, taken: set[str]) -> str:
    # Excel forbids these marks, and an exclamation mark would cut the link to the sheet short.
    stem = " ".join(re.sub(r"[\[\]:*?/\\!#]", " ", clean(title)).split()).strip("' ") or "Table"
    name, copy = clip(stem, 31).rstrip("' "), 1
    while name.casefold() in taken:
        copy += 1
        name = f"{clip(stem, 28 - len(str(copy))).rstrip()} ({copy})"
    taken.add(name.casefold())
    return name


def _write_front(writer: CellWriter, sheet: Any, document: Document) -> int:
    """Write the top of the contents, and return the row on which the list of tables begins."""
    sheet.hide_gridlines(2)
    for at, size in enumerate(_CONTENTS_WIDTHS):
        sheet.set_column(at, at, size)
    sheet.set_row(0, 27)
    sheet.set_row(1, 18)
    writer.text(sheet, 0, 0, document.title, bold=True, font_size=18, font_color=_NAVY)
    writer.text(sheet, 1, 0, document.subtitle, font_size=12, font_color=svg.GREY)
    facts = [("Status", STATUS[document.status])] if document.status else []
    facts += document.facts
    blocks = (block for section in document.sections for block in section.blocks)
    warnings = [("Warning", one.text) for one in blocks if isinstance(one, Note) and one.warning]
    lines = facts + warnings
    for row, (label, text) in enumerate(lines, 3):
        warning = {"bg_color": "#fdf4e5"} if row - 3 >= len(facts) else {}
        writer.text(sheet, row, 0, label, bold=True, **warning)
        _write_across(writer, sheet, row, 1, _CONTENTS_WIDTHS[1:], text, **warning)
    row = len(lines) + 4
    for at, heading in enumerate(("Section", "Table", "Rows", "Notes")):
        writer.text(sheet, row, at, heading, **(_RIGHT if at == 2 else {}), **_HEADER)
    return row + 1


def _write_entry(
    writer: CellWriter, sheet: Any, row: int, section: str, table: str, note: str
) -> int:
    writer.text(sheet, row, 0, section, text_wrap=True)
    writer.text(sheet, row, 1, table, text_wrap=True, underline=1, font_color=svg.TONES["main"])
    writer.text(sheet, row, 3, note, text_wrap=True, font_color=svg.GREY)
    _fit_height(sheet, row, list(zip((section, table, "", note), _CONTENTS_WIDTHS, strict=True)))
    return row + 1


def _write_across(
    writer: CellWriter,
    sheet: Any,
    row: int,
    at: int,
    widths: Sequence[float],
    text: str,
    **style: Any,
) -> None:
    """Write text across several columns."""
    style["text_wrap"] = True
    if len(widths) > 1:
        sheet.merge_range(row, at, row, at + len(widths) - 1, "", writer.style(**style))
    _fit_height(sheet, row, [(text, sum(widths))])
    writer.text(sheet, row, at, text, **style)


def _fit_height(sheet: Any, row: int, wrapped: Sequence[tuple[str, float]]) -> None:
    """Make a row tall enough for its wrapped texts, as some viewers do not do this."""
    lines = max(
        sum(math.ceil(_digits(line) / room) or 1 for line in text[:2000].split("\n"))
        for text, room in wrapped
    )
    if lines > 1:
        sheet.set_row(row, 15 * min(lines, 12) + 1)


def _write_table(
    writer: CellWriter, sheet: Any, table: ReportTable, rows: Sequence[Sequence[Cell]], start: int
) -> str:
    """Write some of a table's rows, and return the sheet's note."""
    widths = [
        _width(column, [row[at] for row in rows[:200]]) for at, column in enumerate(table.columns)
    ]
    for at, (column, size) in enumerate(zip(table.columns, widths, strict=True)):
        sheet.set_column(at, at, size)
        # The filter's button covers the right of a heading.
        side = {"align": "right", "indent": 2} if column.kind in cells.NUMBERS else {}
        writer.text(sheet, HEADER_ROW, at, column.heading, **_HEADER, **side)
    headings = (column.heading for column in table.columns)
    _fit_height(
        sheet, HEADER_ROW, [(x, size - 4) for x, size in zip(headings, widths, strict=True)]
    )
    prose = [at for at, size in enumerate(widths) if size == _WIDEST]
    writer.cut = 0
    for number, row in enumerate(rows, HEADER_ROW + 1):
        for at, column in enumerate(table.columns):
            writer.cell(sheet, number, at, row[at], column, at in prose)
        if prose:
            texts = [(cells.shown(row[at], table.columns[at]), _WIDEST) for at in prose]
            _fit_height(sheet, number, texts)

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
    sheet.set_row(0, 22)
    writer.text(sheet, 0, 0, table.title, bold=True, font_size=14, font_color=_NAVY)
    _write_across(writer, sheet, 1, 0, [*widths, *[9] * 6][:7], note, font_color=svg.GREY)
    sheet.freeze_panes(HEADER_ROW + 1, 0)
    sheet.repeat_rows(HEADER_ROW)
    sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), len(table.columns) - 1)
    # Ids such as 007 are text on purpose.
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    return note


def _width(column: ReportColumn, held: Sequence[Cell]) -> float:
    # A number or date that doesn't fit shows as ####, and Excel shows more digits than the page.
    values = max((_digits(cells.shown(cell, column)[:200]) for cell in held), default=0) + 4
    least = 18 if column.kind == "time" else 12
    return min(max(values, min(_digits(column.heading), 24) + 5, least), _WIDEST)


def _digits(text: str) -> int:
    return math.ceil(width(text) / 0.52)
