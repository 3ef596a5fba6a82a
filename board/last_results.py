"""The last run's database, kept in the cache: to use as it is, to revise, or to patch."""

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
from railram.board.revision import Carried, shared_terms
from railram.core.fingerprint import of_code
from railram.core.folder import Folder
from railram.core.threads import all_of
from railram.warehouse.build import Build, is_large
from railram.warehouse.window import Window, holds_until


class MadeFrom(BaseModel):
    """The code and the inputs of some results. All but the deliveries are digests."""

    code: str
    # These stand apart since later deliveries can be patched in, and targets and packs revised.
    deliveries: list[tuple[int, str]]
    targets: list[tuple[str, str]]
    packs: str
    others: str

    @classmethod
    def of(cls, inputs: Inputs) -> "MadeFrom":
        """Describe a run's inputs, but for its day."""
        settings = inputs.settings
        code = of_code(
            ("core", "warehouse", "analytics", "indicators", "board"),
            ("duckdb", "numpy", "scipy", "lifelines", "tzdata"),
        )
        untargeted = settings.model_copy(update={"targets": ()})
        others = replace(inputs, settings=untargeted, loaded=(), today=dt.date.min, packs=None)
        return cls(
            # Like the code, the fields decide which columns the tables have.
            code=code + "".join(repr(field.column) + field.records for field in settings.fields),
            deliveries=[
                (d.number, f"{d.source.name} {d.file} {d.rows.stem} {d.delivered_at}")
                for d in inputs.loaded
            ],
            targets=[(target.name, _digest(target)) for target in settings.targets],
            packs=_digest(inputs.packs),
            others=_digest((others, shared_terms(settings.targets))),
        )


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


class KeptResults(BaseModel):
    """The record that is kept with the database."""

    made_from: MadeFrom
    # With the same inputs, the results are the same on any day from the one to the other.
    days: tuple[dt.date, dt.date]
    window: Window
    carried: Carried
    # Whether the working tables are a large project's patched ones.
    patchable: bool
    # Of the database, and of the working tables if there are any.
    checksums: list[int] = []
    # Of the blank database, together with the code that declared its tables.
    blank: int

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
        self._work, self._record, self._blank = map(
            self._database.with_suffix, (".work", ".json", ".blank")
        )
        self._inputs, self._now = inputs, MadeFrom.of(inputs)
        self._kept: KeptResults | None = None
        # A database with the tables and no rows, which is slow to make. It is kept if it is set.
        self.blank = b""
        with contextlib.suppress(OSError, ValueError):
            self._kept = KeptResults.model_validate_json(self._record.read_bytes())
            if self._checksum_of_blank(blank := self._blank.read_bytes()) == self._kept.blank:
                self.blank = blank

    def fetch_if_current(self, into: Path) -> Window | None:
        """Copy the kept database if it has this run's results already, and return its window."""
        kept = self._with_these_records()
        if kept and kept.made_from == self._now:
            with contextlib.suppress(OSError):
                if [kept.checksum(shutil.copyfile(self._database, into))] == kept.checksums[:1]:
                    return kept.window
        into.unlink(missing_ok=True)
        return None

    def take_to_revise(self, into: Path, work: Path) -> Carried | None:
        """Move the kept files if only targets or packs differ, and return what else stands."""
        kept = self._with_these_records()
        if not (kept and self._take(kept, into, work)):
            return None
        same = dict({*kept.made_from.targets} & {*self._now.targets})
        remarks = {name: kept.carried.remarks[name] for name in same}
        return kept.carried.model_copy(update={"remarks": remarks})

    def take_to_patch(self, into: Path, work: Path) -> int | None:
        """Move the kept files if their deliveries are this run's first, and return the last one."""
        kept = self._kept
        if not (kept and kept.patchable and kept.made_from.code == self._now.code):
            return None
        held = kept.made_from.deliveries
        # Rows that were current then must be found again, to be taken out.
        newest = {d.source.name: d for d in self._inputs.loaded[: len(held)]}
        is_whole = not any(delivery.thinning for delivery in newest.values())
        continued = held == self._now.deliveries[: len(held)]
        return held[-1][0] if is_whole and continued and self._take(kept, into, work) else None

    def record_of(self, build: Build, *, revised: bool) -> KeptResults:
        """Return what to keep with a build that has made every published table."""
        before = self._kept if revised else None
        return KeptResults(
            made_from=self._now,
            days=(self._inputs.today, holds_until(self._inputs.settings, build.get("facts"))),
            window=build.get("window"),
            carried=Carried.of(build),
            blank=self._checksum_of_blank(self.blank),
            patchable=before.patchable if before else is_large(self._inputs.loaded),
        )

    def keep(self, database: Path, work: Path, kept: KeptResults) -> None:
        """Keep a copy of a closed database, and move its working file if it has one."""
        shutil.rmtree(self._database.parent, ignore_errors=True)
        self._database.parent.mkdir(parents=True, exist_ok=True)
        files = [database, Path(shutil.move(work, self._work))] if work.exists() else [database]
        shutil.copyfile(database, self._database)
        self._blank.write_bytes(self.blank)
        kept.checksums = all_of([partial(kept.checksum, file) for file in files])
        self._record.write_text(kept.model_dump_json(), "utf-8")

    def _checksum_of_blank(self, blank: bytes) -> int:
        return zlib.crc32(blank + self._now.code.encode())

    def _with_these_records(self) -> KeptResults | None:
        """Return the kept record if nothing but the targets and the packs can have changed."""
        if not (kept := self._kept):
            return None
        was, now = (m.model_dump(exclude={"targets", "packs"}) for m in (kept.made_from, self._now))
        return kept if was == now and kept.days[0] <= self._inputs.today <= kept.days[1] else None

    def _take(self, kept: KeptResults, into: Path, work: Path) -> bool:
        """Move the kept files, if they are whole. Should this run fail, the next builds afresh."""
        with contextlib.suppress(OSError):
            shutil.move(self._database, into)
            shutil.move(self._work, work)
            if all_of([partial(kept.checksum, one) for one in (into, work)]) == kept.checksums:
                return True
        into.unlink(missing_ok=True)
        work.unlink(missing_ok=True)
        return False
