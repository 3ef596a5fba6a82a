"""Reads the project's logo, so that a report can hold it whole."""

import re
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

from railram.core.errors import RailramError
from railram.core.settings import Settings
from railram.reports.document import Logo

MOST_BYTES = 1_000_000


def logo_of(
    root: Path, settings: Settings, can_draw: Callable[[Logo], bool] = bool
) -> tuple[Logo | None, tuple[str, ...]]:
    """Return the project's logo, if it has one; or in its place, a warning that says what to do."""
    if not (name := settings.report.logo):
        return None, ()
    try:
        logo = _read(root, name)
    except RailramError as error:
        return None, (str(error),)
    return (logo, ()) if can_draw(logo) else (None, (str(_unusable(name)),))


def _read(root: Path, name: str) -> Logo:
    path = root / name
    try:
        if not path.resolve().is_relative_to(root.resolve()):
            raise _unusable(name, "leads out of the project's folder. Copy the picture into it")
        if not path.is_file():
            raise _unusable(name, "is not in the project's folder. Put it there")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise _unusable(name, f"can't be read: {error.strerror}. Check the file") from None
    if len(content) > MOST_BYTES:
        raise _unusable(name, "is larger than 1 MB. Save a smaller copy")
    if content.startswith(b"\x89PNG\r\n\x1a\n"):
        return Logo(content, "png")
    if content.startswith(b"\xff\xd8\xff"):
        return Logo(content, "jpg")
    _check_svg(name, content)
    return Logo(content, "svg")


def _unusable(name: str, why: str = "is no whole PNG, JPEG or SVG. Save it again") -> RailramError:
    return RailramError(f'The logo "{name}" {why}, or take logo out of [report].')


def _check_svg(name: str, content: bytes) -> None:
    try:
        # Expat fetches no outside entity, and limits how far an inner one may grow.
        drawing = ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError):
        raise _unusable(name) from None
    if drawing.tag != "{http://www.w3.org/2000/svg}svg":
        raise _unusable(name)
    pictures = (one for one in drawing.iter() if not one.tag.endswith("}a"))
    links = (to for one in pictures for key, to in one.items() if key.endswith("href"))
    if not all(re.match(r"\s*(#|data:)", link) for link in links):
        raise _unusable(name, "draws on another file. Save it with its pictures embedded")
