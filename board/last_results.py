"""The last run's database, kept in the cache: to use as it is, or to bring up to date."""

import contextlib
import datetime as dt
import hashlib
import shutil
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path

from pydantic import BaseModel

from railram.board.inputs import Inputs
from railram.core.fingerprint import of_code
from railram.core.folder import Folder
from railram.core.threads import all_of
from railram.warehouse.window import Window


class KeptResults(BaseModel):
    """What the kept database was made from."""

    code: str
    # The deliveries apart, since later ones can be patched in; and a digest of the other inputs.
    deliveries: list[tuple[int, str]]
    inputs: str
    # With the same inputs, the results are the same on any day from the one to the other.
    days: tuple[dt.date, dt.date]
    window: Window
    # Of the database, and of the patched working tables if there are any.
    checksums: list[int] = []

    def checksum(self, path: Path) -> int:
        """Return a checksum of a file together with this record."""
        checksum = zlib.crc32(self.model_dump_json(exclude={"checksums"}).encode())
        with path.open("rb") as file:
            while chunk := file.read(1 << 20):
                checksum = zlib.crc32(chunk, checksum)
        return checksum


class LastResults:
    """Compares the kept database with this run's inputs. A damaged one is of no use."""

    def __init__(self, folder: Folder, inputs: Inputs) -> None:
        self._database = folder.cache / "results" / "last.db"
        self._work, self._record = map(self._database.with_suffix, (".work", ".json"))
        self._today = inputs.today
        self._code = of_code(
            ("core", "warehouse", "analytics", "indicators", "board"),
            ("duckdb", "numpy", "scipy", "lifelines", "tzdata"),
        )
        # Like the code, the fields decide which columns the tables have.
        self._code += "".join(
            repr(field.column) + field.records for field in inputs.settings.fields
        )
        self._deliveries = [
            (d.number, f"{d.source.name} {d.file} {d.rows.stem} {d.delivered_at}")
            for d in inputs.loaded
        ]
        self._loaded = inputs.loaded
        others = repr(replace(inputs, loaded=(), today=dt.date.min))
        self._inputs = hashlib.sha256(others.encode()).hexdigest()

    def fetch_if_current(self, into: Path) -> Window | None:
        """Copy the kept database if it has this run's results already, and return its window."""
        with contextlib.suppress(OSError, ValueError):
            kept = KeptResults.model_validate_json(self._record.read_bytes())
            now = (self._code, self._deliveries, self._inputs)
            same = (kept.code, kept.deliveries, kept.inputs) == now
            if same and kept.days[0] <= self._today <= kept.days[1]:
                copy = shutil.copyfile(self._database, into)
                if [kept.checksum(copy)] == kept.checksums[:1]:
                    return kept.window
        into.unlink(missing_ok=True)
        return None

    def take_to_patch(self, into: Path, work: Path) -> int | None:
        """Move the kept files if their deliveries are this run's first, and return the last one.

        Their successors are kept in their place. Should this run fail, the next builds afresh.
        """
        with contextlib.suppress(OSError, ValueError):
            kept = KeptResults.model_validate_json(self._record.read_bytes())
            continued = kept.deliveries == self._deliveries[: len(kept.deliveries)]
            # Rows that were current then must be found again, to be taken out.
            newest = {d.source.name: d for d in self._loaded[: len(kept.deliveries)]}
            is_whole = not any(delivery.thinning for delivery in newest.values())
            if kept.code == self._code and continued and is_whole:
                shutil.move(self._database, into)
                shutil.move(self._work, work)
                if all_of([partial(kept.checksum, one) for one in (into, work)]) == kept.checksums:
                    return kept.deliveries[-1][0]
        into.unlink(missing_ok=True)
        work.unlink(missing_ok=True)
        return None

    def keep(self, database: Path, work: Path, window: Window, holds_until: dt.date) -> None:
        """Keep a copy of a closed database, and move its working file if it has one."""
        shutil.rmtree(self._database.parent, ignore_errors=True)
        self._database.parent.mkdir(parents=True, exist_ok=True)
        kept = KeptResults(
            code=self._code,
            deliveries=self._deliveries,
            inputs=self._inputs,
            days=(self._today, holds_until),
            window=window,
        )
        files = [database, Path(shutil.move(work, self._work))] if work.exists() else [database]
        shutil.copyfile(database, self._database)
        kept.checksums = all_of([partial(kept.checksum, file) for file in files])
        self._record.write_text(kept.model_dump_json(), "utf-8")
