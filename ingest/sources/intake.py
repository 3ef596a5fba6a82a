"""Brings deliveries into the row cache: each file is parsed and validated once."""

import contextlib
import dataclasses
import importlib
import threading
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

from railram.core.errors import Misfit, PassingFault, RailramError, Refusal, RefusedFiles
from railram.core.folder import Folder
from railram.core.helper import import_ahead
from railram.core.progress import Progress
from railram.core.settings import Settings, Source
from railram.core.sql import connect
from railram.core.threads import all_of
from railram.expectations.validate import CHECKER, validate
from railram.ingest.sources.inbox import InboxFile
from railram.storage import archive
from railram.storage.bundles import bundles
from railram.storage.ledger import Delivery
from railram.storage.loaded import Loaded
from railram.storage.row_cache import CacheEntry, FileSummary, RowCache, prune
from railram.storage.thinned import thinned_entries

# A workbook or a web page is held whole in memory, so only one is read at a time.
_ONE_WORKBOOK = threading.Lock()


@dataclass(frozen=True)
class _File:
    """A delivery, the source that reads it, and the place of its rows in the cache."""

    delivery: Delivery
    source: Source
    entry: CacheEntry
    is_new: bool
    unended: bool
    # Where its rows are kept once they are thinned, if they can be; and whether they are.
    thin_into: CacheEntry | None = None
    is_thinned: bool = False

    @property
    def cached(self) -> CacheEntry:
        """The entry that a build reads."""
        return self.thin_into if self.thin_into and self.is_thinned else self.entry


@dataclass(frozen=True)
class ParsedFiles:
    """Deliveries whose rows are in the cache. Those just parsed are not validated yet."""

    folder: Folder
    settings: Settings
    files: list[_File]
    summaries: dict[CacheEntry, FileSummary]
    just_parsed: list[_File]
    orphans: tuple[str, ...]


@dataclass(frozen=True)
class Intake:
    """Deliveries whose rows are parsed and validated."""

    folder: Folder
    # These two are in the same order.
    loaded: list[Loaded]
    summaries: dict[Delivery, FileSummary]
    # Sources that have files and are no longer in the settings, nor in dropped_sources.
    orphans: tuple[str, ...]

    def columns_by_kind(self) -> dict[str, set[str]]:
        """Return the columns that any file supplies, for each kind of record that has files."""
        columns = defaultdict[str, set[str]](set)
        for loaded, summary in zip(self.loaded, self.summaries.values(), strict=True):
            columns[loaded.source.records].update(summary.columns)
        return dict(columns)

    def expectation_results(self) -> list[dict[str, Any]]:
        """Return the rows of the table of that name."""
        return [
            {"delivery": one.number, "source": one.source.name, "file": one.file}
            | {"records": one.source.records, "expectation": name}
            | {"rows_checked": checked, "rows_held_back": held_back}
            for one, summary in zip(self.loaded, self.summaries.values(), strict=True)
            for name, checked, held_back in summary.expectations
        ]

    def prune_cache(self) -> None:
        """Remove from the cache the rows of every other delivery, and those thinned out."""
        keep = [d.bundle for d in self.loaded if d.bundle]
        for d in self.loaded:
            is_thinned = d.thin_into and (d.thinning or d.thin_into.summary())
            keep.append(d.thin_into.rows if d.thin_into and is_thinned else d.rows)
        prune(self.folder, keep)


def parse_files(
    folder: Folder,
    settings: Settings,
    deliveries: Sequence[Delivery],
    progress: Progress,
    *,
    inbox: Mapping[str, InboxFile] = MappingProxyType({}),
    new: Collection[int] = (),
    unended: Collection[str] = (),
) -> ParsedFiles:
    """Parse each delivery that the cache lacks, from the inbox or else from the archive.

    `new` has the numbers of this run's deliveries; `inbox` and `unended` go by SHA-256. One
    error names all that can't be read.
    """
    cache, sources = RowCache(folder, settings.project), settings.filed_under
    files = [
        _File(
            d, source, cache.entry(source, d.file, d.sha256), d.number in new, d.sha256 in unended
        )
        for d in deliveries
        if (source := sources.get(d.source))
    ]
    files, summaries = _look_up(files)
    missing: dict[CacheEntry, _File] = {}
    for file in files:
        if file.cached not in summaries:
            missing.setdefault(file.entry, file)

    def read(place: int, file: _File) -> FileSummary | Refusal:
        delivery = file.delivery
        progress(f"Reading {delivery.file} ({place} of {len(missing)})")
        try:
            return _parse(folder, settings, file, inbox.get(delivery.sha256))
        except PassingFault:
            raise
        except RailramError as error:
            return Refusal(delivery.number, delivery.file, str(error), isinstance(error, Misfit))

    if missing:
        import_ahead(CHECKER)
        # What several threads need is imported first: none may meet a half-made module.
        for shared in ("pandas", "railram.ingest.table.parse"):
            importlib.import_module(shared)
        jobs = [partial(read, *numbered) for numbered in enumerate(missing.values(), 1)]
        done: list[Any] = all_of(jobs)
        if refusals := [one for one in done if isinstance(one, Refusal)]:
            raise RefusedFiles.of(refusals)
        summaries.update(zip(missing, done, strict=True))
    read_bytes = {file.delivery.sha256 for file in files}
    unread = {d.source for d in deliveries if d.sha256 not in read_bytes}
    orphans = tuple(sorted(unread - {*settings.project.dropped_sources}))
    return ParsedFiles(folder, settings, files, summaries, [*missing.values()], orphans)


def _look_up(files: list[_File]) -> tuple[list[_File], dict[CacheEntry, FileSummary]]:
    """Return the files with what the cache has of each: its thinned rows, or else all of them."""
    places = thinned_entries((f.delivery, f.source, f.entry) for f in files)
    # A new delivery is compared with the whole of the one before.
    usable = thinned_entries((f.delivery, f.source, f.entry) for f in files if not f.is_new)

    def look(file: _File) -> tuple[_File, FileSummary | None]:
        place = usable.get(file.delivery.number)
        thinned = place.summary() if place else None
        place = places.get(file.delivery.number)
        file = dataclasses.replace(file, thin_into=place, is_thinned=bool(thinned))
        return file, thinned or file.entry.summary()

    found = all_of([partial(look, file) for file in files])
    return [file for file, _ in found], {file.cached: one for file, one in found if one}


def validate_files(parsed: ParsedFiles, progress: Progress) -> Intake:
    """Validate the rows that were just parsed, a kind at a time, and complete their entries."""
    summaries, bundled = dict(parsed.summaries), dict[int, Path]()
    if parsed.just_parsed:
        summaries.update(_validated(parsed, progress))
    for name in parsed.settings.kinds:
        of_kind = [file for file in parsed.files if file.source.records == name]
        bundled |= {f.delivery.number: f.cached.rows for f in of_kind if f.is_thinned}
        bundled |= bundles([(f.delivery.number, f.cached, summaries[f.cached]) for f in of_kind])

    def loaded(file: _File) -> Loaded:
        delivery, entry = file.delivery, file.cached
        return Loaded(
            delivery.number,
            file.source,
            delivery.file,
            delivery.sha256,
            delivery.delivered_at,
            is_new=file.is_new,
            unended=file.unended,
            rows_read=summaries[entry].rows,
            rows=file.entry.rows,
            faults=entry.faults if entry.faults.exists() else None,
            bundle=bundled.get(delivery.number),
            thin_into=file.thin_into,
            thinning=summaries[entry].thinning,
        )

    by_delivery = {file.delivery: summaries[file.cached] for file in parsed.files}
    return Intake(parsed.folder, [*map(loaded, parsed.files)], by_delivery, parsed.orphans)


def _validated(parsed: ParsedFiles, progress: Progress) -> Iterator[tuple[CacheEntry, FileSummary]]:
    """Yield each entry that was just parsed, complete, with the counts of its expectations."""
    with connect(temp_directory=str(parsed.folder.scratch / "checking")) as db:
        for name, kind in parsed.settings.kinds.items():
            if entries := [one.entry for one in parsed.just_parsed if one.source.records == name]:
                progress(f"Checking {name}")
                files = [(e.rows, e.faults, parsed.summaries[e].columns) for e in entries]
                counts = validate(db, kind, parsed.settings.project, files)
                for entry, counted in zip(entries, counts, strict=True):
                    summary = dataclasses.replace(parsed.summaries[entry], expectations=counted)
                    entry.complete(summary)
                    yield entry, summary


def _parse(folder: Folder, settings: Settings, file: _File, found: InboxFile | None) -> FileSummary:
    from railram.ingest.readers.formats import is_read_whole
    from railram.ingest.table.parse import parse

    delivery, copy = file.delivery, folder.scratch / file.entry.stem.name
    if not found:
        archive.unpack(folder, delivery, copy)
    path = found.path if found else copy
    try:
        with _ONE_WORKBOOK if is_read_whole(path) else contextlib.nullcontext():
            reading = parse(
                path,
                delivery.file,
                file.source,
                settings.project,
                file.entry.rows,
                archived=not file.is_new,
            )
    except RailramError as error:
        if file.is_new:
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
