"""Refuse impossible input. Each check takes one keyword, whose name goes into the message."""

import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, get_args

import numpy as np

from railram.analytics.arrays import Floats
from railram.core.errors import RailramError, suggest

Numbers = Sequence[float] | Floats


def refusal(name: str, wanted: str, value: object) -> RailramError:
    """Return the error for a value that is not what `name` takes."""
    shown = value.item() if isinstance(value, np.generic) else value
    return RailramError(f"{name} must be {wanted}, not {reprlib.repr(shown)}.")


def _as_float(value: object) -> float:
    """Read a number; anything else becomes NaN, which no range allows."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return math.nan
    try:
        return float(value)
    except (OverflowError, ValueError):
        return math.nan


@dataclass(frozen=True)
class Range:
    """The finite numbers that an argument may take."""

    wanted: str
    allows: Callable[[Any], Any]

    def __call__(self, **argument: object) -> float:
        """Check one number."""
        [(name, value)] = argument.items()
        number = _as_float(value)
        if not (math.isfinite(number) and self.allows(number)):
            raise refusal(name, self.wanted, value)
        return number

    def each(self, **argument: object) -> Floats:
        """Check a list of numbers."""
        [(name, values)] = argument.items()
        given: Any = values
        if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind in "iuf":
            numbers = np.ma.filled(given.astype(np.float64), np.nan)
        else:
            given = items(**argument)
            numbers = np.array([_as_float(value) for value in given], np.float64)
        with np.errstate(invalid="ignore"):
            bad = np.flatnonzero(~(np.isfinite(numbers) & self.allows(numbers)))
        if len(bad):
            raise refusal(f"{name}, item {bad[0] + 1},", self.wanted, given[bad[0]])
        return np.asarray(numbers, np.float64)


positive = Range("a number above 0", lambda x: x > 0)
non_negative = Range("a number, 0 or more", lambda x: x >= 0)
above_one = Range("a number above 1", lambda x: x > 1)
probability = Range("above 0 and below 1 (90 % is 0.9)", lambda x: (x > 0) & (x < 1))
share = Range("from 0 to 1 (90 % is 0.9)", lambda x: (x >= 0) & (x <= 1))


def whole(least: int, most: int | None = None) -> Range:
    """Return the range of whole numbers from `least` to `most`, or to the last exact float."""
    span = f", {least} or more" if most is None else f" from {least} to {most:,}"
    top = 2**53 if most is None else most
    return Range(f"a whole number{span}", lambda x: (x >= least) & (x <= top) & (x % 1 == 0))


count = whole(0)


def choice(options: Any, **argument: object) -> Any:
    """Check that the value is one of the words of the Literal type `options`."""
    [(name, value)] = argument.items()
    words = get_args(options)
    if not (isinstance(value, str) and value in words):
        error = refusal(name, "one of " + ", ".join(f'"{word}"' for word in words), value)
        raise RailramError(f"{error}{suggest(value, words) if isinstance(value, str) else ''}")
    return value


def items(**argument: object) -> list[Any]:
    """Check a list of anything."""
    [(name, value)] = argument.items()
    scalar = isinstance(value, np.ndarray) and value.ndim == 0
    if scalar or isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        raise refusal(name, "a list", value)
    return list(value)


def filled(**argument: Any) -> None:
    """Check that a list has something in it."""
    [(name, value)] = argument.items()
    if len(value) == 0:
        raise RailramError(f"{name} is empty. Give at least one.")


def same_length(**lists: Any) -> None:
    """Check lists that go together item by item."""
    if len({len(values) for values in lists.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in lists.items())
        raise RailramError(f"These lists must be equally long, but {lengths}.")


def keys(place: str, table: object, required: Sequence[str], optional: Sequence[str] = ()) -> None:
    """Check that a table has every required key and no unknown one."""
    known = [*required, *optional]
    if not isinstance(table, Mapping):
        raise refusal(place, f"a table with the keys {', '.join(known)}", table)
    for key in table:
        if key not in known:
            hint = suggest(str(key), known) or f" The keys are {', '.join(known)}."
            raise RailramError(f'{place}: "{key}" is not a known key.{hint}')
    if missing := [key for key in required if key not in table]:
        raise RailramError(f"{place}: add the missing {', '.join(missing)}.")


def tables(
    read: Callable[..., Any], required: Sequence[str], optional: Sequence[str], **argument: object
) -> list[Any]:
    """Check a list of tables, passing each one's keys to `read`; its errors gain their place."""
    [name] = argument
    rows = []
    for number, table in enumerate(items(**argument), 1):
        keys(f"{name}, item {number}", table, required, optional)
        try:
            rows.append(read(**table))
        except RailramError as error:
            raise RailramError(f"{name}, item {number}: {error}") from None
    return rows
