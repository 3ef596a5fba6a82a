"""The [[target]] and [[redundancy]] tables."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from railram.core import units
from railram.core.errors import suggest
from railram.core.settings.base import (
    Confidence,
    Date,
    FailureCondition,
    Measured,
    Positive,
    SettingsTable,
    Whole,
    Word,
)
from railram.core.settings.indicators import INDICATORS
from railram.core.settings.plan import OWN_TABLE, Plan
from railram.core.words import listed

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


class Redundancy(SettingsTable):
    """A group of identical units, of which only some are needed."""

    name: Word
    """The name by which targets and tables know the group."""
    lru: Word
    """The units' LRU."""
    fleet: Word | None = None
    """Only this fleet's groups."""
    units: Annotated[Whole, Field(ge=2, le=100)]
    """How many units the group has."""
    needs: Whole
    """How many must work."""
    window_h: Annotated[float, Field(ge=0, strict=True)] = 1
    """Failures this close together on one asset share a cause."""
    common_when: FailureCondition | None = None
    """One failure that meets this SQL condition stops every unit."""

    @model_validator(mode="after")
    def _enough_units(self) -> Self:
        if self.needs > self.units:
            raise ValueError(f"needs ({self.needs}) is more than units ({self.units})")
        return self


class Target(SettingsTable):
    """A figure that the contract requires."""

    name: Word
    """The name on the scorecard."""
    indicator: Annotated[Word, Field(json_schema_extra={"enum": [*INDICATORS]})]
    """What is measured."""
    at_least: Measured | None = None
    """The required value with its unit, such as "150000 km"."""
    at_most: Measured | None = None
    """The required value where less is better, such as "2 h"."""
    clause: Word | None = None
    """Where the contract says so."""
    confidence: Confidence | None = None
    """The level of the bounds, if not the project's."""
    where: FailureCondition | None = None
    """Only failures that meet this SQL condition count."""
    fleet: Word | None = None
    """Only this fleet."""
    subsystem: Word | None = None
    """Only this subsystem's failures."""
    lru: Word | None = None
    """Only this LRU's failures."""
    start: Date | None = None
    """The first day that counts, if later than the project's."""
    end: Date | None = None
    """The last day that counts, if not the project's."""
    rolling_months: Annotated[Whole, Field(le=1200)] | None = None
    """Only this many months at the end of the window count."""
    burn_in_days: Annotated[int, Field(ge=0, le=36_500, strict=True)] = 0
    """Leaves out each asset's failures and exposure for this many days after it enters service."""
    per: Literal["asset", "car", "unit"] | None = None
    """Whether exposure is counted for each asset, each car, or each unit of the LRU."""
    test: Literal["bound", "point", "fixed_length", "sequential"] = "bound"
    """Whether the bounds decide, the estimates, or a demonstration test with a plan."""
    plan: Plan | None = None
    """The terms of a fixed_length or sequential test."""
    mission_h: Positive | None = None
    """The mission's length, for mission_reliability."""
    percentile: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """The share of repairs that end within mmax."""
    redundancy: Word | None = None
    """The [[redundancy]] group, for redundant_mttf."""
    repair: bool = False
    """Whether redundant_mttf includes repair, at the measured rate."""
    peak_days: Annotated[tuple[Weekday, ...], Field(min_length=1)] = WEEKDAYS[:5]
    """The days of the week on which peak_availability must have a count."""

    @property
    def required(self) -> units.Quantity:
        """The required value, from at_least or at_most."""
        required = self.at_least or self.at_most
        assert required
        return required

    @field_validator("indicator")
    @classmethod
    def _known_indicator(cls, name: str) -> str:
        if name not in INDICATORS:
            hint = suggest(name, INDICATORS) or f" Use {listed([*INDICATORS], 'or')}."
            raise ValueError(f"there is no such indicator.{hint}")
        return name

    @model_validator(mode="after")
    def _fits_its_indicator(self) -> Self:
        own = INDICATORS[self.indicator]
        if getattr(self, own.limit) is None or (self.at_least and self.at_most):
            raise ValueError(f"give the required {self.indicator} as {own.limit} only")
        allowed = [unit for unit in units.kin(own.unit) if unit != "share"]
        if self.required.unit not in allowed:
            raise ValueError(f"{own.limit} for {self.indicator} is in {listed(allowed, 'or')}")
        if self.required.value <= 0 or (own.unit == "share" and self.required.value > 100):
            raise ValueError(f"{own.limit} can't be {self.required}")
        for key in own.needs:
            if getattr(self, key) is None:
                raise ValueError(f"{self.indicator} needs the key {key}")
        for key in sorted(self.model_fields_set - set(own.takes)):
            takers = [name for name, other in INDICATORS.items() if key in other.takes]
            # Every indicator is per asset, so saying so is never wrong.
            if takers and (key, self.per) != ("per", "asset"):
                raise ValueError(f"{key} is for {listed(takers)}, not {self.indicator}")
        if self.per == "unit" and not self.lru:
            raise ValueError('per = "unit" needs the key lru')
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start})")
        return self

    @model_validator(mode="after")
    def _fits_its_test(self) -> Self:
        if self.test not in OWN_TABLE:
            if self.plan:
                raise ValueError('plan needs test = "fixed_length" or "sequential"')
            return self
        if "plan" not in INDICATORS[self.indicator].takes:
            takers = [name for name, other in INDICATORS.items() if "plan" in other.takes]
            raise ValueError(f'test = "{self.test}" is for {listed(takers)}, not {self.indicator}')
        if not self.plan:
            raise ValueError(
                f'test = "{self.test}" needs its terms, such as plan = {{ required_is = "theta1", '
                "ratio = 2, producer_risk = 0.1, consumer_risk = 0.1 }"
            )
        for test, keys in OWN_TABLE.items():
            if test != self.test and keys[0] in self.plan.model_fields_set:
                raise ValueError(f'{listed(keys)} are for test = "{test}"')
        if self.rolling_months:
            raise ValueError("a test runs once, from its start; give start, not rolling_months")
        if self.mission_h and self.required.base >= 1:
            raise ValueError("no test can show 100 %; lower at_least")
        return self
