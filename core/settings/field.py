"""A [[field]] table: a column of the user's own, and the kinds of record with theirs added."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from railram.core.columns import LARGEST, Column, Count, Day, Flag, Moment, Name, Number
from railram.core.expressions import is_plain_name
from railram.core.kinds import FAILURES, KINDS, RULINGS, Kind
from railram.core.results import TABLES
from railram.core.results.records import published_as
from railram.core.settings.base import Records, SettingsTable, Word, Words

_SORTS: dict[str, type[Column]] = {
    "text": Name,
    "number": Number,
    "whole number": Count,
    "flag": Flag,
    "date": Day,
    "time": Moment,
}
_LABELS = {(kind.name, c.name) for kind in KINDS.values() for c in kind.columns if c.is_label}


class UserField(SettingsTable):
    """A column of your own, such as a failure's category."""

    name: Word
    """The column's name: letters and digits, with _ between words."""
    records: Records
    """The kind of record that has it."""
    type: Literal["text", "number", "whole number", "flag", "date", "time"] = "text"
    """What it holds. A flag is yes or no, and a time is a date with a time of day."""
    values: Words = ()
    """For text: the values that are right. Any other may be a typo."""

    @property
    def column(self) -> Column:
        """Its declaration. The prefix keeps it apart from every column that railram's SQL uses."""
        comment = f"A field from railram.toml, of the type {self.type}."
        column = _SORTS[self.type](f"field__{self.name.lower()}", comment, field=self.name)
        return replace(column, at_least=-LARGEST) if isinstance(column, Number) else column

    @field_validator("name")
    @classmethod
    def _plain_name(cls, name: str) -> str:
        if not name.isidentifier() or "" in name.split("_"):
            raise ValueError(
                "begin with a letter, and use only letters, digits and one _ between words, as in "
                "root_cause. The file's heading can be anything: map it under [source.columns]"
            )
        if not is_plain_name(name):
            raise ValueError(
                f"this is a word of SQL, so a condition could not use it. Take another name, such "
                f"as {name}_name, and map the file's heading under [source.columns]"
            )
        return name

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.values and self.type != "text":
            raise ValueError(f"values is for a field of the type text, not {self.type}")
        name = published_as(self.column).lower()
        if name in KINDS[self.records].names:
            raise ValueError(
                f"{self.records} have a column {name} already. Map it under [source.columns] with "
                "no [[field]], or give the field another name"
            )
        if name in (*TABLES[self.records].names, *TABLES[f"{self.records}_history"].names):
            raise ValueError(
                f"railram fills a column {name} of {self.records} itself. Take another name, such "
                f"as {name}_name, and map the file's heading under [source.columns]"
            )
        return self


class FieldTables(SettingsTable):
    """The [[field]] tables alone. They are read first, since other tables may use the fields."""

    fields: tuple[UserField, ...] = Field((), alias="field")

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        for at, one in enumerate(self.fields):
            name = published_as(one.column).lower()
            for other in (f for f in self.fields[:at] if published_as(f.column).lower() == name):
                if one.records == other.records:
                    raise ValueError(
                        f'two [[field]] tables of {one.records} give a column "{name}"; rename one'
                    )
                ruled = {one.records, other.records} == {FAILURES.name, RULINGS.name}
                if ruled and one.column != other.column:
                    raise ValueError(
                        f'a ruling sets the field "{one.name}" of its failure, so decisions have '
                        "it already; remove their [[field]], or rename it"
                    )
        return self


def map_labels(written: dict[str, Any]) -> None:
    """Turn each [[field]] that is named like one of our labels into a mapping of that column."""
    fields, sources = written.get("field"), written.get("source", [])
    if not (isinstance(fields, list) and isinstance(sources, list)):
        return
    for table in [one for one in fields if isinstance(one, dict)]:
        records, name = str(table.get("records")), str(table.get("name"))
        if (records, name.lower()) not in _LABELS:
            continue
        fields.remove(table)
        for source in sources:
            own = isinstance(source, dict) and source.get("records") == records
            if own and isinstance(columns := source.setdefault("columns", {}), dict):
                columns[name.lower()] = columns.pop(name, {})


def kinds_with(fields: Sequence[UserField]) -> dict[str, Kind]:
    """Return each kind of record by its name, with its fields. Rulings have those of failures."""
    kinds = dict(KINDS)
    for one in fields:
        ruled = one.records == FAILURES.name and one.name.lower() not in RULINGS.names
        for name in (one.records, *[RULINGS.name] * ruled):
            if one.column not in kinds[name].columns:
                kinds[name] = replace(kinds[name], columns=(*kinds[name].columns, one.column))
    return kinds
