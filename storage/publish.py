"""Puts a database and its report in place, so that both are always from the same run.

No system replaces two files at once. So a notice takes the report's place, then the database is
replaced, then the new report replaces the notice. Wherever that is cut off, `recover` puts back
the report that belongs to the database.
"""

import contextlib
import datetime as dt
import json
import shutil
from functools import lru_cache
from pathlib import Path
from typing import Any

import duckdb

from railram.core.folder import Folder, move_into_place, write_whole
from railram.core.sql import Connection, attached

_NOTICE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="2">
<title>Publishing</title>
<p>New results are being published. If this page stays, the run was cut off; the next run puts the
report back.</p></html>
"""
_DATED = "railram-????-??-??-??????.duckdb"
_REPORT, _NOTICE_FILE = "latest.html", ".notice.html"
_NEW_DATABASE, _NEW_REPORT, _OLD_REPORT = "new.duckdb", "new.html", "old.html"


def stage(folder: Folder, database: Path, report: Path) -> None:
    """Move both files next to their places. A full disk fails here, before the commit."""
    move_into_place(database, folder.outgoing / _NEW_DATABASE)
    move_into_place(report, folder.outgoing / _NEW_REPORT)
    if (folder.reports / _REPORT).is_file():
        copy = Path(shutil.copyfile(folder.reports / _REPORT, report))
        move_into_place(copy, folder.outgoing / _OLD_REPORT)
    write_whole(folder.reports / _NOTICE_FILE, _NOTICE)


def swap(folder: Folder, now: dt.datetime) -> tuple[Path, Path]:
    """Publish what was staged, and return where the database and the report are."""
    move_into_place(folder.reports / _NOTICE_FILE, folder.reports / _REPORT)
    database = _replace_database(folder, now)
    move_into_place(folder.outgoing / _NEW_REPORT, folder.reports / _REPORT)
    for dated in folder.root.glob(_DATED):
        if dated != database:
            with contextlib.suppress(OSError):  # It is open too; a later run will take it.
                dated.unlink()
    return database, folder.reports / _REPORT


def newest_database(folder: Folder) -> Path:
    """Return where the last run published: railram.duckdb, unless that was held open.

    A file's time can't tell, since an analyst's changes, a copy or a wrong clock all move it.
    """
    if not (dated := sorted(folder.root.glob(_DATED))):
        return folder.database
    last = _last_run(folder)
    # One that can't be read is open for writing, and may be the last run's if no other is.
    ranks = {last: 2, None: 1}
    found = (path for path in (*dated[::-1], folder.database) if path.exists())
    return max(found, key=lambda path: ranks.get(_run_in(path), 0), default=folder.database)


def out_of_date(folder: Folder, database: Path, db: Connection | None = None) -> list[str]:
    """Return a warning unless this, the newest database, is railram.duckdb and the last run's.

    A caller that has it open gives its `db`.
    """
    held, last = _run_in(database, db), _last_run(folder)
    if held and last and held != last:
        return [
            f"{database.name} has the results of run {held}, and the last good run was {last}. "
            "Close any program that has it open, and run again."
        ]
    return published_beside(database)


def published_beside(database: Path) -> list[str]:
    """Return a warning if a run had to publish here, and not as railram.duckdb."""
    warning = (
        "railram.duckdb was open in another program, so it still has an earlier run's results. "
        f"The latest are in {database.name}. Close that program, and run again."
    )
    return [warning] if database.match(_DATED) else []


def _last_run(folder: Folder) -> int:
    """Read only this from the ledger: a query would take twice as long with its model."""
    try:
        return int(json.loads(folder.ledger.read_bytes())["runs"])
    except (OSError, ValueError, KeyError, TypeError):
        return 0


def _run_in(database: Path, db: Connection | None = None) -> int | None:
    query = "SELECT coalesce(max(run_id), 0) FROM runs"
    try:
        [(run_id,)] = db.execute(query).fetchall() if db else rows_in(database, query)
    except (OSError, duckdb.Error):
        return None
    return int(run_id)


def rows_in(database: Path, query: str) -> list[Any]:
    """Return a small query's rows. The file is opened for it again only if it has changed."""
    stat = database.stat()
    return _rows_in(database, query, stat.st_ino, stat.st_size, stat.st_mtime_ns)


@lru_cache(maxsize=16)
def _rows_in(database: Path, query: str, *stamp: int) -> list[Any]:
    with attached(database) as db:
        return db.execute(query).fetchall()


def recover(folder: Folder) -> None:
    """Clean up after a run that stopped while publishing. The database is left as it is."""
    report, outgoing = folder.reports / _REPORT, folder.outgoing
    if not outgoing.exists():
        return
    (folder.reports / _NOTICE_FILE).unlink(missing_ok=True)
    if report.is_file() and report.read_bytes() == _NOTICE.encode():
        wanted = outgoing / (_OLD_REPORT if (outgoing / _NEW_DATABASE).exists() else _NEW_REPORT)
        if wanted.exists():
            move_into_place(wanted, report)
        else:
            report.unlink()
    shutil.rmtree(outgoing, ignore_errors=True)


def _replace_database(folder: Folder, now: dt.datetime) -> Path:
    """Replace railram.duckdb, or use a dated name if it is held open. Return the path."""
    # DuckDB would replay an analyst's unfinished changes to the old file into the new one.
    log = folder.database.with_name(f"{folder.database.name}.wal")
    try:
        log.unlink(missing_ok=True)
        move_into_place(folder.outgoing / _NEW_DATABASE, folder.database)
    except PermissionError:
        dated = folder.database.with_name(f"railram-{now:%Y-%m-%d-%H%M%S}.duckdb")
        move_into_place(folder.outgoing / _NEW_DATABASE, dated)
        return dated
    log.unlink(missing_ok=True)
    return folder.database
