"""Which files in the inbox are new."""

import contextlib
import datetime as dt
import hashlib
import json
import sys
import time
from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from types import MappingProxyType

from railram.core.errors import PassingFault
from railram.core.folder import Folder, write_whole
from railram.core.settings import Settings
from railram.core.threads import all_of
from railram.ingest.readers import packed
from railram.ingest.sources.globs import files_of
from railram.ingest.sources.turns import Turns
from railram.ingest.sources.writers import being_written
from railram.storage import archive
from railram.storage.ledger import Delivery, Ledger

# Some file systems keep times to two seconds, so a younger file could change and not show it.
_COARSEST_TICK_NS = 2_000_000_000
_LINE_ENDS, _CHUNK = (b"\r", b"\n"), 1 << 20

Stamp = tuple[int, int, int, int]


@dataclass(frozen=True)
class InboxFile:
    """A delivered file, as it was when its SHA-256 was computed."""

    file: str
    path: Path
    stamp: Stamp
    sha256: str

    def check_unchanged(self) -> None:
        """Refuse a file that is being written while we read it."""
        if not self.path.exists() or _stamp(self.path) != self.stamp:
            raise _unfinished(self.file, "changed while it was being read")

    @classmethod
    def at(cls, file: str, path: Path) -> "InboxFile":
        """Describe a file that railram wrote itself, such as the rows from a database."""
        return cls(file, path, _stamp(path), archive.digest(path))


@dataclass(frozen=True)
class Refused:
    """A file that a run has tried, why it can't be loaded, and what else it seems to hold."""

    file: str
    cause: str
    looks_like: tuple[str, ...] = ()


def wait_for_inbox(
    folder: Folder, settings: Settings, seconds: float, say: Callable[[str], None]
) -> None:
    """Wait until no file has changed for so long: a copy from another machine may have paused."""
    stamps = _stamps(folder, settings)
    youngest = max((max(stamp[1:3]) for stamp in stamps.values()), default=0)
    # Another machine's clock may be ahead of ours.
    wait = min(seconds, youngest / 1e9 + seconds - time.time())
    if wait > 0:
        say(f"Waiting {wait:.0f} s to be sure that the inbox's files are complete")
        time.sleep(wait)
        for file, stamp in _stamps(folder, settings).items():
            if stamps.get(file) != stamp:
                raise _unfinished(file, "is still arriving")


def collect(
    folder: Folder,
    settings: Settings,
    ledger: Ledger,
    now: dt.datetime,
    order: Mapping[str, int],
    refused: Mapping[tuple[str, str], Refused] = MappingProxyType({}),
) -> dict[str, InboxFile]:
    """Enter new files in the ledger. Return all that were found, by SHA-256.

    Those whose SHA-256 has a place in `order` come first, and the rest in order of name. The
    ledger's `set_aside` lists those that can't be opened, or have the source and SHA-256 of one
    that is `refused`.
    """
    matches = sorted(
        (file, place, path)
        for place, source in enumerate(settings.sources)
        for file, path in dict(files_of(folder, source)).items()
    )
    known = {delivery.sha256 for delivery in ledger.deliveries}
    found, shut = _hashed(folder, {file: path for file, _, path in matches}, known)
    new = {one.path: one.file for one in found.values() if one.sha256 not in known}
    while path := being_written(new):
        file = found.pop(new.pop(path)).file
        shut[file] = str(_unfinished(file, "is still open for writing in another program"))
    places = {sha256: place for sha256, place in order.items() if sha256 not in known}
    hashes = {file: found[file].sha256 if file in found else "" for file, _, _ in matches}
    matches.sort(key=lambda match: places.get(hashes[match[0]], len(order)))
    filed = {name: source.name for name, source in settings.filed_under.items()}
    ours = [(filed[d.source], d) for d in ledger.deliveries if d.source in filed]
    last = {(name, d.file): d for name, d in ours if not d.forgotten_at}
    delivered = {(name, d.sha256): d for name, d in ours}
    forgotten = {(name, d.sha256) for name, d in ours if d.forgotten_at}
    newest = {name: d.sha256 for name, d in ours if not d.forgotten_at}
    for source in settings.sources:
        for former in source.renamed_from:
            before = ledger.seen.pop(former, {})
            ledger.seen[source.name] = before | ledger.seen.get(source.name, {})
    turns = Turns(folder, settings, ledger, now)
    for file, place, _ in matches:
        source, sha256 = settings.sources[place], hashes[file]
        seen, content = ledger.seen.setdefault(source.name, {}), (source.name, sha256)
        written_over = seen.get(file, sha256) != sha256 and content not in forgotten
        if content in delivered and not written_over:
            seen[file] = sha256
            continue
        bad = refused.get(content)
        if cause := shut.get(file) or _cause(bad, file) or turns.doubt(source, file, sha256):
            turns.set_aside(source, file, sha256, cause, bad.looks_like if bad else ())
            continue
        seen[file] = sha256
        earlier = last.get((source.name, file))
        # The whole file need not be new: it may have been copied in again, and caught halfway.
        cut = earlier if earlier and _was_cut(ledger, earlier, found[file]) else None
        put_back = earlier is not None and earlier.sha256 != sha256 and not cut
        applies_again = newest.get(source.name) != sha256 and (
            put_back or source.delivery == "snapshot"
        )
        if applies_again or content not in delivered:
            delivered[content] = turns.add(source, file, sha256)
            newest[source.name] = sha256
            _note_end(ledger, found[file])
        if cut:
            whole = delivered[content].number
            reason = f"It was cut short in the middle of a line; delivery {whole} goes on."
            ledger.take_back(cut, now, reason)
    turns.finish()
    return {one.sha256: one for one in found.values()}


def _cause(refused: Refused | None, file: str) -> str | None:
    if refused and refused.file != file:
        return f"{file} has the same bytes as {refused.file}, and is refused with it."
    return refused.cause if refused else None


def waiting(folder: Folder, settings: Settings, ledger: Ledger) -> dict[str, Path]:
    """Return the files whose bytes no run has seen at their paths. This writes nothing."""
    found = {}
    for source in settings.sources:
        seen = ChainMap(*(ledger.seen.get(name, {}) for name in source.names))
        for file, path in files_of(folder, source):
            with contextlib.suppress(FileNotFoundError):
                if file not in seen or seen[file] != _digest(path, _stamp(path)):
                    found[file] = path
    return dict(sorted(found.items()))


@lru_cache(maxsize=1 << 16)
def _digest(path: Path, stamp: Stamp) -> str:
    return archive.digest(path)


def _unfinished(file: str, cause: str) -> PassingFault:
    return PassingFault(f"{file} {cause}.\nRun again when it has been copied in.")


def _note_end(ledger: Ledger, found: InboxFile) -> None:
    """Record a file that stops in the middle of a line. In UTF-16 a line end has a zero byte.

    A gzip ends as its text does. Any file in a zip may stop so, which its reader will see.
    """
    size, end = found.stamp[0], b""
    if (packing := packed.packing(found.path)) == packed.GZIP:
        end = packed.gzip_end(found.path)
    elif not packing:
        with found.path.open("rb") as file:
            file.seek(max(size - 2, 0))
            end = file.read(2)
    if not end.rstrip(b"\0").endswith(_LINE_ENDS):
        ledger.unended[found.sha256] = size


def _was_cut(ledger: Ledger, earlier: Delivery, found: InboxFile) -> bool:
    """Whether a file begins with an earlier delivery, and has more of that one's last line."""
    cut = ledger.unended.get(earlier.sha256, 0)
    if not 0 < cut < found.stamp[0] or packed.packing(found.path):
        return False
    start = hashlib.sha256()
    with found.path.open("rb") as file:
        for left in range(cut, 0, -_CHUNK):
            start.update(file.read(min(left, _CHUNK)))
        line_ends = file.read(2).lstrip(b"\0").startswith(_LINE_ENDS)
    return start.hexdigest() == earlier.sha256 and not line_ends


def _stamps(folder: Folder, settings: Settings) -> dict[str, Stamp]:
    return {f: _stamp(path) for source in settings.sources for f, path in files_of(folder, source)}


def _stamp(path: Path) -> Stamp:
    stat = path.stat()
    return stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino


def _hashed(
    folder: Folder, paths: dict[str, Path], delivered: set[str]
) -> tuple[dict[str, InboxFile], dict[str, str]]:
    """Return the files with their SHA-256, and why the others can't be read.

    A SHA-256 is cached while the file's size and times stay the same.
    """
    store = folder.cache / "inbox.json"
    try:
        known = {tuple(stamp): str(sha256) for stamp, sha256 in json.loads(store.read_bytes())}
    except (OSError, ValueError, TypeError):
        known = {}
    old_enough = time.time_ns() - _COARSEST_TICK_NS
    shut = {}

    def look(file: str, path: Path) -> InboxFile | None:
        try:
            stamp = _stamp(path)
            sha256 = known.get((file, *stamp), "")
            # A damaged cache must not give a new file the wrong name in the archive.
            # Windows has no time of change that a copy can't set back, so it can't use the cache.
            if sha256 not in delivered or sys.platform == "win32":
                sha256 = archive.digest(path)
        except OSError as error:
            shut[file] = (
                f"{file} can't be read: {error.strerror}.\n"
                "Close any program that holds it, and check its permissions."
            )
            return None
        return InboxFile(file, path, stamp, sha256)

    looked = all_of([partial(look, *each) for each in paths.items()])
    found = {one.file: one for one in looked if one}
    keep = {(f.file, *f.stamp): f.sha256 for f in found.values() if max(f.stamp[1:3]) < old_enough}
    if keep != known:
        write_whole(store, json.dumps(list(keep.items())))
    return found, shut
