"""A target's [target.plan] table: the terms of a demonstration test."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from railram.core.settings.base import Positive, SettingsTable
from railram.core.words import listed

MOST_FAILURES = 10_000
Risk = Annotated[float, Field(gt=0, lt=0.5, strict=True)]
# The keys that state a contract's own table, for each sort of test.
OWN_TABLE = {
    "fixed_length": ("length", "accept_failures"),
    "sequential": ("accept_at", "reject_at"),
}
_RISKS = ("producer_risk", "consumer_risk")


class Plan(SettingsTable):
    """A demonstration test: its two risks, or the contract's own table."""

    required_is: Literal["theta0", "theta1"]
    """Whether the required value is the one that should pass (theta0) or fail (theta1)."""
    ratio: Annotated[float, Field(gt=1, le=100, strict=True)]
    """theta0 over theta1."""
    producer_risk: Risk | None = None
    """The chance of rejection at theta0."""
    consumer_risk: Risk | None = None
    """The chance of acceptance at theta1."""
    length: Positive | None = None
    """A fixed-length test's length, in multiples of theta1."""
    accept_failures: Annotated[int, Field(ge=0, le=MOST_FAILURES, strict=True)] | None = None
    """The most failures with which it accepts."""
    accept_at: tuple[Positive, ...] | None = None
    """A sequential test's lengths that accept with 0, 1, 2... failures, in multiples of theta1."""
    reject_at: tuple[Annotated[float, Field(ge=0, strict=True)], ...] | None = None
    """The lengths by which 0, 1, 2... failures reject; 0 for never."""

    @model_validator(mode="after")
    def _stated_one_way(self) -> Self:
        ways = (_RISKS, *OWN_TABLE.values())
        if self.model_fields_set - {"required_is", "ratio"} not in map(set, ways):
            raise ValueError(f"give one pair of keys: {'; or '.join(map(listed, ways))}")
        return self
