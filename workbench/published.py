"""The last run's tables, read from a copy, so that no run or analyst finds railram.duckdb held."""

import contextlib
import shutil
import threading
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.sql import Connection, dicts
from railram.storage.publish import newest_database
from railram.warehouse.queries import query
from railram.warehouse.tables import open_database


@dataclass(frozen=True, eq=False)
class Published:
    """One run's database, with the table `internal.listed` added to find failures by."""

    stamp: str
    db: Connection
    # Its row of `runs`.
    run: dict[str, Any]
    # What has been laid out from it, and is the same for every request.
    kept: dict[object, Any] = field(default_factory=dict)


class Latest:
    """Follows a project's database. The copies are in `work`."""

    def __init__(self, folder: Folder, work: Path) -> None:
        self._folder, self._work, self._lock = folder, work, threading.Lock()
        self._held: Published | None = None

    def stamp(self) -> str:
        """Return a text that changes whenever a run publishes; empty if none has."""
        try:
            stat = newest_database(self._folder).stat()
        except OSError:
            return ""
        return f"{stat.st_ino}-{stat.st_size}-{stat.st_mtime_ns}"

    def get(self) -> Published | None:
        """Return the newest results, or None if there are none."""
        with self._lock:
            stamp = self.stamp()
            if not (self._held and self._held.stamp == stamp):
                self._held = None
                self._held = self._copied(stamp) if stamp else None
            return self._held

    def _copied(self, stamp: str) -> Published:
        copy = self._work / f"{uuid.uuid4().hex}.duckdb"
        try:
            shutil.copyfile(newest_database(self._folder), copy)
            with open_database(copy) as db:
                db.execute(f"CREATE TABLE internal.listed AS {query(__file__, 'listed')}")
            db = open_database(copy, read_only=True)
            [run] = dicts(db, "FROM runs ORDER BY run_id DESC LIMIT 1")
        except (OSError, duckdb.Error) as error:
            raise unreadable(error) from None
        finally:
            # Where an open file can be removed, even a kill leaves no records behind.
            for path in self._work.glob("*.duckdb"):
                with contextlib.suppress(OSError):
                    path.unlink()
        return Published(stamp, db, run)


def unreadable(error: Exception) -> RailramError:
    """Return the error for a database that is damaged, or is another version's."""
    return RailramError(
        f"railram.duckdb can't be read: {str(error).splitlines()[0]}\n"
        "It may be from an earlier version of railram. A run, on the page Files, makes it again."
    )
