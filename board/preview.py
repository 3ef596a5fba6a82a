"""Tries rulings on a project's records before they are recorded.

A preview is what the next run publishes once the rulings are delivered, as the last file of an
appending source of decisions. A row that equals an earlier one of its source is a repeat and has no
effect, so that file needs a column headed `core.kinds.RECORDING`, which no setting maps, with a
value that no other recording has.
"""

import contextlib
import csv
import datetime as dt
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from railram.board.recompute import check_has_run, inputs_of, opened
from railram.board.tables.judged_again import Judged, moves
from railram.core.columns import LARGEST, Number, typed_as
from railram.core.errors import RailramError, suggest
from railram.core.folder import Folder
from railram.core.kinds import RULINGS, Kind
from railram.core.progress import silent
from railram.core.settings import Settings, Source, parse_settings, read_settings
from railram.indicators.tables.verdicts.scorecard import JUDGED_ON, published
from railram.ingest.table.parse import parse
from railram.storage.ledger import Ledger
from railram.storage.loaded import Loaded
from railram.warehouse.queries import rows
from railram.warehouse.trial import Trials

# No source in the settings can have this name.
_SOURCE = "the rulings to be recorded"


@dataclass(frozen=True)
class Ruling:
    """One row of `decisions`, about to be recorded."""

    failure_id: str
    failure_source: str
    decided_on: dt.date
    # chargeable, excused or pending
    decision: str
    delay_min: float | None = None
    lru: str | None = None
    # The user's fields as ruled, by their titles.
    fields: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Preview:
    """The results without some rulings, and with them."""

    # Each by table name: scorecard, target_periods, target_assets and target_asset_periods.
    before: dict[str, list[dict[str, Any]]]
    after: dict[str, list[dict[str, Any]]]
    # One row per ruled failure and target whose standing changes: failure_id, source, target,
    # standing_before and standing_after.
    moves: list[dict[str, Any]]
    # One row per ruling that would not stand as given: failure_id, source and why.
    ineffective: list[dict[str, Any]]


class Rehearsal:
    """A project's records, held open, on which rulings can be tried.

    It stores nothing in the project and takes no lock. Use it from one thread at a time.
    """

    def __init__(self, root: Path, until: dt.date | None) -> None:
        project = Folder(root.expanduser().absolute())
        self._settings = settings = parse_settings(read_settings(project.settings))
        ledger = Ledger.read(project)
        check_has_run(ledger, root)
        with contextlib.ExitStack() as stack:
            work = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railram-")))
            folder, now = _stand_in(project, work), settings.project.now()
            inputs = inputs_of(folder, settings, ledger, now, until, silent)
            self._loaded, self._number = inputs.loaded, len(ledger.deliveries) + 1
            self._work = folder.scratch
            # With an empty file in its place, the delivery brings nothing new but its rows.
            blank = _delivered([], settings, self._number, self._work / "blank")
            inputs = replace(inputs, loaded=[*self._loaded, blank])
            build = stack.enter_context(opened(folder, inputs)).build
            for name in (*JUDGED_ON, "ruling_fates", "standings"):
                build.get(name)
            self._judged = Judged(build.get("warehouse"))
            self._trials = Trials(build, RULINGS.name, self._judged.scratch_tables)
            self._before = published(self._judged.outcomes)
            self._open = stack.pop_all()

    def preview(self, rulings: Sequence[Ruling]) -> Preview:
        """Return what would be published if these rulings were delivered now, in this order.

        Raises RailramError for a value that its column can't hold, or a file that a run would
        refuse.
        """
        delivery = _delivered(rulings, self._settings, self._number, self._work / "rulings")
        own = f"delivery_of(rid) = {self._number}"
        with self._trials.of([*self._loaded, delivery]) as trial:
            for name in (*JUDGED_ON, "ruling_fates"):
                trial.get(name)
            after = self._judged.again(trial)
            proxies = f"SELECT failure FROM addressed_rulings WHERE {own}"
            moved = moves(trial, f"SELECT rid FROM ruled_failures WHERE proxy IN ({proxies})")
            fates = rows(trial.db, f"SELECT note FROM ruling_fates WHERE {own} ORDER BY rid")
        ineffective = [
            {"failure_id": ruling.failure_id, "source": ruling.failure_source, "why": why}
            for ruling, (why,) in zip(rulings, fates, strict=True)
            if why
        ]
        names = ("failure_id", "source", "target", "standing_before", "standing_after")
        return Preview(
            self._before,
            published(after),
            [dict(zip(names, move, strict=True)) for move in moved],
            ineffective,
        )

    def close(self) -> None:
        """Free its memory and remove its temporary files."""
        self._open.close()


def _stand_in(project: Folder, work: Path) -> Folder:
    """Return the project's folder with a cache and a scratch folder of its own, under `work`."""
    folder = Folder(project.root)
    folder.cache, folder.scratch = work / "cache", work / "scratch"
    folder.scratch.mkdir()
    # A run may be pruning or writing them. What comes out missing or damaged is parsed again.
    with contextlib.suppress(OSError):
        shutil.copytree(project.cache / "rows", folder.cache / "rows")
    return folder


def _delivered(rulings: Sequence[Ruling], settings: Settings, number: int, stem: Path) -> Loaded:
    """Write rulings as a file, and read that as a run would."""
    kind = settings.kinds[RULINGS.name]
    titles = [column.title for column in kind.fields]
    for title in (title for ruling in rulings for title in ruling.fields if title not in titles):
        raise RailramError(f'No field "{title}" can be ruled on.{suggest(title, titles)}')
    file, parsed = stem.with_suffix(".csv"), stem.with_suffix(".rows")
    own = [name for name in Ruling.__annotations__ if name != "fields"]
    with file.open("w", encoding="utf-8", newline="") as out:
        writer = csv.writer(out, quoting=csv.QUOTE_ALL)
        writer.writerow([*own, *titles])
        for ruling in rulings:
            writer.writerow([*(getattr(ruling, n) for n in own), *map(ruling.fields.get, titles)])
    given = {"name": "rulings", "records": kind.name, "files": file.name}
    given |= {"encoding": "utf-8", "decimal": "."}
    source = Source.model_validate(given, context=settings.kinds)
    source = source.model_copy(update={"name": _SOURCE})
    read = parse(file, file.name, source, settings.project, parsed)
    _check_values(kind, pq.read_table(parsed).to_pylist())
    now = settings.project.now()
    return Loaded(number, source, file.name, "", now, True, False, read.rows, parsed, None)


def _check_values(kind: Kind, parsed: Sequence[Mapping[str, Any]]) -> None:
    """Refuse what the expectations would quarantine."""
    for row in parsed:
        for column in kind.columns:
            value, typed = row[column.name], row[typed_as(column.name)]
            if value is None:
                bad = column.required or typed is not None
            else:
                bad = isinstance(column, Number) and not (
                    column.at_least <= value <= (column.at_most or LARGEST)
                )
            if bad:
                shown = typed or value
                fault = f'can\'t be "{shown}"' if shown else "is blank"
                raise RailramError(
                    f"The {column.title} of the ruling on {row['failure_id'] or 'a failure'} "
                    f"{fault}.\nCorrect it, or the ruling would be quarantined."
                )
