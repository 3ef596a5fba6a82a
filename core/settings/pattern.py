"""A [[pattern]] table: what the contract calls a pattern, or epidemic, failure."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from railram.core.settings.base import FailureCondition, SettingsTable, Share, Whole, Word


class Pattern(SettingsTable):
    """Failures of one LRU or code that reach a count, or a share of a fleet, within a period."""

    name: Word
    """The name in the report."""
    by: Literal["lru", "code"] = "lru"
    """What the failures have in common."""
    months: Annotated[Whole, Field(le=1200)]
    """The length of the period, in months."""
    failures: Whole | None = None
    """This many failures make a pattern."""
    share_of_fleet: Share | None = None
    """Failures on this share of the fleet's assets make a pattern, such as "20 %"."""
    where: FailureCondition | None = None
    """Only failures that meet this SQL condition count."""

    @model_validator(mode="after")
    def _has_a_threshold(self) -> Self:
        if self.failures is None and self.share_of_fleet is None:
            raise ValueError("give failures, share_of_fleet or both")
        return self
