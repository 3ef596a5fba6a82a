"""What calamine leaves out of an xls workbook, by way of xlrd."""

import io

import xlrd

from railram.ingest.readers import cell_details
from railram.ingest.readers.cell_details import CellDetails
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
        self._formats = [
            cell_details.significant_format(codes.get(xf.format_key, ""))
            for xf in self._book.xf_list
        ]

    def details_of(self, sheet: str) -> CellDetails:
        """Return a sheet's errors and significant number formats."""
        cells = self._book.sheet_by_name(sheet)
        found = CellDetails(epoch=cell_details.MAC_EPOCH if self._book.datemode else EXCEL_EPOCH)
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
