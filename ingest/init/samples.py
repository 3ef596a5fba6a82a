"""Samples an export whose columns are not known: its headings and its first rows."""

import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import resources
from itertools import islice, pairwise
from math import isnan
from pathlib import Path
from typing import Any

from railram.core.kinds import KINDS
from railram.ingest.readers import formats, limits
from railram.ingest.readers.sheet import Header, Request, Row
from railram.ingest.table.layout import fold, named
from railram.ingest.values import amounts, dates
from railram.ingest.values.mapping import BLANK_WORDS

_ROWS = 5000
_ENOUGH = 0.7  # of a column's cells must have a shape for the column to have it

# Kinds whose headings turn up in other exports too, each with the column that is most its own.
LOOKALIKES = {"formations": "starts_on", "units": "serial"}


@cache
def vocabulary() -> dict[str, Any]:
    """Return the usual headings and words, from headings.toml."""
    text = resources.files(__package__).joinpath("headings.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)


def words_of(heading: str) -> list[str]:
    """Split a heading into words.

    >>> words_of("DelayTime (min)"), words_of("지연시간(분)")
    (['delay', 'time', 'min'], ['지연시간', '분'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return re.findall(r"[^\W_]+|%", spaced.casefold())


def bare(heading: str) -> str:
    """Return a heading's letters and digits, without what is in brackets."""
    return "".join(words_of(re.sub(r"\(.*?\)|\[.*?\]", " ", heading[:200])))


@cache
def phrases(listing: str) -> frozenset[str]:
    """Return the `bare` form of each phrase in a list from the vocabulary."""
    return frozenset(map(bare, re.split("[,|]", listing))) - {""}


@dataclass(frozen=True)
class ColumnSample:
    """A column: the name that a mapping finds it by, its heading, and its first cells."""

    name: str
    heading: str
    cells: list[str]

    @cached_property
    def values(self) -> list[str]:
        """Return the cells that are not blank."""
        return [cell for cell in self.cells if cell and cell.lower() not in BLANK_WORDS]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Return whether most values pass a test. It is true if there are none."""
        some = self.values[:: len(self.values) // 200 + 1]
        return sum(bool(test(value)) for value in some) >= _ENOUGH * len(some)

    @cached_property
    def dated(self) -> bool:
        """Whether it holds days, with or without times."""
        return self.mostly(lambda v: dates.is_day(v) or not v.strip("0.-/: "))

    @cached_property
    def timed(self) -> bool:
        """Whether its days have times of their own."""
        return any(dates.moment(value)[1].micros for value in self.values[:200])

    @cached_property
    def clock(self) -> bool:
        """Whether it holds times of day alone."""
        return bool(self.values) and self.mostly(dates.time)

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds numbers or lengths of time."""
        return self.mostly(
            lambda v: any(self.number(v, unit) is not None for unit in (None, "h", "km", "%"))
        )

    @cached_property
    def unique(self) -> bool:
        """Whether hardly any value comes twice."""
        return len(set(self.values)) >= 0.9 * len(self.values)

    @cached_property
    def counting(self) -> int | None:
        """Return the least value if the column only counts by one or restarts; else None."""
        whole = [int(value) for value in self.values if value.isdecimal() and len(value) < 19]
        if not whole or len(whole) < 0.9 * len(self.values):
            return None
        steps = sum(abs(b - a) == 1 or b <= 1 for a, b in pairwise(whole))
        filled = max(whole) - min(whole) < len(set(whole))
        return min(whole) if filled or steps == len(whole) - 1 else None

    @staticmethod
    def number(value: str, unit: str | None = None) -> float | None:
        """Return a number by either decimal mark, for comparing sizes; None if it is not one."""
        return next((n for n in amounts.number(value[:80], unit, unit) if not isnan(n)), None)


@dataclass(frozen=True)
class SampledTable:
    """Sheets that have the same headings, by file and name, and a sample of each column."""

    sheets: list[tuple[Path, str | None]]
    columns: list[ColumnSample]

    def __getitem__(self, name: str) -> ColumnSample:
        return next(column for column in self.columns if column.name == name)

    def plus(self, other: "SampledTable") -> "SampledTable":
        """Return this table with another's rows added; a column that the other lacks is blank."""
        theirs = {fold(column.name): column.cells for column in other.columns}
        none = [""] * len(other.columns[0].cells)
        columns = [
            ColumnSample(c.name, c.heading, c.cells + theirs.get(fold(c.name), none))
            for c in self.columns
        ]
        return SampledTable(self.sheets + other.sheets, columns)


def tables(path: Path) -> list[SampledTable]:
    """Return a sample of each sheet of a file. Sheets with the same headings are joined."""
    found: dict[frozenset[str], SampledTable] = {}
    for sheet in formats.sheets(Request(path, str(path), _header)):
        headings = sheet.header.row.cells
        rows: list[tuple[str, ...]] = []
        for block in sheet.blocks:
            cells = (column.trimmed().text[:_ROWS].to_pylist() for column in block.columns)
            rows += [row for row in zip(*cells, strict=True) if any(row) and list(row) != headings]
            if len(rows) >= _ROWS:
                break
        folded = [fold(heading) for heading in headings]
        columns = []
        for at, (name, heading) in enumerate(zip(named(headings), headings, strict=True)):
            if heading:
                first_of_two = name == heading and folded.count(folded[at]) > 1
                name = f"{name} (1)" if first_of_two else name
                columns.append(ColumnSample(name, heading, [row[at] for row in rows]))
        table, key = SampledTable([(path, sheet.name)], columns), frozenset(folded) - {""}
        found[key] = found[key].plus(table) if key in found else table
    return list(found.values())


@cache
def _known() -> frozenset[str]:
    known = set[str]().union(*map(phrases, vocabulary()["any"].values()))
    for kind in (kind for kind in KINDS.values() if kind.name not in LOOKALIKES):
        for name in (column.name for column in kind.columns if not column.only_if_mapped):
            known |= {bare(name), *phrases(vocabulary()[kind.name].get(name, ""))}
    return frozenset(known)


def _header(rows: Iterable[Row]) -> Header | None:
    """Return the first row of words that is well filled, or one with more known headings."""
    top = list(islice(rows, limits.TITLE_ROWS + 1))
    widest = max((sum(map(bool, row.cells)) for row in top), default=0)
    best = None
    for at, row in enumerate(top):
        filled = [cell for cell in row.cells[: limits.COLUMNS] if cell]
        data = sum(not any(map(str.isalpha, c)) or dates.is_day(c) for c in filled)
        plausible = 2 * len(filled) > widest and 4 * data <= len(filled)
        score = (plausible, len({bare(cell) for cell in filled} & _known()), widest)
        if best is None or score > best.score:
            best = Header(row, top[:at], score)
        if best.score[0] and any(map(dates.is_day, filled)):
            break  # The records have begun.
    return best and Header(best.row, best.above, (best.score[1], widest))
