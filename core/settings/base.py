"""What the tables of railram.toml have in common."""

import datetime as dt
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    StringConstraints,
)

from railram.core.expressions import expression
from railram.core.kinds import IN_CONDITIONS
from railram.core.units import Quantity


class SettingsTable(BaseModel):
    """A table of settings. Each key's docstring is its line in the JSON Schema."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )


def _day(value: object) -> object:
    if isinstance(value, str):
        try:
            value = dt.date.fromisoformat(value.strip())
        except ValueError:
            value = None
    if type(value) is not dt.date or not 1900 <= value.year < 2200:
        raise ValueError("write a day as 2025-01-31")
    return value


def _confidence(value: float) -> float:
    # Under a half, a "lower" bound would lie above the estimate.
    if not 0.5 <= value < 1:
        raise ValueError("write it as a share from 0.5 to just under 1, such as 0.9")
    return value


def _share(value: object) -> Quantity:
    quantity = Quantity.parse(value)
    if quantity.unit != "%" or quantity.value > 100:
        raise ValueError('write a percentage up to 100, such as "50 %"')
    return quantity


def _safe_sql(text: str) -> str:
    expression(text)
    return text


def _failure_condition(text: str) -> str:
    try:
        expression(text).check_condition(IN_CONDITIONS)
    except ValueError as error:
        if {name.lower() for name in expression(text).columns} <= IN_CONDITIONS.keys():
            raise
        raise ValueError(
            f"{error} A condition uses the columns of failures, not the export's headings: map "
            "the heading, or filter with the source's keep"
        ) from None
    return text


def as_list(value: object) -> object:
    """Return a list as it is, and a single value as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Word = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Words = Annotated[
    tuple[Word, ...],
    Field(min_length=1),
    BeforeValidator(as_list, json_schema_input_type=str | list[str]),
]
Date = Annotated[dt.date, BeforeValidator(_day)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Whole = Annotated[int, Field(gt=0, le=100_000, strict=True)]
Confidence = Annotated[float, AfterValidator(_confidence)]
Measured = Annotated[
    Quantity, PlainValidator(Quantity.parse, json_schema_input_type=str), PlainSerializer(str)
]
Share = Annotated[
    Quantity, PlainValidator(_share, json_schema_input_type=str), PlainSerializer(str)
]
Sql = Annotated[Word, AfterValidator(_safe_sql)]
FailureCondition = Annotated[Word, AfterValidator(_failure_condition)]
