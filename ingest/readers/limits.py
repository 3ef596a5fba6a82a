"""How large a delivery may be. docs/limits.md states these."""

FILE_BYTES = 20 * 10**9
WORKBOOK_BYTES = 10**9  # unpacked; a workbook is read whole, not as a stream
SHEET_CELLS = 30_000_000  # of the rectangle that holds every filled cell
COLUMNS = 2000
CELL_CHARACTERS = 100_000
ROW_BYTES = 4_000_000
TITLE_ROWS = 100  # filled rows among which the headings are looked for
