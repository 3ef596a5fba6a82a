"""A column's value in a form: the control that asks for it, and what was typed as its type."""

import datetime as dt
from collections.abc import Callable, Mapping
from typing import Any

from railram.core.columns import LARGEST, Column, Number
from railram.core.errors import RailramError
from railram.reports.text import clean

INPUTS: dict[str, str | Mapping[str, str]] = {
    "VARCHAR": "text",
    "BIGINT": "number",
    "DOUBLE": "number",
    "DATE": "date",
    "TIMESTAMP": "datetime-local",
    "BOOLEAN": {"": "", "yes": "Yes", "no": "No"},
}
# How each type is read, and an example of it.
_READ: dict[str, tuple[Callable[[str], Any], str]] = {
    "VARCHAR": (lambda text: " ".join(clean(text).split()), ""),
    "BIGINT": (int, "12"),
    "DOUBLE": (float, "2.5"),
    "DATE": (dt.date.fromisoformat, "2025-12-31"),
    "TIMESTAMP": (
        lambda text: dt.datetime.fromisoformat(text).replace(tzinfo=None),
        "2025-12-31 08:30",
    ),
    "BOOLEAN": (lambda text: {"yes": True, "no": False}[text.lower()], "yes or no"),
}


def typed(column: Column, text: str) -> Any:
    """Return what was typed for a column as a value of its type; None if it is blank."""
    read, example = _READ[column.sql_type]
    try:
        value = read(text) if text else None
    except (ValueError, KeyError):
        raise RailramError(f'{column.title} can\'t be "{text}".\nWrite it as {example}.') from None
    if isinstance(column, Number) and value is not None and not column.at_least <= value < LARGEST:
        raise RailramError(f"{column.title} can't be {text}.\nGive a number that it could be.")
    return value
