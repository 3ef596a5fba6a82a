"""Records rulings as an ordinary delivery: a workbook in the inbox of a source of decisions."""

import hashlib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from railram.board.preview import Ruling
from railram.board.ruling_source import decision_words, fields_asked, heading_of, reader_of
from railram.core.folder import Folder
from railram.core.kinds import DECISIONS, RECORDING
from railram.core.settings import Settings, Source
from railram.ingest.sources.globs import files_of, inbox_for
from railram.reports.document import ReportColumn
from railram.reports.sheets import HEADER_ROW, SheetWriter, workbook
from railram.storage.ledger import Ledger

# A run takes new files in the order of their names, and of two rulings on a day the later stands.
_NAME = re.compile(r"rulings-(\d{5,})-([0-9a-f]{12})\.xlsx")


@dataclass(frozen=True)
class Recording:
    """Rulings that are given together, for one reason."""

    rulings: Sequence[Ruling]
    reason: str
    decided_by: str

    @property
    def key(self) -> str:
        """What its file is known by: the same rulings in the same words have the same key."""
        return hashlib.sha256(repr(self).encode()).hexdigest()[:12]


def recorded(folder: Folder, settings: Settings, ledger: Ledger) -> dict[int, str]:
    """Return the key of each recording by its number, whether or not a run has loaded it."""
    files = [delivery.file for delivery in ledger.deliveries]
    files += [f for source in settings.sources_of("decisions") for f, _ in files_of(folder, source)]
    named = (_NAME.fullmatch(PurePosixPath(file).name) for file in files)
    return {int(found[1]): found[2] for found in named if found}


def source_for(settings: Settings) -> tuple[Source, bool]:
    """Return the source that reads recordings, and whether it is yet to be put in the settings."""
    source, inbox = reader_of(settings, _name(1, "0" * 12), _takes_any_ruling)
    return source, inbox is None


def _takes_any_ruling(source: Source) -> bool:
    """Whether it has a word for each decision, and reads every cell as it is written."""
    as_written = all(one.value is None and not one.blank for one in source.columns.values())
    takes_any_name = all(
        inbox_for(source, _name(n, key * 12)) for n, key in ((9, "f"), (99999, "7"))
    )
    return as_written and takes_any_name and len(decision_words(source)) == len(DECISIONS)


def record(folder: Folder, source: Source, recording: Recording, taken: Collection[int]) -> None:
    """Put a recording in its source's inbox, whole or not at all, under the next number."""
    name = _name(max(taken, default=0) + 1, recording.key)
    inbox, words = inbox_for(source, name), decision_words(source)
    assert inbox
    rows: list[dict[str, Any]] = [
        {
            "failure_id": ruling.failure_id,
            "failure_source": ruling.failure_source,
            "decided_on": ruling.decided_on,
            "decision": words[ruling.decision],
            "delay_min": ruling.delay_min,
            "lru": ruling.lru,
            "reason": recording.reason,
            "decided_by": recording.decided_by,
            **{field.title: ruling.fields.get(field.title) for field in fields_asked(source)},
            RECORDING: name.removesuffix(".xlsx"),
        }
        for ruling in recording.rulings
    ]
    day = recording.rulings[0].decided_on
    with workbook(folder.root / inbox / name, day) as book:
        writer = SheetWriter(book, source.sheet[0] if source.sheet else "Rulings")
        writer.set_up_table("Rulings recorded in the workbench", len(rows), len(rows[0]))
        writer.sheet.set_column(0, len(rows[0]), 18)
        for at, column in enumerate(rows[0]):
            writer.text(HEADER_ROW, at, heading_of(source, column), bold=True)
            for number, row in enumerate(rows, HEADER_ROW + 1):
                writer.cell(number, at, row[column], ReportColumn(column), wrap=False)


def _name(number: int, key: str) -> str:
    return f"rulings-{number:05}-{key}.xlsx"
