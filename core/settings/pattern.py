"""A [[pattern]] table: what the contract calls a pattern, or epidemic, failure."""

from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from railram.core.errors import suggest
from railram.core.settings.base import (
    FailureCondition,
    SettingsTable,
    Share,
    Whole,
    Word,
    Words,
    kind_in,
)
from railram.core.words import listed

# The columns of a failure, beside its fields, by which there can be a pattern.
_BY = ("lru", "code", "subsystem", "position", "asset")
# Those of the unit that came off for it, unless a field has the name.
_OF_UNITS = ("supplier", "batch")


class Pattern(SettingsTable):
    """Like failures that reach a count, or a share of a fleet or of the units, within a period."""

    name: Word
    """The name in the report."""
    by: Words = ("lru",)
    """What the failures share: lru, code, subsystem, position, asset, a field, or the supplier or
    batch of the unit that came off; or a list."""
    months: Annotated[Whole, Field(le=1200)]
    """The length of the period, in months."""
    failures: Whole | None = None
    """This many failures make a pattern."""
    share_of_fleet: Share | None = None
    """Failures on this share of the fleet's assets make a pattern, such as "20 %"."""
    share_of_units: Share | None = None
    """Failures of this share of the units installed make a pattern, such as "10 %"."""
    where: FailureCondition | None = None
    """Only failures that meet this SQL condition count."""
    _of_units: tuple[str, ...]

    @property
    def of_units(self) -> tuple[str, ...]:
        """The names in `by` that are columns of the unit that came off, and not of the failure."""
        return self._of_units

    @field_validator("by")
    @classmethod
    def _known_columns(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        known = [*dict.fromkeys([*_BY, *_fields(info), *_OF_UNITS])]
        for name in names:
            if name not in known:
                hint = suggest(name, known) or f" Use {listed(known, 'or')}, or add a [[field]]."
                raise ValueError(f'a pattern can\'t be by "{name}".{hint}')
            if names.count(name) > 1:
                raise ValueError(f"{name} is given twice; give it once")
        return names

    @model_validator(mode="after")
    def _has_a_threshold(self, info: ValidationInfo) -> Self:
        self._of_units = tuple(n for n in self.by if n in _OF_UNITS and n not in _fields(info))
        if self.failures is None and self.share_of_fleet is None and self.share_of_units is None:
            raise ValueError("give failures, share_of_fleet or share_of_units")
        if self.share_of_units and "lru" not in self.by and not self._of_units:
            raise ValueError('share_of_units needs to know which units; add "lru" to by')
        return self


def _fields(info: ValidationInfo) -> list[str]:
    return [field.title for field in kind_in(info, "failures").fields]
