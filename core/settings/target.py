"""The [[target]] and [[redundancy]] tables."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, field_validator, model_validator

from railram.core import units
from railram.core.errors import suggest
from railram.core.expressions import expression
from railram.core.results.verdicts import PRICED
from railram.core.settings.base import (
    Confidence,
    Date,
    FailureAmount,
    FailureCondition,
    Measured,
    Positive,
    SettingsTable,
    Whole,
    Word,
)
from railram.core.settings.indicators import INDICATORS, ON_COUNTS
from railram.core.settings.periods import RequiredStep
from railram.core.settings.plan import OWN_TABLE, Plan
from railram.core.words import listed

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_VERDICTS = ("met", "not_met", "undecided", "no_data")
_LONGEST_CAP_H = 366 * 24
_UNITS = {
    "km": "km or mi",
    "h": "s, min, h or d",
    "share": "%",
    "per km": 'a rate such as "5 per 1000000 km"',
    "per h": '"0.2 per 1000 h"',
}


def _price(text: str) -> str:
    expression(text).check_number({column.name: column.sql_type for column in PRICED})
    for word in re.findall(r"(?i)\bverdict\s*(?:=+|<>|!=|in\s*\()\s*'([^']*)'", text):
        if word not in _VERDICTS:
            raise ValueError(f'"{word}" is no verdict; use {listed(_VERDICTS, "or")}')
    return text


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
    title: Word | None = None
    """Words for the report, in place of the name."""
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
    test: Literal["bound", "point", "anytime", "fixed_length", "sequential"] = "bound"
    """What decides: the bounds, the estimates, bounds for any night, or a test with a plan."""
    method: Literal["chi_square", "quasi_poisson", "order_statistics", "lognormal"] | None = None
    """The bounds: chi_square or quasi_poisson on a rate, order_statistics or lognormal on mmax."""
    cap: Measured | None = None
    """No repair or outage counts for more than this, such as "24 h"."""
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
    weight: FailureAmount | None = None
    """For failure_rate: an SQL expression for what each failure weighs, such as delay_min."""
    of: FailureCondition | None = None
    """For share: the SQL condition whose share of the failures is measured."""
    count: Literal["failures", "causes"] = "failures"
    """Whether failures that share a cause_id count singly, or once."""
    each: Literal["asset"] | None = None
    """Judges every train by itself."""
    every: Word | None = None
    """Judges each week, month, quarter, year, length such as "28 d", or period of a calendar."""
    moving: Annotated[Whole, Field(le=1000)] | Literal["all"] = 1
    """Each period is judged on the last so many, pooled, or on all so far."""
    steps: tuple[RequiredStep, ...] = ()
    """Changes of the required value. A period takes the one in force on its first day."""
    in_a_row: Annotated[Whole, Field(le=1000)] | None = None
    """The target is met once so many periods in a row are."""
    damages: Annotated[Word, AfterValidator(_price)] | None = None
    """An SQL expression over a period's row, for what it costs."""

    @property
    def direction(self) -> Literal["at_least", "at_most"]:
        """The key that gives the required value."""
        return "at_least" if self.at_least else "at_most"

    @property
    def by_train(self) -> bool:
        """Whether each train is judged by itself."""
        return bool(self.each) or INDICATORS[self.indicator].is_a_run

    @property
    def is_divided(self) -> bool:
        """Whether it is judged period by period, or train by train."""
        return bool(self.every) or self.by_train

    @property
    def by_decision(self) -> bool:
        """Whether it is passed or failed once and for all, and not by its bounds."""
        return bool(self.plan) or INDICATORS[self.indicator].is_a_run

    @property
    def by_bounds(self) -> bool:
        """Whether its bounds decide, unless it is a run."""
        return self.test in ("bound", "anytime")

    def requiring(self, required: units.Quantity) -> Self:
        """Return the target with another required value, in its own unit."""
        own = self.required
        value = required.value if required.unit == own.unit else required.base / own.size
        return self.model_copy(update={self.direction: replace(own, value=value)})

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

    @field_validator("moving", mode="before")
    @classmethod
    def _a_count_or_all(cls, given: object) -> object:
        if given != "all" and not (type(given) is int and 1 <= given <= 1000):
            raise ValueError('write how many periods to pool, from 1 to 1000, or "all"')
        return given

    @model_validator(mode="after")
    def _fits_its_indicator(self) -> Self:
        own = INDICATORS[self.indicator]
        limits = ("at_least", "at_most") if own.limit == "either" else (own.limit,)
        if bool(self.at_least) == bool(self.at_most) or self.direction not in limits:
            raise ValueError(f"give the required {self.indicator} as {listed(limits, 'or')} only")
        self._check_required(self.required, own.units)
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
        if self.weight and self.count == "causes":
            raise ValueError(
                'with count = "causes" it is not clear which failure\'s weight counts; drop one key'
            )
        if own.is_a_run and (self.every or self.test not in ("bound", "point")):
            raise ValueError(f"{self.indicator} is one run of each train; drop every and test")
        return self

    def _check_required(self, required: units.Quantity, allowed: tuple[str, ...]) -> None:
        if required.base_unit not in allowed:
            known = " or ".join(_UNITS[unit] for unit in allowed)
            raise ValueError(f"{self.direction} for {self.indicator} is in {known}")
        if required.value <= 0 or (required.base_unit == "share" and required.value > 100):
            raise ValueError(f"{self.direction} can't be {required}")

    @model_validator(mode="after")
    def _fits_its_periods(self) -> Self:
        for key in ("moving", "steps", "in_a_row"):
            if key in self.model_fields_set and not self.every:
                raise ValueError(f'{key} needs periods; add a key such as every = "month"')
        if self.every and self.rolling_months:
            raise ValueError("with every, pool the periods with moving, not rolling_months")
        if self.every and self.plan:
            raise ValueError("a test runs once, from its start; drop every, or the test")
        for step in self.steps:
            if not getattr(step, self.direction) or (step.at_least and step.at_most):
                raise ValueError(f"give each step's value as {self.direction}, as the target does")
            self._check_required(getattr(step, self.direction), (self.required.base_unit,))
        for before, step in pairwise(self.steps):
            if type(before.since) is not type(step.since):
                raise ValueError("give from as a day in all the steps, or as months in all")
            if step.since <= before.since:  # type: ignore[operator]
                raise ValueError(f"the step from {step.since} must be later than the one before it")
        return self

    @model_validator(mode="after")
    def _fits_its_bounds(self) -> Self:
        methods = INDICATORS[self.indicator].methods
        if self.method and self.method not in methods:
            raise ValueError(f"method for {self.indicator} is {listed(methods, 'or')}")
        if self.method and self.weight:
            raise ValueError("a sum of weights has bounds of its own; drop method")
        if self.method == "quasi_poisson" and self.plan:
            raise ValueError(
                "a test's plan takes no account of dispersion; drop method or the test"
            )
        if self.cap and (self.cap.base_unit != "h" or not 0 < self.cap.base <= _LONGEST_CAP_H):
            raise ValueError('write cap as a time above zero and up to 366 d, such as "24 h"')
        for limit in (self.at_most, *(step.at_most for step in self.steps)):
            if self.cap and limit and self.cap.base <= limit.base:
                raise ValueError(f"under a cap of {self.cap} nothing can miss {limit}; raise cap")
        return self

    @model_validator(mode="after")
    def _fits_any_night(self) -> Self:
        if self.test != "anytime":
            return self
        takers = [name for name, other in INDICATORS.items() if other.methods == ON_COUNTS]
        if self.indicator not in takers or self.weight:
            raise ValueError(f'test = "anytime" is for {listed(takers)}, with no weight')
        if self.method == "chi_square":
            raise ValueError('test = "anytime" has bounds of its own; drop method')
        if self.rolling_months or (self.every and self.moving != "all"):
            raise ValueError(
                'test = "anytime" holds only for a window with a fixed start; drop '
                + ("rolling_months" if self.rolling_months else 'every, or set moving = "all"')
            )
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
