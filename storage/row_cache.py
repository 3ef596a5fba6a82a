"""Each delivery's rows and their faults, kept so that a file is parsed and validated once."""

import hashlib
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from railram.core.columns import Moment, typed_as, utc
from railram.core.findings import Finding
from railram.core.fingerprint import of_code
from railram.core.folder import Folder
from railram.core.kinds import Kind
from railram.core.settings import Project, Source
from railram.core.settings.source import Affects


def row_columns(kind: Kind) -> dict[str, str]:
    """Return the SQL type of each column of a kind's parsed rows, whatever the file held.

    A value is unreadable exactly where it is NULL and the text as typed is not.
    """
    types = {"sheet": "VARCHAR", "line": "BIGINT", "kept": "BOOLEAN", "damage": "VARCHAR"}
    types |= {"cut_short": "BOOLEAN", "raw": "VARCHAR", "extra": "VARCHAR"}
    for column in kind.columns:
        types |= {column.name: column.sql_type, typed_as(column.name): "VARCHAR"}
        types |= {utc(column.name): "TIMESTAMP"} if isinstance(column, Moment) else {}
    return types


@dataclass(frozen=True)
class Thinning:
    """What is known of the rows that were left out of a delivery."""

    repeated: int
    filtered: int
    # The places of the next delivery's other rows: all but these are the same as one left out.
    fresh_in_next: tuple[int, ...]

    def of(self, rows: int) -> int:
        """Return how many of so many rows have stayed."""
        return rows - self.repeated - self.filtered


@dataclass(frozen=True)
class FileSummary:
    """A file's number of rows, the columns that it supplies, and the reader's findings."""

    rows: int
    columns: tuple[str, ...]
    findings: tuple[Finding, ...]
    # Once it is validated: each expectation, the rows that it checked, and those that failed.
    expectations: tuple[tuple[str, int, int], ...] = ()
    thinning: Thinning | None = None

    @property
    def rows_cached(self) -> int:
        """How many of the file's rows the entry has."""
        return self.thinning.of(self.rows) if self.thinning else self.rows


_SUMMARY = TypeAdapter(FileSummary)


@dataclass(frozen=True)
class CacheEntry:
    """The cache's files for one file, as one source reads it."""

    stem: Path

    @property
    def rows(self) -> Path:
        """The typed rows."""
        return self.stem.with_suffix(".rows")

    @property
    def faults(self) -> Path:
        """The rows that the expectations held back; absent if there are none."""
        return self.stem.with_suffix(".faults")

    def summary(self) -> FileSummary | None:
        """Return the stored summary, or None if any part of the entry is missing or damaged."""
        try:
            checksum, _, text = self.stem.with_suffix(".json").read_text("utf-8").partition("\n")
            return _SUMMARY.validate_json(text) if checksum == self._checksum(text) else None
        except (OSError, ValueError):
            return None

    def complete(self, summary: FileSummary) -> None:
        """Store the summary and a checksum, once the rows and faults are written."""
        text = _SUMMARY.dump_json(summary).decode()
        self.stem.with_suffix(".json").write_text(f"{self._checksum(text)}\n{text}", "utf-8")

    def _checksum(self, text: str) -> str:
        checksum = zlib.crc32(text.encode())
        for path in (self.rows, self.faults) if self.faults.exists() else (self.rows,):
            with path.open("rb") as file:
                while chunk := file.read(1 << 20):
                    checksum = zlib.crc32(chunk, checksum)
        return str(checksum)


class RowCache:
    """Finds entries by the file's bytes, the way that it is read, and the code that reads it."""

    def __init__(self, folder: Folder, project: Project) -> None:
        self._root = _root(folder)
        self._root.mkdir(parents=True, exist_ok=True)
        code = of_code(
            ("core", "ingest", "expectations", "storage"),
            ("charset-normalizer", "pyarrow", "python-calamine", "tzdata"),
        )
        self._common = f"{code} {project.timezone} {project.max_km_per_day}"
        self._readings: dict[str, str] = {}

    def entry(self, source: Source, file: str, sha256: str) -> CacheEntry:
        """Return the entry for a file, whether or not it has been written."""
        if source.name not in self._readings:
            parsing = Source.keys_affecting(Affects.PARSING)
            self._readings[source.name] = repr(
                (source.model_dump(include=parsing), source.kind.fields)
            )
        key = f"{self._common} {self._readings[source.name]} {file} {sha256}"
        return CacheEntry(self._root / hashlib.sha256(key.encode()).hexdigest()[:32])


def prune(folder: Folder, keep: Iterable[Path]) -> None:
    """Remove every entry but those that these files belong to."""
    wanted = {path.stem for path in keep}
    for path in _root(folder).iterdir():
        if path.stem not in wanted:
            path.unlink(missing_ok=True)


def _root(folder: Folder) -> Path:
    return folder.cache / "rows"
