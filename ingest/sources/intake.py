"""Brings deliveries into the cache: each is parsed and judged once."""

import contextlib
import importlib
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial

from railram.core.errors import RailramError
from railram.core.folder import Folder
from railram.core.kinds import KINDS
from railram.core.progress import Progress
from railram.core.settings import Settings
from railram.core.sql import connect
from railram.core.threads import all_of
from railram.ingest.sources.inbox import InboxFile
from railram.storage import archive
from railram.storage.bundles import bundles
from railram.storage.ledger import Delivery
from railram.storage.loaded import Loaded
from railram.storage.row_cache import CacheEntry, FileSummary, RowCache


class Intake:
    """Some deliveries, read by some settings. Those numbered from `first_new` came in this run."""

    def __init__(
        self,
        folder: Folder,
        settings: Settings,
        deliveries: Sequence[Delivery],
        inbox: Mapping[str, InboxFile] | None = None,
        first_new: int | None = None,
        unended: Collection[str] = (),
    ) -> None:
        self._folder, self._settings, self._inbox = folder, settings, inbox or {}
        self._first_new, self._unended = first_new, unended
        self._sources = settings.filed_under
        self._cache = RowCache(folder, settings.project)
        self._entries = {
            delivery: self._cache.entry(
                self._sources[delivery.source], delivery.file, delivery.sha256
            )
            for delivery in deliveries
            if delivery.source in self._sources
        }
        # Files that no source reads any more, although nobody has said that they should not count.
        read = {delivery.sha256 for delivery in self._entries}
        self.orphans = tuple(
            sorted(
                {d.source for d in deliveries if d.sha256 not in read}
                - {*settings.project.dropped_sources}
            )
        )
        self._summaries: dict[CacheEntry, FileSummary] = {}
        self._bundles: dict[int, CacheEntry] = {}
        self._unjudged: dict[CacheEntry, Delivery] = {}
        # A workbook is unpacked whole in memory, so only one is read at a time.
        self._one_workbook = threading.Lock()

    def parse(self, progress: Progress) -> None:
        """Read each file that the cache does not hold."""
        summaries = all_of([entry.summary for entry in self._entries.values()])
        for (delivery, entry), summary in zip(self._entries.items(), summaries, strict=True):
            if summary:
                self._summaries[entry] = summary
            else:
                self._unjudged.setdefault(entry, delivery)
        if not self._unjudged:
            return

        def read(place: int, entry: CacheEntry, delivery: Delivery) -> None:
            progress(f"Reading {delivery.file} ({place} of {len(self._unjudged)})")
            self._summaries[entry] = self._parse(delivery, entry)

        # What several threads need is imported first: none may meet a half-made module.
        for shared in ("pandas", "railram.ingest.table.parse"):
            importlib.import_module(shared)
        jobs: list[Callable[[], None]] = [_import_expectations]
        jobs += [partial(read, n, *file) for n, file in enumerate(self._unjudged.items(), 1)]
        all_of(jobs)

    def validate(self, progress: Progress) -> None:
        """Have Great Expectations judge the rows that were read, a kind at a time."""
        for kind in KINDS.values():
            entries = [e for e, d in self._unjudged.items() if self._sources[d.source].kind is kind]
            if not entries:
                continue
            from railram.expectations.validate import validate

            progress(f"Checking {kind.name}")
            supplied = {name for entry in entries for name in self._summaries[entry].columns}
            with connect(temp_directory=str(self._folder.scratch / "checking")) as db:
                files = [(entry.rows, entry.faults) for entry in entries]
                validate(db, kind, self._settings.project, supplied, files)
            for entry in entries:
                entry.seal(self._summaries[entry])

    def loaded(self) -> list[Loaded]:
        """The deliveries, as the warehouse takes them."""
        for kind in KINDS.values():
            self._bundles |= bundles(
                [
                    (delivery.number, entry, self._summaries[entry].rows)
                    for delivery, entry in self._entries.items()
                    if self._sources[delivery.source].kind is kind
                ]
            )
        return [
            Loaded(
                delivery.number,
                self._sources[delivery.source],
                delivery.file,
                delivery.sha256,
                delivery.delivered_at,
                is_new=self._is_new(delivery),
                unended=delivery.sha256 in self._unended,
                rows_read=self._summaries[entry].rows,
                rows=entry.rows,
                faults=entry.faults if entry.faults.exists() else None,
                bundle=self._bundles[delivery.number].rows
                if delivery.number in self._bundles
                else None,
            )
            for delivery, entry in self._entries.items()
        ]

    def summaries(self) -> dict[Delivery, FileSummary]:
        """What reading each delivery showed."""
        return {delivery: self._summaries[entry] for delivery, entry in self._entries.items()}

    def prune_cache(self) -> None:
        """Remove from the cache all but these deliveries."""
        self._cache.keep_only([*self._entries.values(), *self._bundles.values()])

    def _is_new(self, delivery: Delivery) -> bool:
        return self._first_new is not None and delivery.number >= self._first_new

    def _parse(self, delivery: Delivery, entry: CacheEntry) -> FileSummary:
        from railram.ingest.readers.formats import is_workbook
        from railram.ingest.table.parse import parse

        found, copy = self._inbox.get(delivery.sha256), self._folder.scratch / entry.stem.name
        if not found:
            archive.unpack(self._folder, delivery, copy)
        source, project = self._sources[delivery.source], self._settings.project
        path = found.path if found else copy
        try:
            with self._one_workbook if is_workbook(path) else contextlib.nullcontext():
                reading = parse(path, delivery.file, source, project, entry.rows)
        except RailramError as error:
            if self._is_new(delivery):
                raise
            raise RailramError(
                f"{error}\nThis file was delivered on {delivery.delivered_at:%Y-%m-%d}, and is "
                "read again because the settings or railram changed. If it should not count, take "
                "it back with railram forget."
            ) from None
        finally:
            copy.unlink(missing_ok=True)
            if found:
                found.check_unchanged()
        return FileSummary(reading.rows, reading.columns, reading.findings)


def _import_expectations() -> None:
    """It takes seconds, so it is done while the files are being read."""
    # If it fails here, it fails again where it is needed, and is reported there.
    with contextlib.suppress(Exception):
        importlib.import_module("railram.expectations.validate")
