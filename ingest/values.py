"""Mapped text to a column's own type."""

import datetime as dt
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railram.core.clock import Clock
from railram.core.columns import Choice, Column, Count, Day, Flag, Moment, Name, Number
from railram.core.settings import Source
from railram.ingest import arrays, moments
from railram.ingest.amounts import read_numbers
from railram.ingest.arrays import Array, Mask
from railram.ingest.conventions import Signs
from railram.ingest.dates import Span
from railram.ingest.mapping import Shaped

YES = frozenset(
    "y yes t true 1 1.0 -1 on checked j ja wahr oui vrai si sí sim "  # noqa: SIM905
    "예 네 유 있음 참 是 はい ✓ ✔ ☑ ○ ◯".split()
)
NO = frozenset(
    "n no f false 0 0.0 off unchecked nein nee falsch non faux não "  # noqa: SIM905
    "아니오 아니요 무 거짓 否 いいえ ☐".split()
)
_CROSSES, _NOUGHTS = ("x", "×"), ("o", "○", "◯")


@dataclass(frozen=True)
class Habits:
    """How a file is taken to write its values. Its own evidence may call for a second reading."""

    date_order: str = "dmy"
    decimal: str = "."
    # Columns of Excel's day numbers.
    serials: frozenset[str] = frozenset()
    # Columns marked O for yes and X for no. Elsewhere X is a tick, as in SAP.
    noughts: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Context:
    """What reading a sheet's values depends on."""

    source: Source
    clock: Clock
    habits: Habits
    dotted: bool
    epoch: dt.date
    # In Korea a lone X may be either a tick or a no.
    korean: bool


@dataclass(frozen=True)
class Values:
    """A column's values, NULL where blank or unreadable, and what they say about the file."""

    values: Array
    instants: Array | None = None
    signs: Signs | None = None
    # How many cells are day numbers, or noughts.
    habitual: int = 0


def typed(column: Column, cells: Shaped, context: Context) -> Values:
    """Read a column."""
    usable = (arrays.sizes(cells.text) > 0) & ~cells.failed
    if isinstance(column, Moment | Day):
        return _times(column, cells, usable, context)
    if isinstance(column, Number):
        return _numbers(column, cells, usable, context)
    if isinstance(column, Flag):
        return _flags(column, cells, usable, context)
    text = cells.text
    if isinstance(column, Choice):
        text = pc.utf8_lower(text)
        usable &= arrays.among(text, arrays.strings(column.words))
    else:
        text = _text(column, text)
    return Values(arrays.only(text, usable))


def _text(column: Column, text: Array) -> Array:
    """Spell alike what only the saving program made different."""
    data = arrays.content(text)
    if not len(data):
        return text
    if data.min() <= 13 and (data == 13).any():
        text = pc.replace_substring_regex(text, "\r\n?", "\n")
    if data.max() > 127 and (isinstance(column, Name) or column.name == "code"):
        values, which = arrays.distinct(text)
        plain = [unicodedata.normalize("NFC", v).replace("\xa0", " ") for v in values.to_pylist()]
        text = arrays.strings(plain).take(arrays.arrow(which))
    return text


def _times(column: Column, cells: Shaped, usable: Mask, context: Context) -> Values:
    found = moments.read_moments(cells.text, context.habits.date_order, _span(column, context))
    serials = moments.serials(cells.text, usable & ~found.valid)
    if column.name in context.habits.serials and serials.any():
        found = moments.with_serials(found, cells.text, serials, context.epoch)
    valid = usable & found.valid
    signs = None if found.signs is None else found.signs * usable
    if isinstance(column, Day):
        days = found.whole_days(context.clock).astype(np.int32)
        return Values(arrays.arrow(days, pa.date32(), valid), None, signs, int(serials.sum()))
    instants = found.instants(context.clock)
    wall = arrays.arrow(context.clock.to_wall(instants), pa.timestamp("us"), valid)
    return Values(
        wall, arrays.arrow(instants, pa.timestamp("us"), valid), signs, int(serials.sum())
    )


def _span(column: Column, context: Context) -> Span:
    period = context.source.period
    if column.name == "period_start" and period != "day":
        return "year" if period == "year" else "month"
    return "month end" if column.name == "period_end" else ""


def _numbers(column: Number, cells: Shaped, usable: Mask, context: Context) -> Values:
    mapped = context.source.columns.get(column.name)
    unit = (mapped and mapped.unit) or column.unit
    found, signs = read_numbers(
        cells.text, cells.exact, context.habits.decimal, unit, column.unit, context.dotted
    )
    valid = usable & ~np.isnan(found)
    if isinstance(column, Count):
        valid &= (found == np.trunc(found)) & (np.abs(found) < 2**53)
        found = np.where(valid, found, 0).astype(np.int64)
    return Values(arrays.arrow(found, valid=valid), signs=signs * usable)


def _flags(column: Flag, cells: Shaped, usable: Mask, context: Context) -> Values:
    values, which = arrays.distinct(cells.text)
    words = [value.casefold() for value in values.to_pylist()]
    meanings = dict.fromkeys(YES, 1) | dict.fromkeys(NO, 0)
    if column.name in context.habits.noughts:
        meanings |= dict.fromkeys(_NOUGHTS, 1) | dict.fromkeys(_CROSSES, 0)
    elif not context.korean:
        meanings |= dict.fromkeys(_CROSSES, 1)
    found = np.array([meanings.get(word, -1) for word in words], np.int8)[which]
    # A lone O among other words is more likely a mistyped 0.
    marks = set(words) - {""} <= {*_NOUGHTS, *_CROSSES}
    noughts = np.array([marks and word in _NOUGHTS for word in words])[which]
    return Values(arrays.arrow(found == 1, valid=usable & (found >= 0)), habitual=noughts.sum())
