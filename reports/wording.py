"""The text that every document uses for windows, targets, settings and rows."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Any

from railram.core.settings import INDICATORS, Target
from railram.core.settings.periods import COMMON_PERIODS, length_of
from railram.core.words import count, listed
from railram.reports.cells import day, month

NO_ID_CURE = (
    "Map failure_id, or correct the export. A changed row with no id is a new failure, so unless "
    "it is in quarantine, first take the old file back with railram forget."
)
_MOST_STEPS = 3  # that a requirement lists
_TOLD = {
    *("name", "title", "clause", "indicator", "at_least", "at_most"),
    *("steps", "every", "moving", "in_a_row", "each", "cap"),
}


def period(first: dt.date, last: dt.date | None) -> str:
    """Return a window's first and last days as text."""
    return f"{day(first)} to {day(last)}" if last else f"From {day(first)}; no record reaches it"


def days_in_brief(first: dt.date, last: dt.date) -> str:
    """Return some days in few words: "Mar 2025", "Jan to Mar 2025" or "3 to 30 Mar 2025"."""
    whole_months = first.day == (last + dt.timedelta(1)).day == 1
    since, to = ((month if whole_months else day)(one).split() for one in (first, last))
    for part in to[::-1]:
        if since[-1] != part:
            return " ".join([*since, "to", *to])
        since.pop()
    return " ".join(to)


def measure(target: Target) -> str:
    """Return what a target measures: "MDBF", or "Weighted failure rate"."""
    label = INDICATORS[target.indicator].label
    return f"Weighted {label.lower()}" if target.weight else label


def requirement(target: Target) -> str:
    """Return what a target asks for: "MDBF at least 9,000 km; each month, until 6 in a row"."""
    asked = f"{measure(target)} {target.direction.replace('_', ' ')} {target.required}"
    steps = _steps(target)
    if len(steps) > _MOST_STEPS:
        asked += f", then in {len(steps)} steps to {steps[-1]}"
    elif steps:
        asked += f", then {listed(steps)}"
    if target.cap:
        asked += f", with each event capped at {target.cap}"
    if not target.every:
        return f"{asked}, for each train" if target.by_train else asked
    terms = [f"{asked}; judged {'for each train ' * target.by_train}{_how_often(target.every)}"]
    if target.moving != 1:
        terms.append(f"on {pooling(target)}")
    if target.in_a_row:
        terms.append(
            f"until {target.in_a_row} in a row {'are' if target.in_a_row > 1 else 'is'} met"
        )
    return ", ".join(terms)


def pooling(target: Target) -> str:
    """Return what each period of a target is judged on: "the last 3 months together"."""
    noun = target.every if target.every in COMMON_PERIODS else "period"
    if target.moving == "all":
        return f"all {noun}s so far"
    return f"the last {target.moving} {noun}s together"


def _how_often(every: str) -> str:
    if every in COMMON_PERIODS or length_of(every):
        return f"every {re.sub(r' ?d$', ' days', every)}"
    return f'every period of the calendar "{every}"'


def _steps(target: Target) -> list[str]:
    def since(start: dt.date | int) -> str:
        if isinstance(start, dt.date):
            return f"from {day(start)}"
        return f"after {count(start, 'month')} in service"

    return [f"{step.at_least or step.at_most} {since(step.since)}" for step in target.steps]


def conditions(target: Target) -> str:
    """Return what `requirement` leaves out on one line, with the keys of railram.toml."""
    given = target.model_dump(mode="json", by_alias=True, exclude=_TOLD, exclude_defaults=True)
    if len(target.steps) > _MOST_STEPS:
        given["steps"] = _steps(target)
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
