"""What every reader gives: sheets of text cells, a block of rows at a time."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from railram.core.errors import RailramError
from railram.ingest.readers import arrays, limits
from railram.ingest.readers.arrays import Array, Integers, Mask
from railram.ingest.readers.messages import FileFindings, place

# What the text of a cell does not tell.
EXACT = 1  # a number as the machine held it, so its mark is a decimal point
FAILED = 2  # an error, or a formula with no result
MERGED = 3  # a copy of the merged cell above
Marks = NDArray[np.int8]

EXCEL_EPOCH = dt.date(1899, 12, 30)
SPACES = (
    " \t\n\r\v\f\x1a\x85\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202a\u202c\u202d\u202f"
    "\u2060\u3000\ufeff"
)


@dataclass(frozen=True)
class Cells:
    """A column's text, never NULL: a blank cell is empty."""

    text: Array
    marks: Marks | None = None

    @cached_property
    def filled(self) -> Mask:
        """Return where a cell has any text."""
        return arrays.sizes(self.text) > 0

    def marked(self, mark: int) -> Mask:
        """Return where a cell has this mark: EXACT, FAILED or MERGED."""
        return np.zeros(len(self.text), bool) if self.marks is None else self.marks == mark

    def take(self, rows: Integers) -> "Cells":
        """Return only these rows."""
        marks = None if self.marks is None else self.marks[rows]
        return Cells(self.text.take(rows), marks)

    def trimmed(self) -> "Cells":
        """Return the cells without spaces at either end, visible or not."""
        return Cells(pc.utf8_trim(self.text, SPACES), self.marks)


@dataclass(frozen=True)
class Damage:
    """Why a row can't be trusted beyond its first `intact` cells."""

    reason: str
    raw: str
    intact: int = 0
    # The file stops within the row.
    cut_short: bool = False


@dataclass(frozen=True)
class Block:
    """Rows that follow one another, with a column for each heading. `damage` is by line."""

    lines: Integers
    columns: list[Cells]
    damage: dict[int, Damage] = field(default_factory=dict)

    def take(self, rows: Integers) -> "Block":
        """Return only these rows."""
        return Block(self.lines[rows], [cells.take(rows) for cells in self.columns], self.damage)

    def row(self, at: int) -> list[str]:
        """Return the text of one row's cells."""
        return [cells.text[at].as_py() for cells in self.columns]


@dataclass(frozen=True)
class Row:
    """A row near the top of a sheet, trimmed."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Header:
    """The row of headings, and the filled rows above it. A higher `score` is a better match."""

    row: Row
    above: list[Row]
    score: tuple[int, ...]


@dataclass(frozen=True)
class Sheet:
    """A sheet, or all of a file that has none. `blocks` are the rows below the header."""

    name: str | None
    header: Header
    blocks: Iterator[Block]
    # Whether the mark in 1.250 is taken for a decimal point, as where commas separate the cells.
    prefers_point: bool = False
    epoch: dt.date = EXCEL_EPOCH
    hidden: bool = False


class NoTable(RailramError):
    """Refuses a file that is not seen to be a table at all. Within a zip it may be skipped."""


@dataclass(frozen=True)
class Request:
    """A file to read. `find` picks the header among the first filled rows, if there are any."""

    path: Path
    file: str
    find: Callable[[Iterable[Row]], Header | None]
    encoding: str | None = None
    sheets: tuple[str, ...] | None = None
    findings: FileFindings = field(default_factory=FileFindings)

    def refusal(self, cause: str, line: int = 0, sheet: str | None = None) -> RailramError:
        """Return the error that refuses this file, with its name and the place."""
        where = f"{self.file}, {place(sheet, line)}" if line else self.file
        return RailramError(f"{where}: {cause}")

    def no_table(self, cause: str) -> NoTable:
        """Return the error that refuses this file as something other than a table."""
        return NoTable(f"{self.file}: {cause}")

    def check_width(self, columns: int, line: int = 0) -> None:
        """Refuse a file that has more columns than the limit."""
        if columns > limits.COLUMNS:
            raise self.refusal(
                f"{columns:,} columns are more than the limit of {limits.COLUMNS:,}.\n"
                "Export only the columns that you need.",
                line,
            )


def column_letters(index: int) -> str:
    """Return a column's name in Excel, from its index.

    >>> column_letters(0), column_letters(27)
    ('A', 'AB')
    """
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)
