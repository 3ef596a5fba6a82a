"""Tables in which each column is declared beside the value that fills it."""

from collections.abc import Callable, Sequence

from railram.reports.document import Cell, Column, Table
from railram.reports.sections.source import Row, Source

# A column, and its cell: the name of a published column, or a function of the published row.
Field = tuple[Column, Callable[[Row], Cell] | str]

_ON_THE_PAGE = 12


def listing(
    source: Source, title: str, table: str, clauses: str, fields: Sequence[Field], note: str
) -> Table:
    """List a published table, filtered and ordered by `clauses`.

    Rows' own notes come last, and are on the page if a row there has one.
    """
    rows, total = source.top(f"FROM {table} {clauses}")
    if rows and "note" in rows[0]:
        noted = any(row["note"] for row in rows[:_ON_THE_PAGE])
        fields = [*fields, (Column("Note", excel_only=not noted), "note")]
    return Table(
        title,
        [column for column, _ in fields],
        [[row[c] if isinstance(c, str) else c(row) for _, c in fields] for row in rows],
        note=note,
        show=_ON_THE_PAGE,
        total=total,
        source=table,
    )


def exposure(source: Source, heading: str, name: str, *, excel_only: bool = False) -> Field:
    """A figure that is published in its row's `unit`."""
    column = Column(heading, "figure", excel_only)
    return column, lambda row: source.amount(row[name], row["unit"])


def fleet_name(row: Row) -> str:
    """A row's fleet, in a title."""
    return "All fleets" if row.get("level") == "all" else row["fleet"] or "No stated fleet"
