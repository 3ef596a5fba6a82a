"""Excel and OpenDocument workbooks. Each cell's value is written as plain text."""

import datetime as dt
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from railram.core.errors import RailramError, suggest
from railram.core.words import listed
from railram.ingest.readers import arrays, cell_details, limits
from railram.ingest.readers.cell_details import CellDetails
from railram.ingest.readers.messages import quoted
from railram.ingest.readers.ods import Ods
from railram.ingest.readers.sheet import (
    EXACT,
    FAILED,
    MERGED,
    SPACES,
    Block,
    Cells,
    Request,
    Row,
    Sheet,
)
from railram.ingest.readers.xls import Xls
from railram.ingest.readers.xlsx import Xlsx

_BLOCK_CELLS = 500_000


class _Failed(str):
    """An error, or a formula with no result."""


class _Merged(str):
    """A copy of the merged cell above."""


class _Shown(str):
    """A number as its format shows it."""


_MARKS: dict[type, int] = {
    float: EXACT,
    int: EXACT,
    _Shown: EXACT,
    _Failed: FAILED,
    _Merged: MERGED,
}


def sheets(request: Request, zipped: bool) -> Iterator[Sheet]:
    """Yield the sheets that the source asks for, or all of them."""
    with request.path.open("rb") as file, request.path.open("rb") as again:
        with _readable(request):
            reader = _details_reader(request, zipfile.ZipFile(again) if zipped else None)
            book = CalamineWorkbook.from_filelike(file)
        about = {s.name: s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet}
        for name in _chosen(request, list(about)):
            with _readable(request):
                details = reader.details_of(name)
                rows = _rows(book.get_sheet_by_name(name), details)
                top = list(islice(rows, limits.TITLE_ROWS + 1))
            texts = (Row(line, [_text(v).strip(SPACES) for v in row]) for line, row in top)
            if header := request.find(row for row in texts if any(row.cells)):
                is_hidden = about[name].visible != SheetVisibleEnum.Visible
                below = chain((row for row in top if row[0] > header.row.line), rows)
                blocks = _blocks(request, below, len(header.row.cells))
                yield Sheet(name, header, blocks, epoch=details.epoch, hidden=is_hidden)


@contextmanager
def _readable(request: Request) -> Iterator[None]:
    try:
        yield
    except (RailramError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A panic in calamine is not an Exception.
        raise request.refusal(
            "the workbook can't be opened: it is damaged, cut short or locked with a password.\n"
            "Open it and save it again with no password, or export it again."
        ) from error


def _details_reader(request: Request, book: zipfile.ZipFile | None) -> Xls | Xlsx | Ods:
    if book is None:
        cell_details.check_unpacked(request, request.path.stat().st_size)
        return Xls(request)
    cell_details.check_unpacked(request, sum(part.file_size for part in book.infolist()))
    if cell_details.member(book, "xl/workbook.xml"):
        return Xlsx(request, book)
    if cell_details.member(book, "content.xml"):
        return Ods(request, book)
    if cell_details.member(book, "xl/workbook.bin"):
        raise request.refusal("railram does not read binary workbooks (xlsb).\nSave it as xlsx.")
    raise request.refusal("it is a zip archive, not a workbook.\nUnpack it into the inbox.")


def _chosen(request: Request, names: list[str]) -> list[str]:
    if not request.sheets:
        return names
    known = {name.strip().casefold() for name in names}
    for name in request.sheets:
        if name.casefold() not in known:
            hint = suggest(name, names) or f" It has {listed([quoted(n) for n in names[:20]])}."
            raise request.refusal(
                f"there is no sheet {quoted(name)}.{hint}\nChange the source's sheet setting."
            )
    wanted = {name.casefold() for name in request.sheets}
    return [name for name in names if name.strip().casefold() in wanted]


def _rows(sheet: CalamineSheet, details: CellDetails) -> Iterator[tuple[int, list[Any]]]:
    """Yield each row's number and values, from column A, with what calamine left out."""
    if sheet.start is None or sheet.end is None:
        return
    width, height = sheet.end[1] + 1, sheet.end[0] + 1
    failed: dict[int, list[int]] = defaultdict(list)
    formats: dict[int, list[int]] = defaultdict(list)
    for found, spots in ((failed, details.failed), (formats, details.formats)):
        for at, column in spots:
            found[at].append(column)
    width = max([width, *(column + 1 for _, column in details.failed)])
    height = max([height, *(at + 1 for at in failed)])
    merges: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for (first, column), (last, _) in sheet.merged_cell_ranges or details.merged:
        if last > first and column < width:
            merges[first].append((column, last))
    merged_above: dict[int, tuple[str, int]] = {}
    left, given = [""] * sheet.start[1], sheet.iter_rows()
    for at in range(height):
        row: list[Any] = left + next(given, [])
        row += [""] * (width - len(row))
        for column in formats.get(at, ()):
            if column < width:
                row[column] = _formatted(row[column], details.formats[at, column])
        for column in failed.get(at, ()):
            row[column] = _Failed(details.failed[at, column])
        if merged_above:
            merged_above = {
                column: merge for column, merge in merged_above.items() if merge[1] >= at
            }
            # A row that is only the lower half of merged cells is not a record.
            if row.count("") < width:
                for column, (text, _) in merged_above.items():
                    row[column] = text
        for column, last in merges.get(at, ()):
            value = row[column]
            merged_above[column] = value if type(value) is _Failed else _Merged(_text(value)), last
        if row.count("") < width:
            yield at + 1, row


def _blocks(request: Request, rows: Iterator[tuple[int, list[Any]]], width: int) -> Iterator[Block]:
    while True:
        with _readable(request):
            batch = list(islice(rows, _BLOCK_CELLS // width))
        if not batch:
            return
        columns = zip(*(row for _, row in batch), strict=True)
        yield Block(np.array([line for line, _ in batch]), [_cells(values) for values in columns])


def _cells(values: tuple[Any, ...]) -> Cells:
    sorts = set(map(type, values))
    texts = values if sorts == {str} else [_text(value) for value in values]
    marks = None
    if not sorts.isdisjoint(_MARKS):
        marks = np.array([_MARKS.get(type(value), 0) for value in values], np.int8)
    return Cells(arrays.strings(texts), marks)


def _formatted(value: Any, number_format: str) -> Any:
    if number_format == cell_details.CLOCK:
        # A length of over a day, in a format made for times of day, arrives as an early date.
        if isinstance(value, dt.date) and (value.year, value.month) in ((1900, 1), (1904, 1)):
            first = dt.datetime(1899, 12, 31) if value.year == 1900 else dt.datetime(1904, 1, 1)
            return dt.datetime.fromisoformat(value.isoformat()) - first
        return value
    if type(value) not in (int, float):
        return value
    if number_format == "%":
        return _Shown(f"{value * 100:.15g}%")
    if value < 0 or not float(value).is_integer():
        return value
    digits = list(str(int(value)).zfill(number_format.count("0")))
    tail = [digits.pop() if sign == "0" else sign for sign in reversed(number_format)]
    return _Shown("".join(digits + tail[::-1]))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        # Excel keeps fifteen digits, and shows no more.
        return str(int(value)) if value.is_integer() and abs(value) < 1e21 else f"{value:.15g}"
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    elif isinstance(value, dt.date):
        moment = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
        if moment.microsecond and abs(moment.microsecond - 500_000) >= 498_000:
            moment = (moment + dt.timedelta(milliseconds=2)).replace(microsecond=0)
        return str(moment).removesuffix(" 00:00:00")
    if isinstance(value, dt.timedelta):
        seconds, milliseconds = divmod(round(abs(value.total_seconds()) * 1000) + 2, 1000)
        sign = "-" if value.days < 0 else ""
        part = f".{milliseconds - 2:03}" if milliseconds > 4 else ""
        return f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{part}"
    return str(value)
