"""A user's condition on a failure, as SQL: for a failure, and for one that might yet happen."""

from collections.abc import Collection

from railram.core.columns import Name
from railram.core.expressions import Expression, expression
from railram.core.kinds import FAILURES, IN_CONDITIONS
from railram.core.sql import literal


def condition(text: str | None) -> str:
    """Write a condition so that a bad value makes it unknown, never false."""
    if text is None:
        return "true"
    parsed = expression(text)
    result = _tried(parsed)
    if parsed.blank_tested:
        unreadable = f"list_has_any(unknown, [{', '.join(map(literal, parsed.blank_tested))}])"
        result = f"if({unreadable}, NULL, {result})"
    return result


def possible(text: str | None, known: Collection[str]) -> str:
    """Whether some failure could meet a condition, given only the `known` columns."""
    if text is None:
        return "true"
    unknown = {name: kind for name, kind in IN_CONDITIONS.items() if name not in known}
    return f"({_tried(expression(text).not_knowing(unknown))} IS NOT false)"


def used_by(text: str | None) -> set[str]:
    """The columns that a condition reads."""
    return {name.lower() for name in expression(text).columns} if text else set()


def _tried(parsed: Expression) -> str:
    used = used_by(parsed.text)
    names = [c.name for c in FAILURES.columns if isinstance(c, Name) and c.name in used]
    # `lru = 'door'` matches "Door", as every join on a name does.
    return f"TRY({parsed.ignoring_case(names)})"
