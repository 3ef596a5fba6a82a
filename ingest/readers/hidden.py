"""What calamine does not tell about a workbook, and the checks that must come before it."""

import datetime as dt
import re
import zipfile
from dataclasses import dataclass, field

from railram.ingest import limits
from railram.ingest.readers.sheet import EXCEL_EPOCH, Request, column_letters

MAC_EPOCH = dt.date(1904, 1, 1)
CLOCK = "h:mm"
Spot = tuple[int, int]  # a row and a column, from zero


@dataclass
class Hidden:
    """One sheet's cells that mean something other than the value that calamine gives."""

    # Errors, and formulas with no result, read as blank.
    failed: dict[Spot, str] = field(default_factory=dict)
    # Number formats that `meaning` picked out.
    formats: dict[Spot, str] = field(default_factory=dict)
    # Only for OpenDocument; calamine finds Excel's.
    merged: list[tuple[Spot, Spot]] = field(default_factory=list)
    epoch: dt.date = EXCEL_EPOCH


def meaning(number_format: str) -> str | None:
    """Keep a number format that changes what a cell says: leading zeros, per cent or hours.

    >>> meaning("000"), meaning('"T"00;@'), meaning("0.0%"), meaning("#,##0.00")
    ('000', None, '%', None)
    """
    first = number_format.partition(";")[0].replace("\\-", "-")
    if re.fullmatch(r"0[0-]*0", first):
        return first
    signs = re.sub(r'"[^"]*"|[\\_*].|\[\$.*?\]|am/pm', "", first.lower())
    if re.fullmatch(r"[hms:. 0]*[hs][hms:. 0]*", signs):
        return CLOCK
    return "%" if "%" in signs else None


def check_unpacked(request: Request, size: int) -> None:
    """Refuse a workbook that would not fit in memory."""
    if size > limits.WORKBOOK_BYTES:
        raise request.refusal(
            f"unpacked, the workbook takes {size / 10**6:,.0f} MB, over the limit of "
            f"{limits.WORKBOOK_BYTES // 10**6:,} MB.\nSave it as CSV, or split it."
        )


def check_extent(request: Request, sheet: str, rows: int, columns: int) -> None:
    """Refuse a sheet whose rectangle is too large, as one stray cell far away can make it."""
    if rows * columns > limits.SHEET_CELLS or columns > limits.COLUMNS:
        raise request.refusal(
            f"its cells reach this row and column {column_letters(columns - 1)}; the limits are "
            f"{limits.SHEET_CELLS:,} cells and {limits.COLUMNS:,} columns.\nDelete any stray "
            "cells beyond the records, or save the sheet as CSV.",
            rows,
            sheet,
        )


def member(book: zipfile.ZipFile, name: str) -> str | None:
    """Find a part of a workbook; writers differ in case and slashes."""
    wanted = name.lower()
    return next((n for n in book.namelist() if n.replace("\\", "/").lower() == wanted), None)
