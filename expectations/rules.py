"""What each row must be, generated from the declaration of its kind."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from railram.core.columns import (
    LARGEST,
    Choice,
    Column,
    Count,
    Day,
    Flag,
    Moment,
    Number,
    typed_as,
    utc,
)
from railram.core.kinds import USAGE, Kind
from railram.core.settings import Project
from railram.core.sql import literal, quoted
from railram.core.words import listed


@dataclass(frozen=True)
class Rule:
    """One expectation. DuckDB derives the narrow `measure`, and Great Expectations checks it."""

    name: str
    # For the reader of a suite: what the measure is.
    description: str
    measure: str
    # The end of the expectation's name: expect_column_values_to_...
    expect: Literal["be_in_set", "not_be_null", "be_between"]
    # SQL, for a row that breaks the rule: the column at fault, its value, the reason, and the
    # list of the columns whose values are then unknown.
    column: str
    value: str
    reason: str
    unknown: str
    arguments: Mapping[str, object]


def rules(kind: Kind, project: Project, supplied: Collection[str]) -> list[Rule]:
    """Return the rules for a kind. An optional column has rules only if it is `supplied`."""
    columns = [column for column in kind.columns if column.required or column.name in supplied]
    # In a damaged row, every cell that the reader left blank is unknown.
    blanks = ", ".join(f"if({quoted(name)} IS NULL, '{name}', NULL)" for name in kind.names)
    found = [
        Rule(
            "intact",
            "Whether the row is whole, with its cells under their headings.",
            "damage IS NULL",
            "be_in_set",
            "NULL",
            "raw",
            "damage",
            f"[{blanks}]",
            {"value_set": [True]},
        ),
        _readable(columns),
    ]
    for column in columns:
        found += _of_column(column)
    if kind.span:
        found.append(_in_order(kind[kind.span[0]], kind[kind.span[1]]))
    if kind.name == USAGE.name:
        found += [
            _daily_limit("operating_h", 24, "over 24 h a day for one asset"),
            _daily_limit(
                "distance_km",
                project.max_km_per_day,
                f"over {project.max_km_per_day:,g} km a day (max_km_per_day) for one asset",
            ),
        ]
    return found


def _shown(name: str) -> str:
    return f"coalesce({typed_as(name)}, {quoted(name)}::VARCHAR)"


def _readable(columns: Sequence[Column]) -> Rule:
    """Return one rule for all the cells of a row, since each expectation has a fixed cost."""
    tests = [f"{typed_as(c.name)} IS NOT NULL AND {quoted(c.name)} IS NULL" for c in columns]

    def of_unreadable(parts: Iterable[str]) -> list[str]:
        return [f"if({test}, {part}, NULL)" for test, part in zip(tests, parts, strict=True)]

    names = ", ".join(of_unreadable(literal(c.name) for c in columns))
    reasons = of_unreadable(
        literal(f"{c.title} can't be read as {_type_in_words(c)}") for c in columns
    )
    return Rule(
        "readable",
        "Whether every filled cell can be read as the type of its column.",
        f"NOT ({' OR '.join(tests)})",
        "be_in_set",
        f"coalesce({', '.join(of_unreadable(literal(c.title) for c in columns))})",
        f"coalesce({', '.join(of_unreadable(typed_as(c.name) for c in columns))})",
        f"concat_ws('; ', {', '.join(reasons)})",
        f"[{names}]",
        {"value_set": [True]},
    )


def _of_column(column: Column) -> Iterator[Rule]:
    name, value, text = column.name, quoted(column.name), typed_as(column.name)
    place = (literal(column.title), _shown(name))
    if column.required:
        blank = literal(f"{name} is required, and is blank")
        yield Rule(
            f"{name}_given",
            f"1 if the row gives {name}, and NULL if that cell is blank.",
            f"CASE WHEN {text} IS NOT NULL OR {value} IS NOT NULL OR damage IS NOT NULL "
            "THEN 1::FLOAT END",
            "not_be_null",
            *place,
            # An end that follows from a bad start is no second fault.
            f"if(period_start IS NULL, NULL, {blank})" if name == "period_end" else blank,
            str([name]),
            {},
        )
    if isinstance(column, Number):
        low = "negative" if column.at_least == 0 else f"under {column.at_least:g}"
        most = column.at_most or LARGEST
        high = f"over {most:g}"
        yield Rule(
            f"{column.title}_in_range",
            f"The value of {column.title}.",
            f"{value}::DOUBLE",
            "be_between",
            *place,
            f"'{column.title} is ' || if({value} < {column.at_least}, '{low}', '{high}')",
            str([name]),
            {"min_value": column.at_least, "max_value": most},
        )


def _type_in_words(column: Column) -> str:
    if isinstance(column, Choice):
        return listed(column.words, "or")
    sorts = {
        Count: "a whole number",
        Number: "a number",
        Moment: "a date and time",
        Day: "a date",
        Flag: "yes or no",
    }
    return sorts.get(type(column), "text")


def _in_order(start: Column, end: Column) -> Rule:
    first, last = (utc(c.name) if isinstance(c, Moment) else c.name for c in (start, end))
    return Rule(
        f"{end.name}_after_start",
        f"The seconds from {start.name} to {end.name}.",
        f"epoch({last}) - epoch({first})",
        "be_between",
        literal(end.name),
        _shown(end.name),
        f"'{end.name} is before {start.name} (' || {_shown(start.name)} || ')'",
        str([start.name, end.name]),
        {"min_value": 0},
    )


def _daily_limit(name: str, limit: float, reason: str) -> Rule:
    return Rule(
        f"{name}_a_day",
        f"One asset's {name}, divided by the days of its period.",
        "CASE WHEN asset IS NOT NULL AND period_end >= period_start "
        f"THEN {name} / (period_end - period_start + 1) END",
        "be_between",
        literal(name),
        _shown(name),
        literal(f"{name} is {reason}"),
        str([name]),
        # 1,440 min is 24 h, however it rounds.
        {"max_value": limit * (1 + 1e-12)},
    )
