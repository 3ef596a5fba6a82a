"""CSV and other delimited text, with the line number that an editor shows for each row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from railram.ingest.readers import arrays, limits
from railram.ingest.readers.arrays import Array
from railram.ingest.readers.messages import FindingType
from railram.ingest.readers.quotes import Quotes
from railram.ingest.readers.sheet import SPACES, Block, Cells, Damage, Request, Row, Sheet

_DELIMITERS = ",;\t|"
_HEAD = 1 << 20
_BLOCK_CELLS = 4_000_000
_SHORT = FindingType(
    "short_rows",
    "row",
    "{count} had fewer cells than there are headings ({examples}). The last cells were taken as "
    "blank; check that none was lost from the middle.",
)
_LONG = FindingType(
    "long_rows",
    "row",
    "{count} had extra empty cells at the end ({examples}). Check that an extra separator has not "
    "moved the other cells to the right.",
)


def sheets(request: Request, pieces: Iterator[bytes]) -> Iterator[Sheet]:
    """Yield the file's one sheet, split by the delimiter that gives the best row of headings."""
    first = b""
    while len(first) < _HEAD and (piece := next(pieces, None)) is not None:
        first += piece
    head = first[:_HEAD].decode(errors="ignore")
    stated = re.match(r'"?sep=([\t -~])"?[,;\t]*\n', head, re.IGNORECASE)
    tried = stated[1] if stated else [d for d in _DELIMITERS if d == "," or d in head[:65_536]]
    found = [(header, d) for d in tried if (header := request.find(_rows(head, d)))]
    if not found:
        if len(head) > limits.CELL_CHARACTERS and head.strip(SPACES + _DELIMITERS):
            raise request.refusal(
                f"its first row has a cell of over {limits.CELL_CHARACTERS:,} characters, or a "
                "quote that is never closed.\nExport the records again, as CSV."
            )
        return
    header, delimiter = max(found, key=lambda pair: pair[0].score)
    request.check_width(len(header.row.cells), header.row.line)
    start = 0
    for _ in range(header.row.line - 1):
        start = first.index(b"\n", start) + 1
    body = _Body(request, header.row, delimiter, first[start : start + 65_536])
    blocks = body.blocks(chain([first[start:]], pieces))
    yield Sheet(None, header, blocks, prefers_point=delimiter == ",")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = (found[0] for found in re.finditer(r"[^\n]+\n?|\n", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip(SPACES) for cell in cells]
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        return


def _line_ends(data: bytes) -> int:
    """Count line feeds, several times as fast as `bytes.count`, and let other threads run."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def _halved(piece: bytes, lines: int) -> Iterator[bytes]:
    """Yield parts of at most `lines` lines, since even a blank line takes a cell in each column."""
    if len(piece) <= lines or _line_ends(piece) <= lines:
        yield piece
    else:
        yield from _halved(piece[: len(piece) // 2], lines)
        yield from _halved(piece[len(piece) // 2 :], lines)


class _Body:
    """The rows from the header on. The header is read again so that its quotes are checked."""

    def __init__(self, request: Request, header: Row, delimiter: str, top: bytes) -> None:
        self.request, self.header, self.delimiter = request, header, delimiter
        text, width = top.decode(errors="ignore"), len(header.cells)
        seen = Counter(len(row.cells) for row in islice(_rows(text, delimiter), 20))
        # How many cells most rows have. Arrow reads those rows, and hands back the others.
        self.usual = next((n for n, _ in seen.most_common(1) if n <= limits.COLUMNS), width)
        padded = text.partition("\n")[0].count(delimiter + " ") >= max(width - 1, 1)
        self.quotes = Quotes(request, delimiter.encode(), min(self.usual, width), padded)
        self.line = header.line
        self.multiline = False
        self.short_widths: set[int] = set()

    def blocks(self, pieces: Iterator[bytes]) -> Iterator[Block]:
        lines = _BLOCK_CELLS // max(len(self.header.cells), self.usual, 12)
        pieces = (part for piece in pieces for part in _halved(piece, lines))
        rest, piece = b"", next(pieces, None)
        while piece is not None:
            data, piece = rest + piece, next(pieces, None)
            last = piece is None
            unended = last and not data.endswith(b"\n")
            if unended:
                data += b"\n"
            end = data.rfind(b"\n") + 1
            block, rest = self._block(data[:end], last, unended)
            rest += data[end:]
            if block:
                yield block
            if len(rest) > limits.ROW_BYTES:
                raise self._too_long(self.line)
        if rest.strip():
            if self.line == self.header.line:
                raise self.request.refusal(
                    'a quote (") in the headings is never closed.\nExport the file again.',
                    self.line,
                )
            yield self._cut_in_quotes(rest.decode().strip())

    def _block(self, data: bytes, last: bool, unended: bool) -> tuple[Block | None, bytes]:
        """Return the whole rows in `data` as a block, and the bytes that are left."""
        if self.quotes.padded and b'"' in data:
            data = self._unpadded(data)
        rest = b""
        if not self.multiline:
            columns, uneven = self._split(data)
            self.multiline = len(columns[0]) + len(uneven) != _line_ends(data) + 1
        if self.multiline:
            end = self.quotes.whole_rows(data, self.line, last)
            data, rest = data[:end], data[end:]
            columns, uneven = self._split(data)
        if not data:
            return None, rest
        return self._assembled(columns, uneven, unended and not rest), rest

    def _unpadded(self, data: bytes) -> bytes:
        """Drop the spaces before an opening quote, which Arrow would take for the cell's text."""
        cell = rb'(?<![^%b\n]) *("[^"]*(?:""[^"]*)*")' % re.escape(self.delimiter.encode())
        return re.sub(cell, rb"\1", data)

    def _split(self, data: bytes) -> tuple[list[Array], dict[int, str]]:
        """Return the columns of the usual rows, and the text of the others by their place.

        A blank row is added at the end: a quote that is still open there takes it in.
        """
        uneven: dict[int, str] = {}

        def set_aside(row: pyarrow.csv.InvalidRow) -> str:
            uneven[row.number - 1] = row.text
            return "skip"

        names = [str(at) for at in range(self.usual)]
        # Arrow would take a mark at the start for its own, and a lone one for an empty file.
        data = data.removeprefix(b"\xef\xbb\xbf") + b"\n"
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=len(data) + 1
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self.delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
        return [column.combine_chunks() for column in table.columns], uneven

    def _assembled(self, columns: list[Array], uneven: dict[int, str], unended: bool) -> Block:
        """Return a block of all rows in order, with line numbers and a cell for each heading."""
        width, rows = len(self.header.cells), len(columns[0]) + len(uneven) - 1
        columns = [column[:-1] for column in columns]
        is_usual = np.ones(rows, bool)
        is_usual[list(uneven)] = False
        spans = np.ones(rows, np.int64)
        if self.multiline:
            for column in columns:
                if (arrays.content(column) == 10).any():
                    spans[is_usual] += arrays.numbers(pc.count_substring(column, "\n"), np.int32)
            spans[~is_usual] += np.array([text.count("\n") for text in uneven.values()], np.int64)
        lines = self.line + np.cumsum(spans) - spans
        self.line += int(spans.sum())

        damage: dict[int, Damage] = {}
        self._check_usual(columns, lines[is_usual], damage)
        columns = (columns + [pa.repeat("", rows - len(uneven))] * width)[:width]
        if uneven:
            fitted = [
                self._fitted(text, int(lines[at]), unended and at == rows - 1, damage)
                for at, text in uneven.items()
            ]
            order = np.argsort(np.argsort(~is_usual, kind="stable"))
            columns = [
                pa.concat_arrays([column, arrays.strings(cells)]).take(order)
                for column, cells in zip(columns, zip(*fitted, strict=True), strict=True)
            ]
        skip = int(lines[0] == self.header.line)
        return Block(lines[skip:], [Cells(column[skip:]) for column in columns], damage)

    def _check_usual(
        self, columns: list[Array], lines: arrays.Integers, damage: dict[int, Damage]
    ) -> None:
        width = len(self.header.cells)
        if any(self.header.cells[self.usual :]):
            filled = lines[np.any([Cells(column).filled for column in columns], axis=0)]
            if len(filled):
                self.request.findings.add(_SHORT, f"line {filled[0]}", len(filled))
        if self.usual > width:
            overflowing = np.any(
                [Cells(column).trimmed().filled for column in columns[width:]], axis=0
            )
            cells = [column.filter(overflowing) for column in columns]
            texts = arrays.joined(*cells, between=self.delimiter).to_pylist()
            for line, text in zip(lines[overflowing].tolist(), texts, strict=True):
                damage[line] = Damage(self._too_many_cells(self.usual), text)

    def _fitted(self, text: str, line: int, unended: bool, damage: dict[int, Damage]) -> list[str]:
        """Return one cell for each heading from a row that is too long or too short."""
        cells, headings = self._cells(text, line), self.header.cells
        width = len(headings)
        if line != self.header.line and text.strip(SPACES + self.delimiter):
            if len(cells) > width:
                named = max(at for at, heading in enumerate(headings) if heading) + 1
                if "".join(cells[named:]).strip(SPACES):
                    damage[line] = Damage(self._too_many_cells(len(cells)), text)
                else:
                    self.request.findings.add(_LONG, f"line {line}")
            elif any(headings[len(cells) :]):
                if unended and len(cells) < self.usual and len(cells) not in self.short_widths:
                    reason = "the file ends within this row"
                    damage[line] = Damage(reason, text, len(cells) - 1, cut_short=True)
                elif len(cells) > 1:  # One cell alone is a title or a note, and can't have moved.
                    self.short_widths.add(len(cells))
                    self.request.findings.add(_SHORT, f"line {line}")
        return (cells + [""] * width)[:width]

    def _cut_in_quotes(self, text: str) -> Block:
        cells, width = self._cells(text, self.line), len(self.header.cells)
        intact = len(cells) - 1 if len(cells) <= width else 0
        reason = "the file ends within a quoted cell of this row"
        damage = Damage(reason, text, intact, cut_short=True)
        columns = [Cells(arrays.strings([cell])) for cell in (cells + [""] * width)[:width]]
        return Block(np.array([self.line]), columns, {self.line: damage})

    def _cells(self, text: str, line: int) -> list[str]:
        if len(text) > limits.ROW_BYTES:
            raise self._too_long(line)
        if '"' not in text:
            return text.split(self.delimiter)
        try:
            return next(csv.reader(io.StringIO(text), delimiter=self.delimiter))
        except csv.Error:
            raise self._too_long(line) from None

    def _too_many_cells(self, cells: int) -> str:
        return f"the row has {cells} cells, but there are {len(self.header.cells)} headings"

    def _too_long(self, line: int) -> Exception:
        return self.request.refusal(
            f"the row is too long: the limits are {limits.CELL_CHARACTERS:,} characters in a cell "
            f"and {limits.ROW_BYTES // 10**6} MB in a row.\nShorten it, or leave its long column "
            "out of the export.",
            line,
        )
