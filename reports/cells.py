"""Table cells formatted as text."""

import datetime as dt
import math
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from railram.core import words
from railram.core.verdict_words import WORDS
from railram.core.words import MONTH_NAMES
from railram.reports.document import (
    Amount,
    Cell,
    Gauge,
    Kind,
    Link,
    Marked,
    ReportColumn,
    ReportTable,
    Rounding,
    Value,
)
from railram.reports.text import clean

VERDICTS = {key: text.capitalize() for key, text in WORDS.items()}
NUMBERS = ("count", "figure", "money", "percent", "change")
BLANK = "–"
MONTHS = tuple(name[:3] for name in MONTH_NAMES)


def plain(cell: Cell) -> Value:
    """Return a cell's value in Python's own types, or None if it is blank, NaN or masked."""
    value: Any = cell.value if isinstance(cell, Marked | Link) else cell
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.generic):
        value = value.item()
    elif isinstance(value, Decimal):
        value = float(value)
    elif isinstance(value, Amount):
        number = plain(value.value)
        if not isinstance(number, int | float):
            return None
        value = replace(value, value=number)
    # NaN and NaT are the values that differ from themselves.
    return None if value is np.ma.masked or value != value else value


def day(value: dt.date) -> str:
    """Return a date as "4 Mar 2025", which can be read only one way."""
    return f"{value.day} {month(value)}"


def month(value: dt.date) -> str:
    """Return a date's month, such as "Mar 2025", in English."""
    return f"{MONTHS[value.month - 1]} {value.year}"


def shown(cell: Cell, column: ReportColumn) -> str:
    """Return a cell's text, formatted for its column."""
    match value := plain(cell):
        case None:
            return BLANK
        case str():
            return VERDICTS.get(value, clean(value)) if column.kind == "verdict" else clean(value)
        case bool():
            return "Yes" if value else "No"
        case dt.date() if column.kind == "month":
            return month(value)
        case dt.datetime() if column.kind != "date":
            return f"{day(value)} {value.hour:02}:{value.minute:02}"
        case dt.date():
            return day(value)
        case Gauge():
            return describe(value)
        case Amount(remark=remark) if remark:
            return f"{shown(replace(value, remark=''), column)} {remark}"
        case Amount(value=int() | float() as number):
            rounding = value.rounding or column.rounding
            if value.against and rounding != "exact" and 0 < number < math.inf:
                return words.amount(number, clean(value.unit), rounding, value.against).rstrip()
            return f"{_figure(number, rounding, value.unit == '%')} {clean(value.unit)}".rstrip()
        case int() | float():
            return _number(value, column)
    return clean(str(value))


def written(cell: Cell, kind: Kind = "text") -> str:
    """Return a cell's text for a sentence."""
    return shown(cell, ReportColumn("", kind))


def describe(gauge: Gauge) -> str:
    """Return a gauge's figures as text."""
    parts: list[tuple[str, float | None, words.Rounding]] = [
        ("Required at least" if gauge.at_least else "Required at most", gauge.target, "nearest"),
        ("estimate", gauge.estimate, "nearest"),
        ("lower bound", gauge.lower, "down"),
        ("upper bound", gauge.upper, "up"),
    ]
    return "; ".join(
        f"{name} {words.figure(value, 6, rounding)}"
        for name, value, rounding in parts
        if value is not None and math.isfinite(value)
    )


def left_out(table: ReportTable, printed: int) -> str:
    """Return a note on where the other rows are, if only `printed` of them are here."""
    total = max(table.total or 0, len(table.rows))
    if printed >= total:
        return ""
    rest = f" All are in the table {table.source} of railram.duckdb." if table.source else ""
    if table.in_pack and len(table.rows) == total:
        rest = " The workbook has them all."
    elif table.in_pack and rest:
        rest = f" A run to the same day puts all in the table {table.source} of railram.duckdb."
    return f"The first {printed:,} of {total:,} rows.{rest}"


def money(value: float) -> str:
    """Return a sum to the hundredth. One under 1 may be in millions, so it keeps three digits."""
    text = f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1 else words.figure(value + 0.0)
    return text.replace("-", "−", 1) if value < 0 else text


def _number(value: float, column: ReportColumn) -> str:
    if column.kind == "money":
        return money(value)
    if column.kind == "percent":
        return f"{_figure(100 * value, column.rounding, percent=True)} %"
    if column.kind == "change":
        return f"{'+' if value > 0 else ''}{_figure(100 * value, column.rounding)} %"
    if column.kind in ("text", "code"):
        return str(value) if isinstance(value, int) else f"{value:.15g}"
    if column.kind == "count" and float(value).is_integer():
        return f"{int(value):,}".replace("-", "−")
    return _figure(value, column.rounding)


def _figure(value: float, rounding: Rounding, percent: bool = False) -> str:
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif rounding == "exact":
        text = words.figure(value, 12)
    else:
        text = words.percent(value, rounding) if percent else words.figure(value, 3, rounding)
    return "−" + text[1:] if text.startswith("-") else text
