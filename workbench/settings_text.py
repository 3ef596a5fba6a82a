"""Changes railram.toml with its comments kept, and saves only settings that load."""

import re
import tomllib
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import tomlkit

from railram.core.errors import RailramError
from railram.core.folder import write_whole
from railram.core.settings import parse_settings
from railram.workbench.bench import Asked

_HEADING = re.compile(r"\s*\[\[?\s*([\w.\"' -]+?)\s*\]\]?\s*(?:#.*)?")


def save(asked: Asked, text: str) -> None:
    """Replace the settings with a text, if it loads. The caller is `changing` the project."""
    parse_settings(text)
    write_whole(asked.folder.settings, text.replace("\n", "\r\n") if "\r\n" in asked.text else text)


def text_of(asked: Asked) -> str:
    """Return the settings to work on, with plain line ends. `save` puts Windows' back."""
    return re.sub("\r\n?", "\n", asked.text)


def check_unchanged(asked: Asked) -> None:
    """Refuse a form that was filled in on other settings than today's."""
    if asked["settings"] != asked.text_sha256:
        raise RailramError(
            "railram.toml has changed since this form was opened, so nothing was saved.\n"
            "Open the page again to see the settings as they are."
        )


def appended(text: str, *tables: str) -> str:
    """Return the settings with some more tables at their end."""
    return "\n\n".join(part.rstrip() for part in (text, *tables)) + "\n"


def lines_of(text: str, table: str, name: str | None = None) -> range:
    """Return the lines of a [table] or a named [[table]], with its own tables and its comments.

    There are none if it is not written under a heading of its own.
    """
    lines = text.split("\n")
    headings = {
        at: found[1] for at, line in enumerate(lines) if (found := _HEADING.fullmatch(line))
    }
    starts = [at for at, heading in headings.items() if "." not in heading]
    own = [pair for pair in pairwise([*starts, len(lines)]) if headings[pair[0]] == table]
    names = [one.get("name") for one in tomllib.loads(text).get(table, ())] if name else [None]
    if len(own) != len(names) or name not in names:
        return range(0)
    start, end = own[names.index(name)]
    return range(_above(lines, start), _above(lines, end) if end < len(lines) else end)


def edited(text: str, table: str, name: str | None, edit: Callable[[Any], None]) -> str:
    """Return the settings with one table edited. In a whole file, tomlkit would move others."""
    own, lines = lines_of(text, table, name), text.split("\n")
    if not own:
        raise _by_hand(table, name)
    part = tomlkit.parse("".join(f"{lines[at]}\n" for at in own))
    found: Any = part[table]
    edit(found[0] if name else found)
    return "\n".join([*lines[: own.start], part.as_string().removesuffix("\n"), *lines[own.stop :]])


def commented_out(text: str, table: str, name: str) -> str:
    """Return the settings with one named [[table]] turned into comments."""
    own = lines_of(text, table, name)
    changed = "\n".join(
        f"# {line}" if at in own and line.strip() and not line.lstrip().startswith("#") else line
        for at, line in enumerate(text.split("\n"))
    )
    before, after = tomllib.loads(text), tomllib.loads(changed)
    before[table] = [one for one in before.get(table, ()) if one.get("name") != name]
    if before != {table: []} | after:
        raise _by_hand(table, name)
    return changed


def _by_hand(table: str, name: str | None) -> RailramError:
    which = f'The {table} "{name}"' if name else f"[{table}]"
    return RailramError(
        f"{which} is written in a way that the workbench can't change.\n"
        "Change it in railram.toml, with an editor."
    )


def _above(lines: list[str], at: int) -> int:
    while at and lines[at - 1].lstrip().startswith("#"):
        at -= 1
    return at
