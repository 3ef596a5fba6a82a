"""A user's condition on a failure, as SQL: for a failure, and for one that might yet happen.

The text is a value of the settings, which knows the fields that it reads, so join it to other text
only with `made_of`. Here and in all that comes back, a field has its name in the working tables.
"""

from collections.abc import Collection

from railram.core.columns import Column, Name
from railram.core.expressions import Expression, expression
from railram.core.kinds import FAILURES, IN_CONDITIONS
from railram.core.settings.base import FailureSql
from railram.core.sql import literal


def condition(text: str | None) -> str:
    """Write a condition so that a bad value makes it unknown, never false."""
    if text is None:
        return "true"
    parsed = _parsed(text)
    result = _tried(parsed, text)
    if parsed.blank_tested:
        unreadable = f"list_has_any(unknown, [{', '.join(map(literal, parsed.blank_tested))}])"
        result = f"if({unreadable}, NULL, {result})"
    return result


def possible(text: str | None, known: Collection[str]) -> str:
    """Whether some failure could meet a condition, given only the `known` columns."""
    if text is None:
        return "true"
    types = IN_CONDITIONS | {field.name: field.sql_type for field in fields_in(text)}
    unknown = {name: kind for name, kind in types.items() if name not in known}
    return f"({_tried(_parsed(text).not_knowing(unknown), text)} IS NOT false)"


def used_by(text: str | None) -> set[str]:
    """The columns that a condition reads."""
    return {name.lower() for name in _parsed(text).columns} if text else set()


def blank_tested_by(text: str | None) -> frozenset[str]:
    """The columns in which a condition looks for blanks."""
    return _parsed(text).blank_tested if text else frozenset()


def fields_in(text: str | None) -> tuple[Column, ...]:
    """The user's fields that a condition reads."""
    return text.fields if isinstance(text, FailureSql) else ()


def made_of(text: str, *parts: str | None) -> str:
    """Return an expression that was written from these others, so that it knows their fields."""
    joined = FailureSql(text)
    joined.fields = tuple(dict.fromkeys(field for part in parts for field in fields_in(part)))
    return joined


def both(first: str | None, second: str) -> str:
    """Return the condition that two hold."""
    if first is None:
        return second
    return made_of(f"{expression(first).sql} AND {expression(second).sql}", first, second)


def _parsed(text: str) -> Expression:
    return expression(text).renamed({field.title.lower(): field.name for field in fields_in(text)})


def _tried(parsed: Expression, text: str) -> str:
    columns, used = (*FAILURES.columns, *fields_in(text)), used_by(parsed.text)
    names = [c.name for c in columns if isinstance(c, Name) and c.name in used]
    # `lru = 'door'` matches "Door", as every join on a name does.
    return f"TRY({parsed.ignoring_case(names)})"
