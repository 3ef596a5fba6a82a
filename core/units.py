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
_RATE = re.compile(r"(.*?)\s*(?:\bper\b|/)\s*(million|[\d][\d,_ .eE+]*?)?\s*([A-Za-z]+)\s*")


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
    # For a rate, the exposure that it is given for. `unit` is then "per 1,000 km".
    per: "Quantity | None" = None

    @classmethod
    def parse(cls, text: object) -> "Quantity":
        """Read "150,000 km" or "5 per 1000 h"; raise ValueError, with advice, for anything else."""
        if isinstance(text, str) and (rate := _RATE.fullmatch(text)):
            size = {None: "1", "million": "1e6"}.get(rate[2], rate[2])
            for number, mark in ((rate[1], ","), (size, r"\.")):
                if re.fullmatch(rf"\s*[1-9]\d{{0,2}}{mark}\d{{3}}\s*", number):
                    raise ValueError(f"{number} reads two ways; write it with no thousands mark")
            per = cls.parse(re.sub(r",(?=\d{3}\b)", "_", f"{size} {rate[3]}"))
            if per.unit in SHARE or not per.value or not _QUANTITY.fullmatch(f"{rate[1]} h"):
                raise ValueError('write a rate as "5 per 1000000 km" or "0.2 per 1000 h"')
            return cls(cls.parse(f"{rate[1]} h").value, f"per {per}", per)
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
    def size(self) -> float:
        """What one of its unit is in the unit of `base`."""
        return 1 / self.per.base if self.per else SIZES[self.unit]

    @property
    def base(self) -> float:
        """The value in hours, in kilometres, as a share of one, or per hour or kilometre."""
        return self.value * self.size

    @property
    def base_unit(self) -> str:
        """h, km or share; for a rate, "per h" or "per km"."""
        if self.per:
            return f"per {self.per.base_unit}"
        return next(unit for unit, size in kin(self.unit).items() if size == 1)

    def __str__(self) -> str:
        return f"{self.value:,.12g} {self.unit}"
