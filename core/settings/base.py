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
    ValidationInfo,
)

from railram.core.columns import Column
from railram.core.errors import suggest
from railram.core.expressions import expression
from railram.core.kinds import FAILURES, IN_CONDITIONS, KINDS, Kind
from railram.core.units import Quantity
from railram.core.words import listed


class SettingsTable(BaseModel):
    """A table of settings. Each key's docstring is its line in the JSON Schema."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )


class FailureSql(str):
    """An expression over a failure, as the user wrote it, and those `fields` that it reads."""

    fields: tuple[Column, ...] = ()


def kind_in(info: ValidationInfo, records: str) -> Kind:
    """Return a kind of record, with the fields of the settings that are being read."""
    kinds: dict[str, Kind] = info.context or KINDS
    return kinds[records]


def failure_columns(info: ValidationInfo) -> dict[str, str]:
    """Return the name and the SQL type of each column that an expression on a failure sees."""
    return IN_CONDITIONS | {c.title: c.sql_type for c in kind_in(info, FAILURES.name).fields}


def failure_sql(text: str, info: ValidationInfo) -> FailureSql:
    """Return an expression with its fields; raise ValueError if a failure can't give its value."""
    columns, used = failure_columns(info), {name.lower() for name in expression(text).columns}
    try:
        expression(text).type_over(columns)
    except ValueError as error:
        if used <= {name.lower() for name in columns}:
            raise
        raise ValueError(
            f"{error} A condition uses the columns of failures, not the export's headings: map "
            "the heading, declare it as a [[field]] of failures, or filter with the source's keep"
        ) from None
    found = FailureSql(text)
    found.fields = tuple(c for c in kind_in(info, FAILURES.name).fields if c.title.lower() in used)
    return found


def _known_kind(name: str) -> str:
    if name not in KINDS:
        hint = suggest(name, KINDS) or f" Use {listed([*KINDS], 'or')}."
        raise ValueError(f"there is no such kind of record.{hint}")
    return name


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


def _time_limit(value: object) -> Quantity:
    quantity = Quantity.parse(value)
    if quantity.base_unit != "h" or not 1 <= round(quantity.base * 3600, 6) <= 7 * 86_400:
        raise ValueError('write a time from "1 s" to "7 d", such as "45 min"')
    return quantity


def _safe_sql(text: str) -> str:
    expression(text)
    return text


def _failure_condition(text: str, info: ValidationInfo) -> FailureSql:
    found = failure_sql(text, info)
    expression(text).check_condition(failure_columns(info))
    return found


def _failure_amount(text: str, info: ValidationInfo) -> FailureSql:
    found = failure_sql(text, info)
    expression(text).check_number(failure_columns(info))
    return found


def as_list(value: object) -> object:
    """Return a list as it is, and a single value as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Word = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Words = Annotated[
    tuple[Word, ...],
    Field(min_length=1),
    BeforeValidator(as_list, json_schema_input_type=str | list[str]),
]
Records = Annotated[Word, AfterValidator(_known_kind), Field(json_schema_extra={"enum": [*KINDS]})]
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
TimeLimit = Annotated[
    Quantity, PlainValidator(_time_limit, json_schema_input_type=str), PlainSerializer(str)
]
Sql = Annotated[Word, AfterValidator(_safe_sql)]
FailureCondition = Annotated[Word, AfterValidator(_failure_condition)]
FailureAmount = Annotated[Word, AfterValidator(_failure_amount)]
