"""Units of measure, and quantities written as text such as "150000 km"."""

import re
from dataclasses import dataclass

from railram.core.words import listed

# Each unit's size in the first-class unit of its dimension: hours, kilometres or a share of one.
TIME = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0}
DISTANCE = {"km": 1.0, "mi": 1.609344}
SHARE = {"%": 0.01, "share": 1.0}
SIZES = TIME | DISTANCE | SHARE

_QUANTITY = re.compile(
    r"\s*((?:[1-9]\d{0,2}(?:[, _]\d{3})+|\d+)(?:\.\d+)?(?:[eE][+-]?\d{1,2})?)\s*([A-Za-z%]+)\s*"
)


def kin(unit: str) -> dict[str, float]:
    """Return the units that measure the same thing as `unit`."""
    return next(units for units in (TIME, DISTANCE, SHARE) if unit in units)


def convert(value: float, unit: str, to: str) -> float:
    """Express `value`, given in `unit`, in another unit of the same dimension."""
    return value if unit == to else value * SIZES[unit] / SIZES[to]


@dataclass(frozen=True)
class Quantity:
    """A number with the unit in which the user wrote it."""

    value: float
    unit: str

    @classmethod
    def parse(cls, text: object) -> "Quantity":
        """Read "150,000 km"; raise ValueError, with advice, for anything else."""
        found = _QUANTITY.fullmatch(text) if isinstance(text, str) else None
        if not found:
            raise ValueError('write a number and its unit, in quotes: "150000 km", "2 h", "99.5 %"')
        number, unit = found[1], found[2].lower()
        if unit not in SIZES or unit == "share":
            known = [name for name in SIZES if name != "share"]
            raise ValueError(f'"{found[2]}" is not a unit; use {listed(known, "or")}')
        # "1,500 h" is an hour and a half in half the world. Nobody means that of a distance.
        if re.fullmatch(r"\d{1,2},\d{3}", number) and unit not in DISTANCE:
            plain, decimal = number.replace(",", ""), number.replace(",", ".")
            raise ValueError(
                f'{number} reads two ways; write "{plain} {unit}" or "{decimal} {unit}"'
            )
        return cls(float(re.sub("[, _]", "", number)), unit)

    @property
    def base(self) -> float:
        """The value in hours, in kilometres or as a share of one."""
        return self.value * SIZES[self.unit]

    def __str__(self) -> str:
        return f"{self.value:,.12g} {self.unit}"
