"""The text that every document uses for windows, targets, settings and rows."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from railram.core.settings import INDICATORS, Target
from railram.reports.cells import day


def period(first: dt.date, last: dt.date | None) -> str:
    """Return a window's first and last days as text."""
    return f"{day(first)} to {day(last)}" if last else f"From {day(first)}; no record reaches it"


def requirement(target: Target) -> str:
    """Return what a target asks for: "MDBF at least 9,000 km"."""
    label = INDICATORS[target.indicator].label
    return f"{label} {target.direction.replace('_', ' ')} {target.required}"


def conditions(target: Target) -> str:
    """Return a target's scope and options on one line, with the keys of railram.toml."""
    shown = {"name", "clause", "indicator", "at_least", "at_most"}
    given = target.model_dump(mode="json", by_alias=True, exclude=shown, exclude_defaults=True)
    return keys(given)


def keys(given: dict[str, Any]) -> str:
    """Return settings as "key: value; key: value", on one line."""
    return "; ".join(f"{key}: {_setting(value)}" for key, value in given.items())


def _setting(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.12g}"
        case list():
            return ", ".join(map(_setting, value))
        case dict():
            return f"({keys(value)})"
    return str(value)


def place(row: Mapping[str, Any]) -> str | None:
    """Return a record's file, sheet and line, or None if it has no file."""
    if not row["file"]:
        return None
    sheet = f", sheet {row['sheet']}" if row["sheet"] else ""
    return f"{row['file']}{sheet}, line {row['line']}"
