"""The board's worksheet: failures beside empty cells for their rulings."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railram.reports.document import Cell, ReportColumn
from railram.reports.sheets import HEADER_ROW, NAVY, SheetWriter, workbook

_CREAM, _RED = "#fff9e5", "#f8c9c4"
_SHAPES = {"date": "yyyy-mm-dd", "time": "yyyy-mm-dd hh:mm", "figure": "General", "count": "0"}
# Excel's limit on a drop-down whose words, with a comma between them, stand in the rule itself.
_LONGEST_LIST = 255


@dataclass(frozen=True)
class WorksheetColumn:
    """A column of the sheet. The board fills it in if `asks` names a column of decisions."""

    column: ReportColumn
    width: float
    asks: str | None = None
    # For a field: the values to offer in a drop-down.
    choices: Sequence[str] = ()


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
    with workbook(path, worksheet.dated) as book:
        _fill(book, worksheet)


def _fill(book: Any, worksheet: Worksheet) -> None:
    from xlsxwriter.utility import xl_rowcol_to_cell

    writer = SheetWriter(book, worksheet.sheet)
    writer.set_up_table(worksheet.title, len(worksheet.rows), len(worksheet.fields), frozen=1)
    advice = (
        "Fill in the cream cells, and drop this file into the inbox. A ruling needs its decision "
        "and its date: a cell that turns red is missing. Rows left blank are ignored."
    )
    writer.text(1, 0, advice)
    first, last = HEADER_ROW + 1, HEADER_ROW + len(worksheet.rows)
    asked = {field.asks: at for at, field in enumerate(worksheet.fields) if field.asks}
    ruling = [at for name, at in asked.items() if name != "decided_by"]
    begun = "&".join(xl_rowcol_to_cell(first, at, col_abs=True) for at in ruling)
    for at, field in enumerate(worksheet.fields):
        writer.sheet.set_column(at, at, field.width)
        colours = {"font_color": "#ffffff", "bg_color": "#8f5a00" if field.asks else NAVY}
        writer.text(HEADER_ROW, at, field.column.heading, bold=True, text_wrap=True, **colours)
        kind = {"decided_on": "date", "delay_min": "figure"}.get(
            field.asks or "", field.column.kind
        )
        shape = _SHAPES.get(kind, "@")
        empty = writer.style(bg_color=_CREAM, border=1, border_color="#d9d2bd", num_format=shape)
        for number, row in enumerate(worksheet.rows, first):
            if field.asks:
                writer.sheet.write_blank(number, at, None, empty)
            else:
                writer.cell(number, at, row[at], field.column, field.width >= 24)
        if rule := _rule(field, worksheet):
            writer.sheet.data_validation(first, at, last, at, rule)
        if field.asks in ("decision", "decided_on"):
            lacking = f'=AND({xl_rowcol_to_cell(first, at)}="",{begun}<>"")'
            red = book.add_format({"bg_color": _RED})
            writer.sheet.conditional_format(
                first, at, last, at, {"type": "formula", "criteria": lacking, "format": red}
            )
    writer.sheet.set_row(HEADER_ROW, 31)


def _rule(field: WorksheetColumn, worksheet: Worksheet) -> dict[str, object] | None:
    match field.asks:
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
    fits = len(",".join(field.choices)) <= _LONGEST_LIST
    if field.choices and fits and not any(mark in "".join(field.choices) for mark in ',"'):
        prompt = "Only if the board rules otherwise than the log has it."
        return {"validate": "list", "source": [*field.choices], "input_message": prompt}
    return None
