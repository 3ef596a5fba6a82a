"""What the server holds for a project, and what one request sees of it."""

import contextlib
import datetime as dt
import hashlib
from collections.abc import Iterator
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import filelock
from starlette.datastructures import QueryParams

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.settings import Settings, parse_settings, read_settings
from railram.core.sql import Connection, dicts
from railram.core.words import count
from railram.ingest.sources import inbox
from railram.reports.pack import of_last_run
from railram.reports.sections.data import ReportData
from railram.reports.sections.fields import Row
from railram.reports.sections.target_names import TargetNames
from railram.storage.ledger import Ledger
from railram.workbench.jobs import Jobs
from railram.workbench.previews import Previews
from railram.workbench.published import Latest, Published

_parsed = lru_cache(maxsize=2)(parse_settings)


class NotFound(RailramError):
    """An address names something that the results do not have."""


class NoResults(RailramError):
    """No run has published yet."""


class Bench:
    """One project's workbench. All that it keeps is in the temporary folder `work`."""

    def __init__(self, root: Path, work: Path) -> None:
        self.folder, self.work = Folder(root), work
        self.latest = Latest(self.folder, work)
        self.jobs = Jobs(root)
        self.previews = Previews(root)

    @contextlib.contextmanager
    def changing(self) -> Iterator[None]:
        """Let one form at a time change the inbox or the settings. Runs do not wait for this."""
        self.folder.state.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(self.folder.state / "forms.lock"):
            yield

    def version(self) -> str:
        """Return a text that changes when an open page is out of date."""
        folder = self.folder
        paths = (folder.settings, folder.ledger, folder.attempt, folder.state / "signed")
        times = [path.stat().st_mtime_ns for path in paths if path.exists()]
        return f"{self.latest.stamp()} {len(self.jobs.ended)} {times}"


def address(path: str, /, **given: Any) -> str:
    """Return a page's address, without the parameters that are blank."""
    query = urlencode({k: v for k, v in given.items() if v is not None and v != ""}, doseq=True)
    return f"{path}?{query}" if query else path


class Asked:
    """A request: its path, its parameters or form, and the project as it is at that moment."""

    def __init__(self, bench: Bench, path: str, given: QueryParams) -> None:
        self.bench, self.folder, self.path, self.given = bench, bench.folder, path, given

    def __getitem__(self, name: str) -> str:
        return self.given.get(name, "").strip()

    def day(self, name: str) -> dt.date | None:
        """Return a parameter that is a day, or None if it is blank."""
        try:
            return dt.date.fromisoformat(self[name]) if self[name] else None
        except ValueError:
            raise RailramError(f'"{self[name]}" is no day.\nWrite it as 2025-12-31.') from None

    def whole(self, name: str, default: int) -> int:
        """Return a parameter that is a whole number."""
        if self[name] and not (self[name].isdecimal() and len(self[name]) < 13):
            raise RailramError(f'{name} is "{self[name]}".\nGive a whole number.')
        return int(self[name] or default)

    def but(self, /, **changed: Any) -> str:
        """Return this address with some parameters changed."""
        own = {name: self.given.getlist(name) for name in self.given if self[name]}
        return address(self.path, **own | {"token": None} | changed)

    @cached_property
    def text(self) -> str:
        """The text of railram.toml; empty if there is none yet."""
        return read_settings(self.folder.settings) if self.folder.settings.exists() else ""

    @property
    def text_sha256(self) -> str:
        """The text's SHA-256, as a run records it."""
        return hashlib.sha256(self.text.encode()).hexdigest()

    @property
    def settings(self) -> Settings:
        """The settings as they are now, which the last run may not have seen."""
        if not self.text:
            raise NoResults
        return _parsed(self.text)

    @cached_property
    def ledger(self) -> Ledger:
        """The deliveries."""
        return Ledger.read(self.folder)

    @cached_property
    def waiting(self) -> dict[str, Path]:
        """The files in the inbox that no run has loaded."""
        return inbox.waiting(self.folder, self.settings, self.ledger)

    @cached_property
    def published(self) -> Published:
        """The last run's results."""
        if not (found := self.bench.latest.get()):
            raise NoResults
        return found

    @cached_property
    def db(self) -> Connection:
        """This request's own connection to them."""
        return self.published.db.cursor()

    def rows(self, sql: str) -> list[Row]:
        """Return every row of a small query."""
        return dicts(self.db, sql)

    @cached_property
    def scores(self) -> dict[str, Row]:
        """The scorecard's rows by target, in the order of the settings that made them."""
        return {row["target"]: row for row in self.rows("FROM scorecard ORDER BY rowid")}

    @cached_property
    def names(self) -> TargetNames:
        """What those targets are called."""
        return TargetNames(self.scores.values())

    @cached_property
    def report(self) -> ReportData | None:
        """What the report's sections are made from; None if the settings changed since the run."""
        if self.published.run["settings_sha256"] != self.text_sha256:
            return None
        return ReportData(self.db, self.settings, of_last_run(self.db))

    @cached_property
    def behind(self) -> list[str]:
        """Each way in which the last run's figures are not those that a run would give now."""
        said = []
        if not self.report:
            said.append("The settings have changed since these figures were worked out.")
        forgotten = {d.number for d in self.ledger.deliveries if d.forgotten_at}
        if forgotten != {row["delivery"] for row in self.rows("SELECT delivery FROM forgotten")}:
            said.append("A file has been taken back, or restored, after these figures' run.")
        if self.published.run["run_id"] != self.ledger.runs:
            said.append("These figures are not those of the last run.")
        if self.waiting:
            said.append(f"These figures leave out {count(len(self.waiting), 'file')} in the inbox.")
        return said
