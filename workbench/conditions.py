"""A condition on failures, built from the rows of a form: a column, a test and a value."""

import datetime as dt
from collections.abc import Sequence

from railram.core.columns import Column, Flag, Name, Number, Text
from railram.core.errors import RailramError, suggest
from railram.core.expressions import expression
from railram.core.kinds import FAILURES
from railram.core.results.records import published_as
from railram.core.sql import literal, quoted
from railram.workbench.bench import Asked
from railram.workbench.forms import typed

TESTS = {
    "=": "is",
    "<>": "is not",
    ">=": "is at least",
    ">": "is over",
    "<=": "is at most",
    "<": "is under",
    "IN": "is one of (a, b)",
    "NOT IN": "is none of (a, b)",
    "starts_with": "starts with",
    "contains": "contains",
}
ROWS = 4
_OF_NUMBERS, _OF_TEXT = (">=", ">", "<=", "<"), ("starts_with", "contains")
# A target's days are its start and end, and only failures that are not excused ever count.
_NOT_OFFERED = ("failure_id", "occurred_at", "restored_at", "updated_at", "decision")
_SUGGESTED = 200


class NoneMeets(RailramError):
    """No failure meets a condition. That may be true, or a slip by which a target would pass."""


def columns_of(asked: Asked) -> dict[str, Column]:
    """Return the columns in which the last run's log has any value, by their titles."""
    if not asked.ledger.runs:
        return {}
    kept = asked.published.kept
    if columns_of not in kept:
        # A flag that no file has reads as no.
        filled = "count(nullif(COLUMNS(*)::VARCHAR, 'false'))"
        kept[columns_of] = asked.rows(f"SELECT {filled} FROM failures")[0]
    return {
        column.title: column
        for column in asked.settings.kinds[FAILURES.name].columns
        if column.name not in _NOT_OFFERED and kept[columns_of].get(published_as(column))
    }


def values_of(asked: Asked, column: Column, where: str = "true") -> list[str]:
    """Return the commonest values of one of those columns, if it is not of numbers or dates."""
    if not isinstance(column, Text):
        return ["yes", "no"] if isinstance(column, Flag) else []
    rows = asked.rows(f"""
        SELECT value FROM (SELECT {quoted(published_as(column))} AS value FROM failures)
        WHERE value IS NOT NULL AND {where} GROUP BY value ORDER BY count(*) DESC, value
        LIMIT {_SUGGESTED}""")
    return sorted(row["value"] for row in rows)


def condition(asked: Asked, key: str) -> str | None:
    """Return the SQL for a form's rows of that key; None if they are all blank."""
    tests = []
    for row in range(ROWS):
        name, test, value = (asked[f"{part}.{key}.{row}"] for part in ("column", "test", "value"))
        if not (name or value):
            continue
        if name not in columns_of(asked) or test not in TESTS or not value:
            raise RailramError("A condition needs a column, a test and a value.\nGive all three.")
        tests.append(_test(asked, columns_of(asked)[name], test, value))
    return (" OR " if asked[f"join.{key}"] == "any" else " AND ").join(tests) or None


def check_met(asked: Asked, conditions: Sequence[str]) -> None:
    """Refuse conditions that no failure meets together, unless the form says that it knows."""
    if asked["sure"] or not conditions:
        return
    columns = columns_of(asked)
    names = [title.lower() for title, column in columns.items() if isinstance(column, Name)]
    log = ", ".join(f"{quoted(published_as(one))} AS {quoted(n)}" for n, one in columns.items())
    tests = " AND ".join(expression(one).ignoring_case(names) for one in conditions)
    if not asked.rows(f"FROM (SELECT {log} FROM failures) WHERE {tests} LIMIT 1"):
        raise NoneMeets(
            "No failure of the last run meets this, so none would count. Should it be Any of "
            "these, and not All?"
        )


def _test(asked: Asked, column: Column, test: str, text: str) -> str:
    name, is_text = column.title, isinstance(column, Text)
    is_ordered = not is_text and not isinstance(column, Flag)
    if (test in _OF_NUMBERS and not is_ordered) or (test in _OF_TEXT and not is_text):
        raise RailramError(f'"{TESTS[test]}" is no test for {name}.\nChoose another.')
    if "IN" in test and isinstance(column, Number):
        raise RailramError(
            f'"{TESTS[test]}" is not for numbers.\nGive each a row, and choose Any of these.'
        )
    parts = [part.strip() for part in text.split(",")] if "IN" in test else [text]
    values = [typed(column, part) for part in parts if part]
    if is_text and test in _OF_TEXT:
        found = f"{test}(lower({{}}), {literal(values[0].lower())})"
        _check_known(asked, column, found.replace("{}", "value", 1), text)
        return found.replace("{}", name, 1)
    if is_text:
        for value in values:
            same = "lower(value) = lower({})" if isinstance(column, Name) else "value = {}"
            _check_known(asked, column, same.format(literal(value)), value)
    written = ", ".join(map(_written, values))
    return f"{name} {test} ({written})" if "IN" in test else f"{name} {test} {written}"


def _check_known(asked: Asked, column: Column, where: str, value: str) -> None:
    """Refuse a value that no failure has, unless the form says that it knows."""
    if not asked["sure"] and not values_of(asked, column, where):
        raise NoneMeets(
            f'No failure of the last run has "{value}" in {column.title}.'
            f"{suggest(value, values_of(asked, column))}"
        )


def _written(value: str | float | dt.date) -> str:
    if isinstance(value, bool | int | float):
        return str(value).lower().removesuffix(".0")
    return literal(value)
