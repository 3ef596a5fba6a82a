"""The last run's database, kept in the cache: to use as it is, or to bring up to date."""

import datetime as dt
import hashlib
import shutil
import zlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pydantic import BaseModel

from railram.core.fingerprint import of_code
from railram.core.folder import Folder
from railram.core.settings import Settings
from railram.storage.loaded import Loaded
from railram.warehouse.build import Built


class Record(BaseModel):
    """What the kept database is a function of."""

    rules: str
    deliveries: list[tuple[int, str]]
    until: dt.date | None
    today: dt.date
    built: Built
    checksum: int


class LastResults:
    """Compares the kept database with what this run is to compute."""

    def __init__(
        self,
        folder: Folder,
        settings: Settings,
        loaded: Sequence[Loaded],
        orphans: Sequence[str],
        today: dt.date,
        until: dt.date | None,
    ) -> None:
        self._database = folder.cache / "results" / "last.db"
        self._record = self._database.with_suffix(".json")
        code = of_code(
            ("core", "warehouse", "analytics", "indicators", "board"),
            ("duckdb", "numpy", "scipy", "lifelines", "tzdata"),
        )
        # The results restate the last signed pack.
        signed = [
            (path.name, path.stat().st_size, path.stat().st_mtime_ns)
            for path in sorted(folder.state.glob("signed/**/*.*"))
        ]
        self._rules = hashlib.sha256(f"{code} {settings!r} {signed} {orphans}".encode()).hexdigest()
        self._deliveries = [(d.number, f"{d.rows.stem} {d.delivered_at}") for d in loaded]
        self._today, self._until = today, until

    def fetch(self, into: Path, *, to_patch: bool) -> tuple[Built, bool] | None:
        """Fetch the kept database if it is of use and whole. Say too whether it is up to date."""
        try:
            kept = Record.model_validate_json(self._record.read_bytes())
            current = (
                kept.deliveries == self._deliveries
                and kept.until == self._until
                and kept.today <= self._today <= kept.built.holds_until
            )
            continued = kept.deliveries == self._deliveries[: len(kept.deliveries)]
            if kept.rules != self._rules or not (current or (to_patch and continued)):
                return None
            if current:
                checksum = _copy(self._database, into, kept.built)
            else:
                # Its successor is kept in its place. Should this run fail, the next builds afresh.
                checksum = _checksum(Path(shutil.move(self._database, into)), kept.built)
            if checksum == kept.checksum:
                return kept.built, current
        except (OSError, ValueError):
            pass
        into.unlink(missing_ok=True)
        return None

    def keep(self, database: Path, built: Built) -> None:
        """Keep a copy of a closed database. One that is cut short fails its checksum."""
        self._database.parent.mkdir(parents=True, exist_ok=True)
        self._record.unlink(missing_ok=True)
        record = Record(
            rules=self._rules,
            deliveries=self._deliveries,
            until=self._until,
            today=self._today,
            built=built,
            checksum=_copy(database, self._database, built),
        )
        self._record.write_text(record.model_dump_json(), "utf-8")


def _copy(source: Path, to: Path, built: Built) -> int:
    """Copy a database, and give its checksum."""
    with ThreadPoolExecutor(1) as beside:
        checksum = beside.submit(_checksum, source, built)
        shutil.copyfile(source, to)
        return checksum.result()


def _checksum(database: Path, built: Built) -> int:
    checksum = zlib.crc32(repr(built).encode())
    with database.open("rb") as file:
        while chunk := file.read(1 << 20):
            checksum = zlib.crc32(chunk, checksum)
    return checksum
