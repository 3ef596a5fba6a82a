"""Reads the README and the pages under docs/."""

import re
import shlex
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
SOURCE_FOLDERS = [*PYPROJECT["tool"]["setuptools"]["package-dir"].values()]
_FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_HEADING = re.compile(r"^#+ (.+)$", re.MULTILINE)


def read(page):
    """The text of a page, given its path or its name."""
    return (ROOT / "docs" / f"{page}.md" if isinstance(page, str) else page).read_text("utf-8")


def blocks(text, *languages):
    return [code for language, code in _FENCED.findall(text) if language in languages]


def prose(text):
    return _FENCED.sub("", text)


def headings(text):
    return _HEADING.findall(prose(text))


def sections(text):
    """The prose under each heading, as far as the next heading of any level."""
    _, *parts = _HEADING.split(prose(text))
    return dict(zip(parts[::2], parts[1::2], strict=True))


def rows(text):
    """The cells of each table row that starts with a name in code."""
    lines = re.findall(r"^\|( \**`.*)\|$", text, re.MULTILINE)
    return [[cell.strip() for cell in line.split("|")] for line in lines]


def names(text):
    """What is in code."""
    return re.findall(r"`([^`]+)`", text)


def listed(text):
    """The names in the first column of the tables."""
    return {name for first, *_ in rows(text) for name in names(first)}


def calls(text):
    """The words after `railram` in each command of the shell examples."""
    lines = "".join(blocks(text, "sh", "console"))
    found = re.findall(r"^(?:\$ )?(?:uv run )?railram (.*?)(?: > \S+)?$", lines, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in found]
