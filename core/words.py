"""Numbers and lists formatted as text."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal
from typing import Literal, NamedTuple

Rounding = Literal["nearest", "down", "up"]
_MODES = {"nearest": ROUND_HALF_UP, "down": ROUND_FLOOR, "up": ROUND_CEILING}
# Written out, because strftime follows the machine's language.
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


class Limit(NamedTuple):
    """A target's required value: the least that passes if `at_least`, else the most."""

    value: float
    at_least: bool

    def allows(self, number: float) -> bool:
        """Whether the number passes."""
        return number >= self.value if self.at_least else number <= self.value


def figure(value: float, digits: int = 3, rounding: Rounding = "nearest") -> str:
    """Write a number to `digits` significant digits, with thousands marks.

    Round a lower bound down and an upper bound up, so that it never claims too much.

    >>> figure(78_709.3), figure(661_203, rounding="up"), figure(0.50612), figure(2.5e-6)
    ('78,700', '662,000', '0.506', '2.5e-06')
    """
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    # Twelve digits first, so that 0.30000000000000004 is not rounded up to 0.301.
    exact = Decimal(f"{value:.12g}")
    rounded = exact.quantize(Decimal(1).scaleb(exact.adjusted() - digits + 1), _MODES[rounding])
    if not -5 < rounded.adjusted() < 13:
        return f"{float(rounded):.{digits}g}"
    return f"{rounded.normalize():,f}"


def percent(value: float, rounding: Rounding = "nearest") -> str:
    """Write a percentage with enough digits to show how far it is from 100.

    >>> percent(99.98765), percent(87.654), percent(100)
    ('99.9877', '87.7', '100')
    """
    short = 100 - value
    extra = min(max(0, 1 - math.floor(math.log10(short))), 9) if short > 0 else 0
    return figure(value, 3 + extra, rounding)


def amount(
    value: float, unit: str, rounding: Rounding = "nearest", against: Limit | None = None
) -> str:
    """Write a figure with its unit.

    Digits are added until the written figure passes `against` if the true one does, and only then.

    >>> amount(182_500, "km"), amount(99.95, "%")
    ('183,000 km', '99.95 %')
    >>> amount(149_960, "km"), amount(149_960, "km", against=Limit(150_000, at_least=True))
    ('150,000 km', '149,960 km')
    """
    text = percent(value, rounding) if unit == "%" else figure(value, 3, rounding)
    exact = float(f"{value:.12g}")
    for digits in range(4, 13):
        if not against or against.allows(float(text.replace(",", ""))) == against.allows(exact):
            break
        text = figure(value, digits, rounding)
    return f"{text} {unit}"


def count(number: int, noun: str, plural: str | None = None) -> str:
    """Write a count with its noun.

    >>> count(1, "failure"), count(1200, "failure"), count(2, "delivery", "deliveries")
    ('1 failure', '1,200 failures', '2 deliveries')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Sequence[str], last: str = "and") -> str:
    """Join items as a sentence does.

    >>> listed(["a", "b", "c"], "or")
    'a, b or c'
    """
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def and_more(names: Sequence[str], total: int) -> str:
    """List these names, and how many more make up the total."""
    return listed([*names, *[f"{total - len(names):,} more"] * (total > len(names))])


def a_few(names: Sequence[str], named: int = 3) -> str:
    """List the first few names, and count the rest.

    >>> a_few(["a", "b", "c", "d", "e"])
    'a, b, c and 2 more'
    """
    return and_more(names[:named], len(names))


def some(names: Sequence[str], named: int = 3) -> str:
    """The same as `a_few`, but a last name is given rather than counted."""
    return a_few(names, named) if len(names) > named + 1 else listed(names)


def p_value(p: float) -> str:
    """Write a p-value for a sentence.

    >>> p_value(0.0123), p_value(1e-9)
    ('p = 0.012', 'p < 0.001')
    """
    return "p < 0.001" if p < 0.001 else f"p = {figure(p, 2)}"
