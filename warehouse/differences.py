"""Which tables differ from what they were, and so which queries may give another answer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

# The columns that differ in rows that are otherwise the same; None if anything may differ.
Columns = frozenset[str] | None


@dataclass(frozen=True)
class Subquery:
    """What is known of a subquery: if only `harmless` columns differ under it, it `adds` these."""

    harmless: frozenset[str]
    adds: frozenset[str]


class Differences:
    """The tables and views that differ. What a query uses is told by the names in its text."""

    def __init__(self) -> None:
        self.tables: dict[str, Columns] = {}
        self.subqueries: Mapping[str, Subquery] = {}

    def reach(self, sql: str, gives: Iterable[str]) -> bool:
        """Whether a query that gives these columns may now have other rows."""
        columns = self.through(sql)
        return columns is None or not columns.isdisjoint(gives)

    def through(self, sql: str) -> Columns:
        """Return what differs in a query. A column that it does not name, it can only hand on."""
        handed: set[str] = set()
        for subquery, known in self.subqueries.items():
            if subquery in sql and (inner := self._under(subquery)) and inner <= known.harmless:
                sql = sql.replace(subquery, " ")
                handed |= inner | known.adds
        if (columns := self._under(sql)) is None:
            return None
        text, columns = sql.lower(), columns | handed
        # COLUMNS() picks them without their names.
        return None if columns and any(n in text for n in (*columns, "columns(")) else columns

    def _under(self, sql: str) -> Columns:
        text = sql.lower()
        found = [columns for table, columns in self.tables.items() if table in text]
        return None if None in found else frozenset(c for some in found for c in some or ())
