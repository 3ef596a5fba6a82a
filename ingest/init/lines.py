"""The lines of a drafted railram.toml, and the wording of what they ask the user to check."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

import tomlkit

from railram.core.words import a_few, count
from railram.ingest.readers.messages import quoted

_TALLIED = 12


@dataclass(frozen=True)
class SettingLine:
    """A setting and its comment. One that is not `active` is written as a comment itself."""

    key: str
    value: object
    comment: str = ""
    active: bool = True

    def __str__(self) -> str:
        setting = tomlkit.dumps({self.key: _inline(self.value)}).rstrip()
        setting = setting if self.active else f"# {setting}"
        comment = re.sub(r"[\x00-\x1f\x7f]", " ", self.comment)
        return f"{setting:<38}  # {comment}" if comment else setting


def _inline(value: object) -> object:
    """Return a value with its tables marked to be written on one line."""
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({key: _inline(each) for key, each in value.items()})
    return table


def comment(text: str) -> str:
    """Return text as a TOML comment, over as many lines as it needs."""
    words = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())
    lines = textwrap.wrap(words, 96, break_long_words=False, break_on_hyphens=False)
    return "\n".join(f"# {line}" for line in lines)


def tally(counts: Mapping[str, int]) -> str:
    """Return values, each with its number of rows.

    >>> tally({"Closed": 1200, "Open": 1})
    '"Closed" (1,200 rows) and "Open" (1 row)'
    """
    shown = [f"{quoted(value, 30)} ({count(rows, 'row')})" for value, rows in counts.items()]
    return a_few(shown, _TALLIED)
