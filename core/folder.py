"""Where things are in a project's folder, and how a file there is replaced whole."""

import contextlib
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Folder:
    """A project's folder. Nothing stored refers to `root`, so the folder can be moved."""

    root: Path

    @property
    def settings(self) -> Path:
        """The only file that a user writes."""
        return self.root / "railram.toml"

    @property
    def database(self) -> Path:
        """What analysts open. It is an output, and is read back only to find lost deliveries."""
        return self.root / "railram.duckdb"

    @property
    def reports(self) -> Path:
        """The latest report, and dated packs."""
        return self.root / "reports"

    @property
    def state(self) -> Path:
        """The hidden folder of all that railram keeps."""
        return self.root / ".railram"

    @property
    def ledger(self) -> Path:
        """What was delivered and when. Replacing this file commits a run."""
        return self.state / "ledger.json"

    @property
    def archive(self) -> Path:
        """Every delivered file, byte for byte."""
        return self.state / "archive"

    @property
    def history(self) -> Path:
        """One file for each run, with its scorecard."""
        return self.state / "runs"

    @property
    def suites(self) -> Path:
        """The Great Expectations suites of the last good run, for users to read."""
        return self.state / "expectations"

    @property
    def cache(self) -> Path:
        """What can be worked out again from the archive."""
        return self.state / "cache"

    @property
    def outgoing(self) -> Path:
        """A finished database and report, in the moment before they are put in place."""
        return self.state / "outgoing"

    @property
    def uncommitted(self) -> Path:
        """What a run is about to store, so that a kill at that moment does not look like a loss."""
        return self.state / "uncommitted.json"

    @property
    def attempt(self) -> Path:
        """How the last attempt at a run went, good or bad."""
        return self.state / "attempt.json"

    @property
    def last_notified(self) -> Path:
        """The last run whose news has been sent."""
        return self.state / "told.json"

    @property
    def scratch(self) -> Path:
        """The working files of the current command; whoever takes the lock empties it."""
        return self.state / "scratch"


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
    finished.replace(path)
    if sys.platform != "win32":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            # The file is in place; some network drives just can't flush a folder.
            with contextlib.suppress(OSError):
                os.fsync(folder)
        finally:
            os.close(folder)


def write_whole(path: Path, text: str) -> None:
    """Write a text file that is never seen half-written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_text(text, encoding="utf-8", newline="\n")
        move_into_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)
