"""All that the results are a function of."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from railram.core.findings import Finding
from railram.core.folder import Folder
from railram.core.results.accounts import FORGOTTEN
from railram.core.settings import Settings
from railram.core.settings.file import as_written
from railram.ingest.sources.findings import about_deliveries
from railram.ingest.sources.intake import Intake
from railram.storage.ledger import Ledger
from railram.storage.loaded import Loaded
from railram.storage.signed import SealChain, read_chain


@dataclass(frozen=True)
class PacksToRestate:
    """A project's signed packs, to be compared with today's records and settings."""

    folder: Folder = field(repr=False)
    chain: SealChain
    # The tables of railram.toml as they are written, but for [report].
    written: dict[str, Any]
    # A run restates only the last; a new pack restates them all.
    latest_only: bool
    # Each frozen file's name, size and time, so that a change to one is a change of input.
    files: tuple[tuple[str, int, int], ...]

    @classmethod
    def of(cls, folder: Folder, settings_text: str, *, latest_only: bool) -> "PacksToRestate":
        """Read what the project has signed."""
        paths = sorted(folder.state.glob("signed/**/*.*"))
        files = tuple((p.name, p.stat().st_size, p.stat().st_mtime_ns) for p in paths)
        written = as_written(settings_text) if files else {}
        written.pop("report", None)
        return cls(folder, read_chain(folder), written, latest_only, files)


@dataclass(frozen=True)
class Inputs:
    """The values that the graph of models reads, and no model makes."""

    settings: Settings
    loaded: Sequence[Loaded]
    # Former sources whose files nothing reads any more.
    orphans: Sequence[str]
    # Each kind of record that a file which is set aside may hold, with the file.
    set_aside: Sequence[tuple[str, str]]
    delivery_findings: Sequence[Finding]
    forgotten_deliveries: Sequence[dict[str, Any]]
    # The times of deliveries that a wrong clock gave.
    misdated: Sequence[dt.datetime]
    today: dt.date
    until: dt.date | None
    packs: PacksToRestate | None
    # Whether the limits on cost hold. An audit must make what was signed, whatever it costs.
    limited: bool = True

    @classmethod
    def of(
        cls,
        settings: Settings,
        ledger: Ledger,
        intake: Intake,
        now: dt.datetime,
        until: dt.date | None,
        packs: PacksToRestate | None = None,
    ) -> "Inputs":
        """Return the inputs. `intake` has read those deliveries that are not forgotten."""
        sources = settings.filed_under
        set_aside = [one for one in ledger.set_aside if one.source in sources]
        forgotten = [
            d.model_dump(include=set(FORGOTTEN.names))
            | {"delivery": d.number, "reason": d.forgotten_for}
            for d in ledger.deliveries
            if d.forgotten_at
        ]
        findings = about_deliveries(settings, ledger.deliveries, intake.summaries)
        findings += [Finding("file_set_aside", 1, one.message) for one in set_aside]
        left_out = [
            (kind, one.file)
            for one in set_aside
            for kind in (sources[one.source].records, *one.looks_like)
        ]
        return cls(
            settings,
            intake.loaded,
            intake.orphans,
            left_out,
            findings,
            forgotten,
            ledger.wrong_times(now),
            now.date(),
            until,
            packs,
        )
