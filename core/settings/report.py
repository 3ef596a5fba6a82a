"""The [report] table."""

import datetime as dt
from pathlib import PureWindowsPath
from typing import Annotated

from pydantic import Field, StringConstraints, field_validator

from railram.core.errors import suggest
from railram.core.settings.base import SettingsTable, Word, Words
from railram.core.words import listed

ANNEX = "annex"
# In their usual order. Those after the word "annex" are the annex.
SECTIONS = (
    *("summary", "scorecard", "incidents", "months", "periods", "doubts", "rulings"),
    *("restatements", "actions", ANNEX, "evidence", "reliability", "fixes", "chances", "causes"),
    *("changes", "patterns", "growth", "repairs", "availability", "redundancy", "units", "trials"),
    *("outlook", "wear_out", "spares", "allocation", "quality"),
)


class Report(SettingsTable):
    """How the report looks. No figure depends on it."""

    sections: Words = ()
    """The sections to show, in order, if not all. Those after "annex" are the annex."""
    logo: Word | None = None
    """A PNG, JPEG or SVG file in the project's folder, for page one."""
    document_number: Annotated[Word, StringConstraints(max_length=60)] | None = None
    """Printed on every page."""
    commentary: dict[str, Word] = Field(default_factory=dict)
    """The engineer's paragraphs, under the month (2025-06) or day on which their pack ends."""

    @field_validator("sections")
    @classmethod
    def _known_sections(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in SECTIONS:
                hint = suggest(name, SECTIONS) or f" Choose from {listed(SECTIONS)}."
                raise ValueError(f'there is no section named "{name}".{hint}')
            if names.count(name) > 1:
                raise ValueError(f'"{name}" is given twice; keep one')
        if "summary" in names[1:]:
            raise ValueError('"summary" is always page one; put it first, or leave it out')
        return names

    @field_validator("logo")
    @classmethod
    def _picture_in_project(cls, name: str | None) -> str | None:
        path = PureWindowsPath(name or "logo.png")
        if path.anchor or ".." in path.parts or ":" in str(path):
            raise ValueError('put the file in the project\'s folder, and name it as "logo.png"')
        if path.suffix.lower() not in (".png", ".jpg", ".jpeg", ".svg"):
            raise ValueError("give a PNG, JPEG or SVG file")
        return name

    @field_validator("commentary", mode="before")
    @classmethod
    def _dated(cls, given: object) -> object:
        if not isinstance(given, dict) or not all(map(_is_month_or_day, given)):
            raise ValueError(
                "say which pack it is for, so that it can't turn up in a later one. Give the month "
                'or the day on which the pack ends, as in commentary.2025-06 = "..."'
            )
        return given

    @property
    def shown(self) -> tuple[str, ...]:
        """The names of the sections to show, in order."""
        return self.sections or SECTIONS

    def commentary_on(self, last: dt.date | None) -> str | None:
        """Return the commentary for a report that ends on a day: that day's, else its month's."""
        return self.commentary.get(str(last)) or self.commentary.get(str(last)[:7])


def _is_month_or_day(key: str) -> bool:
    try:
        return str(dt.date.fromisoformat(f"{key}-01"[:10])).startswith(key)
    except ValueError:
        return False
