"""Judges the targets again in a trial, and finds the failures whose standing it changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from railram.analytics.arrays import Ints
from railram.core.sql import literal
from railram.indicators.tables.verdicts.methods import methods_of
from railram.indicators.tables.verdicts.outcome import Outcome
from railram.indicators.tables.verdicts.scorecard import judge
from railram.warehouse.answers import MOST_ROWS, Answers, Question
from railram.warehouse.differences import Subquery
from railram.warehouse.queries import arrays, rows
from railram.warehouse.scope import Scope, Warehouse
from railram.warehouse.trial import Trial

_OF_STANDING = frozenset(("standing", "why"))


@dataclass(frozen=True, eq=False)
class _Noting(Warehouse):
    """A warehouse that notes each query of standings that it writes, with the scope."""

    noted: dict[str, Scope] = field(default_factory=dict)

    def standing(self, scope: Scope, events: str = "all_failures") -> str:
        self.noted[sql := super().standing(scope, events)] = scope
        return sql


class Judged:
    """Each target's outcome, with every query that it rests on and the answer to that."""

    def __init__(self, warehouse: Warehouse) -> None:
        self._facts, answers = warehouse.facts, Answers(warehouse.db)
        self.outcomes: list[Outcome] = []
        self._asked: dict[str, list[Question]] = {}
        noted: dict[str, Scope] = {}
        for number, target in enumerate(warehouse.settings.targets):
            # Each starts afresh, so that it asks for itself what another has measured already.
            own = _Noting(answers.connection, warehouse.settings, warehouse.facts, noted)
            methods = methods_of(own)
            self.outcomes += judge(own, methods, {target.name})
            methods[number].standing()
            self._asked[target.name], answers.asked = [*dict.fromkeys(answers.asked)], []
        self._known, self.scratch_tables = answers.given, answers.scratch_tables
        # By each query of standings, the failures whose decision can matter to it.
        self._in_sight = {
            sql: (scope.untested, arrays(warehouse.db, _in_scope(sql))["rid"])
            for sql, scope in noted.items()
        }

    def again(self, trial: Trial) -> list[Outcome]:
        """Return the outcomes in a trial. A target is judged again only if an answer differs."""
        ruled = trial.changed_rows.get("all_failures", [])
        trial.differences.subqueries = {
            sql: Subquery(untested, _OF_STANDING if _any_among(ruled, rids) else frozenset())
            for sql, (untested, rids) in self._in_sight.items()
        }
        answers, was = Answers(trial.db, self._known, trial.differences), trial.get("warehouse")
        reached = {
            name
            for name, asked in self._asked.items()
            if was.facts != self._facts or not all(map(answers.is_as_known, asked))
        }
        warehouse = Warehouse(answers.connection, was.settings, was.facts)
        anew = iter(judge(warehouse, methods_of(warehouse), reached))
        return [
            next(anew) if name in reached else outcome
            for name, outcome in zip(self._asked, self.outcomes, strict=True)
        ]


def _in_scope(standing: str) -> str:
    return f"SELECT rid FROM {standing} WHERE in_scope IS NOT false LIMIT {MOST_ROWS}"


def _any_among(ruled: Sequence[int], rids: Ints) -> bool:
    """A list that was cut short may have had any."""
    return len(rids) == MOST_ROWS or bool(np.isin(ruled, rids).any())


def moves(trial: Trial, ruled: str) -> list[tuple[Any, ...]]:
    """Return the id, source, target, and standing in the build and in a trial, of those that move.

    `ruled` is SQL for the `rid` of each failure to look at. The build has made `standings`.
    """
    tried = [
        f"""SELECT {number} AS target_no, {literal(method.target.name)} AS target, rid AS record_no,
            failure_id, source, standing FROM {standing} WHERE rid IN ({ruled})"""
        for number, method in enumerate(methods_of(trial.get("warehouse")), 1)
        if (standing := method.standing()) and trial.differences.reach(standing, _OF_STANDING)
    ]
    sql = f"""SELECT failure_id, source, target, held.standing::VARCHAR, tried.standing
        FROM ({" UNION ALL ".join(tried)}) AS tried
        JOIN internal.standings AS held USING (target_no, record_no)
        WHERE held.standing::VARCHAR <> tried.standing ORDER BY record_no, target_no"""
    return rows(trial.db, sql) if tried else []
