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


class Pattern(SettingsTable):
    """Like failures that reach a count, or a share of a fleet, within a period."""

    name: Word
    """The name in the report."""
    by: Words = ("lru",)
    """What the failures share: lru, code, subsystem, position, asset or a field; or a list."""
    months: Annotated[Whole, Field(le=1200)]
    """The length of the period, in months."""
    failures: Whole | None = None
    """This many failures make a pattern."""
    share_of_fleet: Share | None = None
    """Failures on this share of the fleet's assets make a pattern, such as "20 %"."""
    where: FailureCondition | None = None
    """Only failures that meet this SQL condition count."""

    @field_validator("by")
    @classmethod
    def _known_columns(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        known = [*_BY, *(field.title for field in kind_in(info, "failures").fields)]
        for name in names:
            if name not in known:
                hint = suggest(name, known) or f" Use {listed(known, 'or')}, or add a [[field]]."
                raise ValueError(f'a pattern can\'t be by "{name}".{hint}')
            if names.count(name) > 1:
                raise ValueError(f"{name} is given twice; give it once")
        return names

    @model_validator(mode="after")
    def _has_a_threshold(self) -> Self:
        if self.failures is None and self.share_of_fleet is None:
            raise ValueError("give failures, share_of_fleet or both")
        return self
