"""A [[source]] table: where one kind of record comes from, and how its columns are read."""

import codecs
import datetime as dt
import enum
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from railram.core import units
from railram.core.columns import Choice, Column, Number
from railram.core.errors import suggest
from railram.core.kinds import LOGS, OF_RUNNING, Kind
from railram.core.settings.base import (
    Date,
    Positive,
    Records,
    SettingsTable,
    Share,
    Sql,
    TimeLimit,
    Word,
    Words,
    as_list,
    kind_in,
)
from railram.core.settings.variables import check_variable
from railram.core.words import listed

Constant = bool | int | float | str | dt.datetime | dt.date
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]


class Mapped(SettingsTable):
    """How one column gets its value."""

    headings: Words | None = Field(None, alias="from")
    """The file's heading, or several whose cells are joined with a space."""
    value: Constant | None = None
    """One value for every row."""
    sql: Sql | None = None
    """An SQL expression over the file's headings, as text."""
    unit: Word | None = None
    """The unit of the file's numbers: s, min, h, d; km, mi; %."""
    unit_from: Word | None = None
    """The heading of a column that gives each row's unit. Where that is blank, unit holds."""
    default: Constant | None = None
    """Fills blank cells, but not unreadable ones."""
    blank: Annotated[
        tuple[str, ...], BeforeValidator(as_list, json_schema_input_type=str | list[str])
    ] = ()
    """Cells that mean blank, such as "0" for no vehicle."""
    values: dict[str, Constant] = Field(default_factory=dict)
    """The file's words, and what each stands for."""
    unlisted: Constant | None = None
    """What any other word stands for; without this it passes unchanged."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if sum(origin is not None for origin in (self.headings, self.value, self.sql)) > 1:
            raise ValueError("give only one of from, value and sql")
        return self


def _spelt_out(value: object) -> object:
    return value if isinstance(value, dict | Mapped) else {"from": value}


class Dismissal(SettingsTable):
    """A quarantined row that is not a record at all."""

    file: Word
    """The file, as the quarantine table shows it."""
    line: Annotated[int, Field(gt=0, strict=True)]
    """The line, as the quarantine table shows it."""
    sheet: Word | None = None
    """The sheet, in a workbook with several."""
    reason: Word
    """Why, for the record."""


class Confirmation(SettingsTable):
    """Running that stands out, and is true."""

    asset: Word | None = None
    """The asset, as the table doubtful_running shows it."""
    fleet: Word | None = None
    """The fleet, for a row that names no asset."""
    on: Date
    """Any day of the period, such as its first."""
    reason: Word
    """Why it is true, for the record."""


class Affects(enum.Enum):
    """What a key of a source can change. A key with no such mark affects the parsing."""

    PARSING = "how one file becomes rows, and so the records too"
    RECORDS = "which rows count, or what they prove, but not how a file is parsed"
    DELIVERY = "only how files arrive"


class Source(SettingsTable):
    """Where one kind of record comes from."""

    name: Annotated[Word, Affects.DELIVERY]
    """The source's name, under which the archive files its deliveries."""
    renamed_from: Annotated[Words, Affects.RECORDS] = ()
    """Its former names, whose deliveries still count."""
    records: Records
    """The kind of record."""
    files: Annotated[Words, Affects.DELIVERY] = ()
    """A glob, or a list of globs, from the project folder."""
    query: Annotated[Word | None, Affects.DELIVERY] = None
    """In place of files: a SELECT, in the database's own SQL."""
    url_env: Annotated[Word | None, Affects.DELIVERY] = None
    """The environment variable that holds that database's SQLAlchemy URL."""
    incremental: Annotated[bool, Affects.DELIVERY] = False
    """Whether to pull only the rows whose updated_at is new since the last pull."""
    time_limit: Annotated[TimeLimit, Affects.DELIVERY] = units.Quantity(15, "min")
    """How long one pull from the database may take."""
    stale_after_days: Annotated[Positive | None, Affects.DELIVERY] = None
    """A source that has delivered nothing new for longer than this needs attention."""
    complete_to: Annotated[Date | None, Affects.RECORDS] = None
    """Confirms that this log is complete to this day, in place of the project's complete_to."""
    started_on: Annotated[Date | None, Affects.RECORDS] = None
    """The day from which this log was kept, if another source has the days before."""
    retired_on: Annotated[Date | None, Affects.RECORDS] = None
    """The last day on which this log was kept, if another source has the days after."""
    confirm: Annotated[tuple[Confirmation, ...], Affects.RECORDS] = ()
    """Running that is in doubt for its pace, and is true."""
    keep: Sql | None = None
    """A row for which this SQL condition is false is filtered out."""
    date_order: DateOrder | None = None
    """How to read 03/04/2025, where a file does not settle it."""
    decimal: DecimalMark | None = None
    """The decimal mark, where a file does not settle it."""
    encoding: Word | None = None
    """The encoding of text files, such as cp949."""
    sheet: Words | None = None
    """Read only these sheets of a workbook, or files of a zip; * stands for any text."""
    heading_rows: Literal[1, 2] = 1
    """With 2, a heading is the words of two rows, such as Failure over Date."""
    fill_down: Words = ()
    """Headings under which a blank cell is the same as the one above."""
    months_across: bool = False
    """Whether each month or day has a column. Those are read as (period) and (amount)."""
    year_in: Word | None = None
    """Where such months have their year: "title", "sheet name", "file name" or a heading."""
    period: Literal["day", "month", "year"] | None = None
    """How long each row's period is, where there is no period_end. A reading is at its end."""
    delivery: Annotated[Literal["append", "snapshot"], Affects.RECORDS] = "append"
    """Whether each file adds to the records, or the newest is the whole truth."""
    max_retired: Annotated[Share, Affects.DELIVERY] = units.Quantity(10, "%")
    """The share of the records that one snapshot may retire."""
    dismiss: Annotated[tuple[Dismissal, ...], Affects.RECORDS] = ()
    """Quarantined rows to filter out."""
    columns: dict[
        str,
        Annotated[
            Mapped, BeforeValidator(_spelt_out, json_schema_input_type=str | list[str] | Mapped)
        ],
    ] = Field(default_factory=dict)
    """How columns are read, where the heading is not the column's own name."""
    aliases: dict[str, Word] = Field(default_factory=dict)
    """Headings that changed over the years: the other spelling, and the one that is mapped."""
    _kind: Kind

    @classmethod
    def keys_affecting(cls, *wanted: Affects) -> set[str]:
        """Return the names of the keys that have one of these effects."""
        return {
            name
            for name, field in cls.model_fields.items()
            if next((m for m in field.metadata if isinstance(m, Affects)), Affects.PARSING)
            in wanted
        }

    @property
    def kind(self) -> Kind:
        """The declaration of the source's records, with their fields."""
        return self._kind

    def mapping(self, name: str) -> Mapped | None:
        """Return how the source maps the kind's column of that name, if it does."""
        return self.columns.get(self.kind[name].title)

    @property
    def columns_read(self) -> list[str]:
        """The names of its kind's columns that it looks for in a file."""
        return [c.name for c in self.kind.columns if c.name in self.columns or not c.only_if_mapped]

    @property
    def implied_period(self) -> str | None:
        """The length of a row's period, if that is what gives it its period_end."""
        return self.period if self.kind.periodic else None

    @property
    def maps_serials(self) -> bool:
        """Whether it is a source of jobs that name the units which they exchange."""
        return self.records == "work_orders" and bool({"serial_off", "serial_on"} & {*self.columns})

    @property
    def names(self) -> tuple[str, ...]:
        """Every name that its deliveries may be filed under."""
        return (self.name, *self.renamed_from)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"a".decode(name, "ignore")
        except LookupError:
            raise ValueError("there is no such encoding; try utf-8, cp949 or cp1252") from None
        return codecs.lookup(name).name

    @model_validator(mode="after")
    def _takes_its_kind(self, info: ValidationInfo) -> Self:
        self._kind = kind_in(info, self.records)
        return self

    @model_validator(mode="after")
    def _files_or_a_database(self) -> Self:
        check_variable("url_env", self.url_env)
        if not (self.files or self.query):
            raise ValueError("the key files is missing. Add it or, for a database, query")
        if self.files and (self.query or self.url_env or self.incremental):
            raise ValueError("files is for exports; query, url_env and incremental for a database")
        if self.query and self.decimal == ",":
            raise ValueError(
                "a database's own numbers have a decimal point. For text with a comma, use "
                "replace() in the query"
            )
        if self.query and not self.url_env:
            raise ValueError("query needs url_env, the variable that holds the database's URL")
        if self.incremental and self.delivery == "snapshot":
            raise ValueError("a snapshot is the whole truth, so it can't be incremental")
        if self.incremental and "updated_at" not in self.kind.names:
            raise ValueError(f"{self.records} have no updated_at, so they can't be incremental")
        return self

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        kind = self.kind
        if self.year_in and not self.months_across:
            raise ValueError("year_in is for a source with months_across = true")
        for keys, kinds in (
            (("complete_to", "started_on", "retired_on"), LOGS),
            (("confirm", "period", "months_across"), OF_RUNNING),
        ):
            for key in keys:
                if getattr(self, key) and kind.name not in kinds:
                    raise ValueError(f"{key} is for {listed(kinds)}, not {kind.name}")
        if self.started_on and self.retired_on and self.retired_on < self.started_on:
            raise ValueError(
                f"retired_on ({self.retired_on}) is before started_on ({self.started_on})"
            )
        known = {column.title: column for column in kind.columns}
        for name, mapped in self.columns.items():
            if name not in known:
                hint = suggest(name, known) or (
                    f" They have {listed([*known])}. For one of your own, add a [[field]]."
                )
                raise ValueError(f'{kind.name} have no column "{name}".{hint}')
            _check_mapping(known[name], mapped)
        return self


def _check_mapping(column: Column, mapped: Mapped) -> None:
    if mapped.unit or mapped.unit_from:
        own = column.unit if isinstance(column, Number) else None
        if own is None:
            raise ValueError(f"columns.{column.title} takes no unit")
        if mapped.unit and mapped.unit not in units.kin(own):
            choices = listed([*units.kin(own)], "or")
            raise ValueError(f'columns.{column.name} can be in {choices}, not "{mapped.unit}"')
    if isinstance(column, Choice):
        for word in (mapped.value, mapped.default, mapped.unlisted, *mapped.values.values()):
            if word not in (None, "") and str(word).lower() not in column.words:
                choices = listed(column.words, "or")
                raise ValueError(f'columns.{column.name} can be {choices}, not "{word}"')
