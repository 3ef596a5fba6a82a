"""What a board member does with railram's files."""

import html
import re

import openpyxl
from project import command


def done(*words):
    """Run a command that must succeed, and give what it printed."""
    result = command(*words)
    assert result.exit_code == 0, result.output
    return result.output


def text_of(page):
    """The words of an HTML report."""
    body = re.sub(r"<style.*?</style>", "", page.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def sheet_rows(path, sheet=None):
    """The rows under the headings, which are on a sheet's third line."""
    book = openpyxl.load_workbook(path)
    headings, *rows = (book[sheet] if sheet else book.active).iter_rows(min_row=3, values_only=True)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def fill_in(worksheet, into, ruling):
    """Save a worksheet in a folder, with the cells that `ruling` gives for each row."""
    book = openpyxl.load_workbook(worksheet)
    headings, *rows = book.active.iter_rows(min_row=3)
    for row in rows:
        cells = {heading.value: cell for heading, cell in zip(headings, row, strict=True)}
        for heading, value in ruling({name: cell.value for name, cell in cells.items()}).items():
            cells[heading].value = value
    into.mkdir(parents=True, exist_ok=True)
    book.save(into / worksheet.name)
