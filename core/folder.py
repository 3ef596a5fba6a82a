"""Where things are in a project's folder, and how a file there is replaced whole."""

import codecs
import contextlib
import os
import shutil
import sys
import time
from pathlib import Path

# The file that starts the workbench by double click. It is never taken for a delivery.
LAUNCHER = "Open the workbench.cmd"
_PATIENCE_S = 2


class Folder:
    """A project's folder. Nothing stored refers to `root`, so the folder can be moved."""

    def __init__(self, root: Path) -> None:
        self.root = root
        # The only file that a user writes.
        self.settings = root / "railram.toml"
        # What analysts open. It is an output, and is read back only to find lost deliveries.
        self.database = root / "railram.duckdb"
        # The latest report, and dated packs.
        self.reports = root / "reports"

        # The hidden folder of all that railram keeps.
        self.state = root / ".railram"
        # What was delivered and when. Replacing this file commits a run.
        self.ledger = self.state / "ledger.json"
        # Every delivered file, byte for byte.
        self.archive = self.state / "archive"
        # One file for each run, with its scorecard.
        self.history = self.state / "runs"
        # A copy of each file that has been set aside.
        self.set_aside = self.state / "set-aside"
        # The Great Expectations suites of the last good run, for users to read.
        self.suites = self.state / "expectations"
        # What can be worked out again from the archive.
        self.cache = self.state / "cache"
        # A finished database and report, in the moment before they are put in place.
        self.outgoing = self.state / "outgoing"
        # What a run is about to store, so that a kill at that moment does not look like a loss.
        self.uncommitted = self.state / "uncommitted.json"
        # How the last attempt at a run went, good or bad.
        self.attempt = self.state / "attempt.json"
        # The last run whose news has been sent.
        self.last_notified = self.state / "told.json"
        # The working files of the current command; whoever takes the lock empties it, or, where
        # DuckDB can't work under this path, puts a temporary folder in its place.
        self.scratch = self.state / "scratch"


def decoded(content: bytes) -> str:
    """Return the text of UTF-8 bytes, or of the UTF-16 that Notepad and PowerShell can write."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if wide else "utf-8-sig")


def move_into_place(finished: Path, path: Path) -> None:
    """Put a finished file at `path`, so that even a power cut leaves the old file or the new."""
    with finished.open("rb+") as file:
        os.fsync(file.fileno())
    path.parent.mkdir(parents=True, exist_ok=True)
    if finished.stat().st_dev != path.parent.stat().st_dev:
        # reports/ may be a link to a shared drive, and a rename can't cross drives.
        beside = Path(shutil.copyfile(finished, path.with_name(f".{path.name}.part")))
        move_into_place(beside, path)
        return finished.unlink()
    _replace(finished, path)
    if sys.platform != "win32":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            # The file is in place; some network drives just can't flush a folder.
            with contextlib.suppress(OSError):
                os.fsync(folder)
        finally:
            os.close(folder)


def _replace(finished: Path, path: Path) -> None:
    """Windows can't replace an open file. A virus scanner or the workbench soon lets go of one."""
    give_up = time.monotonic() + _PATIENCE_S
    while True:
        try:
            finished.replace(path)
            return
        except PermissionError as error:
            if sys.platform != "win32":
                raise
            if time.monotonic() > give_up:
                cause = "It is open in another program, which must be closed, or is read-only"
                raise PermissionError(error.errno, cause, str(path)) from None
        time.sleep(0.02)


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file that is never seen half-written. Text is written as UTF-8."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        move_into_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)
