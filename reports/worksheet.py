"""The board's worksheet: open failures beside empty cells for their rulings."""

import datetime as dt
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from railram.reports.document import Cell, ReportColumn
from railram.reports.files import save
from railram.reports.sheets import CellWriter

_HEADER_ROW = 2
_NAVY, _CREAM, _RED = "#16385c", "#fff9e5", "#f8c9c4"


@dataclass(frozen=True)
class WorksheetColumn:
    """A column of the sheet. The board fills it in if `asks` names a column of decisions."""

    column: ReportColumn
    width: float
    asks: str | None = None


@dataclass(frozen=True)
class Worksheet:
    """The sheet's content. `choices` are the words for the drop-down."""

    title: str
    sheet: str
    fields: Sequence[WorksheetColumn]
    rows: Sequence[Sequence[Cell]]
    choices: Sequence[str]
    dated: dt.date


def write_worksheet(worksheet: Worksheet, path: Path) -> None:
    """Write the workbook. It has one sheet only, so that a run reads all of it back."""
    import xlsxwriter
    from xlsxwriter.utility import xl_rowcol_to_cell

    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    book.set_properties({"created": dt.datetime.combine(worksheet.dated, dt.time())})
    sheet, writer = book.add_worksheet(worksheet.sheet), CellWriter(book)
    writer.text(sheet, 0, 0, worksheet.title, bold=True, font_size=14, font_color=_NAVY)
    advice = (
        "Fill in the cream cells, and drop this file into the inbox. A ruling needs its decision "
        "and its date: a cell that turns red is missing. Rows left blank are ignored."
    )
    writer.text(sheet, 1, 0, advice)
    first, last = _HEADER_ROW + 1, _HEADER_ROW + len(worksheet.rows)
    asked = {field.asks: at for at, field in enumerate(worksheet.fields) if field.asks}
    ruling = [at for name, at in asked.items() if name != "decided_by"]
    begun = "&".join(xl_rowcol_to_cell(first, at, col_abs=True) for at in ruling)
    for at, field in enumerate(worksheet.fields):
        sheet.set_column(at, at, field.width)
        colours = {"font_color": "#ffffff", "bg_color": "#8f5a00" if field.asks else _NAVY}
        writer.text(
            sheet, _HEADER_ROW, at, field.column.heading, bold=True, text_wrap=True, **colours
        )
        shape = {"decided_on": "yyyy-mm-dd", "delay_min": "General"}.get(field.asks or "", "@")
        empty = writer.style(bg_color=_CREAM, border=1, border_color="#d9d2bd", num_format=shape)
        for number, row in enumerate(worksheet.rows, first):
            if field.asks:
                sheet.write_blank(number, at, None, empty)
            else:
                writer.cell(sheet, number, at, row[at], field.column, field.width >= 24)
        if rule := _rule(field.asks, worksheet):
            sheet.data_validation(first, at, last, at, rule)
        if field.asks in ("decision", "decided_on"):
            lacking = f'=AND({xl_rowcol_to_cell(first, at)}="",{begun}<>"")'
            red = book.add_format({"bg_color": _RED})
            sheet.conditional_format(
                first, at, last, at, {"type": "formula", "criteria": lacking, "format": red}
            )
    sheet.set_row(_HEADER_ROW, 31)
    sheet.freeze_panes(first, 1)
    sheet.autofilter(_HEADER_ROW, 0, last, len(worksheet.fields) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_paper(9)  # A4
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(_HEADER_ROW)
    book.close()
    save(path, content.getvalue())


def _rule(asks: str | None, worksheet: Worksheet) -> dict[str, object] | None:
    match asks:
        case "decision":
            prompt = "Choose one, and give the date beside it."
            return {"validate": "list", "source": [*worksheet.choices], "input_message": prompt}
        case "decided_on":
            prompt = f"The day of the ruling, such as {worksheet.dated}."
            since = dt.date(1970, 1, 1)
            return {"validate": "date", "criteria": ">=", "value": since, "input_message": prompt}
        case "delay_min":
            prompt = "Only if the board rules another delay than the log has."
            return {"validate": "decimal", "criteria": ">=", "value": 0, "input_message": prompt}
    return None
