"""A stand-in for a connection, which remembers the answers to its queries.

Work that reads the database only through it gives the same result for as long as each of its
queries has the same answer. In a trial, only the queries that a difference reaches are asked again.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import pyarrow as pa

from railram.core.sql import Connection
from railram.warehouse.differences import Differences
from railram.warehouse.queries import IN_MEMORY, KEEPING

# A longer answer is not worth its memory.
MOST_ROWS = 100_000
# A statement, and whether its rows are wanted as Arrow's.
Question = tuple[str, bool]


@dataclass(frozen=True)
class Answer:
    """A query's rows, with as much of a result's and a relation's surface as the queries use."""

    description: list[tuple[str]]
    # None if there are too many to remember.
    found: Any

    def fetchall(self) -> list[tuple[Any, ...]]:
        """Return the rows."""
        return [*self.found]

    def to_arrow_table(self) -> pa.Table:
        """Return the columns."""
        return self.found


class Answers:
    """Answers each question once. One that is `known` stands, unless `differences` reach it."""

    def __init__(
        self,
        db: Connection,
        known: Mapping[Question, Answer] | None = None,
        differences: Differences | None = None,
    ) -> None:
        self._db, self._known, self._differences = db, known or {}, differences or Differences()
        self.given: dict[Question, Answer] = {}
        # Every question in order, until the caller empties the list.
        self.asked: list[Question] = []

    @property
    def connection(self) -> Connection:
        """Itself, for code that takes a connection. It has no other ways to the database."""
        return cast(Connection, self)

    @property
    def scratch_tables(self) -> set[str]:
        """The names of the scratch tables that it has made."""
        return {name for sql, _ in self.given if (name := _scratch_made_by(sql))}

    def execute(self, sql: str) -> Answer:
        """Answer with rows, or make a scratch table."""
        return self._answer((sql, False), in_full=not _scratch_made_by(sql))

    def sql(self, sql: str) -> Answer:
        """Answer with columns."""
        return self._answer((sql, True), in_full=True)

    def register(self, name: str, table: pa.Table) -> None:
        """Let the next statement read a table, to keep it under a name of its own."""
        self._db.register(name, table)

    def is_as_known(self, question: Question) -> bool:
        """Whether a known question has the answer that it had."""
        self._answer(question, in_full=False)
        return self.given[question] is self._known[question]

    def _answer(self, question: Question, *, in_full: bool) -> Answer:
        self.asked.append(question)
        (sql, _), known = question, self._known.get(question)
        if question not in self.given:
            if known and not self._differences.reach(sql, (n for (n,) in known.description)):
                self.given[question] = known
            else:
                answer = self._ask(*question)
                kept = answer if len(answer.found) <= MOST_ROWS else replace(answer, found=None)
                self.given[question] = known if known and answer == known else kept
                if (name := _scratch_made_by(sql)) and self.given[question] is not known:
                    self._differences.tables[name] = None
                return answer
        answer = self.given[question]
        return self._ask(*question) if in_full and answer.found is None else answer

    def _ask(self, sql: str, as_arrow: bool) -> Answer:
        if name := _scratch_made_by(sql):
            self._db.execute(sql.replace(KEEPING, f"CREATE OR REPLACE TABLE {IN_MEMORY}.", 1))
            sql, as_arrow = f"FROM {name} LIMIT {MOST_ROWS + 1}", True
        if as_arrow:
            table = self._db.sql(sql).to_arrow_table()
            return Answer([(name,) for name in table.column_names], table)
        result = self._db.execute(sql)
        return Answer([(column[0],) for column in result.description], result.fetchall())


def _scratch_made_by(sql: str) -> str | None:
    return sql.removeprefix(KEEPING).split(maxsplit=1)[0] if sql.startswith(KEEPING) else None
