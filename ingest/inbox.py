"""Which files in the inbox are new."""

import datetime as dt
import glob
import json
import os
import time
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from railram.core.errors import RailramError
from railram.core.folder import Folder, write_whole
from railram.core.settings import Settings, Source
from railram.ingest import archive
from railram.ingest.ledger import Ledger

_LITTER = frozenset({"thumbs.db", "ehthumbs.db", "desktop.ini"})
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
# Some file systems keep times to two seconds, so a younger file could change and not show it.
_COARSEST_TICK_NS = 2_000_000_000

Stamp = tuple[int, int, int, int]


@dataclass(frozen=True)
class Found:
    """A file in the inbox, as it was when we hashed it."""

    file: str
    path: Path
    stamp: Stamp
    sha256: str

    def check_unchanged(self) -> None:
        """Refuse a file that is being written while we read it."""
        if not self.path.exists() or _stamp(self.path) != self.stamp:
            raise RailramError(
                f"{self.file} changed while it was being read.\n"
                "Run again when it has been copied in."
            )


def collect(
    folder: Folder, settings: Settings, ledger: Ledger, now: dt.datetime
) -> dict[str, Found]:
    """Enter new files in the ledger, in order of name. Return all that were found, by SHA-256."""
    matches = sorted(
        (file, place, path)
        for place, source in enumerate(settings.sources)
        for file, path in dict(_matching(folder, source)).items()
    )
    found = _hashed(folder, {file: path for file, _, path in matches})
    held = {(delivery.source, delivery.sha256) for delivery in ledger.deliveries}
    forgotten = {(d.source, d.sha256) for d in ledger.deliveries if d.forgotten_at}
    newest = {delivery.source: delivery.sha256 for delivery in ledger.standing}
    for file, place, _ in matches:
        source, sha256 = settings.sources[place], found[file].sha256
        seen = ledger.seen.setdefault(source.name, {})
        applies_again = (
            source.delivery == "snapshot"
            and seen.get(file, sha256) != sha256
            and newest.get(source.name) != sha256
            and (source.name, sha256) not in forgotten
        )
        seen[file] = sha256
        if applies_again or (source.name, sha256) not in held:
            ledger.add(source.name, file, sha256, now)
            held.add((source.name, sha256))
            newest[source.name] = sha256
    return {one.sha256: one for one in found.values()}


def name_of(folder: Folder, path: Path) -> str:
    """Write a path as the tables show it: from the project folder, with forward slashes."""
    try:
        path = Path(os.path.relpath(path, folder.root))
    except ValueError:  # another drive
        path = path.absolute()
    # macOS spells Korean names in parts, and a name from another locale need not be UTF-8.
    text = os.fsencode(path.as_posix()).decode("utf-8", "backslashreplace")
    return unicodedata.normalize("NFC", text)


def _matching(folder: Folder, source: Source) -> Iterator[tuple[str, Path]]:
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
            ours = path.parent == folder.root and name.startswith("railram.")
            litter = name in _LITTER or name.startswith((".", "~$")) or name.endswith(_UNFINISHED)
            if not (ours or litter or path.parent == folder.reports) and path.is_file():
                yield name_of(folder, path), path


def _either_case(pattern: str) -> str:
    """Let *.csv find MARCH.CSV on every system, as it does on Windows."""
    stem, dot, ending = pattern.rpartition(".")
    if not (dot and ending.isalpha()):
        return pattern
    return stem + dot + "".join(f"[{letter.lower()}{letter.upper()}]" for letter in ending)


def _stamp(path: Path) -> Stamp:
    stat = path.stat()
    return stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino


def _hashed(folder: Folder, paths: dict[str, Path]) -> dict[str, Found]:
    """Hash the files, but for those whose size and times are as they were last time."""
    store = folder.cache / "inbox.json"
    try:
        known = {tuple(stamp): str(sha256) for stamp, sha256 in json.loads(store.read_bytes())}
    except (OSError, ValueError, TypeError):
        known = {}
    settled, found = time.time_ns() - _COARSEST_TICK_NS, {}
    for file, path in paths.items():
        try:
            stamp = _stamp(path)
            sha256 = known.get((file, *stamp)) or archive.digest(path)
        except OSError as error:
            raise RailramError(
                f"{file} can't be read: {error.strerror}.\n"
                "Close any program that holds it, and check its permissions."
            ) from None
        found[file] = Found(file, path, stamp, sha256)
    keep = {(f.file, *f.stamp): f.sha256 for f in found.values() if max(f.stamp[1:3]) < settled}
    if keep != known:
        write_whole(store, json.dumps(list(keep.items())))
    return found
