"""What calamine leaves out of an xls workbook, by way of xlrd."""

import io

import xlrd

from railram.ingest.readers import hidden
from railram.ingest.readers.hidden import Hidden
from railram.ingest.readers.sheet import EXCEL_EPOCH, Request


class Xls:
    """An Excel 97 workbook. The format itself keeps a sheet within the limits."""

    def __init__(self, request: Request) -> None:
        self._book = xlrd.open_workbook(
            file_contents=request.path.read_bytes(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        codes = {key: found.format_str or "" for key, found in self._book.format_map.items()}
        self._formats = [hidden.meaning(codes.get(xf.format_key, "")) for xf in self._book.xf_list]

    def look(self, sheet: str) -> Hidden:
        """Find a sheet's errors, telling formats and merged cells."""
        cells = self._book.sheet_by_name(sheet)
        found = Hidden(epoch=hidden.MAC_EPOCH if self._book.datemode else EXCEL_EPOCH)
        for row in range(cells.nrows):
            for column, sort in enumerate(cells.row_types(row)):
                if sort == xlrd.XL_CELL_ERROR:
                    code = cells.cell_value(row, column)
                    found.failed[row, column] = xlrd.error_text_from_code.get(code, "#VALUE!")
                elif sort in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE) and (
                    shown := self._formats[cells.cell_xf_index(row, column)]
                ):
                    found.formats[row, column] = shown
        self._book.unload_sheet(sheet)
        return found
