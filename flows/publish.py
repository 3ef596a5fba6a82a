"""Puts a finished database where analysts open it."""

import datetime as dt
from pathlib import Path

from railram.core.folder import Folder, move_into_place


def publish_database(folder: Folder, finished: Path, now: dt.datetime) -> Path:
    """Replace railram.duckdb or, where an open file can't be replaced, use a dated name."""
    # DuckDB would replay an analyst's unfinished changes to the old file into the new one.
    log = folder.database.with_name(f"{folder.database.name}.wal")
    try:
        log.unlink(missing_ok=True)
        move_into_place(finished, folder.database)
    except PermissionError:
        dated = folder.database.with_name(f"railram-{now:%Y-%m-%d-%H%M%S}.duckdb")
        move_into_place(finished, dated)
        return dated
    log.unlink(missing_ok=True)
    return folder.database
