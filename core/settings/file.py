"""The settings file as a whole."""

import tomllib
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from railram.core.errors import RailramError, suggest
from railram.core.folder import decoded
from railram.core.kinds import Kind
from railram.core.settings.field import FieldTables, kinds_with, map_labels
from railram.core.settings.mistakes import describe
from railram.core.settings.pattern import Pattern
from railram.core.settings.periods import COMMON_PERIODS, Calendar, Suspension, length_of
from railram.core.settings.project import Project
from railram.core.settings.report import Report
from railram.core.settings.source import Source
from railram.core.settings.target import Redundancy, Target


class Settings(FieldTables):
    """railram.toml: a project's sources, targets and models."""

    project: Project
    sources: tuple[Source, ...] = Field((), alias="source")
    redundancies: tuple[Redundancy, ...] = Field((), alias="redundancy")
    targets: tuple[Target, ...] = Field((), alias="target")
    patterns: tuple[Pattern, ...] = Field((), alias="pattern")
    calendars: tuple[Calendar, ...] = Field((), alias="calendar")
    suspensions: tuple[Suspension, ...] = Field((), alias="suspension")
    # Results are kept by the repr of their settings, and none depends on these.
    report: Report = Field(default_factory=Report, repr=False)

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for table, items in (
            ("source", self.sources),
            ("redundancy", self.redundancies),
            ("target", self.targets),
            ("pattern", self.patterns),
            ("calendar", self.calendars),
        ):
            names = [item.name for item in items]
            for name in names:
                if names.count(name) > 1:
                    raise ValueError(f'two [[{table}]] tables are named "{name}"; rename one')
        names = [name for source in self.sources for name in source.names]
        for name in (*names, *self.project.dropped_sources):
            if names.count(name) + (name in self.project.dropped_sources) > 1:
                raise ValueError(
                    f'"{name}" is given twice among the names of sources, their renamed_from and '
                    "dropped_sources; keep it in one place"
                )
        groups = [group.name for group in self.redundancies]
        for target in self.targets:
            if target.redundancy and target.redundancy not in groups:
                raise ValueError(
                    f'target "{target.name}": there is no [[redundancy]] named '
                    f'"{target.redundancy}".{suggest(target.redundancy, groups)}'
                )
        for pattern in self.patterns:
            if pattern.of_units and not any(source.maps_serials for source in self.sources):
                raise ValueError(
                    f'pattern "{pattern.name}": a pattern can\'t be by "{pattern.of_units[0]}". '
                    "Add a [[field]] of that name to failures, or map serial_off in a source of "
                    "work_orders and deliver units."
                )
        return self

    @model_validator(mode="after")
    def _periods_exist(self) -> Self:
        known = [*COMMON_PERIODS, *(calendar.name for calendar in self.calendars)]
        for target in self.targets:
            if target.every and target.every not in known and not length_of(target.every):
                raise ValueError(
                    f'target "{target.name}": every = "{target.every}" is no period.'
                    f"{suggest(target.every, known)} Give week, month, quarter, year, a length "
                    'such as "28 d", or the name of a [[calendar]]'
                )
        targets = {target.name: target for target in self.targets}
        for number, suspension in enumerate(self.suspensions, 1):
            for name in suspension.targets:
                if name not in targets:
                    raise ValueError(
                        f'suspension number {number}: there is no [[target]] named "{name}".'
                        f"{suggest(name, targets)}"
                    )
                fleets = {one.casefold() for one in (suspension.fleet, targets[name].fleet) if one}
                if len(fleets) > 1:
                    raise ValueError(
                        f"suspension number {number} is of fleet {suspension.fleet}, and target "
                        f'"{name}" of fleet {targets[name].fleet}; correct one of them'
                    )
        return self

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        """Each kind of record by its name, with the user's fields."""
        return kinds_with(self.fields)

    @property
    def filed_under(self) -> dict[str, Source]:
        """Each source, under its name and under each of its former names."""
        return {name: source for source in self.sources for name in source.names}

    def sources_of(self, records: str) -> list[Source]:
        """Return the sources of one kind of record."""
        return [source for source in self.sources if source.records == records]

    def redundancy(self, name: str | None) -> Redundancy:
        """Return the redundant group of that name."""
        return next(group for group in self.redundancies if group.name == name)


def read_settings(path: Path) -> str:
    """Return the file's text, from UTF-8 or UTF-16."""
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise RailramError(
            f"{path} does not exist.\nGive a project's folder, or start one from your exports "
            "with: railram init DIR FILE..."
        ) from None
    try:
        return decoded(content)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise RailramError(f"{path.name}, line {line}: not UTF-8. Save it as UTF-8.") from None


def as_written(text: str) -> dict[str, Any]:
    """Return the tables in a railram.toml's text, unchecked."""
    return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))


def parse_settings(text: str) -> Settings:
    """Return the settings in a railram.toml's text, or raise an error that lists each mistake."""
    try:
        written = as_written(text)
    except tomllib.TOMLDecodeError as error:
        raise RailramError(
            f"railram.toml is not valid TOML: {error}.\nText needs straight quotes, and a "
            'path forward slashes, as in files = "inbox/*.csv".'
        ) from None
    map_labels(written)
    try:
        fields = FieldTables.model_validate({"field": written.get("field", ())}).fields
        return Settings.model_validate(written, context=kinds_with(fields))
    except ValidationError as error:
        raise RailramError(describe(error, Settings, written)) from None
