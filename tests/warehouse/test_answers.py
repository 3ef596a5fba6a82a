"""Which queries a difference reaches, and that only those are asked again."""

import pytest

from railram.core.sql import connect
from railram.warehouse.answers import Answers
from railram.warehouse.differences import Differences, Subquery
from railram.warehouse.queries import rows, scratch

TESTED = "(SELECT *, decision = 'excused' AS is_out FROM log)"


def differing(**tables):
    found = Differences()
    found.tables = {name: columns and frozenset(columns) for name, columns in tables.items()}
    return found


@pytest.mark.parametrize(
    ("sql", "gives", "reached"),
    [
        ("SELECT day FROM log", ["day"], False),
        ("SELECT day FROM log WHERE DECISION = 'excused'", ["day"], True),
        ("SELECT * FROM log", ["day", "decision"], True),
        ("SELECT max(COLUMNS('^d')) AS a FROM log", ["a"], True),
        ("SELECT decision FROM codes", ["decision"], False),
        ("SELECT count(*) FROM rulings", ["count"], True),
    ],
)
def test_a_query_is_reached_if_it_may_use_what_differs(sql, gives, reached):
    assert differing(log=["decision"], rulings=None).reach(sql, gives) is reached


@pytest.mark.parametrize(
    ("columns", "adds", "reached"),
    [(["decision"], [], False), (["decision"], ["is_out"], True), (["decision", "lru"], [], True)],
)
def test_a_subquery_hides_only_its_harmless_columns(columns, adds, reached):
    found = differing(log=columns)
    found.subqueries = {TESTED: Subquery(frozenset(["decision"]), frozenset(adds))}

    assert found.reach(f"SELECT day FROM {TESTED} WHERE is_out", ["day"]) is reached


@pytest.mark.parametrize(("decision", "expected"), [("pending", 2), ("excused", 1)])
def test_a_difference_passes_through_a_scratch_table_only_if_that_changes(decision, expected):
    def counted(answers):
        table = scratch(answers.connection, "SELECT day FROM log WHERE decision <> 'excused'")
        return rows(answers.connection, f"SELECT count(*) FROM {table}")

    with connect() as db:
        db.execute("ATTACH ':memory:' AS in_memory; SET search_path = 'memory.main,in_memory.main'")
        db.execute(
            "CREATE TABLE log AS SELECT range AS day, 'chargeable' AS decision FROM range(2)"
        )
        first = Answers(db)
        assert counted(first) == [(2,)]
        db.execute(f"UPDATE log SET decision = '{decision}' WHERE day = 0")
        again = Answers(db, first.given, differing(log=["decision"]))

        assert counted(again) == [(expected,)]
        assert all(map(again.is_as_known, first.asked)) is (expected == 2)
