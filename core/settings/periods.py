"""The settings that cut time up: a target's periods and steps, calendars and suspensions."""

import datetime as dt
import re
from itertools import pairwise
from typing import Annotated, Self

from dateutil.relativedelta import relativedelta
from pydantic import Field, PlainValidator, model_validator

from railram.core.settings.base import Date, Measured, SettingsTable, Word, Words

# The periods that follow the common calendar. A week starts on Monday.
COMMON_PERIODS = {
    "week": relativedelta(weeks=1),
    "month": relativedelta(months=1),
    "quarter": relativedelta(months=3),
    "year": relativedelta(years=1),
}
_LENGTH = re.compile(r"([1-9]\d{0,3}) ?(d|day|week|month|year)s?")


def length_of(text: str) -> relativedelta | None:
    """Return the length that "28 d" or "6 months" stands for; None for any other text."""
    if not (found := _LENGTH.fullmatch(text)):
        return None
    return COMMON_PERIODS.get(found[2], relativedelta(days=1)) * int(found[1])


def _day_or_months(value: object) -> dt.date | int:
    if isinstance(value, str):
        if months := re.fullmatch(r"\s*(\d+) ?months?\s*", value):
            value = int(months[1])
        elif re.fullmatch(r"\s*\d{4}-\d\d-\d\d\s*", value):
            value = dt.date.fromisoformat(value.strip())
    if type(value) is int and 0 <= value <= 1200:
        return value
    if type(value) is dt.date:
        return value
    raise ValueError(
        'write a day as 2025-07-01, or the time since entry into service as "12 months"'
    )


class RequiredStep(SettingsTable):
    """What a target requires from some day on."""

    since: Annotated[
        dt.date | int, PlainValidator(_day_or_months, json_schema_input_type=dt.date | int | str)
    ] = Field(alias="from")
    """A day, or the months since entry into service, such as "12 months"."""
    at_least: Measured | None = None
    """The required value from then on."""
    at_most: Measured | None = None
    """The same, where less is better."""


class Days(SettingsTable):
    """Some days in a row."""

    start: Date
    """The first day."""
    end: Date
    """The last day, included."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start})")
        return self


class Calendar(SettingsTable):
    """A railway's own reporting periods."""

    name: Word
    """The name that a target's every gives."""
    periods: Annotated[tuple[Days, ...], Field(min_length=1)]
    """The periods in order, each starting on the day after the last one's end."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.name in COMMON_PERIODS or length_of(self.name):
            raise ValueError(f'every = "{self.name}" has a meaning already; choose another name')
        for before, period in pairwise(self.periods):
            if period.start != before.end + dt.timedelta(1):
                raise ValueError(
                    f"a period ends on {before.end} and the next starts on {period.start}; start "
                    "each on the day after the last, and leave days out with a [[suspension]]"
                )
        return self


class Suspension(Days):
    """Days that the parties have agreed not to count."""

    reason: Word
    """Why, for the pack."""
    fleet: Word | None = None
    """Only for this fleet."""
    assets: Words = ()
    """Only for these trains."""
    targets: Words = ()
    """Only in these targets."""
