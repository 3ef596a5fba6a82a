"""Which files a source's `files` finds, and what the tables call them."""

import fnmatch
import glob
import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from railram.core.folder import Folder
from railram.core.settings import Source
from railram.ingest.readers.packed import is_ignored


def inbox_for(source: Source, name: str) -> str | None:
    """Return the folder, from the project's, in which a source would find a file of this name."""
    for pattern in map(PurePosixPath, source.files):
        plain = not glob.has_magic(str(pattern.parent).replace("**", ""))
        if plain and fnmatch.fnmatch(name, _either_case(pattern.name)):
            return str(PurePosixPath(*(part for part in pattern.parent.parts if part != "**")))
        if not pattern.suffix and not glob.has_magic(str(pattern)):
            return str(pattern)
    return None


def name_of(folder: Folder, path: Path) -> str:
    """Return a path as the tables show it: from the project folder, with forward slashes."""
    try:
        path = Path(os.path.relpath(path, folder.root))
    except ValueError:  # another drive
        path = path.absolute()
    # macOS spells Korean names in parts, and a name from another locale need not be UTF-8.
    text = os.fsencode(path.as_posix()).decode("utf-8", "backslashreplace")
    return unicodedata.normalize("NFC", text)


def files_of(folder: Folder, source: Source) -> Iterator[tuple[str, Path]]:
    """Give each file that a source finds now, with its name in the tables."""
    for pattern in source.files:
        whole = folder.root / pattern
        if whole.is_file():  # even if it is called "log [1].csv"
            matches = [pattern]
        else:
            wanted = f"{pattern}/*" if whole.is_dir() else _either_case(pattern)
            matches = glob.glob(wanted, root_dir=folder.root, recursive=True)  # noqa: PTH207
        for match in matches:
            path = folder.root / match
            name = path.name.lower()
            ours = path.parent == folder.root and (
                name.startswith("railram.") or path.match("railram-*.duckdb")
            )
            if not (ours or is_ignored(path) or path.parent == folder.reports) and path.is_file():
                yield name_of(folder, path), path


def _either_case(pattern: str) -> str:
    """Return a pattern by which *.csv finds MARCH.CSV on every system, as on Windows."""
    stem, dot, ending = pattern.rpartition(".")
    if not (dot and ending.isalpha()):
        return pattern
    return stem + dot + "".join(f"[{letter.lower()}{letter.upper()}]" for letter in ending)
