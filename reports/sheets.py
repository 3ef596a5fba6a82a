"""A workbook and its sheets: numbers and dates go in as such, and text stays text."""

import datetime as dt
import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from railram.core import words
from railram.reports import cells
from railram.reports.document import Amount, Cell, Marked, ReportColumn
from railram.reports.files import save
from railram.reports.outline import COLOURS
from railram.reports.text import clean

NAVY = "#16385c"
HEADER_ROW = 2  # of a table, counted from 0; a title and a note stand above it
LONGEST_TEXT = 32_767  # Excel's limit, in UTF-16 units
_DATES = {"date": "yyyy-mm-dd", "month": "mmm yyyy", "time": "yyyy-mm-dd hh:mm"}
_FIRST_DAY = dt.date(1900, 3, 1).toordinal()  # Excel's calendar is wrong or missing before it


@contextmanager
def workbook(path: Path, dated: dt.date, **properties: str) -> Iterator[Any]:
    """Give an empty XlsxWriter workbook, and save it at the end."""
    import xlsxwriter

    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    book.set_properties({"created": dt.datetime.combine(dated, dt.time()), **properties})
    yield book
    book.close()
    save(path, content.getvalue())


class SheetWriter:
    """Adds a sheet to a workbook, writes its cells, and counts the texts that were too long."""

    def __init__(self, book: Any, name: str) -> None:
        self._book = book
        self.sheet = book.add_worksheet(name)
        self.sheet.set_paper(9)  # A4
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self.cut = 0

    def set_up_table(self, title: str, rows: int, columns: int, frozen: int = 0) -> None:
        """Give the table its title and a filter. Its header and `frozen` columns stay in view."""
        self.text(0, 0, title, bold=True, font_size=14, font_color=NAVY)
        self.sheet.freeze_panes(HEADER_ROW + 1, frozen)
        self.sheet.repeat_rows(HEADER_ROW)
        self.sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + rows, columns - 1)
        # Ids such as 007 are text on purpose.
        self.sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def style(self, **style: Any) -> Any:
        """Return the workbook's format with these properties."""
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "top", **style})
        return self._formats[key]

    def text(self, row: int, at: int, text: str, **style: Any) -> None:
        """Write text that is never a formula, a link or markup."""
        text = clean(text)
        if len(text) > LONGEST_TEXT // 2 and len(text.encode("utf-16-le")) > 2 * LONGEST_TEXT:
            mark = f"… [cut short: {len(text):,} characters in all]"
            text = clip(text, LONGEST_TEXT - len(mark)) + mark
            self.cut += 1
        if text.startswith(("=", "+", "-", "@")):
            style["quote_prefix"] = True  # so that it is still text after it has been edited
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes this for its own XML and writes it unescaped, unless it comes in
            # pieces, or, where their XML might pass the limit, with a space at its end.
            if len(text) < LONGEST_TEXT // 6:
                self.sheet.write_rich_string(row, at, "<", "r", text[2:], self.style(**style))
            else:
                self.text(row, at, text + " ", **style)
        elif text:
            self.sheet.write_string(row, at, text, self.style(**style))

    def cell(self, row: int, at: int, cell: Cell, column: ReportColumn, wrap: bool) -> None:
        """Write a table's cell. What Excel can't hold as a number or a date goes in as text."""
        value = cells.plain(cell)
        style: dict[str, Any] = {}
        if isinstance(cell, Marked):
            style = {"bold": True, "bg_color": "#fcebc8"}
        number = value.value if isinstance(value, Amount) else value
        if value is None:
            return
        if isinstance(value, dt.date) and value.toordinal() >= _FIRST_DAY:
            timed = isinstance(value, dt.datetime)
            shape = _DATES.get(column.kind, _DATES["time" if timed else "date"])
            naive = value.replace(tzinfo=None) if isinstance(value, dt.datetime) else value
            self.sheet.write_datetime(
                row, at, naive, self.style(num_format=shape, align="left", **style)
            )
        elif isinstance(value, bool):
            self.sheet.write_boolean(row, at, value, self.style(**style))
        elif isinstance(number, int | float) and _holds(number):
            shape = _shape(number, column, value if isinstance(value, Amount) else None)
            self.sheet.write_number(row, at, number, self.style(num_format=shape, **style))
        else:
            if column.kind == "verdict" and value in cells.VERDICTS:
                style |= {"bold": True, "font_color": COLOURS[str(value)]}
            elif column.kind in cells.NUMBERS:
                style["align"] = "right"
            self.text(row, at, cells.shown(cell, column), text_wrap=wrap, **style)


def clip(text: str, units: int) -> str:
    """Cut text to a length as Excel counts it."""
    return text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", errors="ignore")


def _holds(number: float) -> bool:
    return abs(number) < 10**15 if isinstance(number, int) else math.isfinite(number)


def _shape(number: float, column: ReportColumn, amount: Amount | None) -> str:
    """Choose a format that shows a digit more than the page does. The cell holds them all."""
    unit = amount.unit if amount else None
    if unit is None and column.kind not in cells.NUMBERS:
        return "General"
    if column.kind == "money" and not 0 < abs(number) < 1:
        return "#,##0.00"
    share = unit is None and column.kind in ("percent", "change")
    size = abs(number) * (100 if share else 1)
    digits = 12 if ((amount and amount.rounding) or column.rounding) == "exact" else 4
    if (unit == "%" or column.kind == "percent") and 90 < size < 100:
        digits = max(digits, min(4 - math.floor(math.log10(100 - size)), 12))
    written = words.figure(size, digits)
    decimals = len(written.partition(".")[2])
    shape = "0.000E+00" if "e" in written else ("#,##0." + "0" * decimals).rstrip(".")
    if share:
        return f"+{shape}%;-{shape}%;0%" if column.kind == "change" else f"{shape}%"
    # Nothing between quotation marks is read as a code.
    after = f"{unit} {amount.remark}".rstrip() if amount else ""
    return shape + (' "{}"'.format(clean(after)[:30].replace('"', "″")) if after else "")
