"""What the sections that look ahead have in common."""

from collections.abc import Callable, Sequence
from typing import Any

from railram.core.sql import Connection, dicts
from railram.core.words import figure
from railram.reports.document import Cell, Column, Table

Row = dict[str, Any]
Shown = tuple[Column, Callable[[Row], Cell] | str]

MOST_CHARTS = 4
_MOST_ROWS = 1000
_ON_THE_PAGE = 12
NOTE: Shown = (Column("Note", excel_only=True), "note")


def table(
    db: Connection, title: str, source: str, rest: str, shown: Sequence[Shown], note: str
) -> Table:
    """Make a table of the top of `source`, each cell from a column's name or a function of the row.

    `rest` is the SQL that follows the table's name.
    """
    rows = dicts(db, f"SELECT *, count(*) OVER () AS total FROM {source} {rest} LIMIT {_MOST_ROWS}")
    cells = [[row[c] if isinstance(c, str) else c(row) for _, c in shown] for row in rows]
    return Table(
        title,
        [column for column, _ in shown],
        cells,
        note=note,
        show=_ON_THE_PAGE,
        total=rows[0]["total"] if rows else None,
        source=source,
    )


def fleet_column(db: Connection, source: str) -> Shown:
    """The fleet, which stays off the page where there is only one."""
    several = len(dicts(db, f"SELECT DISTINCT fleet FROM {source} LIMIT 2")) > 1
    return Column("Fleet", excel_only=not several), "fleet"


def fleet_name(row: Row) -> str:
    """A row's fleet, in a title."""
    return "All fleets" if row.get("level") == "all" else row["fleet"] or "No stated fleet"


def level(share: float) -> str:
    """Write a confidence or a risk."""
    return f"{figure(100 * share, 4)} %"
