"""Tables in which each column is declared beside the value that fills it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from railram.reports.document import Cell, Marked, ReportColumn, ReportTable, Value

Row = dict[str, Any]


@dataclass(frozen=True)
class Field(ReportColumn):
    """A column with its content. `of` is a published column's name, or a function of the row."""

    of: str | Callable[[Row], Cell] = field(kw_only=True)


def tabulate(
    title: str, fields: Sequence[Field], rows: Sequence[Row], **options: Any
) -> ReportTable:
    """Return the rows as a table. `options` are those of `ReportTable`."""
    cells = [[row[f.of] if isinstance(f.of, str) else f.of(row) for f in fields] for row in rows]
    return ReportTable(title, fields, cells, **options)


def lower_bound(heading: str, of: str) -> Field:
    """Return a column whose figures are rounded down."""
    return Field(heading, "figure", rounding="down", of=of)


def upper_bound(heading: str, of: str) -> Field:
    """Return a column whose figures are rounded up."""
    return Field(heading, "figure", rounding="up", of=of)


def marked_if(condition: object, value: Value) -> Cell:
    """Return the value as a cell, which stands out if the condition is true."""
    return Marked(value) if condition else value


def name_in(key: str) -> Callable[[Row], str]:
    """Return a function that reads a row's name, and says so if it has none."""
    return lambda row: row[key] or "Not given"


def lru_or_code(row: Row) -> str | None:
    """Return a row's LRU or, if it has none, its failure code."""
    name: str | None = row["lru"] or row["code"]
    return name


def fleet_name(row: Row) -> str:
    """Return a row's fleet, for use in a title."""
    return "All fleets" if row.get("level") == "all" else row["fleet"] or "No stated fleet"


def pick(rows: Sequence[Row], key: str, size: float = 1) -> list[Any]:
    """Return one column of some rows, with its figures divided by `size`."""
    return [row[key] if size == 1 or row[key] is None else row[key] / size for row in rows]
