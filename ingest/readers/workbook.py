"""Excel and OpenDocument workbooks, whose values calamine reads."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

import python_calamine
from defusedxml import DefusedXmlException
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from railram.core.errors import RailramError
from railram.ingest.readers import cell_details, grid
from railram.ingest.readers.cell_details import CellDetails
from railram.ingest.readers.choice import chosen
from railram.ingest.readers.ods import Ods
from railram.ingest.readers.sheet import Request, Sheet
from railram.ingest.readers.xls import Xls
from railram.ingest.readers.xlsb import Xlsb
from railram.ingest.readers.xlsx import Xlsx

# From version 0.12 calamine wants to be asked for merged cells, and raises for those of an ods.
_WITH_MERGES = (
    {"load_merged_cells": True} if hasattr(python_calamine, "MergedCellsNotLoaded") else {}
)


def sheets(request: Request, zipped: bool) -> Iterator[Sheet]:
    """Yield the sheets that the source asks for, or all of them."""
    with request.path.open("rb") as file, request.path.open("rb") as again:
        with _readable(request, opened=False):
            reader = _details_reader(request, zipfile.ZipFile(again) if zipped else None)
            book = CalamineWorkbook.from_filelike(file)
        about = {s.name: s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet}
        for name in chosen(request, list(about)):
            with _readable(request):
                details = reader.details_of(name)
                if isinstance(reader, Ods):
                    cells = book.get_sheet_by_name(name)
                else:
                    cells = book.get_sheet_by_name(name, **_WITH_MERGES)
                    details.merged = cells.merged_cell_ranges or details.merged
                rows = _rows(request, cells, details)
            is_hidden = about[name].visible != SheetVisibleEnum.Visible
            if sheet := grid.sheet_of(request, name, rows, details.epoch, is_hidden):
                yield sheet


@contextmanager
def _readable(request: Request, opened: bool = True) -> Iterator[None]:
    try:
        yield
    except (RailramError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except DefusedXmlException:
        raise request.refusal(cell_details.HAS_ENTITIES) from None
    except BaseException as error:  # A panic in calamine is not an Exception.
        # Until it is open, it may as well be a letter from Word.
        raise (request.refusal if opened else request.no_table)(
            "it can't be opened: it is damaged, cut short or locked with a password.\n"
            "Open it and save it again with no password, or export it again."
        ) from error


def _details_reader(request: Request, book: zipfile.ZipFile | None) -> Xls | Xlsx | Xlsb | Ods:
    if book is None:
        cell_details.check_unpacked(request, request.path.stat().st_size)
        return Xls(request)
    cell_details.check_unpacked(request, sum(part.file_size for part in book.infolist()))
    if cell_details.member(book, "xl/workbook.xml"):
        return Xlsx(request, book)
    if cell_details.member(book, "content.xml"):
        return Ods(request, book)
    if cell_details.member(book, "xl/workbook.bin"):
        return Xlsb(request, book)
    raise request.no_table("it is a document, not a workbook.\nDeliver the records as xlsx or CSV.")


def _rows(request: Request, sheet: CalamineSheet, details: CellDetails) -> grid.Rows:
    with _readable(request):
        if sheet.start and sheet.end:
            left = [""] * sheet.start[1]
            given = ([*left, *row] for row in sheet.iter_rows())
            yield from grid.filled_rows(given, sheet.end[0] + 1, sheet.end[1] + 1, details)
