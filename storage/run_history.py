"""The run history: a small file for each run that ended well, with its scorecard."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railram.core.errors import RailramError
from railram.core.folder import Folder, write_whole
from railram.core.results.accounts import RUNS
from railram.core.results.verdicts import SCORECARD_HISTORY
from railram.storage import archive

RunRecord = dict[str, Any]


def read_run(folder: Folder, run_id: int) -> RunRecord:
    """Return a run's row of `runs`, with its `scorecard` rows under that key. Dates are text."""
    path = _path(folder, run_id)
    try:
        record: RunRecord = json.loads(path.read_bytes())
        if record["run_id"] != run_id or not isinstance(record["scorecard"], list):
            raise ValueError
    except (OSError, ValueError, KeyError, TypeError):
        raise RailramError(
            f"{path}, the record of run {run_id}, is missing or damaged.\nRestore it from a "
            f'backup or, to go on without it, write {{"run_id": {run_id}, "scorecard": []}} there.'
        ) from None
    return record


def write_run(folder: Folder, record: RunRecord) -> None:
    """Store a run. It counts once the ledger says so; until then the next run writes over it."""
    write_whole(_path(folder, record["run_id"]), as_json(record))


def digest(folder: Folder, run_id: int) -> str:
    """Return the SHA-256 of a run's record, or nothing if it is missing."""
    path = _path(folder, run_id)
    return archive.digest(path) if path.is_file() else ""


def runs_rows(records: Sequence[RunRecord]) -> list[dict[str, Any]]:
    """Return the rows of the table `runs`."""
    return [{name: record.get(name) for name in RUNS.names} for record in records]


def scorecard_history_rows(records: Sequence[RunRecord]) -> list[dict[str, Any]]:
    """Return the rows of the table `scorecard_history`."""
    return [
        {name: row.get(name, record.get(name)) for name in SCORECARD_HISTORY.names}
        for record in records
        for row in record["scorecard"]
    ]


def as_json(record: object) -> str:
    """Return results as JSON text, with dates in ISO form."""
    return json.dumps(record, indent=1, ensure_ascii=False, default=lambda day: day.isoformat())


def _path(folder: Folder, run_id: int) -> Path:
    return folder.history / f"{run_id:06}.json"
